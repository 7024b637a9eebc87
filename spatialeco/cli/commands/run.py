"""spatialeco run"""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from spatialeco.cli import options
from spatialeco.cli.options import text
from spatialeco.cli.progress import progress_bar
from spatialeco.errors import InputError
from spatialeco.rules.parameters import STEPS, Parameter
from spatialeco.storage import check_output

if TYPE_CHECKING:
    from spatialeco.simulation.setup import Setup
    from spatialeco.simulation.simulation import Simulation

CELLS_PER_TICK = {"kernel": 50_000_000, "agents": 5000}  # about a twentieth of a second
PATTERN_EVERY = Parameter("--pattern-every", 10, low=1, whole=True)


class _Task(NamedTuple):
    """Something to do every so many steps."""

    every: int
    do: Callable[[], None]


class _PatternLog:
    """The rows of patterns.csv."""

    def __init__(self, simulation: "Simulation", statistics: list[str], shuffles: str) -> None:
        from spatialeco.analysis.patterns.measures import Measures

        self._simulation = simulation
        self._measures = Measures(simulation.rule, statistics, shuffles)
        self._by_step: dict[int, list[float]] = {}

    def measure(self) -> None:
        self._by_step[self._simulation.steps] = self._measures.take(self._simulation)

    def write(self, path: Path) -> None:
        from spatialeco.experiments.run_folder import write_table

        self.measure()
        write_table(path, ["step", *self._measures.columns], ([step, *row] for step, row in self._by_step.items()))
        print(f"Wrote {path}")


