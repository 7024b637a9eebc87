"""The Solara page. It brings the widget to the browser, and from then on the widget talks over a socket of its own."""

from pathlib import Path
from typing import Any

import anywidget
import solara
import traitlets

from spatialeco.view import bundle


class WholePage(anywidget.AnyWidget):
    _esm = bundle.script(Path(__file__).with_name("whole_page.js"))
    _css = bundle.styles()
    _app = traitlets.Unicode(bundle.script()).tag(sync=True)


@solara.component
def Layout(children: Any = ()) -> None:
    """In place of Solara's bars."""
    solara.Div(children=list(children))


@solara.component
def Page() -> None:
    view = solara.use_memo(WholePage, [])
    solara.Title("spatialeco")
    solara.Div(children=[view])
