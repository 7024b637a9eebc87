"""A setting lasts through a reload, a change of habitat and a second reading of an upload."""

import numpy as np
import pytest

from spatialeco import Equations
from tests.support import FOREST
from tests.view.sessions import link_of, menu_of, opened

FIELD = b"1,1,1,1,0\n1,1,1,1,1\n0,1,1,1,1\n1,1,1,1,1\n1,1,0,1,1\n1,1,1,1,1\n"
PLANTS = b"x,y,state\n0,0,prey\n3,0,empty\n6,1,predator\n9,0,prey\n"


def habitats_of(session):
    return [each.run.spatialeco_workings.setup.habitat for each in session.panes]


def test_equations_keep_the_neighborhood_and_give_it_back(cli):
    session = opened("model=predator-prey&size=12&neighbors=4")
    session.on_change(0, "habitat", "equations")
    session.on_change(0, "approximation", "pair")
    right = Equations("predator-prey", approximation="pair", neighbors=4).solve(5, 5)
    assert not right.equals(Equations("predator-prey", approximation="pair").solve(5, 5))
    for each in (session, opened(link_of(session))):
        assert each.panes[0].equations.solve(5, 5).equals(right)
    command = session.on_repeat(0)["command"]
    assert "neighbors=4" in command
    cli(command.removeprefix("spatialeco "))
    session.on_change(0, "habitat", "lattice")
    assert habitats_of(session)[0]["neighbors"] == 4


def test_a_lattice_beside_an_upload_is_still_one_after_a_reload():
    menu = menu_of("predator-prey")
    session = opened("", menu=menu)
    session.on_upload(0, "field.csv", {}, FIELD)
    session.on_split()
    session.on_change(1, "habitat", "lattice")
    assert habitats_of(opened(link_of(session), menu=menu)) == habitats_of(session)


@pytest.mark.parametrize(
    ("given", "changes"),
    [
        ({"neighbors": 4, "wrap": True}, {"neighbors": "8", "wrap": "false"}),
        ({"radius": 2, "kernel": "gaussian", "kernel_scale": 2}, {"kernel_scale": 1}),
        ({"radius": 2, "kernel": "gaussian"}, {"kernel": "none", "radius": ""}),
        ({"species_radius": {"prey": 2}}, {"species_radius": ""}),
    ],
)
def test_a_change_back_to_a_default_outlasts_a_reload(given, changes, tmp_path):
    (tmp_path / "field.csv").write_bytes(FIELD)
    menu = menu_of("predator-prey", habitat=str(tmp_path / "field.csv"), **given)
    session = opened("", menu=menu)
    before = habitats_of(session)
    for name, value in changes.items():
        session.on_change(0, name, value)
    assert habitats_of(opened(link_of(session), menu=menu)) == habitats_of(session) != before


def test_an_upload_keeps_its_shape_while_its_sites_are_the_same():
    session = opened("model=predator-prey")
    session.on_upload(0, "plants.csv", {}, PLANTS)
    session.on_change(0, "radius", "12")
    session.on_change(0, "kernel", "gaussian")
    session.on_upload(0, "plants.csv", {"state_column": "state"}, PLANTS)
    assert habitats_of(session)[0].items() >= {"radius": 12, "kernel": "gaussian", "state_column": "state"}.items()
    session.on_upload(0, "field.csv", {}, FIELD)
    assert not habitats_of(session)[0].keys() & {"radius", "kernel"}


def test_a_system_can_lose_variables_that_were_given_a_start():
    session = opened("model=food-web&seed=4")
    session.on_launch({"prey_1": 0.2, "prey_8": 0.3})
    session.on_change(0, "n_prey", 3)
    assert session.panes[0].equations.start["prey_1"] == 0.2
    assert "prey_4" not in session.panes[0].equations.variables


@pytest.mark.filterwarnings("ignore:At some sites")
def test_the_page_tells_of_a_kernel_that_is_too_narrow():
    session = opened("size=12&radius=3&kernel=gaussian", model=FOREST)
    assert "next to nothing" not in session.describe(None)["panes"][0]["story"]
    session.on_change(0, "kernel_scale", 0.15)
    assert "next to nothing" in session.describe(None)["panes"][0]["story"]


def test_equations_say_that_their_command_lacks_a_painted_map():
    session = opened("model=predator-prey&size=8")
    session.on_change(0, "death", "painted")
    session.on_dab(0, "death", 0.5, np.arange(4, dtype=np.int32).tobytes())
    session.on_change(0, "habitat", "equations")
    assert "painted map of death" in session.on_repeat(0)["note"]
