"""The widget, and the messages between it and its session."""

import logging
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import anywidget
import traitlets

from spatialeco.equations.equations import Equations
from spatialeco.errors import InputError
from spatialeco.simulation.simulation import Simulation, workings_of
from spatialeco.view.choices.menu import Menu
from spatialeco.view.panes.run_pane import RunPane
from spatialeco.view.session import Session
from spatialeco.view.wire import as_json

_STATIC = Path(__file__).with_name("static")
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./(\w+\.js)";\n', re.MULTILINE)


def _bundle(name: str, done: set[str]) -> str:
    """A widget has one script, so each module is put after those that it imports."""
    if name in done:
        return ""
    done.add(name)
    source = (_STATIC / name).read_text(encoding="utf-8")
    return "".join(_bundle(each, done) for each in _IMPORT.findall(source)) + _IMPORT.sub("", source)


class LiveView(anywidget.AnyWidget):
    _esm = _bundle("app.js", set())
    _css = (_STATIC / "style.css").read_text(encoding="utf-8")
    _whole_page = traitlets.Bool(False).tag(sync=True)

    def __init__(self, session: Session, whole_page: bool = False) -> None:
        super().__init__(_whole_page=whole_page)
        self.session = session
        self.on_msg(self._answer)

    @property
    def model(self) -> Simulation | Equations:
        """What is shown now. Reset, or a new habitat, makes a new model."""
        self.session.on_open()
        pane = self.session.panes[0]
        return pane.run if isinstance(pane, RunPane) else pane.equations

    def _answer(self, widget: "LiveView", request: Mapping[str, Any], received: Sequence[memoryview]) -> None:
        session, reply = self.session, {"id": request.get("id")}
        try:
            reply |= self._outcome(request, received)
            browser_is_behind = "error" in reply or request.get("revision") != session.revision
            if session.panes and browser_is_behind:
                reply["setup"] = session.describe(request.get("epoch"))
        except Exception as error:  # with no reply, the page would wait for ever
            logging.getLogger(__name__).exception("The page's request %r failed", request.get("name"))
            reply["error"] = f"That failed ({type(error).__name__}: {error}). Reset to go on."
        buffers: list[bytes] = []
        self.send(as_json(reply, buffers), buffers)

    def _outcome(self, request: Mapping[str, Any], received: Sequence[memoryview]) -> dict[str, object]:
        arguments = dict(request["arguments"])
        if received:
            arguments["data"] = bytes(received[0])
        try:
            self.session.catch_up()
            return {"result": getattr(self.session, f"on_{request['name']}")(**arguments)}
        except InputError as error:
            return {"error": str(error)}


def watch(model: Simulation | Equations) -> LiveView:
    """The live view of a Model or of Equations, for a notebook. Playing it steps that same model.

    >>> from spatialeco import Model
    >>> model = Model("predator-prey", size=10)
    >>> view = watch(model)  # as the last line of a cell, it is shown
    >>> view.model is model
    True
    """
    if isinstance(model, Simulation):
        return LiveView(Session(Menu(workings_of(model).setup), model))
    if not isinstance(model, Equations):
        raise InputError('watch needs a Model or Equations, as in watch(Model("ants", "spirals")).')
    return LiveView(Session(Menu(model)))
