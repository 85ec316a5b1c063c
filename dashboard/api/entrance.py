"""What every API request passes first: a limit on its size, and a short queue."""

import asyncio

from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from dashboard.access.gate import refusal
from perds_core.domain import limits

_AT_ONCE = 2
"""A study takes one writer at a time, so more would only keep the pages waiting longer."""
_SLOW = ("/api/v1/routes", "/api/v1/allocations", "/api/v1/layers/")
"""These queue by themselves, so that no call waits behind them."""
_SLOWEST = "/api/v1/analyses/"
"""And these by themselves again, since one may take minutes."""


class Entrance:
    """The way in to the API, which is built at its first request to keep it out of the dashboard's start.

    Args:
        prefix: The server's path behind a proxy, such as `/perds`.
    """

    def __init__(self, prefix: str) -> None:
        self._prefix = prefix
        self._most_kb = limits.REQUEST_KB.most
        self._turns = asyncio.Semaphore(_AT_ONCE)
        self._slow_turns = asyncio.Semaphore(1)
        self._slowest_turns = asyncio.Semaphore(1)
        self._app: ASGIApp | None = None

    def _build(self) -> ASGIApp:
        from dashboard.api.app import build_api

        return build_api(self._prefix)

    async def _body(self, request: Request) -> bytes | None:
        """The request's body, or None if it is too large."""
        declared = request.headers.get("content-length", "")
        body = bytearray()
        if declared.isdecimal() and int(declared) > 1000 * self._most_kb:
            return None
        async for chunk in request.stream():
            body += chunk
            if len(body) > 1000 * self._most_kb:
                return None
        return bytes(body)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Answer one request, as ASGI asks.

        Args:
            scope: The request.
            receive: Gives what the client sends.
            send: Sends to the client.
        """
        try:
            body = await self._body(Request(scope, receive))
        except ClientDisconnect:
            return
        if body is None:
            too_large = refusal(413, f"A request can be at most {self._most_kb:,} kB. Send it in parts.")
            await too_large(scope, receive, send)
            return
        unread: list[Message] = [{"type": "http.request", "body": body}]
        reply: list[Message] = []

        async def replay() -> Message:
            return unread.pop() if unread else await receive()

        async def keep(message: Message) -> None:
            reply.append(message)

        path = scope["path"].removeprefix(self._prefix)
        turns = self._slow_turns if path.startswith(_SLOW) else self._turns
        async with self._slowest_turns if path.startswith(_SLOWEST) else turns:
            self._app = self._app or await run_in_threadpool(self._build)
            try:
                await self._app(scope, replay, keep)
            except Exception:
                fault = refusal(500, "PERDS met a fault of its own. The server's log has the details.")
                await fault(scope, receive, send)
                raise
        for message in reply:  # after its turn, so that a slow reader holds nobody up
            await send(message)
