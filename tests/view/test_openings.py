"""What a model first shows, and what is said about it."""

import pytest

from spatialeco import InputError
from spatialeco.models.catalog import GROUPS, MODELS
from tests.support import FOREST
from tests.view.sessions import link_of, opened


def described(query, **options):
    return opened(query, **options).describe(None)["panes"][0]


@pytest.mark.parametrize(
    ("query", "idle"),
    [
        ("model=food-web&preset=lotka-volterra", {"epsilon", "n_prey", "n_consumers", "width", "H"}),
        ("model=ants&preset=spirals&size=9", {"m", "mu", "random_arrival", "immigration"}),
        ("model=predator-prey&size=9", set()),
        ("model=ghost", set()),
    ],
)
def test_sliders_that_do_nothing_in_a_preset_are_set_apart(query, idle):
    assert {field["name"] for field in described(query)["fields"]["idle"]} == idle


def test_a_solution_opens_on_few_enough_swings_to_tell_apart():
    prey = described("model=food-web&preset=lotka-volterra")["path"][:, 0]
    assert 6 <= ((prey[1:-1] > prey[2:]) & (prey[1:-1] > prey[:-2])).sum() <= 24


def test_the_menu_keeps_the_papers_first_and_apart():
    options = described("size=9", model=FOREST)["fields"]["model"][0]["options"]
    assert [(name, group) for name, _, group in options] == [
        *((name, group) for group, names in GROUPS.items() for name in names),
        ("forest", "Yours"),
    ]


def test_a_decimal_comma_is_read_but_not_one_that_may_mark_thousands():
    session = opened("model=coffee&size=9&wasp_death=0,3&start.wasp=,25")
    assert "wasp_death=0.3&" in link_of(session) and "start.wasp=0.25&" in link_of(session)
    with pytest.raises(InputError, match="point"):
        session.on_change(0, "tau", "1,000")


@pytest.mark.parametrize("model", MODELS)
def test_about_has_the_source_and_every_line_of_the_rule(model):
    about = opened(f"model={model}").on_about(0)
    assert about["summary"] and about["source"] and (about["lines"] or about["definitions"])
    assert "cannot be found" not in str(about)


def test_about_reads_as_the_declaration_does():
    about = opened("model=coffee&size=9&tau=3").on_about(0)
    assert about["lines"][0] == {
        "change": "empty → scale",
        "formula": "chance(scale_migration, near.scale, p)",
        "note": "",
    }
    assert about["lines"][6]["note"] == "tried first; only when ants_move(step, p)"
    assert (
        "def chance(rate, neighbors, p):\n    return min(1, rate * neighbors * neighbor_weight)" in about["definitions"]
    )
    assert about["parameters"][0]["value"] == "3"
    line = opened("model=mutualism").on_about(0)["lines"][1]
    assert (line["change"], line["formula"]) == ("d predator / dt", "e * eaten - m * predator")
    lines = opened("size=9", model=FOREST).on_about(0)["lines"]
    assert lines[0]["formula"] == "min(1, death + exposure * near.share.gap)"
