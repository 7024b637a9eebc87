"""spatialeco run"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from spatialeco.cli import options
from spatialeco.cli.options import text
from spatialeco.cli.progress import progress_bar
from spatialeco.errors import InputError
from spatialeco.rules.parameters import STEPS, Parameter
from spatialeco.storage import check_output

if TYPE_CHECKING:
    from spatialeco.simulation.simulation import Simulation

CELLS_PER_TICK = {"kernel": 50_000_000, "agents": 5000}  # about a twentieth of a second
PATTERN_EVERY = Parameter("--pattern-every", 10, low=1, whole=True)


@options.habitat_options(options.GENERATED | options.FROM_FILE)
def run(
    model: options.ModelArgument,
    settings: dict[str, Any],
    preset: options.PresetOption = None,
    set_: options.SetOption = None,
    start: options.StartOption = None,
    start_file: Annotated[Path | None, text("FILE", "Start from a raster of state names or codes.")] = None,
    steps: Annotated[str, text("N", "How many steps to run. [default: 1000]")] = "1000",
    stop_when_extinct: Annotated[list[str] | None, text("STATE", "Stop when this is lost. Repeatable.")] = None,
    seed: options.SeedOption = None,
    engine: Annotated[str, text("kernel|agents", "Both give the same result. [default: kernel]")] = "kernel",
    threads: Annotated[str | None, text("N", "The most threads to use. [default: all cores]")] = None,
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
    total = STEPS.read(steps)
    if sum(map(bool, (start, start_file, settings.get("state_column")))) > 1:
        raise InputError("--start, --start-file and --state-column each give the whole start. Keep one.")
    if out:
        check_output(out, overwrite)
    elif pattern:
        raise InputError("--pattern writes patterns.csv. Add --out DIR.")
    from spatialeco.simulation.setup import Setup

    starting = start_file or options.pairs("--start", start) or None
    setup = Setup.resolve(model, preset, starting, seed, options.assignments(set_) | settings)
    simulation = _simulation(setup, engine, threads=threads, stop_when_extinct=stop_when_extinct or ())
    if "radius" in setup.habitat and not len(simulation.habitat.adjacency.targets):
        print("Warning: no two points are within --radius. For degrees, it is in metres.", file=sys.stderr)
    film = None
    if animation:
        from spatialeco.plots.animation import Film

        film = Film(simulation, total, animation, frames, overwrite)  # type: ignore[arg-type]
    tasks = [(film.every, film.shoot)] if film else []
    measured: dict[int, list[float]] = {}
    if pattern:
        from spatialeco.analysis.patterns.measures import Measures

        measures = Measures(setup.rule, pattern, shuffles)

        def measure() -> None:
            measured[simulation.steps] = measures.take(simulation)

        tasks.append((PATTERN_EVERY.read(pattern_every), measure))
    stopped = _advance(simulation, total, max(1, CELLS_PER_TICK[engine] // simulation.habitat.cells), tasks)
    _summarize(simulation, stopped is not None)
    if out:
        from spatialeco.experiments.run_folder import save_run, write_table

        save_run(simulation, out, overwrite=True)
        print(f"Wrote series.csv, final.npy, run.json and summary.png to {out}")
        if pattern:
            measure()
            write_table(out / "patterns.csv", ["step", *measures.columns], ([n, *row] for n, row in measured.items()))
            print(f"Wrote {out / 'patterns.csv'}")
    else:
        print("Add --out DIR to keep the series and a picture.")
    if film:
        film.write()
        print(f"Wrote {animation}")
    if stopped:
        raise stopped


def _simulation(setup: Any, engine: str, **arguments: Any) -> "Simulation":
    if engine == "kernel":
        from spatialeco.simulation.simulation import Simulation

        return Simulation(setup, **arguments)
    from spatialeco.simulation.model import model_of

    return model_of(setup, engine=engine, **arguments)


def _advance(simulation: "Simulation", total: int, tick: int, tasks: list[tuple[int, Any]]) -> Exception | None:
    """Run, doing each task every so many steps. If cut short, return what to raise once the work is saved."""
    try:
        with progress_bar("steps") as show:
            while simulation.steps < total and simulation.running:
                for every, task in tasks:
                    if simulation.steps % every == 0:
                        task()
                due = (every - simulation.steps % every for every, _ in tasks)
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
    counts, lost = simulation.counts, simulation.extinctions
    sites = sum(counts.values())
    ended = "stopped after" if cut_short else "after"
    print(f"{simulation.rule.name} on {sites:,} sites, seed {simulation.seed}, {ended} {simulation.steps:,} steps:")
    width = max(map(len, simulation.rule.species))
    for state in simulation.rule.species:
        alive = f"survives on {counts[state] / sites:.1%} of sites ({counts[state]:,})"
        gone = f"died out at step {lost[state]:,}" if state in lost else "was never present"
        print(f"  {state:<{width}}  {alive if counts[state] else gone}")
