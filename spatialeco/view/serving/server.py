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

import uvicorn

from spatialeco.errors import InputError
from spatialeco.view.choices.menu import Menu
from spatialeco.view.choices.uploads import MAX_BYTES
from spatialeco.view.serving.guard import ASSETS, Guarded
from spatialeco.view.session import Session

menu: Menu  # Solara imports the page by name, and it finds this here
DEFAULT_PORTS = range(8765, 8785)
_SOLARA = {
    "SOLARA_APP": "spatialeco.view.serving.page",
    "SOLARA_MODE": "production",
    "SOLARA_ASSETS_PROXY": "false",  # it would download what is not installed
    "SOLARA_ASSETS_CDN": ASSETS,  # where the page asks for its scripts, which `Guarded` serves
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_KERNEL_CULL_TIMEOUT": "2m",
    "SOLARA_THEME_SHOW_BANNER": "false",
    "SOLARA_THEME_TITLE": "spatialeco",
    "SOLARA_THEME_LOADER": "plain",
}


def serve(offered: Menu, host: str, port: int | None, browser: bool, announce: Callable[[str], None]) -> None:
    """Until Ctrl-C. With no port, the first free one of DEFAULT_PORTS is used."""
    global menu
    menu = offered
    with _listen(host, port) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or a small frame waits 40 ms to be sent
        _try_out(menu)
        app = _application(listener)
        url = _announce(listener, announce)
        if browser:
            webbrowser.open(url)
        config = uvicorn.Config(
            app,
            log_level="error",
            timeout_graceful_shutdown=1,
            ws_per_message_deflate=False,
            ws_max_size=2 * MAX_BYTES,
        )
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])


def _try_out(offered: Menu) -> None:
    """Bad settings fail here, and the kernel is compiled before a class is waiting for it."""
    trial = Session(offered)
    trial.on_open()
    trial.on_frame(1)


def _application(listener: socket.socket) -> Guarded:
    os.environ.update(_SOLARA)  # which Solara reads as it is imported
    warnings.filterwarnings("ignore", "Cookies with samesite")  # advice for pages inside other sites
    from solara.server import settings
    from solara.server.starlette import app

    bound = ipaddress.ip_address(listener.getsockname()[0])
    return Guarded(app, Path(settings.assets.proxy_cache_dir), bound.is_loopback)


def _announce(listener: socket.socket, announce: Callable[[str], None]) -> str:
    """Returns the page's address."""
    address, port = listener.getsockname()[:2]
    bound = ipaddress.ip_address(address)
    if bound.is_unspecified:
        address = "localhost"
    elif bound.version == 6:
        address = f"[{address}]"
    url = f"http://{address}:{port}"
    announce(f"The page is at {url} (Ctrl-C stops it).")
    if not bound.is_loopback:
        announce(f"Anyone on this network can open it, at http://{socket.gethostname()}:{port}.")
    return url


def _listen(host: str, port: int | None) -> socket.socket:
    ports = DEFAULT_PORTS if port is None else [port]
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for each in ports:
        try:
            return socket.create_server((host, each), family=family)
        except (OSError, UnicodeError, TypeError) as error:
            if getattr(error, "errno", None) != errno.EADDRINUSE:
                cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
                raise InputError(f"Cannot listen on {host}, port {each}: {cause}. Check --host and --port.") from None
    raise InputError(f"Port {each} is in use, perhaps by another spatialeco view. Stop that, or choose another --port.")