@options.habitat_options(options.GENERATED | options.FROM_FILE | options.OF_A_RUN)
def run(
    model: options.ModelArgument,
    settings: dict[str, Any],
    preset: options.PresetOption = None,
    set_: options.SetOption = None,
    start: options.StartOption = None,
    start_file: options.StartFileOption = None,
    steps: Annotated[str | None, text("N", "How many steps to run. [default: 1000, or all of a longer ramp]")] = None,
    stop_when_extinct: options.StopOption = None,
    seed: options.SeedOption = None,
    engine: options.EngineOption = "kernel",
    threads: options.ThreadsOption = None,
    out: options.OutOption = None,
    animation: Annotated[Path | None, text("FILE", "Write a GIF.")] = None,
    frames: Annotated[str, text("N", "The most frames in the GIF. [default: 200]")] = "200",
    pattern: Annotated[
        list[str] | None, text("STATISTIC[:STATE]", "Record this in patterns.csv, as in morans_i:prey. Repeatable.")
    ] = None,
    pattern_every: Annotated[str, text("N", "Steps between pattern statistics. [default: 10]")] = "10",
    shuffles: Annotated[str, text("N", "Also record their mean over N shuffled maps. [default: 0]")] = "0",
    overwrite: options.Overwrite = False,
) -> None:
    """Run an automaton and say who survived."""
    total = None if steps is None else STEPS.read(steps)
    starting = options.starting_of(start, start_file, settings)
    if out:
        check_output(out, overwrite)
    elif pattern:
        raise InputError("--pattern writes patterns.csv. Add --out DIR.")
    from spatialeco.simulation.setup import Setup

    setup = Setup.resolve(model, preset, starting, seed, options.given(set_, settings))
    if total is None:
        total = _usual_steps(setup)
    simulation = simulation_of(setup, engine, threads=threads, stop_when_extinct=stop_when_extinct or ())
    is_a_graph = len(simulation.habitat.shape) == 1
    if is_a_graph and "radius" in setup.habitat and not len(simulation.habitat.adjacency.targets):
        print(
            "Warning: no two points are within --radius. For degrees and GIS files, it is in metres.", file=sys.stderr
        )
    film, patterns, tasks = None, None, []
    if animation:
        from spatialeco.plots.animation import Film

        film = Film(simulation, total, animation, frames, overwrite)  # type: ignore[arg-type]
        tasks.append(_Task(film.every, film.shoot))
    if pattern:
        patterns = _PatternLog(simulation, pattern, shuffles)
        tasks.append(_Task(PATTERN_EVERY.read(pattern_every), patterns.measure))
    steps_a_tick = max(1, CELLS_PER_TICK[engine] // simulation.habitat.cells)
    stopped = _advance(simulation, total, steps_a_tick, tasks)
    _summarize(simulation, cut_short=stopped is not None)
    _tell_of_loops(simulation)
    _save(simulation, out, patterns)
    if film:
        film.write()
        print(f"Wrote {animation}")
    if stopped:
        raise stopped


def _save(simulation: "Simulation", out: Path | None, patterns: _PatternLog | None) -> None:
    if out is None:
        print("Add --out DIR to keep the series and a picture.")
        return
    from spatialeco.experiments.run_folder import save_run

    save_run(simulation, out, overwrite=True)
    print(f"Wrote series.csv, final.npy, run.json and summary.png to {out}")
    if patterns:
        patterns.write(out / "patterns.csv")


def _usual_steps(setup: "Setup") -> int:
    from spatialeco.analysis.hysteresis import last_step_of, ramps_in

    return STEPS.read(max([STEPS.default, *map(last_step_of, ramps_in(setup.values).values())]))


def simulation_of(setup: "Setup", engine: str, **arguments: Any) -> "Simulation":
    if engine == "kernel":
        from spatialeco.simulation.simulation import Simulation

        return Simulation(setup, **arguments)
    from spatialeco.simulation.model import model_of

    return model_of(setup, engine=engine, **arguments)


def _advance(simulation: "Simulation", total: int, tick: int, tasks: list[_Task]) -> Exception | None:
    """Run, doing each task every so many steps. If cut short, return what to raise once the work is saved."""
    try:
        with progress_bar("steps") as show:
            while simulation.steps < total and simulation.running:
                for task in tasks:
                    if simulation.steps % task.every == 0:
                        task.do()
                due = [task.every - simulation.steps % task.every for task in tasks]
                simulation.advance(min([tick, total - simulation.steps, *due]))
                show(simulation.steps, total)
    except KeyboardInterrupt:
        return typer.Exit(options.INTERRUPTED)
    except InputError as error:
        if not simulation.steps:
            raise
        return error
    return None


def _summarize(simulation: "Simulation", cut_short: bool) -> None:
    from spatialeco.simulation.simulation import workings_of

    counts, lost = simulation.counts, simulation.extinctions
    sites = sum(counts.values())
    ended = "stopped after" if cut_short else "after"
    is_continuous = workings_of(simulation).setup.continuous
    clock = " of continuous time" if is_continuous else ""
    print(
        f"{simulation.rule.name} on {sites:,} sites, seed {simulation.seed}, {ended} {simulation.steps:,} steps{clock}:"
    )
    width = max(map(len, simulation.rule.species))
    for state in simulation.rule.species:
        if counts[state]:
            fate = f"survives on {counts[state] / sites:.1%} of sites ({counts[state]:,})"
        elif is_continuous and state in simulation.extinction_times:
            fate = f"died out at time {simulation.extinction_times[state]:,.3f}"
        elif state in lost:
            fate = f"died out at step {lost[state]:,}"
        else:
            fate = "was never present"
        print(f"  {state:<{width}}  {fate}")


def _tell_of_loops(simulation: "Simulation") -> None:
    from spatialeco.analysis.hysteresis import followed_ramps, loops_of

    for name, ramp in followed_ramps(simulation).items():
        for state, loop in loops_of(simulation, ramp).items():
            at = loop.widest()
            if at is not None and loop.out[at] != loop.back[at]:
                print(
                    f"The two ways of the ramp differ most for {state} at {name} {loop.values[at]:.3g}: it covers "
                    f"{loop.out[at]:.1%} on the way out, and {loop.back[at]:.1%} on the way back."
                )
