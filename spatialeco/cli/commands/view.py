"""spatialeco view"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from spatialeco.cli import options
from spatialeco.cli.options import text
from spatialeco.errors import InputError
from spatialeco.rules.parameters import Parameter, read_seed

if TYPE_CHECKING:
    from spatialeco.equations.equations import Equations
    from spatialeco.simulation.setup import Setup

OPENING_MODEL, OPENING_PRESET, OPENING_SIZE = "ants", "spirals", 140
_PORT = Parameter("--port", 0, high=65535, whole=True)


@options.habitat_options(options.GENERATED | options.FROM_FILE | options.OF_A_RUN)
def view(
    settings: dict[str, Any],
    model: Annotated[
        str | None, typer.Argument(metavar="[MODEL]", help="A name from `spatialeco list`, or a .py file.")
    ] = None,
    preset: options.PresetOption = None,
    set_: options.SetOption = None,
    start: options.StartOption = None,
    start_file: options.StartFileOption = None,
    seed: options.SeedOption = None,
    port: Annotated[str | None, text("N", "0 takes any free port. [default: the first free from 8765]")] = None,
    host: Annotated[str, text("ADDRESS", "0.0.0.0 lets other machines in. [default: 127.0.0.1]")] = "127.0.0.1",
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the page's address.")] = False,
) -> None:
    """Watch a model live in the browser."""
    port_number = None if port is None else _PORT.read(port)
    if model is None:
        if not settings and not preset and not start_file:
            settings = {"size": OPENING_SIZE}
        model, preset = OPENING_MODEL, preset or OPENING_PRESET
    given = _given(model, preset, options.starting_of(start, start_file, settings), seed, set_, settings)
    _say("Getting ready.")
    from spatialeco.view.choices.menu import Menu
    from spatialeco.view.serving.server import serve

    serve(Menu(given, seeded=seed is not None), host, port_number, not no_browser, _say)


def _given(
    model: str,
    preset: str | None,
    start: Any,
    seed: str | None,
    set_: Sequence[str] | None,
    settings: dict[str, Any],
) -> "Setup | Equations":
    from spatialeco.equations.equations import Equations
    from spatialeco.models.catalog import find_model
    from spatialeco.rules.rule import Rule
    from spatialeco.simulation.setup import Setup

    declared, values = find_model(model), options.given(set_, settings)
    if isinstance(declared, Rule):
        return Setup.resolve(model, preset, start, seed, values)
    misplaced = sorted(settings.keys() - {each.name for each in declared.parameters})
    if not isinstance(start, Mapping | None):
        misplaced.append("start_file")
    if misplaced:
        raise InputError(f"{model} is equations, with no habitat. Leave out --{misplaced[0].replace('_', '-')}.")
    return Equations(model, preset, start=start, rng=None if seed is None else read_seed(seed), **values)


def _say(line: str) -> None:
    print(line, flush=True)
