"""The browser tabs that the server knows. A tab outlives its socket, so that a network drop loses nothing."""

import asyncio
import secrets
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from starlette.websockets import WebSocket, WebSocketDisconnect

from spatialeco.view.choices.menu import Menu
from spatialeco.view.requests import answer
from spatialeco.view.serving import messages
from spatialeco.view.session import Session

KEPT_SECONDS = 1800  # after its socket has gone: a phone drops it when the screen locks
MOST_ABSENT = 60
BEAT_SECONDS = 0.5
LEAVING = 4000  # the code with which a page that is closed, or reloaded, ends its socket
_PIECE_BYTES = 32_000  # so that on a slow link the browser hears something while a large map arrives
_SOCKET_GONE = (WebSocketDisconnect, RuntimeError)  # the second is Starlette's word for a send that comes too late


class Tab:
    """Its requests are answered in turn, on a thread of its own."""

    def __init__(self, menu: Menu) -> None:
        self.token = secrets.token_hex(8)  # by which a browser tells whether this is still the session that it had
        self.socket: WebSocket | None = None
        self._session = Session(menu)
        self._thread = ThreadPoolExecutor(1, "tab")
        self._last_id: object = None
        self._last_reply = b""

    async def reply_to(self, message: bytes) -> bytes:
        return await asyncio.get_running_loop().run_in_executor(self._thread, self._reply_to, message)

    def _reply_to(self, message: bytes) -> bytes:
        """A request that is sent again after a drop gets the same reply, and is not carried out twice."""
        request, buffers = messages.decode(message)
        if request.get("id") is None or request["id"] != self._last_id:
            self._last_reply = messages.encode(*answer(self._session, request, buffers))
            self._last_id = request.get("id")
        return self._last_reply

    def close(self) -> None:
        self._thread.submit(self._session.close)
        self._thread.shutdown(wait=False)


class Tabs:
    def __init__(self, menu: Menu) -> None:
        self._menu = menu
        self.known: dict[str, Tab] = {}
        self._absent: dict[str, asyncio.TimerHandle] = {}  # the longest absent comes first

    async def connect(self, socket: WebSocket) -> None:
        """Serve one socket until it ends. It takes the place of any that its tab had before."""
        name = socket.path_params["tab"]
        await socket.accept()
        if name in self._absent:
            self._absent.pop(name).cancel()
        if name not in self.known:
            self.known[name] = Tab(self._menu)
        tab, code = self.known[name], None
        tab.socket = socket
        try:
            code = await _converse(tab, socket)
        finally:
            # A socket that died unseen may be noticed only now, while its tab is in use on a newer one.
            if tab.socket is socket:
                tab.socket = None
                self._miss(name, 0 if code == LEAVING else KEPT_SECONDS)

    def _miss(self, name: str, seconds: float) -> None:
        self._absent[name] = asyncio.get_running_loop().call_later(seconds, self._forget, name)
        if seconds and len(self._absent) > MOST_ABSENT:
            self._forget(next(iter(self._absent)))

    def _forget(self, name: str) -> None:
        self._absent.pop(name).cancel()
        self.known.pop(name).close()


async def _converse(tab: Tab, socket: WebSocket) -> int | None:
    """Returns the code with which the browser closed the socket, if it did."""
    beating = asyncio.create_task(_beat(tab, socket))
    try:
        with suppress(*_SOCKET_GONE, KeyError, ValueError):  # the last two: what came was no message
            await socket.send_text(tab.token)
            while (received := await socket.receive())["type"] == "websocket.receive" and tab.socket is socket:
                reply = await tab.reply_to(received["bytes"] or b"")
                for start in range(0, len(reply), _PIECE_BYTES):
                    if start:
                        await asyncio.sleep(0)  # the other tabs get a turn between the pieces
                    await socket.send_bytes(reply[start : start + _PIECE_BYTES])
            return received.get("code")
        return None
    finally:
        beating.cancel()


async def _beat(tab: Tab, socket: WebSocket) -> None:
    """An empty text now and then, so that a browser can tell a slow answer from a dead link."""
    with suppress(*_SOCKET_GONE):
        while tab.socket is socket:
            await asyncio.sleep(BEAT_SECONDS)
            await socket.send_text("")
        await socket.close()
