"""Asking a session what a browser would."""

import numpy as np

from spatialeco.simulation.setup import Setup
from spatialeco.view.choices.menu import Menu
from spatialeco.view.session import Session


def menu_of(model="ants", **settings):
    return Menu(Setup.resolve(model, None, None, 1, settings))


def opened(query, model="ants", problems=0, menu=None, **settings):
    session = Session(menu or menu_of(model, **settings))
    assert len(found := session.on_open(query)) == problems, found
    return session


def play(session, step):
    while (frame := session.on_frame(min(5000, step - session.panes[0].run.steps)))["step"] < step:
        pass
    return frame["panes"][0]


def seek(session, step):
    while (frame := session.on_frame(to=step))["step"] != step:
        assert frame["span"][0] <= step <= frame["span"][1]
    return frame


def paint(session, state, cells, pane=0):
    session.on_paint(pane, state, np.array(cells, np.int32).tobytes())


def state_of(session, pane=0):
    return session.panes[pane].run.state


def link_of(session):
    return session.describe(None)["link"]


def by_its_python(session, pane=0):
    exec(session.on_repeat(pane)["python"], names := {})
    return names["model"]
