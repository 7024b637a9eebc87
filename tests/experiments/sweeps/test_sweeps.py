import re
import shlex
import signal
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

from spatialeco import InputError, Model, read_results, report, sweep
from tests.support import FOREST, SIGMAS, launch, wait_until

SMALL = {
    "model": "coffee",
    "size": 20,
    "steps": 100,
    "replicates": 4,
    "seed": 1,
    "stop_when_extinct": ["wasp", "beetle"],
}
LONG = (
    'model = "coffee"\nsize = 50\nsteps = 800\nreplicates = 150\n[vary]\ntau = [5, 25]\n[record]\nseries_every = 20\n'
)


def stored(folder):
    with suppress(InputError):
        return len(read_results(folder))
    return 0


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    (folder / "long.toml").write_text(LONG)
    sweep(folder / "long.toml", folder / "out", workers=1)
    return folder / "long.toml", (folder / "out/results.csv").read_bytes()


def test_the_table_and_a_replay_of_each_kind_of_row(cli, here):
    (here / "tau.toml").write_text(
        'model = "coffee"\nsize = 60\nsteps = 200\nreplicates = 2\nstop_when_extinct = ["wasp", "beetle"]\n'
        '[set]\nbeetle_flight = 0.03\n[vary]\ntau = [1, inf]\nhabitat = ["lattice", "small-world"]\n'
    )
    cli("sweep tau.toml --out out --workers 1")
    results, states = pd.read_csv("out/results.csv"), ["empty", "scale", "wasp", "beetle", "ant", "phorid"]
    assert list(results) == ["tau", "habitat", "replicate", "seed", "time", "extinct", *states]
    assert results.seed.is_unique and set(results.extinct.isna()) == {True, False}
    assert (results.time[results.extinct.isna()] == 200).all()
    for row in (0, 7):
        cli("", *shlex.split(cli("report out --replay", row + 1).out)[1:], "--out", row)
        assert pd.read_csv(f"{row}/series.csv").iloc[-1].tolist() == results.loc[row, ["time", *states]].tolist()


def test_more_values_and_replicates_reuse_the_finished_runs(tmp_path):
    sweep(SMALL | {"vary": {"tau": [5]}}, tmp_path, workers=1)
    more, seen = SMALL | {"replicates": 6, "vary": {"tau": [1, 5]}}, []
    grown = sweep(more, tmp_path, workers=1, progress=lambda *counts: seen.append(counts))
    assert (seen[0], seen[-1]) == ((4, 12), (12, 12))
    pd.testing.assert_frame_equal(grown, sweep(more, workers=1))
    with pytest.raises(InputError, match="steps was 100 and is now 50"):
        sweep(more | {"steps": 50}, tmp_path)
    assert stored(tmp_path) == 12


def test_what_is_recorded(tmp_path):
    record = {"mean_cover": [10, 30], "series_every": 20, "patterns": ["patches:tree"]}
    (row,) = sweep({"model": FOREST, "size": 20, "steps": 50, "record": record}, tmp_path).itertuples()
    model = Model(FOREST, size=20, rng=row.seed)
    model.advance(50)
    assert row.mean_tree == pytest.approx(model.series.tree[10:31].mean() / 400) and row.patches_tree > 0
    assert read_results(tmp_path, "series").tree.tolist() == model.series.tree[[0, 20, 40, 50]].tolist()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.slow
def test_a_stopped_sweep_resumes_to_the_same_file(cli, here, unbroken, stop):
    process = launch("sweep", unbroken[0], "--out", "out", "--workers", 2)
    wait_until(lambda: stored("out"))
    assert "Another sweep is running" in cli("sweep --out out", unbroken[0], code=2).err
    process.send_signal(stop)
    assert "Traceback" not in process.communicate(timeout=60)[1]  # which returns only once the workers are gone too
    assert 0 < (kept := stored("out")) < 300
    assert f"reused from before: {kept}" in cli("sweep --out out --workers 1", unbroken[0]).out
    assert (here / "out/results.csv").read_bytes() == unbroken[1]


@pytest.mark.slow
def test_a_full_disk_loses_nothing(cli, here, unbroken):
    resource = pytest.importorskip("resource")

    def fill():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))

    process = launch("sweep", unbroken[0], "--out", "out", "--workers", 1, preexec_fn=fill)
    error = process.communicate(timeout=120)[1]
    assert process.returncode == 2 and "disk is full" in error and "Traceback" not in error
    assert 0 < stored("out") < 300
    cli("sweep --out out --workers 1", unbroken[0])
    assert (here / "out/results.csv").read_bytes() == unbroken[1]


