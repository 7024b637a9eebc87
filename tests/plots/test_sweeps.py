"""What the figures of a report draw, from small tables whose right picture is known."""

import math

import numpy as np
import pandas as pd
import pytest

from spatialeco.analysis.survival.curves import finished, groups, kaplan_meier
from spatialeco.plots import sweeps as plots
from spatialeco.plots.maps import class_colors, draw_map
from spatialeco.plots.style import panels


def line(axes, label):
    (found,) = [each for each in axes.lines if each.get_label() == label]
    return found


def intervals(axes):
    """The (x, low, high) of each."""
    bars = [bar for each in axes.collections if each.get_gid() == "intervals" for bar in each.get_segments()]
    return [(x, low, high) for (x, low), (_, high) in bars]


def over_time(last_steps, every=50):
    """Each run holds 0.4 until it crashes at its last step, unless that is the limit of 310."""
    rows = [
        {"step": step, "wasp": 0 if step == last < 310 else 0.4}
        for last in last_steps
        for step in [*range(0, last, every), last]
    ]
    return plots.plot_over_time(pd.DataFrame(rows), {"wasp": "wasp"}, []).axes[0]


def test_a_runs_last_step_is_no_crash_of_the_median():
    axes = over_time([73, 121, 121, 122, 133, 180, 277, 289, 310])
    solid, dotted = axes.lines
    assert solid.get_xdata().tolist() == [0, 50, 100] and dotted.get_xdata().tolist() == [100, 150, 200, 250]
    assert {*solid.get_ydata(), *dotted.get_ydata()} == {0.4}


@pytest.mark.parametrize(
    ("last_steps", "every", "drawn"),
    [([310] * 4, 150, [0, 150, 300, 310]), ([73], 50, [0, 50, 73]), ([20, 30, 40], 50, [0])],
)
def test_a_last_step_is_drawn_only_if_all_runs_share_it(last_steps, every, drawn):
    assert over_time(last_steps, every).lines[0].get_xdata().tolist() == drawn


def timed(times_by_tau, limit=100):
    rows = [(tau, time, "wasp" if time < limit else None) for tau, times in times_by_tau.items() for time in times]
    return finished(pd.DataFrame(rows, columns=["tau", "time", "extinct"]))


def bands(axes):
    return [each for each in axes.collections if each.get_alpha()]


@pytest.mark.parametrize(("count", "banded"), [(3, 3), (6, 0)])
def test_many_curves_have_bars_in_place_of_bands(count, banded):
    runs = timed({tau: range(tau, 10 * tau + 1, tau) for tau in range(1, count + 1)})
    (axes,) = plots.plot_survival([({}, runs)], ["tau"]).axes
    assert len(bands(axes)) == banded and len(axes.containers) == count - banded
    for bar, (_, rows) in zip(axes.containers, groups(runs, "tau"), strict=False):
        half = kaplan_meier(rows).query("surviving <= 0.5").iloc[0]
        assert bar[2][0].get_segments()[0].ravel() == pytest.approx([half.time, half.low, half.time, half.high])
    (axes,) = plots.plot_over_time(runs.assign(step=0), {"time": "time"}, ["tau"]).axes
    assert len(bands(axes)) == banded and len(intervals(axes)) == count - banded


def test_a_group_has_one_color_in_every_panel():
    runs = timed({tau: [5, 6] for tau in (1, 2, 3)})
    whole, part = plots.plot_survival([({}, runs), ({}, runs[runs.tau > 1])], ["tau"]).axes
    assert line(whole, "tau 3").get_color() == line(part, "tau 3").get_color()


def test_an_open_interval_ends_in_an_arrow_beyond_the_limit():
    ending, unfinished = range(10, 90, 4), [*range(10, 65, 5), *[100] * 9]
    runs = timed({1: ending, 2: unfinished, 3: [20, 30, 40]})
    (axes,) = plots.plot_times([({}, runs)], "tau", [None]).axes
    closed, opened = intervals(axes)  # three runs bound nothing
    assert closed[2] < 100 < opened[2] < axes.get_ylim()[1]
    assert line(axes, "no upper end").get_xydata().tolist() == [[2, opened[2]]]
    assert line(axes, "median").get_xdata().tolist() == [1, 2, 3]


