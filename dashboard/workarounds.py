"""Corrections to Streamlit, made through its internals. Tests say when a new release has moved one."""

import socket
import time
from typing import Any

_DOWNLOAD_GRACE_SECONDS = 5


def stay_offline() -> None:
    """Stop Streamlit asking an outside service for this machine's address when a foreign page tries to connect."""
    from streamlit import net_util

    for look_up in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, look_up, lambda: None)


def send_without_delay() -> None:
    """Turn Nagle's algorithm off on Streamlit's socket. It adds 40 ms to each answer."""
    from streamlit.web.server.starlette import starlette_server

    bind = getattr(starlette_server, "_bind_socket", None)
    if not bind:
        return

    def bind_without_delay(*arguments: Any, **named: Any) -> socket.socket:
        listener: socket.socket = bind(*arguments, **named)
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # its connections inherit this
        return listener

    vars(starlette_server).update(_bind_socket=bind_without_delay)


def honour_late_downloads() -> None:
    """Keep replaced download buttons working for a few seconds.

    Each run replaces them, so a click just after the map moves could name one that has gone.
    """
    from streamlit.runtime.media_file_manager import MediaFileManager

    name = "_remove_orphaned_deferred_callables"
    sweep = getattr(MediaFileManager, name, None)
    if not sweep:
        return

    def sweep_later(manager: Any) -> None:
        now = time.monotonic()
        before = dict(manager._deferred_callables)
        sweep(manager)
        for key in before.keys() - manager._deferred_callables.keys():
            if now - before[key].setdefault("replaced_at", now) < _DOWNLOAD_GRACE_SECONDS:
                manager._deferred_callables[key] = before[key]

    setattr(MediaFileManager, name, sweep_later)
