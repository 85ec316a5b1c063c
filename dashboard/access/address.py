"""Where the server is, as browsers see it, and telling its own pages' requests from other sites'."""

import ipaddress
import re
from collections.abc import Mapping
from dataclasses import dataclass
from urllib.parse import urlsplit

from perds_core import InputError

_PROXY_HEADERS = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip")


def is_loopback(host: str) -> bool:
    """Return whether a host can be reached only from this machine.

    Args:
        host: A name or an IP address.
    """
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


@dataclass(frozen=True)
class PublicAddress:
    """Behind a proxy, `origin` is like `https://example.org` and `prefix` like `/perds`. Otherwise both are blank."""

    origin: str = ""
    prefix: str = ""

    @classmethod
    def parse(cls, url: str | None) -> "PublicAddress":
        """Return the address in `--public-url`.

        Args:
            url: Its value; or None with no proxy.

        Raises:
            InputError: If it is not an http or https address.
        """
        if not url:
            return cls()
        parts = re.fullmatch(r"(?i)(https?)://([\w.-]+|\[[\da-f:]+\])(:\d+)?((?:/[\w~-][\w.~-]*)*)/?", url, re.ASCII)
        if not parts:
            raise InputError("--public-url should look like https://example.org/perds.")
        scheme, host, port, prefix = parts.groups("")
        origin = f"{scheme}://{host}".lower()
        usual_port = ":443" if origin.startswith("https") else ":80"
        return cls(origin if port == usual_port else origin + port, prefix)

    def objection(self, method: str, headers: Mapping[str, str], *, has_login: bool) -> str | None:
        """Return why a request must be refused, whoever makes it; or None.

        Args:
            method: Its HTTP method.
            headers: Its headers.
            has_login: Whether the server asks visitors to sign in.
        """
        host = headers.get("host", "").lower()
        origin = headers.get("origin")
        if not has_login:
            # A page elsewhere can point its own name at 127.0.0.1, but cannot hide that name.
            local = re.fullmatch(r"(?:\[([\da-f:]+)\]|([\w.]+))(?::\d+)?", host)
            if not (local and is_loopback(local[1] or local[2])):
                return "With no login set, PERDS answers only to localhost and 127.0.0.1."
            if any(name in headers for name in _PROXY_HEADERS):
                return "With no login set, PERDS cannot be reached through a proxy. Set a password first."
        if origin is not None and origin.lower() != self.origin and _host_in(origin) != host:
            return "Requests from other sites' pages are refused. Behind a proxy, start PERDS with --public-url."
        following_a_link = method == "GET" and headers.get("sec-fetch-dest") == "document"
        if headers.get("sec-fetch-site") in ("cross-site", "same-site") and not following_a_link:
            return "Requests from other sites' pages are refused."
        return None


def _host_in(origin: str) -> str | None:
    try:
        return urlsplit(origin).netloc.lower() or None
    except ValueError:
        return None
