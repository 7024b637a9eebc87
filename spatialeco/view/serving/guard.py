"""What stands between the network and Solara, which would take orders from the pages of other sites."""

import ipaddress
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

from starlette.applications import Starlette
from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.routing import Mount
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Message, Receive, Scope, Send

ASSETS = "/_solara/cdn"
_ONLY_FROM_HERE = b"default-src 'self' 'unsafe-inline' 'unsafe-eval' blob: data:"
_FORBIDDEN = 403


class Guarded:
    """It serves the files in `assets` itself, so a request for one never reaches `app`."""

    def __init__(self, app: ASGIApp, assets: Path, loopback: bool) -> None:
        self._app, self._loopback = app, loopback
        self._files = Starlette(routes=[Mount(ASSETS, StaticFiles(directory=assets, check_dir=False))])

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return
        refusal = self._refusal(scope)
        if refusal and scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        elif refusal:
            await PlainTextResponse(refusal, _FORBIDDEN)(scope, receive, send)
        else:
            answerer = self._files if scope["path"].startswith(ASSETS) else self._app
            await answerer(scope, receive, partial(_send_with_policy, send))

    def _refusal(self, scope: Scope) -> str | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "")
        if self._loopback and not _is_local(host):
            return "This page answers only to localhost. To share it, use --host."
        if scope["type"] != "websocket":
            return None
        if "origin" in headers and headers["origin"].partition("//")[2] != host:
            return "Another site asked."
        if scope["path"].startswith(ASSETS):
            return "That is no socket."
        return None


async def _send_with_policy(send: Send, message: Message) -> None:
    if message["type"] == "http.response.start":
        message["headers"] = [*message.get("headers", ()), (b"content-security-policy", _ONLY_FROM_HERE)]
    await send(message)


def _is_local(host: str) -> bool:
    try:
        name = urlsplit(f"//{host}").hostname or ""
        return name == "localhost" or ipaddress.ip_address(name).is_loopback
    except ValueError:
        return False
