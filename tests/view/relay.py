"""A relay on loopback between the browser and the server, which fails as Wi-Fi does."""

import socket
import threading
from contextlib import suppress


class Relay:
    def __init__(self, port):
        """`port` is the server's, and may be changed."""
        self.port, self.is_down = port, False
        self._live, self._sockets = set(), []
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def drop(self, silently):
        """No connection that is open now, or is made while it is down, ever carries another byte."""
        self.is_down, dropped, self._live = True, self._live, set()
        for each in () if silently else dropped:
            _end(each)

    def close(self):
        for each in [self._listener, *self._sockets]:
            _end(each)
            each.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                browser, _ = self._listener.accept()
                self._sockets.append(browser)
                if not self.is_down:
                    self._join(browser)

    def _join(self, browser):
        try:
            server = socket.create_connection(("127.0.0.1", self.port))
        except OSError:
            _end(browser)
            return
        self._sockets.append(server)
        self._live |= {browser, server}
        for source, target in ((browser, server), (server, browser)):
            source.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            threading.Thread(target=self._carry, args=(source, target), daemon=True).start()

    def _carry(self, source, target):
        with suppress(OSError):
            while data := source.recv(65536):
                if source in self._live:
                    target.sendall(data)
        if source in self._live:
            _end(target)


def _end(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
