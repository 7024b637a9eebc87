"""The guard is called as a function, with a stand-in for Solara behind it. No socket is opened."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

import pytest

from spatialeco.view.serving.guard import ASSETS, Guarded


class Visit:
    def __init__(self, assets, path, kind="http", loopback=True, **headers):
        self.reached_solara, self.sent = False, []
        headers = [(name.encode(), value.encode()) for name, value in ({"host": "localhost:8765"} | headers).items()]
        scope = {"type": kind, "method": "GET", "path": path, "query_string": b"", "headers": headers}
        with ThreadPoolExecutor(1) as thread:  # the browser tests keep an event loop running in this one
            answering = Guarded(self.solara, assets, loopback)(scope, asyncio.Event().wait, self.send)
            thread.submit(asyncio.run, answering).result()
        self.status = self.sent[0].get("status")
        self.body = b"".join(each.get("body", b"") for each in self.sent)

    async def solara(self, scope, receive, send):
        self.reached_solara = True
        await send({"type": "http.response.start", "status": 200})

    async def send(self, message):
        self.sent.append(message)


@pytest.fixture
def assets(tmp_path):
    (tmp_path / "assets/package@1").mkdir(parents=True)
    (tmp_path / "assets/package@1/main.js").write_text("script")
    (tmp_path / "private.txt").write_text("private")
    return tmp_path / "assets"


def test_an_installed_asset_is_a_plain_file(assets):
    visit = Visit(assets, f"{ASSETS}/package@1/main.js")
    assert (visit.status, visit.body, visit.reached_solara) == (200, b"script", False)
    assert b"default-src 'self'" in dict(visit.sent[0]["headers"])[b"content-security-policy"]


@pytest.mark.parametrize("path", ["{folder}/{name}", "../{name}", "package@1/../../{name}", "package@1", "a\0{name}"])
def test_any_other_path_gets_one_answer_whether_or_not_the_file_exists(assets, path):
    for name in ("private.txt", "absent.txt"):
        visit = Visit(assets, f"{ASSETS}/{path.format(folder=assets.parent, name=name)}")
        assert (visit.status, visit.body, visit.reached_solara) == (404, b"Not Found", False)


@pytest.mark.parametrize(
    ("host", "loopback", "status"),
    [
        ("127.0.0.1:8765", True, 200),
        ("[::1]:8765", True, 200),
        ("elsewhere.invalid", True, 403),
        ("localhost.elsewhere.invalid", True, 403),
        ("[", True, 403),
        ("classroom.invalid:8765", False, 200),
    ],
)
def test_a_page_on_loopback_answers_only_to_local_names(assets, host, loopback, status):
    for path in ("/", f"{ASSETS}/package@1/main.js"):
        assert Visit(assets, path, host=host, loopback=loopback).status == status


@pytest.mark.parametrize(
    ("origin", "allowed"), [("http://localhost:8765", True), ("http://elsewhere.invalid", False), ("null", False)]
)
def test_only_the_page_itself_may_open_its_socket(assets, origin, allowed):
    assert Visit(assets, "/jupyter/api/kernels/1/channels", "websocket", origin=origin).reached_solara == allowed
