"""Thirty scripted tabs on one server, for view.py. Each asks for frames as the page does, and draws nothing."""

import asyncio
import time
from collections.abc import Sequence
from itertools import count
from typing import Any, NamedTuple

import psutil
from websockets.asyncio.client import ClientConnection, connect

from spatialeco.view.serving import messages

SPEED = 15  # steps a second
MOST_OWED = 3  # a page that falls further behind than this gives the steps up
LESSON = {"runs": 30, "steps": 2000, "species": ["wasp", "beetle"], "vary": "tau", "values": "1, 2, 4, 8, 16"}
_numbers = count()


class CountingConnection(ClientConnection):
    """It counts the bytes as they are on the wire, compressed."""

    received = 0

    def data_received(self, data: bytes) -> None:
        self.received += len(data)
        super().data_received(data)


class Rates(NamedTuple):
    """Each is for a second."""

    steps: float
    frames: float
    bytes: float


class ScriptedTab:
    async def open(self, address: str, query: str = "") -> "ScriptedTab":
        url = f"{address.replace('http', 'ws', 1)}/_spatialeco/socket/scripted-{next(_numbers)}"
        self.socket: Any = await connect(url, create_connection=CountingConnection, proxy=None)
        self._known: dict[str, int] = {}
        await self.ask("open", query=query)
        self._frame = await self.ask("frame", steps=1)
        return self

    async def ask(self, name: str, /, **arguments: Any) -> Any:
        await self.socket.send(
            messages.encode({"id": next(_numbers), "name": name, "arguments": arguments, **self._known})
        )
        message = b""
        while not messages.is_whole(message):
            piece = await self.socket.recv()
            if isinstance(piece, bytes):
                message += piece
        reply = messages.decode(message)[0]
        if "setup" in reply:
            self._known = {key: reply["setup"][key] for key in ("revision", "epoch")}
        assert "error" not in reply, reply["error"]
        return reply["result"]

    async def play(self, seconds: float, delay: float) -> Rates:
        await asyncio.sleep(delay)
        began, first_step, received = time.monotonic(), self._frame["step"], self.socket.received
        before, owed, frames = began, 0.0, 0
        while before < began + seconds:
            await asyncio.sleep((1 - owed) / SPEED - (time.monotonic() - before))
            now = time.monotonic()
            owed, before = min(MOST_OWED, owed + SPEED * (now - before)), now
            if due := int(owed):
                self._frame = await self.ask("frame", steps=due, have=self._frame["number"])
                owed, frames = owed - due, frames + 1
        amounts = self._frame["step"] - first_step, frames, self.socket.received - received
        return Rates(*(each / (before - began) for each in amounts))

    async def experiment(self, seconds: float) -> int:
        """How many runs ended in that time."""
        progress, known = await self.ask("trials", action="start", **LESSON), 0
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline and not progress["ended"]:
            await asyncio.sleep(0.5)
            progress = await self.ask("trials", action="progress", known=known)
            known = progress["summary"]["done"] if progress["summary"] else known
        await self.ask("trials", action="cancel")
        return progress["done"]


async def _report(title: str, tabs: Sequence[ScriptedTab], seconds: float, server: psutil.Process) -> None:
    used = sum(server.cpu_times()[:2])
    rates = await asyncio.gather(*(tab.play(seconds, number / len(tabs) / SPEED) for number, tab in enumerate(tabs)))
    cores = (sum(server.cpu_times()[:2]) - used) / seconds
    steps, frames, received = zip(*rates, strict=True)
    print(
        f"{len(tabs)} tabs {title}: the slowest takes {min(steps):.1f} steps and {min(frames):.1f} frames a second, "
        f"the hungriest {max(received) / 1000:.0f} kB/s; the server uses {cores:.2f} of a core"
    )


async def classroom(address: str, server: psutil.Process, students: int, seconds: float) -> None:
    tabs = [await ScriptedTab().open(address) for _ in range(students)]
    await _report("on the opening model", tabs, seconds, server)
    others = [await ScriptedTab().open(address, "model=coffee") for _ in range(students // 6)]
    *ended, _ = await asyncio.gather(
        *(tab.experiment(seconds) for tab in others),
        _report(f"while {len(others)} more run experiments", tabs, seconds, server),
    )
    print(f"runs that ended meanwhile, in each experiment: {', '.join(map(str, ended))}")
    for tab in (*tabs, *others):
        await tab.socket.close()
