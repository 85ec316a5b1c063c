"""Serving the dashboard."""

import os
import signal
import socket
import sys
import threading
import time
import tomllib
import webbrowser
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from dashboard import studies, workarounds
from dashboard.access.address import PublicAddress, is_loopback
from dashboard.access.credentials import load_credentials
from perds_core import InputError, Study
from perds_core.domain import limits

FOLDER = Path(__file__).resolve().parent
_FIRST_PORT = 8501


def _config_file() -> Path:
    """A wheel carries a copy of the checkout's top-level file, beside the app."""
    packaged = FOLDER / ".streamlit" / "config.toml"
    return packaged if packaged.exists() else FOLDER.parent / ".streamlit" / "config.toml"


def _flattened(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _free_port(host: str, wanted: int | None) -> int:
    for port in [wanted] if wanted else range(_FIRST_PORT, _FIRST_PORT + 50):
        try:
            socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "that host is not known"
        else:
            return port
    raise InputError(f"Cannot listen on {host}, port {port}: {cause}. Choose another --port or --host.")


def _open_browser(host: str, port: int, url: str) -> None:
    for _ in range(300):
        try:
            socket.create_connection((host, port), timeout=1).close()
        except OSError:
            time.sleep(0.1)
        else:
            webbrowser.open(url)
            return


def serve(
    study: Path | None,
    host: str,
    port: int | None,
    *,
    browser: bool,
    announce: Callable[[str], None],
    secrets: Path | None = None,
    public_url: str | None = None,
) -> None:
    """Serve the dashboard and the HTTP API until the process is stopped.

    Args:
        study: The study to open first. By default, the user's copy of the demo.
        host: The address to listen on.
        port: The port. By default, the first free from 8501.
        browser: Whether to open a browser.
        announce: Called with each line to tell the user.
        secrets: A TOML file of passwords, tokens or OIDC settings.
        public_url: The server's address behind a reverse proxy.

    Raises:
        InputError: If others could reach it and there is no login, or the port is taken.
    """
    credentials = load_credentials(secrets)
    address = PublicAddress.parse(public_url)
    others_can_reach_it = address.origin or not is_loopback(host)
    if others_can_reach_it and not (credentials.passwords or credentials.oidc):
        raise InputError(
            f"Others could reach PERDS at {public_url or host}, so it needs a login. Set PERDS_EDITOR_PASSWORD, or "
            "give a file with --secrets. See docs/deployment.md."
        )
    if study is not None:
        Study.open(study)
        os.environ[studies.START_VARIABLE] = str(study.absolute())
    port = _free_port(host, port)
    path = studies.first_study()

    import streamlit as st
    from starlette.middleware import Middleware

    from dashboard.access.gate import Gate
    from dashboard.api.entrance import Entrance
    from dashboard.ui.text import show_refusal

    workarounds.stay_offline()
    workarounds.send_without_delay()
    workarounds.honour_late_downloads()
    # Else Streamlit adds and removes it around each page, and an import in another thread can skip a folder and fail.
    sys.path.append(str(FOLDER))
    reachable_at = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    local = f"http://[{reachable_at}]:{port}" if ":" in reachable_at else f"http://{reachable_at}:{port}"
    url = (address.origin or local) + address.prefix
    config = dict(_flattened(tomllib.loads(_config_file().read_text("utf-8"))))
    config |= {
        "server.address": host,
        "global.developmentMode": False,  # else on, wherever Streamlit is outside site-packages
        "server.port": port,
        "server.headless": True,
        "server.baseUrlPath": address.prefix,
        "server.maxUploadSize": limits.UPLOAD_MB.most,
        "server.allowedHosts": ["*"],  # the gate checks them
        "server.corsAllowedOrigins": [address.origin or local],
        "client.showErrorDetails": "type" if credentials.required else "full",
        "logger.hideWelcomeMessage": True,
    }
    app = st.App(
        FOLDER / "app.py",
        secrets={"auth": credentials.oidc} if credentials.oidc else None,
        middleware=[Middleware(Gate, api=Entrance(address.prefix), credentials=credentials, address=address)],
        on_script_error=show_refusal,
    )
    announce(f"PERDS is at {url}, on {path}. Its API is described at {url}/api/v1/openapi.json. Ctrl+C stops it.")
    if not is_loopback(host) and not address.origin.startswith("https:"):
        announce("Passwords and callers' details cross the network unencrypted. Put a proxy with TLS in front.")
    threading.Thread(target=studies.erase_expired_callers_hourly, daemon=True).start()
    if browser:
        threading.Thread(target=_open_browser, args=(reachable_at, port, url), daemon=True).start()
    # The server finishes what it is doing, then passes the signal on to here.
    for stop in (signal.SIGTERM, signal.SIGINT):
        signal.signal(stop, lambda *_: sys.exit(0))
    app.run(config=config)
