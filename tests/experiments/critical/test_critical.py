"""Searches here are bounded by their longest run and not by the clock, so that a seed gives one answer."""

import json
import math
import shlex
import signal
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from spatialeco import InputError, Preset, Rate, Rule, Transition, critical, plot, report, sweep
from spatialeco.analysis.survival.trials import LongRun
from spatialeco.experiments.critical import checks
from spatialeco.experiments.critical.question import ask
from spatialeco.experiments.critical.runner import Investigation
from tests.support import PERCOLATION, launch

KNOWN = 0.287338  # Wang et al. 2013
AMPLE = 60  # minutes


def search(model, species, along, most_steps=2048, out=None, workers=1, progress=None, **options):
    question = ask(model, species, along, **options)
    if isinstance(question.method, LongRun):
        question = replace(question, method=LongRun(most_steps))
    investigation = Investigation(question, AMPLE, time.time(), progress)
    investigation.run(out and Path(out), workers)
    return investigation.result


@pytest.fixture
def bracket_only(monkeypatch):
    for name in ("solve_equations", "time_extinctions"):
        monkeypatch.setattr(checks, name, lambda *arguments: None)


def moss(birth, death=lambda near, p: p.death, **options):
    transitions = [Transition("empty", "moss", birth), Transition("moss", "empty", death)]
    return Rule(["empty", "moss"], transitions, parameters=[Rate("death", 0.1)], **options)


MORTAL = """
from spatialeco import Rate, Rule, Transition
RULE = Rule(["empty", "tree"], [Transition("tree", "empty", lambda near, p: p.death)], parameters=[Rate("death", 0.1)])
"""


def half_risk(trees, steps):
    """The death rate at which all the trees are dead by that step in half of the runs."""
    return 1 - (1 - 0.5 ** (1 / trees)) ** (1 / steps)


@pytest.mark.slow
def test_a_habitat_from_a_file_gives_the_value_at_which_the_risk_is_a_half(cli, here, monkeypatch):
    monkeypatch.setattr("spatialeco.analysis.survival.trials.Risk.last_stage", 3)
    (here / "mortal.py").write_text(MORTAL)
    (here / "grove.csv").write_text("1,1,1,1\n1,0,1,1\n1,1,1,0\n")
    line = "critical mortal.py --species tree --along death=0:0.6 --habitat grove.csv --start tree=1 --steps 20"
    printed = cli(line, "--out", "out", "--workers", 1, "--minutes", AMPLE)
    record = json.loads((here / "out/critical.json").read_text())
    assert record["low"] < half_risk(10, 20) < record["high"] < record["low"] + 0.05
    assert record["persists"] == "below" and "lost by step 20 passes a half" in printed.out
    assert "Bracket:" in printed.err and "data:image/png" in (here / "out/report.html").read_text()

    stored = (here / "out/critical.json").read_text()
    (here / "mortal.py").write_text(MORTAL.replace("p.death)", "p.death / 2)"))
    assert "what the model does has changed" in cli(line, "--out", "out", "--workers", 1, code=2).err
    assert "steps" not in cli("report out", code=2).err and (here / "out/critical.json").read_text() == stored


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--species wasps --along tau=1:40", "Did you mean 'wasp'"),
        ("--species wasp --along tua=1:40", "Did you mean 'tau'"),
        ("--species wasp --along tau=40:1", "the lower first"),
        ("--species wasp --along tau=1:inf", "two finite ends"),
        ("--species wasp --along tau=5", "needs two ends"),
        ("--species wasp --along tau=1:40:5", "chooses its own values"),
        ("--species wasp --along tau=1.5:40", "whole number"),
        ("--species wasp --along tau=1:40 --set tau=3", "both set and searched"),
        ("--species wasp --along ants_displace=0:1", "no values between"),
        ("--species wasp --along cover=0.2:0.8", "cover does not apply to the lattice"),
        ("--species ant --along tau=1:40 --preset no-ants", "starts with no ant"),
        ("--species wasp --along tau=1:40 --minutes soon", "minutes must be"),
    ],
)
def test_a_bad_question_is_refused_before_any_work(cli, here, words, message):
    assert message in cli(f"critical coffee {words} --out out", code=2).err
    assert not (here / "out").exists()


def test_with_no_time_nothing_is_claimed(here):
    found = critical("coffee", "wasp", {"tau": (1, 40)}, minutes=0, workers=1, out="out")
    assert (found.low, found.high) == (None, None) and "does not show that there is none" in str(found)
    assert json.loads((here / "out/critical.json").read_text())["low"] is None


@pytest.mark.slow
def test_a_report_that_finds_no_threshold_gives_the_command_that_can(cli, here):
    design = {"model": "coffee", "size": 20, "steps": 200, "replicates": 4, "stop_when_extinct": ["wasp", "beetle"]}
    runs = sweep(design | {"set": {"wasp_death": 0.11}, "vary": {"tau": [1, 2, "inf"]}}, "out", workers=1)
    (victim,) = runs.extinct.mode()
    printed = cli("report out").out
    (command,) = [line for line in printed.splitlines() if line.startswith("spatialeco critical")]
    assert "does not show that there is none" in printed and command in report("out").read_text()
    assert command.endswith(
        f"coffee --preset tau --set wasp_death=0.11 --species {victim} --along tau=1:2 --minutes 10"
    )
    cli("", *shlex.split(command)[1:-1], 0)


