"""The judge and the search, on curves whose truth is known."""

import numpy as np
import pytest

from spatialeco.analysis.survival.bracket import Search, Span
from spatialeco.analysis.survival.critical import Evidence
from spatialeco.analysis.survival.persistence import (
    LOST,
    PERSISTS,
    UNDECIDED,
    Covers,
    bin_ends,
    judge_cover,
    judge_risk,
)
from spatialeco.analysis.survival.trials import LongRun, Run


def covers(curve, steps=4096, noise=0.01):
    ends = bin_ends(steps)
    return Covers(ends, curve(ends) * np.random.default_rng(1).lognormal(0, noise, (8, len(ends))))


@pytest.mark.parametrize(
    ("curve", "verdict"),
    [
        (lambda t: 0.1 + 0 * t, PERSISTS),
        (lambda t: 0.001 + np.exp(-t / 50), PERSISTS),
        (lambda t: 0.1 + 0.1 * np.exp(-t / 500), PERSISTS),
        (lambda t: np.exp(-t / 1000), LOST),
        (lambda t: 0.5 * (t < 100), LOST),
        (lambda t: t**-0.45, UNDECIDED),
        (lambda t: t**-0.16, UNDECIDED),
        (lambda t: t**-0.95, UNDECIDED),
        (lambda t: np.exp(-t / 30_000), UNDECIDED),
        (lambda t: t / 1e5, UNDECIDED),
    ],
    ids=[
        "level",
        "a crash to a low level",
        "levelling",
        "decay",
        "extinct",
        "at a threshold on a lattice",
        "at a threshold on a line",
        "near a threshold with no space",
        "a decay so slow that it looks level",
        "still growing",
    ],
)
def test_the_verdict_on_a_curve(curve, verdict):
    assert judge_cover(covers(curve)) == verdict


def test_level_cover_is_undecided_while_the_runs_differ_too_much():
    assert judge_cover(covers(lambda t: 0.1 + 0 * t, noise=1.5)) == UNDECIDED


@pytest.mark.parametrize(("lost", "verdict"), [(2, PERSISTS), (3, UNDECIDED), (13, UNDECIDED), (14, LOST)])
def test_the_verdict_on_a_risk(lost, verdict):
    # Of 16 tosses of a coin, 2 or fewer are heads with chance 0.002, and 3 or fewer with 0.011.
    assert judge_risk(np.arange(16) < lost) == verdict


def searched(span, growth, most_steps=8192):
    """Logistic growth from a cover of a half, with `growth(value)` as its rate."""
    search = Search(span, method := LongRun(most_steps))
    while requests := search.next_requests():
        for value, stage in requests:
            rate = growth(value) or 1e-12

            def curve(t, rate=rate):
                fading = np.exp(np.minimum(-rate * t, 500))
                return 1 / (2 * fading + (1 - fading) / rate)

            found = covers(curve, method.design(stage).steps)
            search.add(method.judge(value, stage, [Run(row, {}, False) for row in found.means.tolist()]))
    return search


@pytest.mark.parametrize("sign", [1, -1])
def test_the_bracket_holds_the_threshold_and_narrows_with_longer_runs(sign):
    span, threshold = Span("x", 0, 1, False), 1 / np.pi  # no round value, so none that is tried
    short, long = (searched(span, lambda x: sign * (x - threshold), n).bracket() for n in (2048, 32_768))
    assert short.low.value <= long.low.value < threshold < long.high.value <= short.high.value
    assert long.width < short.width / 4
    assert long.high.verdict == (PERSISTS if sign > 0 else LOST)


def test_opposite_verdicts_from_short_runs_are_told_but_give_no_bracket():
    found = Evidence("plant", searched(Span("x", 0, 6, True), lambda x: (x - 2.5) / 10, most_steps=512), {})
    assert found.summary()["low"] is None
    assert "changes between 2 and 3, but in runs that are too short" in found.conclusion()


def test_whole_values_end_side_by_side():
    bracket = searched(Span("n", 1, 40, True), lambda n: (n - 16.5) / 100).bracket()
    assert (bracket.low.value, bracket.high.value) == (16, 17)


def test_a_value_on_the_threshold_keeps_the_bracket_wide():
    search = searched(Span("n", 1, 40, True), lambda n: (n - 17) / 100 + 1e-4)
    assert [end.value for end in search.bracket()] == [16, 18]
    assert [trial.value for trial in search.trials if trial.verdict == UNDECIDED] == [17]


def test_an_end_does_not_creep_up_on_a_value_that_stays_undecided():
    search = searched(Span("x", 0, 1, False), lambda x: np.sign(x - 0.4) * 0.1 if abs(x - 0.4) > 0.1 else 1e-4)
    assert np.diff([trial.value for trial in search.trials]).min() > search.bracket().width / 100


def test_a_window_of_persistence_has_two_changes():
    first, second = searched(Span("x", 0, 1, False), lambda x: 0.2 - abs(x - 0.5)).changes()
    assert first.low.value <= 0.3 < first.high.value and second.low.value < 0.7 <= second.high.value


@pytest.mark.parametrize(("rate", "verdict"), [(0.1, PERSISTS), (-0.1, LOST)])
def test_no_change_gives_no_bracket(rate, verdict):
    search = searched(Span("x", 0, 1, False), lambda x: rate)
    assert search.bracket() is None and search.only_verdict() == verdict
