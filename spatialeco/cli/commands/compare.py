"""spatialeco compare"""

from typing import Annotated, Any

from spatialeco.cli import options
from spatialeco.cli.options import text
from spatialeco.cli.progress import progress_bar
from spatialeco.cli.tables import print_table
from spatialeco.storage import check_output, stamp


@options.habitat_options(options.GENERATED | options.FROM_FILE)
def compare(
    model: options.ModelArgument,
    settings: dict[str, Any],
    preset: options.PresetOption = None,
    set_: options.SetOption = None,
    start: options.StartOption = None,
    steps: Annotated[str, text("N", "How many steps to run. [default: 500]")] = "500",
    replicates: Annotated[str, text("N", "How many runs. [default: 20]")] = "20",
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
    given = options.assignments(set_) | settings | {"steps": steps, "replicates": replicates, "rng": seed}
    with progress_bar("runs") as show:
        found = comparison.compare(model, preset, start=options.pairs("--start", start) or None, progress=show, **given)
    setup = found.setup
    print(f"{setup.rule.name}, {replicates} runs of {steps} steps from seed {setup.seed}.")
    print("Who persists, and their mean share of sites in the second half:\n")
    rows = [[species, *map(_fate, fates.itertuples())] for species, fates in found.table.groupby("species", sort=False)]
    print_table(["species", "runs", *comparison.APPROXIMATIONS], rows)
    print("\nIn equations, a species is lost when it falls under half a site.")
    if setup.habitat["habitat"] not in ("lattice", "well-mixed"):
        print(f"They know nothing of this habitat: every site there has {setup.habitat['neighbors']} neighbors.")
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
        write_record(out, stamp("comparison") | setup.record() | sizes)
        print(f"Wrote series.csv, persistence.csv and run.json to {out}")


def _fate(row: Any) -> str:
    if not row.persists:
        return f"lost at step {row.lost_at:.0f}" if row.lost_at else "never present"
    return f"{row.mean:.3f}" + (f", persists in {row.persists:.0%}" if row.persists < 1 else "")