@pytest.mark.slow
def test_the_evidence_for_directed_percolation_and_its_refinement(here):
    first = search(PERCOLATION, "wet", {"q": (0.2, 0.4)}, out="out", workers=2)
    assert first.low < KNOWN < first.high and first.persists == "above"
    (evidence,) = first.evidence
    # With four neighbors each wet site wets 4 q others, and neighbors never share an ancestor.
    assert all(each.low <= 0.25 <= each.high for each in evidence.approximations.values())
    assert len(evidence.approximations) == 2 and {each["size"] for each in evidence.extinctions} == {20, 40, 80}
    assert "depends on the start" not in str(first) and len(plot(first).axes) == 4

    lines = []
    again = search(PERCOLATION, "wet", {"q": (0.2, 0.4)}, out="out", progress=lines.append)
    assert not lines and str(again) == str(first)
    longer = search(PERCOLATION, "wet", {"q": (0.2, 0.4)}, 8192, out="out", workers=2)
    assert longer.low < KNOWN < longer.high and longer.high - longer.low < first.high - first.low


@pytest.mark.slow
def test_calibration(bracket_only):
    ranges = np.random.default_rng(1).uniform([0.1, 0.3], [0.28, 0.5], (20, 2)).round(3)
    found = [search(PERCOLATION, "wet", {"q": tuple(ends)}, seed=seed) for seed, ends in enumerate(ranges)]
    assert sum(each.low is not None and each.low < KNOWN < each.high for each in found) >= 18
    assert np.median([each.high - each.low for each in found if each.low]) < 0.01


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rule", "deaths", "words"),
    [
        (moss(lambda near, p: near.share.moss), (0.01, 0.3), "moss persists at all 7 values"),
        (moss(lambda near, p: 0), (0.01, 0.3), "moss is lost at all 7 values"),
        (moss(lambda near, p: 1e-7 + 0.2 * near.share.moss), (0.01, 0.9), "moss can arise where there is none"),
    ],
)
def test_a_rule_with_no_threshold_gets_none(rule, deaths, words, bracket_only):
    found = search(rule, "moss", {"death": deaths})
    assert (found.low, found.high) == (None, None)
    assert "There is no threshold" in str(found) and words in str(found)


@pytest.mark.slow
def test_a_slow_decay_is_not_taken_for_persistence(bracket_only):
    found = search(moss(lambda near, p: 0), "moss", {"death": (2e-5, 0.01)})
    assert found.low is None and "persists" not in set(found.trials.verdict)


@pytest.mark.slow
def test_an_answer_that_depends_on_the_start_says_so(bracket_only):
    needs_company = moss(lambda near, p: 0.9 * (near.moss >= 4), presets=[Preset("lush", start={"moss": 0.95})])
    found = search(needs_company, "moss", {"death": (0.01, 0.5)})
    assert found.persists == "below" and "but is lost from a cover of 0.01" in str(found)


@pytest.mark.slow
def test_a_parasite_that_outlives_its_host_says_so(bracket_only):
    transitions = [
        Transition("host", "parasite", lambda near, p: 0.1 * near.share.parasite),
        Transition("host", "empty", lambda near, p: p.death),
        Transition("parasite", "empty", lambda near, p: 0.05),
    ]
    rule = Rule(["empty", "host", "parasite"], transitions, parameters=[Rate("death", 0.5)])
    found = search(rule, "parasite", {"death": (0.5, 0.9)})
    assert "At 0.9, host is lost first, in 8 of 8 runs" in str(found)


@pytest.mark.slow
def test_habitat_loss_as_a_curve(here):
    along = {"cover": (0.2, 1), "q": (0.32, 0.4, 2)}
    found = search(PERCOLATION, "wet", along, out="out", workers=2, settings={"habitat": "clustered", "patch_scale": 0})
    weak, strong = found.curve.itertuples()
    # Scattered cells join up only above a cover of 0.593, and a weaker species needs more.
    assert strong.high > 0.593 and weak.low > strong.low and found.low is None
    assert "know nothing of cover" in str(found) and (here / "out/figures/curve.png").exists()


@pytest.mark.slow
def test_the_smallest_viable_size(here, monkeypatch):
    monkeypatch.setattr("spatialeco.analysis.survival.trials.Risk.last_stage", 5)
    rule = moss(lambda near, p: 0)
    found = search(rule, "moss", {"size": (1, 40)}, steps=50, start={"moss": 1})
    assert found.low < math.sqrt(math.log(0.5) / math.log(1 - 0.9**50)) < found.high


@pytest.mark.slow
def test_ctrl_c_keeps_the_answer_so_far(here):
    process = launch(
        "critical", PERCOLATION, "--species", "wet", "--along", "q=0.2:0.4", "--minutes", 9, "--out", "out"
    )
    next(line for line in process.stderr if "Bracket" in line)
    process.send_signal(signal.SIGINT)
    assert "Traceback" not in process.communicate(timeout=120)[1] and process.returncode == 130
    record = json.loads((here / "out/critical.json").read_text())
    assert record["low"] < KNOWN < record["high"]


@pytest.mark.slow
def test_dask_finds_the_same(dask, bracket_only):
    question = ask(PERCOLATION, "wet", {"q": (0.2, 0.4)})
    on_dask = Investigation(replace(question, method=LongRun(2048)), AMPLE, time.time())
    on_dask.run(None, 2, dask.address)
    assert on_dask.result.trials.equals(search(PERCOLATION, "wet", {"q": (0.2, 0.4)}).trials)
    assert on_dask.result.low < KNOWN < on_dask.result.high


def test_equations_are_refused():
    with pytest.raises(InputError, match="ghost is a system of equations"):
        critical("ghost", "phorid", {"f": (1, 2)})
