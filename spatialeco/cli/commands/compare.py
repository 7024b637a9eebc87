"""spatialeco compare"""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from spatialeco.cli import options
from spatialeco.cli.options import text
from spatialeco.cli.progress import progress_bar
from spatialeco.cli.tables import print_table
from spatialeco.storage import check_output, stamp

if TYPE_CHECKING:
    import pandas as pd

_HEADINGS = {False: "Synchronous:", True: "Continuous time:"}


@options.habitat_options(options.GENERATED | options.FROM_FILE | options.OF_A_RUN)
def compare(
    model: options.ModelArgument,
    settings: dict[str, Any],
    preset: options.PresetOption = None,
    set_: options.SetOption = None,
    start: options.StartOption = None,
    steps: Annotated[str, text("N", "How many steps to run. [default: 500]")] = "500",
    replicates: Annotated[str, text("N", "How many runs. [default: 20]")] = "20",
    both_clocks: Annotated[
        bool, typer.Option("--both-clocks", help="Do it with all sites updated at once, and in continuous time.")
    ] = False,
    seed: options.SeedOption = None,
    out: options.OutOption = None,
    picture: options.PictureOption = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Set an ensemble of runs beside the pair approximation and the mean field."""
    options.check_picture(picture, overwrite)
    if out:
        check_output(out, overwrite)
    from spatialeco.analysis import comparison

    given: dict[str, Any]
    given = options.given(set_, settings) | {"steps": steps, "replicates": replicates, "rng": seed}
    if both_clocks:
        given["both_clocks"] = True
    with progress_bar("runs") as show:
        found = comparison.compare(model, preset, start=options.pairs("--start", start) or None, progress=show, **given)
    setup = found.setup
    print(f"{setup.rule.name}, {replicates} runs of {steps} steps from seed {setup.seed}.")
    print("Who persists, and their mean share of sites in the second half:")
    if both_clocks:
        for continuous, clock in comparison.CLOCKS.items():
            print(f"\n{_HEADINGS[continuous]}")
            _print_fates(found.table[found.table.clock == clock], continuous)
    else:
        print(f"\n{_HEADINGS[True]}" if setup.continuous else "")
        _print_fates(found.table, setup.continuous)
    print()
    if found.table.source.nunique() > 1:
        print("In equations, a species is lost when it falls under half a site.")
    for note in found.notes:
        print(note)
    if published := found.counterpart:
        from spatialeco.analysis.dynamics.chaos import attractor

        ending = attractor(published)
        print(f"\nThe published equations ({published.model.name}, preset {published.preset}) reach a {ending}:")
        print_table(
            ["variable", "lowest", "highest"], zip(ending.low, ending.low.values(), ending.high.values(), strict=True)
        )
    if not (out or picture):
        print("\nAdd --out DIR or --picture FILE.png for the figure.")
        return
    from spatialeco.experiments.run_folder import write_frame, write_record
    from spatialeco.plots.comparison import plot_comparison

    for path in filter(None, (picture, out and out / "comparison.png")):
        options.write_picture(plot_comparison(found), path)
    if out:
        write_frame(out / "series.csv", found.series)
        write_frame(out / "persistence.csv", found.table)
        sizes = {"steps": comparison.STEPS.read(steps), "replicates": comparison.REPLICATES.read(replicates)}
        write_record(out, stamp("comparison") | setup.record() | sizes | {"both_clocks": both_clocks})
        print(f"Wrote series.csv, persistence.csv and run.json to {out}")


def _print_fates(table: "pd.DataFrame", continuous: bool) -> None:
    rows = [
        [species, *(_fate(row, continuous) for row in fates.itertuples())]
        for species, fates in table.groupby("species", sort=False)
    ]
    print_table(["species", *table.source.unique()], rows)


def _fate(row: Any, continuous: bool) -> str:
    if not row.persists:
        when = f"time {row.lost_at:.1f}" if continuous else f"step {row.lost_at:.0f}"
        return f"lost at {when}" if row.lost_at else "never present"
    return f"{row.mean:.3f}" + (f", persists in {row.persists:.0%}" if row.persists < 1 else "")
