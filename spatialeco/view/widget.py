"""The widget, and the messages between it and its session."""

from __future__ import annotations

import logging
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import anywidget
import numpy as np
import traitlets

from spatialeco.equations.equations import Equations
from spatialeco.errors import InputError
from spatialeco.simulation.simulation import Simulation, workings_of
from spatialeco.storage import plain
from spatialeco.view.choices.menu import Menu
from spatialeco.view.panes.run_pane import RunPane
from spatialeco.view.session import Session

_STATIC = Path(__file__).with_name("static")
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./(\w+\.js)";\n', re.MULTILINE)


def _bundle(name: str, done: set[str]) -> str:
    """A widget has one script, so each module is put after those that it imports."""
    if name in done:
        return ""
    done.add(name)
    source = (_STATIC / name).read_text(encoding="utf-8")
    return "".join(_bundle(each, done) for each in _IMPORT.findall(source)) + _IMPORT.sub("", source)


def _packed(value: Any, buffers: list[bytes]) -> Any:
    """Arrays and bytes travel beside the JSON."""
    if isinstance(value, np.ndarray | bytes):
        buffers.append(value if isinstance(value, bytes) else value.tobytes())
        return {"$buffer": len(buffers) - 1, "type": str(getattr(value, "dtype", "uint8"))}
    if isinstance(value, Mapping):
        return {key: _packed(each, buffers) for key, each in value.items()}
    return [_packed(each, buffers) for each in value] if isinstance(value, list | tuple) else plain(value)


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

    def _answer(self, widget: Any, request: Mapping[str, Any], received: Sequence[Any]) -> None:
        session, reply = self.session, {"id": request.get("id")}
        try:
            try:
                session.catch_up()
                arguments = {**request["arguments"], **({"data": bytes(received[0])} if received else {})}
                reply["result"] = getattr(session, f"on_{request['name']}")(**arguments)
            except InputError as error:
                reply["error"] = str(error)
            if session.panes and ("error" in reply or request.get("revision") != session.revision):
                reply["setup"] = session.describe(request.get("epoch"))
        except Exception as error:  # with no reply, the page would wait for ever
            logging.getLogger(__name__).exception("The page's request %r failed", request.get("name"))
            reply["error"] = f"That failed ({type(error).__name__}: {error}). Reset to go on."
        buffers: list[bytes] = []
        self.send(_packed(reply, buffers), buffers)


def watch(model: Simulation | Equations) -> LiveView:
    """The live view of a Model or of Equations, for a notebook. Playing it steps that same model."""
    if isinstance(model, Simulation):
        return LiveView(Session(Menu(workings_of(model).setup), model))
    if not isinstance(model, Equations):
        raise InputError('watch needs a Model or Equations, as in watch(Model("ants", "spirals")).')
    return LiveView(Session(Menu(model)))