def means(values_by_x, column="wasp", **attrs):
    runs = pd.DataFrame([(x, value) for x, values in values_by_x.items() for value in values], columns=["x", column])
    runs.attrs = attrs
    return plots.plot_means(runs, "x", {column: column}, []).axes[0]


def joined(axes):
    return [x for each in axes.lines if each.get_marker() == "None" for x in each.get_xdata()]


def has_break(axes):
    return any(each.get_gid() == "axis break" for each in axes.get_children())


def test_infinity_stands_past_a_break_and_no_line_reaches_it():
    axes = means({x: [0.1, 0.2] for x in (math.inf, -4, 16)})
    assert joined(axes) == [-4, 16] and has_break(axes)
    assert axes.get_xticklabels()[-1].get_text() == "∞" and axes.get_xticks()[-1] == intervals(axes)[-1][0] > 16
    assert not has_break(means({1: [0.1], 16: [0.2]}))
    assert has_break(plots.plot_times([({}, timed({1: [5], math.inf: [100]}))], "tau", [None]).axes[0])


def test_a_map_of_a_sample_keeps_its_infinite_points():
    table = pd.DataFrame({"x": [0.1, 0.2, 0.3, 0.4], "tau": [1, 2, 3, math.inf]})
    _, (axes,) = panels()
    assert np.isfinite(draw_map(axes, table, "x", "tau", table.x).get_offsets().data).all() and has_break(axes)


def test_no_line_joins_words_or_the_points_of_a_sample():
    assert joined(means({"lattice": [0.1, 0.2], "clustered": [0.3, 0.4]})) == []
    assert joined(means({1: [0.1, 0.2], 2: [0.3, 0.4]}, grid=[])) == []


def test_only_values_spread_over_decades_get_a_logarithmic_axis():
    assert means({x: [0.5] for x in (0.01, 0.1, 1)}).get_xscale() == "log"
    assert means({x: [0.5] for x in range(1, 101)}).get_xscale() == "linear"


STUDENT = 4.302653 * 0.3  # for three values with a standard error of 0.3


@pytest.mark.parametrize(
    ("column", "values", "ends"),
    [
        ("wasp", [0, 0, 0.9], (0, 1)),
        ("clustering_wasp", [0, 0, 0.9], (0, 0.3 + STUDENT)),
        ("lyapunov", [0, 0, 0.9], (0.3 - STUDENT, 0.3 + STUDENT)),
        ("spanning_wasp", [0.0] * 10, (0, 0.2775)),  # Wilson's: 1.96^2 / (10 + 1.96^2)
        ("chaos", [True] * 10, (0.7225, 1)),
    ],
)
def test_an_interval_stays_in_the_range_of_its_measure(column, values, ends):
    assert intervals(means({1: values}, column))[0][1:] == pytest.approx(ends, abs=1e-4)


def test_every_set_of_survivors_of_five_species_has_its_own_color():
    names = ["none", "undecided", *map(str, range(31))]
    assert len(set(class_colors(names).values())) == len(names)


def test_a_tie_between_outcomes_goes_to_neither():
    runs = pd.DataFrame({"x": [1, 1, 2, 2], "y": 1, "outcome": ["chaos", "point", "point", "point"]})
    (legend,) = plots.plot_outcomes([({}, runs)], "x", "y").legends
    assert {text.get_text() for text in legend.get_texts()} == {"a tie", "point"}


def test_a_map_with_both_signs_has_zero_in_the_middle_of_its_colors():
    runs = pd.DataFrame({"x": [1, 2], "y": 1, "lyapunov": [-0.03, 0.002]})
    (image,) = plots.plot_mean_maps(runs, "x", "y", {"lyapunov": ""}).axes[0].images
    assert image.norm(0) == 0.5 and list(image.colorbar.get_ticks()) == [-0.03, 0, 0.002]
