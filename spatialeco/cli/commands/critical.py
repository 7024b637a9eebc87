"""spatialeco critical"""

import sys
import time
from pathlib import Path
from typing import Annotated, Any

import typer

from spatialeco.cli import options
from spatialeco.cli.options import text


@options.habitat_options(options.GENERATED | options.FROM_FILE | options.OF_A_RUN)
def critical(
    model: options.ModelArgument,
    settings: dict[str, Any],
    species: Annotated[str, text("STATE", "The species whose persistence is in question.")],
    along: Annotated[
        list[str],
        text(
            "NAME=LOW:HIGH",
            "A parameter or a setting, such as radius or death.mean, and its range. A second, with :N values, "
            "traces a curve.",
        ),
    ],
    minutes: Annotated[str, text("M", "How long to search. [default: 2]")] = "2",
    out: Annotated[Path | None, text("DIR", "The folder for the evidence. The same command goes on there.")] = None,
    preset: options.PresetOption = None,
    set_: options.SetOption = None,
    start: options.StartOption = None,
    start_file: options.StartFileOption = None,
    steps: Annotated[
        str | None, text("N", "Find where the risk of loss by this step is a half. [with --size or a file: 1000]")
    ] = None,
    seed: Annotated[str, text("S", "The random seed. [default: 0]")] = "0",
    workers: options.WorkersOption = None,
    scheduler: Annotated[str | None, text("ADDRESS", "Run on a Dask cluster, as in tcp://HOST:8786.")] = None,
) -> None:
    """Find the value at which a species stops persisting."""
    began = time.time()
    starting = options.starting_of(start, start_file, settings)
    from spatialeco.experiments.critical.folder import PAGE
    from spatialeco.experiments.critical.question import ask
    from spatialeco.experiments.critical.runner import MINUTES, Investigation
    from spatialeco.experiments.sweeps.pools import worker_count

    question = ask(
        model,
        species,
        {name: span.split(":") for name, span in options.pairs("--along", along).items()},
        preset=preset,
        start=starting,
        steps=steps,
        seed=seed,
        settings=options.given(set_, settings),
    )
    investigation = Investigation(question, MINUTES.read(minutes), began, lambda line: print(line, file=sys.stderr))
    interrupted = False
    try:
        investigation.run(out, worker_count(workers, scheduler), scheduler)
    except KeyboardInterrupt:
        interrupted = True
    print(investigation.result)
    if out:
        print(f"The evidence is in {out / PAGE}. The same command goes on from there.")
    else:
        print("Add --out DIR for the page of evidence, and to be able to go on from it.")
    if interrupted:
        raise typer.Exit(options.INTERRUPTED)
