import re
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.colors import to_hex
from PIL import ImageColor

from spatialeco import Equations, InputError, Rule, System


def palette(color):
    return Rule(["empty", "moss"], [], colors={"moss": color}).palette


@pytest.mark.parametrize(
    ("color", "code"),
    [
        ("tab:blue", "#1f77b4"),
        ("r", "#ff0000"),
        ("0.2", "#333333"),
        ((0, 0.2, 1), "#0033ff"),
        (np.array([0, 0.2, 1, 1]), "#0033ff"),
        ("rgb(0, 128, 0)", "#008000"),
        ("#0a0", "#00aa00"),
    ],
)
def test_a_color_that_only_some_can_draw_becomes_a_code(color, code):
    assert palette(color)["moss"] == code


def test_every_name_that_is_kept_is_one_color_to_both_libraries():
    for name in [*ImageColor.colormap, "DarkGreen", "#009E73"]:
        assert palette(name)["moss"] == name
        assert to_hex(name) == "#" + bytes(ImageColor.getrgb(name)).hex()


@pytest.mark.parametrize("color", ["gren", "#12345", (255, 0, 0), 3, "rgb(300, 0, 0)"])
def test_an_unknown_color_is_refused_where_it_is_declared(color):
    message = re.escape(f"The color of moss, {color!r}, is unknown")
    with pytest.raises(InputError, match=message):
        Rule(["empty", "moss"], [], colors={"moss": color})
    with pytest.raises(InputError, match=message):
        System(["moss"], lambda v, p: (0,), colors={"moss": color})


def test_equations_have_the_same_colors():
    system = System(["moss", "fern"], lambda v, p: (0.0, 0.0), colors={"moss": "rgb(0, 128, 0)", "fern": ""})
    moss, fern = Equations(system).palette.values()
    assert moss == "#008000" and to_hex(fern)


def test_no_color_leaves_the_choice_to_the_palette():
    assert palette(None) == palette("") == Rule(["empty", "moss"], []).palette


def test_declaring_a_rule_imports_neither_matplotlib_nor_numpy():
    code = (
        "import sys; from spatialeco.models.coffee import Rule; Rule(['a', 'b'], [], colors={'a': 'green'}).palette;"
        "assert not {'matplotlib', 'numpy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
