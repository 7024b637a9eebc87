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
from starlette.types import ASGIApp

from spatialeco.errors import InputError
from spatialeco.view.choices.menu import Menu
from spatialeco.view.choices.uploads import MAX_BYTES
from spatialeco.view.serving.compression import CompressedOnce
from spatialeco.view.serving.guard import ASSETS, Guarded
from spatialeco.view.serving.join import address_of, join_addresses, qr_for_a_terminal
from spatialeco.view.serving.site import site
from spatialeco.view.serving.tabs import Tabs
from spatialeco.view.session import Session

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
_PING_SECONDS = 120  # the answer to a ping waits behind an upload, which takes a minute on poor Wi-Fi


def serve(menu: Menu, host: str, port: int | None, browser: bool, announce: Callable[[str], None]) -> None:
    """Until Ctrl-C. With no port, the first free one of DEFAULT_PORTS is used."""
    with _listen(host, port) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or a small frame waits 40 ms to be sent
        _try_out(menu)
        bound, port = listener.getsockname()[:2]
        joins = join_addresses(bound, port)
        server = web_server(Tabs(menu), joins[0] if joins else None, *_solara())
        url = address_of("localhost" if ipaddress.ip_address(bound).is_unspecified else bound, port)
        announce(f"The page is at {url} (Ctrl-C stops it).")
        if joins:
            announce(_invitation(joins))
        if browser:
            webbrowser.open(url)
        with suppress(KeyboardInterrupt):
            server.run([listener])


def web_server(tabs: Tabs, join_address: str | None, solara: ASGIApp, assets: Path) -> uvicorn.Server:
    """With no address to join at, it answers only to this machine's own names."""
    config = uvicorn.Config(
        CompressedOnce(Guarded(site(tabs, join_address, solara), assets, loopback=join_address is None)),
        log_level="error",
        timeout_graceful_shutdown=1,
        ws_per_message_deflate=True,
        ws_max_size=2 * MAX_BYTES,
        ws_ping_timeout=_PING_SECONDS,
    )
    return uvicorn.Server(config)


def _try_out(menu: Menu) -> None:
    """Bad settings fail here, and the kernel is compiled before a class is waiting for it."""
    trial = Session(menu)
    trial.on_open()
    trial.on_frame(1)


def _solara() -> tuple[ASGIApp, Path]:
    """Its application, and the folder of its scripts."""
    os.environ.update(_SOLARA)  # which Solara reads as it is imported
    warnings.filterwarnings("ignore", "Cookies with samesite")  # advice for pages inside other sites
    from solara.server import settings
    from solara.server.starlette import app

    return app, Path(settings.assets.proxy_cache_dir)


def _invitation(addresses: list[str]) -> str:
    first, *others = addresses
    lines = [f"Anyone on this network can open it, at {first} or by this code:", qr_for_a_terminal(first)]
    if others:
        lines.append(f"This machine is also at {', '.join(others)}. If the class is there, give that to --host.")
    return "\n".join(lines)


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
