"""The one door to the server. Pages, maps, downloads and the API all lie behind it."""

import hashlib
import math
import secrets
from contextlib import suppress
from urllib.parse import quote, unquote

from starlette import websockets
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import HTTPConnection, Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from dashboard.access.address import PublicAddress
from dashboard.access.credentials import Credentials, Role
from dashboard.access.sign_in import SignIn, client_of
from dashboard.access.throttle import Throttle
from perds_core.domain import limits

ROLE_HEADER = "x-perds-role"
LOGIN_HEADER = "x-perds-login"
WHO_HEADER = "x-perds-who"
"""How pages and routes learn who is there. Any that a client sends are dropped."""
BROWSER_COOKIE = "perds_browser"
"""A random name for a browser, by which its long work is found again after a refresh. It grants nothing."""
WITH_CALLERS = "-with-callers"
"""In a download's name, it keeps the file from viewers, even one who is given its address."""
_OPEN_TO_ALL = ("/api/v1/health", "/auth/login", "/auth/logout", "/oauth2callback")
_SAFETY_HEADERS = {"x-frame-options": "SAMEORIGIN", "x-content-type-options": "nosniff"}


def refusal(status: int, message: str, headers: dict[str, str] | None = None) -> Response:
    """Return an error in the API's form.

    Args:
        status: The HTTP status.
        message: What was wrong.
        headers: Any more headers.
    """
    return JSONResponse({"error": message, "fields": []}, status, headers)


