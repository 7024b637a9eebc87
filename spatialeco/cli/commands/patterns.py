"""spatialeco patterns"""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from spatialeco.cli import options
from spatialeco.cli.options import text
from spatialeco.cli.tables import print_frame, print_table
from spatialeco.errors import InputError, unknown
from spatialeco.habitats.settings import READERS, resolve
from spatialeco.models.catalog import AUTOMATA, is_model_file
from spatialeco.storage import to_json

if TYPE_CHECKING:
    from spatialeco.analysis.patterns.pattern import Pattern


@options.habitat_options(options.GENERATED | options.FROM_FILE | options.OF_A_RUN)
def patterns(
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="A raster file, a run's folder, or a model to run.")],
    settings: dict[str, Any],
    state: Annotated[
        list[str] | None, text("STATE", "The state to measure, or A+B. Repeatable. [default: each species]")
    ] = None,
    later: Annotated[Path | None, text("FILE", "Raster: the same place later, for turnover.")] = None,
    shuffles: Annotated[str, text("N", "How many shuffled maps to compare with. [default: 0]")] = "0",
    smallest: Annotated[str, text("SITES", "The smallest patch that size laws are fitted to. [default: 1]")] = "1",
    preset: options.PresetOption = None,
    set_: options.SetOption = None,
    start: options.StartOption = None,
    steps: Annotated[str | None, text("N", "Model: how many steps to run first. [default: 200]")] = None,
    seed: Annotated[str, text("S", "The seed of the run and the shuffles. [default: 0]")] = "0",
    json: options.JsonOption = False,
    picture: options.PictureOption = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Measure patches, clustering, lengths and spirals."""
    options.check_picture(picture, overwrite)
    from spatialeco.analysis.patterns.pattern import SHUFFLES, SMALLEST, Pattern

    count, least = SHUFFLES.read(shuffles), SMALLEST.read(smallest)
    of_model = {"preset": preset, "set": set_, "start": start, "steps": steps}
    found: dict[str, Pattern]
    if source in AUTOMATA or is_model_file(source):
        from spatialeco.simulation.setup import Setup
        from spatialeco.simulation.simulation import Simulation

        _refuse({"later": later}, "a model")
        starting = options.pairs("--start", start) or None
        setup = Setup.resolve(source, preset, starting, seed, options.given(set_, settings))
        run = Simulation(setup, record=False)
        run.advance(steps or 200)  # type: ignore[arg-type]
        found = {name: Pattern(run, name) for name in state or run.rule.species}
    elif Path(source).is_dir():
        from spatialeco.analysis.patterns.snapshot import of_states
        from spatialeco.experiments.run_folder import read_final_state

        _refuse({"later": later, **of_model, **settings}, "a run's folder")
        habitat, codes, states, species = read_final_state(Path(source))
        found = {name: Pattern(of_states(habitat, codes, states, species, name)) for name in state or species}
    elif Path(source).suffix or Path(source).exists():
        of_a_run = {name: value for name, value in settings.items() if name not in READERS}
        _refuse(of_a_run, "a raster")
        if "radius" in settings and _holds_points(source, settings):
            raise InputError(
                f"For points, name a model: spatialeco patterns MODEL --habitat {source} --radius R "
                "--state-column NAME --steps 0."
            )
        _refuse(of_model | {"state": state, "habitat": settings.get("habitat")}, "a raster (see --habitat-value)")
        values = settings.pop("habitat_value", None)
        found = {Path(source).name: Pattern(Path(source).absolute(), values, later=later, **settings)}
    else:
        raise unknown("model", source, [*AUTOMATA, "or the path of a raster, a run's folder or a .py file"])
    if json:
        print(to_json({name: _record(each, count, seed, least) for name, each in found.items()}, indent=2))
    else:
        for name, each in found.items():
            _print(name, each, count, seed, least)
    if picture:
        from spatialeco.plots.patterns import plot_patterns

        options.write_picture(plot_patterns(found, least), picture)


def _holds_points(source: str, settings: dict[str, Any]) -> bool:
    from spatialeco.habitats.build import read_quietly
    from spatialeco.habitats.files.contents import Points

    return isinstance(read_quietly(resolve({**settings, "habitat": Path(source).absolute()}, {}))[0], Points)


def _refuse(given: dict[str, Any], what: str) -> None:
    for name, value in given.items():
        if hasattr(value, "SETTINGS"):
            raise InputError(f"A map or a course does not apply to {what}. Leave out that of {name}.")
        if value not in (None, []):
            raise InputError(f"--{name.replace('_', '-')} does not apply to {what}. Leave it out.")


def _record(pattern: "Pattern", shuffles: int, seed: Any, smallest: int) -> dict[str, Any]:
    table = pattern.table(shuffles, seed)
    return {
        **table.value.to_dict(),
        "lengths": pattern.lengths,
        "size_laws": [asdict(each) for each in pattern.size_laws(smallest)],
    } | ({"shuffled": table.drop(columns="value").to_dict("index")} if shuffles else {})


def _print(name: str, pattern: "Pattern", shuffles: int, seed: Any, smallest: int) -> None:
    print(name)
    print_frame(pattern.table(shuffles, seed).dropna(subset="value").reset_index())
    if len(lengths := pattern.lengths) > 1:
        print(f"  The spectrum has peaks at {' and '.join(f'{each:.3g}' for each in lengths)} cells.")
    if laws := pattern.size_laws(smallest):
        print()
        rows = [(each.law, each.exponent, each.rate, each.aic - laws[0].aic) for each in laws]
        print_table(["patch sizes", "exponent", "rate", "AIC above the best"], rows)
    print()
