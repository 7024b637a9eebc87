"""Compressing each script once for the whole class. To do it for every visitor would stall the tabs that play."""

import asyncio
import gzip
import hashlib

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_WORTH_IT = ("text/", "javascript", "json", "svg", "font/ttf")  # words in a content type
_MOST_KEPT = 100
_OK = 200


class CompressedOnce:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._by_digest: dict[bytes, asyncio.Future[bytes]] = {}  # the one that was used last comes last

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        is_welcome = scope["method"] == "GET" and "gzip" in Headers(scope=scope).get("accept-encoding", "")
        # Or Solara would compress it too.
        scope["headers"] = [(name, value) for name, value in scope["headers"] if name != b"accept-encoding"]
        held: list[Message] = []

        async def hold(message: Message) -> None:
            if not held and not (is_welcome and _is_worth_it(message)):
                await send(message)
                return
            held.append(message)
            if message["type"] == "http.response.body" and not message.get("more_body"):
                await self._send_compressed(held[0], b"".join(each.get("body", b"") for each in held[1:]), send)

        await self._app(scope, receive, hold)

    async def _send_compressed(self, start: Message, body: bytes, send: Send) -> None:
        digest = hashlib.sha256(body).digest()
        work = self._by_digest.pop(digest, None) or asyncio.ensure_future(asyncio.to_thread(gzip.compress, body))
        self._by_digest[digest] = work
        if len(self._by_digest) > _MOST_KEPT:
            del self._by_digest[next(iter(self._by_digest))]
        compressed = await asyncio.shield(work)  # others may wait for it, even if this visitor leaves
        headers = MutableHeaders(scope=start)
        headers.update({"content-encoding": "gzip", "content-length": str(len(compressed))})
        headers.add_vary_header("accept-encoding")
        await send(start)
        await send({"type": "http.response.body", "body": compressed})


def _is_worth_it(message: Message) -> bool:
    if message["type"] != "http.response.start" or message["status"] != _OK:
        return False
    kind = Headers(raw=message["headers"]).get("content-type", "")
    return any(word in kind for word in _WORTH_IT)
