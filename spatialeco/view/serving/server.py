"""Serving the page: on a socket of our own, with nothing fetched and nothing sent out."""

import errno
import ipaddress
import os
import socket
import warnings
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from spatialeco.errors import InputError
from spatialeco.view.choices.menu import Menu
from spatialeco.view.choices.uploads import MAX_BYTES
from spatialeco.view.session import Session

menu: Menu  # Solara imports the page by name, and it finds this here
DEFAULT_PORTS = range(8765, 8785)
_SOLARA = {
    "SOLARA_APP": "spatialeco.view.serving.page",
    "SOLARA_MODE": "production",
    "SOLARA_ASSETS_PROXY": "true",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_KERNEL_CULL_TIMEOUT": "2m",
    "SOLARA_THEME_SHOW_BANNER": "false",
    "SOLARA_THEME_TITLE": "spatialeco",
    "SOLARA_THEME_LOADER": "plain",
}
_ONLY_FROM_HERE = b"default-src 'self' 'unsafe-inline' 'unsafe-eval' blob: data:"
_ASSETS = "/_solara/cdn/"


def serve(offered: Menu, host: str, port: int | None, browser: bool, announce: Callable[[str], None]) -> None:
    """Until Ctrl-C. With no port, the first free one of DEFAULT_PORTS is used."""
    global menu
    menu = offered
    with _listen(host, port) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or a small frame waits 40 ms to be sent
        # Bad settings fail here, and the kernel is compiled before a class is waiting for it.
        trial = Session(menu)
        trial.on_open()
        trial.on_frame(1)
        del trial
        os.environ.update(_SOLARA)
        warnings.filterwarnings("ignore", "Cookies with samesite")  # advice for pages inside other sites
        import uvicorn
        from solara.server import settings
        from solara.server.starlette import app

        address, port = listener.getsockname()[:2]
        bound = ipaddress.ip_address(address)
        name = "localhost" if bound.is_unspecified else f"[{address}]" if bound.version == 6 else address
        url = f"http://{name}:{port}"
        announce(f"The page is at {url} (Ctrl-C stops it).")
        if not bound.is_loopback:
            announce(f"Anyone on this network can open it, at http://{socket.gethostname()}:{port}.")
        if browser:
            webbrowser.open(url)
        guarded = _Guarded(app, Path(settings.assets.proxy_cache_dir), bound.is_loopback)
        options: dict[str, Any] = {"ws_per_message_deflate": False, "ws_max_size": 2 * MAX_BYTES}
        config = uvicorn.Config(guarded, log_level="error", timeout_graceful_shutdown=1, **options)
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])


def _listen(host: str, port: int | None) -> socket.socket:
    for each in DEFAULT_PORTS if port is None else [port]:
        try:
            return socket.create_server((host, each), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
        except (OSError, UnicodeError, TypeError) as error:
            if getattr(error, "errno", None) != errno.EADDRINUSE:
                cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
                raise InputError(f"Cannot listen on {host}, port {each}: {cause}. Check --host and --port.") from None
    raise InputError(f"Port {each} is in use, perhaps by another spatialeco view. Stop that, or choose another --port.")


class _Guarded:
    """Solara would download an asset that it lacks, and would take orders from the pages of other sites."""

    def __init__(self, app: Any, assets: Path, loopback: bool) -> None:
        self._app, self._assets, self._loopback = app, assets, loopback

    async def __call__(self, scope: dict[str, Any], receive: Any, send: Any) -> None:
        async def with_policy(message: dict[str, Any]) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), (b"content-security-policy", _ONLY_FROM_HERE)]
            await send(message)

        if scope["type"] == "lifespan" or not (refusal := self._refusal(scope)):
            # Compressing Solara's scripts takes longer than sending them, and would stall the other tabs.
            scope["headers"] = [each for each in scope.get("headers", ()) if each[0] != b"accept-encoding"]
            await self._app(scope, receive, with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await send({"type": "http.response.start", "status": refusal[0], "headers": []})
            await send({"type": "http.response.body", "body": refusal[1].encode()})

    def _refusal(self, scope: dict[str, Any]) -> tuple[int, str] | None:
        headers = {name.decode("latin-1"): value.decode("latin-1") for name, value in scope["headers"]}
        host = headers.get("host", "")
        if self._loopback and not _is_local(host):
            return 403, "This page answers only to localhost. To share it, use --host."
        if scope["type"] == "websocket" and headers.get("origin", f"//{host}").partition("//")[2] != host:
            return 403, "Another site asked."
        path = scope["path"]
        if path.startswith(_ASSETS) and not os.path.isfile(self._assets / path.removeprefix(_ASSETS)):  # noqa: PTH113
            return 404, "That is not installed."
        return None


def _is_local(host: str) -> bool:
    try:
        name = urlsplit(f"//{host}").hostname or ""
        return name == "localhost" or ipaddress.ip_address(name).is_loopback
    except ValueError:
        return False