@pytest.mark.slow
def test_runs_that_fail_or_crash_are_recorded_while_the_rest_go_on(cli, here):
    (here / "frail.py").write_text(
        "import os\nfrom spatialeco import Parameter, Rule, Transition\n"
        "def chance(near, p):\n    return os._exit(1) if p.fault == 2 else 0.5 / (1 - p.fault)\n"
        'RULE = Rule(["empty", "moss"], [Transition("empty", "moss", chance)], parameters=[Parameter("fault", 0)])\n'
    )
    (here / "frail.toml").write_text('model = "frail.py"\nsize = 5\nsteps = 3\n[vary]\nfault = [0, 1, 2, 0.25]\n')
    with pytest.warns(UserWarning, match="Runs will fail at 2 of the points"):
        assert "Failed runs: 2" in cli("sweep frail.toml --out out --workers 2", code=1).err
    errors = pd.read_csv("out/results.csv").error
    assert errors.isna().tolist() == [True, False, False, True]
    assert "ZeroDivisionError" in errors[1] and "died" in errors[2]


def test_text_stays_text_in_a_spreadsheet_and_in_the_report(here):
    for name in ("=1+1.csv", "<b>.csv"):
        (here / name).write_text("1,1,1\n" * len(name))
    sweep({"model": "predator-prey", "steps": 5, "vary": {"habitat": ["=1+1.csv", "<b>.csv"]}}, "out", workers=1)
    assert (here / "out/results.csv").read_text().splitlines()[1].startswith("'=1+1.csv,")
    assert "<td>&lt;b&gt;.csv" in report("out").read_text()


@pytest.mark.slow
def test_the_report_is_one_page_with_its_figures(cli, here):
    sweep(SMALL | {"size": 40, "steps": 600, "vary": {"tau": [1, 2, 4, 8], "wasp_death": [0.1, 0.2]}}, "out", workers=1)
    assert "tau_crit" in cli("report out").out
    page = (here / "out/report.html").read_text()
    assert {each[:5] for each in re.findall(r'(?:src|href)="([^"]*)', page)} == {"data:"}
    assert {"time", "survival", "outcomes"} <= {each.stem for each in here.glob("out/figures/*.pdf")}
    assert len(pd.read_csv("out/survival.csv")) == 8


@pytest.mark.slow
def test_dask_gives_the_same_file_though_a_worker_is_killed(here, unbroken, dask):
    running = launch("sweep", unbroken[0], "--out", "out", "--scheduler", dask.address)
    try:
        wait_until(lambda: stored("out") > 20)
        dask.workers[0].kill()
        assert stored("out") < 300
        assert running.wait(300) == 0, running.stderr.read()
    finally:
        running.kill()
    assert (here / "out/results.csv").read_bytes() == unbroken[1]


@pytest.mark.slow
def test_the_times_and_covers_of_the_authors_program():
    design = SMALL | {"size": 100, "steps": 2000, "replicates": 200, "record": {"mean_cover": "second-half"}}
    results = sweep(design | {"vary": {"tau": [1, 5, 10, 25]}})
    # tau: their runs, the share that ended by each of some steps, and the cover of scale, wasp and beetle.
    reference = {
        1: (92, {109: 0.25, 131: 0.5, 152: 0.75, 2000: 1}, [0.187, 0.007, 0.103]),
        5: (94, {598: 0.25, 794: 0.5, 1004: 0.75, 2000: 0.98}, [0.054, 0.010, 0.226]),
        10: (39, {1522: 0.25, 2000: 0.38}, [0.042, 0.019, 0.225]),
        25: (36, {2000: 0}, [0.041, 0.091, 0.174]),
    }
    for tau, (count, shares, covers) in reference.items():
        runs = results[results.tau == tau]
        reach = SIGMAS * np.sqrt(1 / count + 1 / len(runs))
        for step, theirs in shares.items():
            ours = (runs.extinct.notna() & (runs.time <= step)).mean()
            pooled = (count * theirs + len(runs) * ours) / (count + len(runs))
            assert abs(ours - theirs) <= reach * np.sqrt(pooled * (1 - pooled)), (tau, step, ours)
        means = runs[["mean_scale", "mean_wasp", "mean_beetle", "mean_ant", "mean_phorid"]]
        # The reference has three decimals.
        assert (abs(means.mean() - [*covers, 0.203, 0.231]) <= reach * means.std() + 0.0005).all(), (tau, means.mean())
    assert (results.extinct.dropna() == "wasp").mean() > 0.95