class Gate:
    """Middleware that checks who is asking, and passes each request to the pages or the API.

    Args:
        app: Streamlit's pages.
        api: The HTTP API.
        credentials: What the server accepts.
        address: Where browsers find it.
    """

    is_standing = False
    """Whether this process has one."""

    def __init__(self, app: ASGIApp, *, api: ASGIApp, credentials: Credentials, address: PublicAddress) -> None:
        self._pages = app
        self._api = api
        self._credentials = credentials
        self._address = address
        Gate.is_standing = True
        self._sign_in = SignIn(credentials, address)
        self._requests = Throttle(limits.REQUESTS_PER_MINUTE.most)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Answer one connection, as ASGI asks.

        Args:
            scope: The connection.
            receive: Gives what the client sends.
            send: Sends to the client.
        """
        if scope["type"] == "lifespan":
            await self._pages(scope, receive, send)
        elif scope["type"] == "websocket":
            await self._socket(HTTPConnection(scope), receive, send)
        else:
            request = Request(scope, receive)
            app, role = await self._choose(request)
            if app is self._pages and BROWSER_COOKIE not in request.cookies:
                send = self._naming_the_browser(send)
            await app(self._marked(scope, role), receive, self._guarded(send, role))

    def _naming_the_browser(self, send: Send) -> Send:
        async def naming(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if headers.get("content-type", "").startswith("text/html"):
                    path = self._address.prefix or "/"
                    secure = "; Secure" if self._address.origin.startswith("https:") else ""
                    name = secrets.token_urlsafe(24)
                    headers.append(
                        "set-cookie", f"{BROWSER_COOKIE}={name}; Path={path}; HttpOnly; SameSite=Lax{secure}"
                    )
            await send(message)

        return naming

    def _role(self, connection: HTTPConnection) -> Role | None:
        return self._sign_in.role(connection) if self._credentials.required else "editor"

    def _objection(self, connection: HTTPConnection) -> str | None:
        method = connection.scope.get("method", "")
        return self._address.objection(method, connection.headers, has_login=self._credentials.required)

    def _who(self, connection: HTTPConnection) -> str:
        """A name for the log of changes. A token is known by the start of its SHA-256."""
        is_the_api = connection.scope["path"].startswith(f"{self._address.prefix}/api/")
        if not self._credentials.required:
            return "API, on this machine" if is_the_api else "Dashboard, on this machine"
        if is_the_api and (token := connection.headers.get("authorization", "").partition(" ")[2].strip()):
            return f"API token {hashlib.sha256(token.encode()).hexdigest()[:8]}"
        return self._sign_in.email(connection) or f"Editor at {client_of(connection)}"

    def _marked(self, scope: Scope, role: Role | None) -> Scope:
        sign_out = f"{self._address.prefix}/sign-out" if self._credentials.required else ""
        own = {ROLE_HEADER: role or "", LOGIN_HEADER: sign_out, WHO_HEADER: quote(self._who(HTTPConnection(scope)))}
        kept = [(name, value) for name, value in scope["headers"] if name.decode("latin-1") not in own]
        return {**scope, "headers": [*kept, *((name.encode(), value.encode()) for name, value in own.items())]}

    async def _choose(self, request: Request) -> tuple[ASGIApp, Role | None]:
        objection = self._objection(request)
        if objection:
            return refusal(403, objection), None
        prefix = self._address.prefix
        role = self._role(request)
        if not f"{request.scope['path']}/".startswith(f"{prefix}/"):
            return PlainTextResponse(f"PERDS is at {prefix}/. A proxy must pass that prefix on.", 404), None
        path = request.scope["path"].removeprefix(prefix)
        if f"{path}/".startswith("/api/"):
            return self._for_the_api(request, path, role)
        if path == "/sign-out":
            return self._sign_in.sign_out(request), None
        if role or path in _OPEN_TO_ALL:
            return self._pages, role
        return await self._sign_in.answer(request), None

    def _for_the_api(self, request: Request, path: str, role: Role | None) -> tuple[ASGIApp, Role | None]:
        client = client_of(request)
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        if scheme and self._credentials.required:
            role = self._credentials.role_of_token(token.strip()) if scheme.lower() == "bearer" else None
            client = token.strip() if role else client
        wait = self._requests.wait_seconds(client)
        if wait:
            message = f"That is over the limit of {self._requests.per_minute:,} requests a minute. Wait, and try again."
            return refusal(429, message, {"retry-after": str(math.ceil(wait))}), None
        self._requests.spend(client)
        if role is None and path not in _OPEN_TO_ALL:
            message = "Send a valid token, as the header 'Authorization: Bearer TOKEN'."
            return refusal(401, message, {"www-authenticate": "Bearer"}), None
        return self._api, role

    def _guarded(self, send: Send, role: Role | None) -> Send:
        withheld = False

        async def guarded(message: Message) -> None:
            nonlocal withheld
            if message["type"] == "http.response.start":
                name = unquote(Headers(raw=message["headers"]).get("content-disposition", ""))
                withheld = role != "editor" and (WITH_CALLERS in name or ".perds" in name)
                if withheld:
                    refused = refusal(403, "Only an editor can download callers' details.")
                    await send({"type": "http.response.start", "status": 403, "headers": refused.raw_headers})
                    await send({"type": "http.response.body", "body": refused.body})
                headers = MutableHeaders(scope=message)
                headers.update(_SAFETY_HEADERS)
                if name or "cache-control" not in headers:
                    headers["cache-control"] = "no-store" if name else "private, no-cache"
                else:  # a proxy's cache must not hand a map to someone who has not signed in
                    headers["cache-control"] = headers["cache-control"].replace("public", "private")
            if not withheld:
                await send(message)

        return guarded

    async def _socket(self, connection: HTTPConnection, receive: Receive, send: Send) -> None:
        role = self._role(connection)
        if role is None or self._objection(connection):
            await send({"type": "websocket.close", "code": 1008})
            return

        async def while_signed_in() -> Message:
            message = await receive()
            if message["type"] == "websocket.receive" and self._role(connection) != role:
                await send({"type": "websocket.close", "code": 1008})
                return {"type": "websocket.disconnect", "code": 1008}
            return message

        # Streamlit lets this out when a browser closes while it is being drawn.
        with suppress(websockets.WebSocketDisconnected):
            await self._pages(self._marked(connection.scope, role), while_signed_in, send)
