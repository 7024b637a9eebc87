"""The Solara page. Each tab gets a widget and a session of its own."""

from typing import Any

import solara

from spatialeco.view.serving import server
from spatialeco.view.session import Session
from spatialeco.view.widget import LiveView


@solara.component
def Layout(children: Any = ()) -> None:
    """In place of Solara's bars."""
    solara.Div(children=list(children))


@solara.component
def Page() -> None:
    view = solara.use_memo(lambda: LiveView(Session(server.menu), whole_page=True), [])
    solara.Title("spatialeco")
    solara.Div(children=[view])
