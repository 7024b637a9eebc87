"""Options that several commands share. Numbers are taken as text, so that one set of checks words every error."""

import inspect
import sys
from collections.abc import Callable, Sequence
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from spatialeco.errors import InputError, brief
from spatialeco.storage import check_output

INTERRUPTED = 130


def text(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, show_default=False)


ModelArgument = Annotated[str, typer.Argument(metavar="MODEL", help="A name from `spatialeco list`, or a .py file.")]
PresetOption = Annotated[str | None, text("P", "A named set-up; see `spatialeco list MODEL`.")]
SetOption = Annotated[list[str] | None, text("NAME=VALUE", "Change a parameter. Repeatable.", "--set")]
StartOption = Annotated[
    list[str] | None, text("STATE=SHARE", "Replace the preset's start; the rest is empty. Repeatable.")
]
SeedOption = Annotated[str | None, text("S", "The random seed. [default: a new one]")]
OutOption = Annotated[Path | None, text("DIR", "The folder for the results.")]
WorkersOption = Annotated[str | None, text("N", "How many processes. [default: all cores]")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace output that already exists.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
PictureOption = Annotated[Path | None, text("FILE", "Draw it, as .png, .svg or .pdf.")]


def check_picture(path: Path | None, overwrite: bool) -> None:
    if path and path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"A picture is .png, .svg or .pdf. Name it {path.stem or 'picture'}.png.")
    if path:
        check_output(path, overwrite, folder=False)


def write_picture(figure: Any, path: Path) -> None:
    from spatialeco.plots.style import save

    path.parent.mkdir(parents=True, exist_ok=True)
    save(figure, path)
    print(f"Wrote {path}", file=sys.stderr)


def _switch(name: str, help: str) -> Any:
    return Annotated[bool | None, typer.Option(f"--{name}/--no-{name}", help=help, show_default=False)]


GENERATED = {
    "habitat": Annotated[
        str | None,
        text("KIND|FILE", "lattice, clustered, small-world, clustered-small-world, well-mixed, or a file."),
    ],
    "size": Annotated[str | None, text("N|ROWSxCOLS", "The lattice's size. [default: the preset's]")],
    "cover": Annotated[str | None, text("SHARE", "Clustered: the share of cells that are habitat. [default: 0.45]")],
    "patch_scale": Annotated[str | None, text("CELLS", "Clustered: the smoothing length. [default: 1]")],
    "rewiring": Annotated[str | None, text("SHARE", "Small worlds: the share of edges moved. [default: 0.05]")],
    "species_radius": Annotated[list[str] | None, text("STATE=R", "Points: one species' own radius. Repeatable.")],
}
FROM_FILE = {
    "wrap": _switch("wrap", "Join opposite edges. [default: only in generated habitats]"),
    "neighbors": Annotated[str | None, text("8|4", "Neighbors of a cell. [default: 8]")],
    "radius": Annotated[
        str | None, text("R", "Points: the distance within which they are neighbors; metres for degrees.")
    ],
    "habitat_value": Annotated[
        list[str] | None, text("V", "Raster: a value that is habitat. Repeatable. [default: all but 0]")
    ],
    "read_as": Annotated[str | None, text("KIND", "What the file holds: raster, points or edges.")],
    "x_column": Annotated[str | None, text("NAME", "Points: the x column's name or number.")],
    "y_column": Annotated[str | None, text("NAME", "Points: the y column's name or number.")],
    "state_column": Annotated[str | None, text("NAME", "Points: the column of starting states.")],
    "degrees": _switch("degrees", "Points: whether they are longitude and latitude."),
    "header": _switch("header", "Whether the first row names the columns."),
    "row_names": _switch("row-names", "Whether the first column names the rows."),
    "decimal": Annotated[str | None, text("point|comma", "The file's decimal mark.")],
    "encoding": Annotated[str | None, text("NAME", "The file's encoding, such as cp1250.")],
    "sheet": Annotated[str | None, text("NAME", "The workbook's sheet.")],
}

Command = Callable[..., None]


def habitat_options(options: dict[str, Any]) -> Callable[[Command], Command]:
    """Give a command these options, and hand it those that were used as its `settings`."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def wrapper(**arguments: Any) -> None:
            settings = {name: value for name in options if (value := arguments.pop(name)) not in (None, [])}
            if "species_radius" in settings:
                settings["species_radius"] = pairs("--species-radius", settings["species_radius"])
            command(settings=settings, **arguments)

        own = [each for each in inspect.signature(command).parameters.values() if each.name != "settings"]
        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
            for name, annotation in options.items()
        ]
        wrapper.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
        wrapper.__annotations__ = {each.name: each.annotation for each in (*own, *added)}
        return wrapper

    return decorate


def assignments(items: Sequence[str] | None) -> dict[str, Any]:
    """What --set gives, without the names of the arguments that it is passed beside."""
    found = pairs("--set", items)
    for name in found.keys() & {
        "model",
        "preset",
        "start",
        "rng",
        "seed",
        "approximation",
        "steps",
        "replicates",
        "progress",
    }:
        raise InputError(f"{name} is not a parameter. See --help for its own option.")
    return found


def pairs(flag: str, items: Sequence[str] | None) -> dict[str, str]:
    found: dict[str, str] = {}
    for item in items or ():
        name, equals, value = (part.strip() for part in item.partition("="))
        if not equals or not name:
            raise InputError(f"{flag} takes NAME=VALUE with no spaces, not {brief(item)}.")
        if name in found:
            raise InputError(f"{flag} gives {name} twice. Keep one.")
        found[name] = value
    return found
