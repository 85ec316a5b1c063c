"""Signing in to the pages, by a shared password or through Streamlit's OIDC login."""

import json
import secrets
import time
from html import escape
from pathlib import Path
from string import Template
from urllib.parse import parse_qs

from starlette.requests import HTTPConnection, Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from dashboard.access.address import PublicAddress
from dashboard.access.credentials import Credentials, Role
from dashboard.access.throttle import Throttle

SESSION_SECONDS = 12 * 3600
_COOKIE = "perds_session"
_LONGEST_FORM_BYTES = 4096
_PASSWORD_FORM = """<form method="post"><label for="password">Password</label>
<input id="password" name="password" type="password" autocomplete="current-password" required autofocus>
<button>Sign in</button></form>"""


def client_of(connection: HTTPConnection) -> str:
    """Return the address that a request came from.

    Args:
        connection: A request, or a WebSocket.
    """
    return connection.client.host if connection.client else ""


class SignIn:
    """The sign-in page and its sessions. They are kept in memory, so signing out or a restart really ends them.

    Args:
        credentials: What the server accepts.
        address: Where browsers find it.
    """

    def __init__(self, credentials: Credentials, address: PublicAddress) -> None:
        self._credentials = credentials
        self._address = address
        self._sessions: dict[str, tuple[Role, float]] = {}
        self.failures = Throttle(10)

    def role(self, connection: HTTPConnection) -> Role | None:
        """Return the role of whoever has signed in, or None.

        Args:
            connection: A request, or a WebSocket.
        """
        role, ends = self._sessions.get(connection.cookies.get(_COOKIE, ""), (None, 0.0))
        return role if time.monotonic() < ends else self._credentials.role_of_person(self._claims(connection))

    def email(self, connection: HTTPConnection) -> str:
        """Return the address of whoever has signed in with OIDC, or "".

        Args:
            connection: Their request.
        """
        return str(self._claims(connection).get("email") or "")

    def _claims(self, connection: HTTPConnection) -> dict[str, object]:
        """Streamlit shows who has signed in only to the pages, so its signed cookie is read here as it reads it."""
        if not self._credentials.oidc:
            return {}
        from streamlit.web.server.starlette import starlette_websocket as streamlit

        signed = streamlit._get_signed_cookie_with_chunks(connection.cookies, "_streamlit_user")
        return dict(json.loads(signed)) if signed else {}

    def page(self, request: Request, message: str = "", status: int = 200) -> Response:
        """Return the sign-in page.

        Args:
            request: The request.
            message: Why the last try failed.
            status: The HTTP status.
        """
        ways = [_PASSWORD_FORM] if self._credentials.passwords else []
        if self._credentials.oidc:
            ways.append('<a class="button" href="?with=oidc">Sign in with your organisation</a>')
            claims = self._claims(request)
            if claims and not message:
                message = f"{claims.get('email') or 'That account'} is not an editor or viewer here."
                status = 403
        if not ways:
            message = "This server has only API tokens. To use the pages, set a password."
        template = Template(Path(__file__).with_name("sign_in.html").read_text("utf-8"))
        alert = f'<p role="alert">{escape(message)}</p>' if message else ""
        return HTMLResponse(template.substitute(alert=alert, ways="".join(ways)), status, {"cache-control": "no-store"})

    async def answer(self, request: Request) -> Response:
        """Answer a visitor who has not signed in, at whatever page they asked for.

        Args:
            request: The request.
        """
        if request.method == "POST":
            return await self._try_password(request)
        if self._credentials.oidc and request.query_params.get("with") == "oidc":
            from streamlit.user_info import generate_login_redirect_url

            return RedirectResponse(generate_login_redirect_url("default"), 303)
        return self.page(request, status=401)

    async def _try_password(self, request: Request) -> Response:
        form = b""
        async for chunk in request.stream():
            form += chunk
            if len(form) > _LONGEST_FORM_BYTES:
                return self.page(request, "That is not the password.", 401)
        if self.failures.wait_seconds(client_of(request)):
            return self.page(request, "Too many wrong tries. Wait a minute.", 429)
        role = self._credentials.role_of_password(parse_qs(form.decode(errors="replace")).get("password", [""])[0])
        if role is None:
            self.failures.spend(client_of(request))
            return self.page(request, "That is not the password.", 401)
        now = time.monotonic()
        key = secrets.token_urlsafe(32)
        self._sessions = {old: each for old, each in self._sessions.items() if now < each[1]}
        self._sessions[key] = role, now + SESSION_SECONDS
        # Relative, so it can only lead back to the same page.
        response = RedirectResponse(f"?{request.scope['query_string'].decode('latin-1')}", 303)
        secure = self._address.origin.startswith("https:") or request.scope["scheme"] == "https"
        response.set_cookie(
            _COOKIE, key, SESSION_SECONDS, path=self._address.prefix or "/", secure=secure, httponly=True
        )
        return response

    def sign_out(self, request: Request) -> Response:
        """End a session, and send the browser back to the start.

        Args:
            request: The request.
        """
        self._sessions.pop(request.cookies.get(_COOKIE, ""), None)
        response = RedirectResponse(f"{self._address.prefix}/{'auth/logout' if self._claims(request) else ''}", 303)
        response.delete_cookie(_COOKIE, self._address.prefix or "/")
        return response
