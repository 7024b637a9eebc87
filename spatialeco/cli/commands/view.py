"""spatialeco view"""

from typing import Annotated, Any

import typer

from spatialeco.cli import options
from spatialeco.cli.options import text
from spatialeco.errors import InputError
from spatialeco.rules.parameters import Parameter

OPENING = "ants", "spirals", 140
_PORT = Parameter("--port", 0, high=65535, whole=True)


@options.habitat_options(options.GENERATED | options.FROM_FILE)
def view(
    settings: dict[str, Any],
    model: Annotated[
        str | None, typer.Argument(metavar="[MODEL]", help="A name from `spatialeco list`, or a .py file.")
    ] = None,
    preset: options.PresetOption = None,
    set_: options.SetOption = None,
    start: options.StartOption = None,
    seed: options.SeedOption = None,
    port: Annotated[str | None, text("N", "0 takes any free port. [default: the first free from 8765]")] = None,
    host: Annotated[str, text("ADDRESS", "0.0.0.0 lets other machines in. [default: 127.0.0.1]")] = "127.0.0.1",
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the page's address.")] = False,
) -> None:
    """Watch a model live in the browser."""
    number = None if port is None else _PORT.read(port)
    from spatialeco.equations.equations import Equations
    from spatialeco.models.catalog import find_model
    from spatialeco.rules.rule import Rule
    from spatialeco.simulation.setup import Setup

    if model is None:
        settings = {"size": OPENING[2]} if not settings and not preset else settings
        model, preset = OPENING[0], preset or OPENING[1]
    starting, values = options.pairs("--start", start) or None, options.assignments(set_)
    given: Setup | Equations
    if isinstance(find_model(model), Rule):
        given = Setup.resolve(model, preset, starting, seed, values | settings)
    elif settings:
        raise InputError(f"{model} is equations, with no habitat. Leave out --{min(settings).replace('_', '-')}.")
    else:
        given = Equations(model, preset, start=starting, rng=seed, **values)  # type: ignore[arg-type]
    print("Getting ready. The first time, this compiles for some seconds.", flush=True)
    from spatialeco.view.choices.menu import Menu
    from spatialeco.view.serving.server import serve

    serve(Menu(given, seeded=seed is not None), host, number, not no_browser, lambda line: print(line, flush=True))
