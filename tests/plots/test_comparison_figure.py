import numpy as np

from spatialeco import compare, plot
from spatialeco.plots.comparison import swings


def test_only_fast_and_visible_turns_are_swings():
    steps = np.arange(500)
    assert swings(0.5 + 0.3 * (-1) ** steps)
    assert not swings(0.5 + 0.001 * (-1) ** steps)
    assert not swings(0.5 + 0.3 * np.sin(steps / 10))
    assert not swings(np.zeros(500))


def test_swinging_equations_are_drawn_as_their_mean_and_the_title_has_the_settings():
    found = compare("coffee", size=12, steps=300, replicates=1, rng=1, tau=5)
    assert any(swings(rows.share.to_numpy()) for _, rows in found.series.query("source == 'pair'").groupby("species"))
    figure = plot(found)
    dashed = [line for panel in figure.axes for line in panel.lines if line.get_linestyle() == "--"]
    assert len(dashed) == len(found.setup.rule.species)
    assert not any(swings(np.asarray(line.get_ydata())) for line in dashed)
    assert "tau=5" in figure.get_suptitle() and "size=12" in figure.get_suptitle()
