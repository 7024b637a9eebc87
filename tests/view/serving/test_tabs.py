"""A tab's socket, with a scripted browser at the other end."""

import time

import numpy as np
import pytest
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from spatialeco.view.serving import messages, tabs
from tests.support import wait_until


class Browser:
    def __init__(self, site, name="one"):
        self.socket = connect(f"ws://127.0.0.1:{site.port}/_spatialeco/socket/{name}", proxy=None).__enter__()
        self.token = self.socket.recv(30)
        self.ask(f"open {time.monotonic()}", "open")

    def ask(self, number, name, /, **arguments):
        self.socket.send(messages.encode({"id": number, "name": name, "arguments": arguments}))
        self.pieces = []
        while not messages.is_whole(b"".join(self.pieces)):
            self.pieces += [piece] if (piece := self.socket.recv(60)) else []
        reply, self.buffers = messages.decode(b"".join(self.pieces))
        return reply["result"]

    def step(self, number, steps=1):
        return self.ask(number, "frame", steps=steps)["step"]


def test_a_request_that_is_sent_again_on_a_new_socket_is_carried_out_once(site):
    first = Browser(site)
    assert [first.step(1), first.step(1), first.step(2)] == [1, 1, 2]
    with connect(f"ws://127.0.0.1:{site.port}/_spatialeco/socket/one", proxy=None) as again:
        assert again.recv(30) == first.token
        first.socket = again
        assert [first.step(2), first.step(3)] == [2, 3]
    other = Browser(site, "other")
    assert other.token != first.token and other.step(3) == 1


def test_a_tab_in_use_is_kept_when_its_old_socket_is_found_dead_and_is_forgotten_once_absent(site, monkeypatch):
    monkeypatch.setattr(tabs, "KEPT_SECONDS", 0.1)
    old = Browser(site)
    assert old.step(1) == 1
    new = Browser(site)
    old.socket.close()
    time.sleep(0.5)
    assert list(site.tabs.known) == ["one"] and new.step(2) == 2
    new.socket.close()
    wait_until(lambda: not site.tabs.known, 30)
    assert Browser(site).token != new.token


def test_a_tab_that_comes_back_in_time_is_no_longer_due_to_be_forgotten(site, monkeypatch):
    monkeypatch.setattr(tabs, "KEPT_SECONDS", 1)
    first = Browser(site)
    first.socket.close()
    wait_until(lambda: site.tabs.known["one"].socket is None)
    again = Browser(site)
    time.sleep(1.3)
    assert site.tabs.known["one"].token == again.token == first.token


def test_a_closed_page_is_forgotten_at_once_and_only_so_many_absent_ones_are_kept(site, monkeypatch):
    monkeypatch.setattr(tabs, "MOST_ABSENT", 2)
    for name in "abc":
        Browser(site, name).socket.close()
        wait_until(lambda name=name: site.tabs.known[name].socket is None)
    Browser(site, "leaving").socket.close(tabs.LEAVING)
    wait_until(lambda: list(site.tabs.known) == ["b", "c"], 30)


def test_a_large_map_comes_in_pieces_and_an_idle_socket_beats(site):
    browser = Browser(site)
    browser.ask(1, "change", pane=0, name="size", value=600)
    state = browser.ask(2, "frame")["panes"][0]["state"]
    assert len(browser.pieces) >= 3 and len(np.frombuffer(browser.buffers[state["bytes"]["$buffer"]])) == 600**2 / 32
    assert browser.socket.recv(30) == ""


@pytest.mark.parametrize("nonsense", ["text", b"", b"12345678", messages.encode(3), messages.encode({})[:-1]])
def test_what_is_no_message_ends_the_socket_and_leaves_the_tab(site, nonsense, caplog):
    browser = Browser(site)
    browser.socket.send(nonsense)
    with pytest.raises(ConnectionClosed):
        for _ in range(20):
            browser.socket.recv(30)
    assert Browser(site).token == browser.token and not caplog.records
