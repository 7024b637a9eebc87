"""The page as a widget."""

from collections.abc import Mapping, Sequence
from typing import Any

import anywidget

from spatialeco.equations.equations import Equations
from spatialeco.errors import InputError
from spatialeco.simulation.simulation import Simulation, workings_of
from spatialeco.view import bundle
from spatialeco.view.choices.menu import Menu
from spatialeco.view.panes.run_pane import RunPane
from spatialeco.view.requests import answer
from spatialeco.view.session import Session


class LiveView(anywidget.AnyWidget):
    _esm = bundle.script()
    _css = bundle.styles()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.on_msg(self._answer)

    @property
    def model(self) -> Simulation | Equations:
        """What is shown now. Reset, or a new habitat, makes a new model."""
        self.session.on_open()
        pane = self.session.panes[0]
        return pane.run if isinstance(pane, RunPane) else pane.equations

    def _answer(self, widget: "LiveView", request: Mapping[str, Any], received: Sequence[memoryview]) -> None:
        self.send(*answer(self.session, request, received))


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
