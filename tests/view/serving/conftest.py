import socket
import threading
from types import SimpleNamespace

import pytest
from starlette.applications import Starlette
from starlette.responses import HTMLResponse
from starlette.routing import Route

from spatialeco.simulation.setup import Setup
from spatialeco.view import bundle
from spatialeco.view.choices.menu import Menu
from spatialeco.view.serving.server import web_server
from spatialeco.view.serving.tabs import Tabs
from tests.support import wait_until

JOIN = "http://classroom.invalid:8765"
SHELL = """<script type="module">
import { joinButton } from "/_solara/cdn/join.js";
document.body.append(joinButton(document.body));
</script>"""


@pytest.fixture
def site(tmp_path):
    """Our server on loopback and in this process, as if a class could join it. Solara's place has only that button."""
    (tmp_path / "join.js").write_text(bundle.script(bundle.VIEW / "serving/join.js"), encoding="utf-8")
    tabs = Tabs(Menu(Setup.resolve("predator-prey", None, None, 1, {"size": 20})))
    server = web_server(tabs, JOIN, Starlette(routes=[Route("/", lambda request: HTMLResponse(SHELL))]), tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        wait_until(lambda: server.started)
        yield SimpleNamespace(tabs=tabs, port=listener.getsockname()[1], join=JOIN)
        server.should_exit = True
        thread.join()
