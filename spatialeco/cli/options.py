"""Options that several commands share. Numbers are taken as text, so that one set of checks words every error."""

import inspect
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from spatialeco.errors import InputError, brief
from spatialeco.habitats.files.wording import read_labels
from spatialeco.storage import check_output

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INTERRUPTED = 130
# The arguments that parameters are passed beside.
_NOT_PARAMETERS = ("model", "preset", "start", "rng", "seed", "approximation", "steps", "replicates", "progress")


def text(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, show_default=False)


ModelArgument = Annotated[str, typer.Argument(metavar="MODEL", help="A name from `spatialeco list`, or a .py file.")]
PresetOption = Annotated[str | None, text("P", "A named set-up; see `spatialeco list MODEL`.")]
SetOption = Annotated[list[str] | None, text("NAME=VALUE", "Change a parameter. Repeatable.", "--set")]
StartOption = Annotated[
    list[str] | None, text("STATE=SHARE", "Replace the preset's start; the rest is empty. Repeatable.")
]
StartFileOption = Annotated[Path | None, text("FILE", "Start from a raster of state names or codes.")]
StopOption = Annotated[list[str] | None, text("STATE", "Stop when this is lost. Repeatable.")]
EngineOption = Annotated[str, text("kernel|agents", "Both give the same result. [default: kernel]")]
ThreadsOption = Annotated[str | None, text("N", "The most threads to use. [default: all cores]")]
SeedOption = Annotated[str | None, text("S", "The random seed. [default: a new one]")]
OutOption = Annotated[Path | None, text("DIR", "The folder for the results.")]
WorkersOption = Annotated[str | None, text("N", "How many processes. [default: all cores]")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace output that already exists.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
PictureOption = Annotated[Path | None, text("FILE", "Draw it, as .png, .svg or .pdf.")]


def check_picture(path: Path | None, overwrite: bool) -> None:
    if path is None:
        return
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"A picture is .png, .svg or .pdf. Name it {path.stem or 'picture'}.png.")
    check_output(path, overwrite, folder=False)


def write_picture(figure: "Figure", path: Path) -> None:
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
    "species_radius": Annotated[list[str] | None, text("STATE=R", "One species' own radius. Repeatable.")],
}
FROM_FILE = {
    "wrap": _switch("wrap", "Join opposite edges. [default: only in generated habitats]"),
    "neighbors": Annotated[str | None, text("8|4|6", "Neighbors of a cell; 6 makes hexagons. [default: 8]")],
    "radius": Annotated[
        str | None, text("R", "How near neighbors are: in cells on a lattice, and in metres for degrees and GIS files.")
    ],
    "kernel": Annotated[
        str | None, text("SHAPE", "Weigh neighbors by distance, up to --radius: exponential, gaussian or power.")
    ],
    "kernel_scale": Annotated[str | None, text("D", "The distance over which that weight falls. [default: 1]")],
    "kernel_power": Annotated[str | None, text("P", "How steeply a power law falls. [default: 3]")],
    "habitat_value": Annotated[
        list[str] | None, text("V", "Raster: a value that is habitat. Repeatable. [default: all but 0]")
    ],
    "read_as": Annotated[str | None, text("KIND", "What the file holds: raster, points, edges, matrix or distances.")],
    "x_column": Annotated[str | None, text("NAME", "Points: the x column's name or number.")],
    "y_column": Annotated[str | None, text("NAME", "Points: the y column's name or number.")],
    "state_column": Annotated[str | None, text("NAME", "Points: the column of starting states.")],
    "label": Annotated[
        list[str] | None,
        text("LABEL=STATE", "Points: the state for a value in that column; * is any other. Repeatable."),
    ],
    "time_column": Annotated[str | None, text("NAME", "Points: the column of dates, if each census has its own rows.")],
    "start_date": Annotated[str | None, text("DATE", "Points: the census to start from. [default: the earliest]")],
    "skip_missing": _switch("skip-missing", "Leave out rows that lack coordinates, or an end of an edge."),
    "degrees": _switch("degrees", "Points: whether they are longitude and latitude."),
    "from_column": Annotated[str | None, text("NAME", "Edges: the column of one end, by name or number.")],
    "to_column": Annotated[str | None, text("NAME", "Edges: the column of the other end.")],
    "weight_column": Annotated[
        str | None, text("NAME", "Edges: the column of weights, where 0 is no link; with --radius, of distances.")
    ],
    "weighted": _switch("weighted", "Networks: count each neighbor by the weight of its link."),
    "header": _switch("header", "Whether the first row names the columns."),
    "row_names": _switch("row-names", "Whether the first column names the rows."),
    "separator": Annotated[
        str | None, text("NAME", "Between cells: tab, comma, semicolon, space, bar or a character.")
    ],
    "decimal": Annotated[str | None, text("point|comma", "The file's decimal mark.")],
    "encoding": Annotated[str | None, text("NAME", "The file's encoding, such as cp1250.")],
    "sheet": Annotated[str | None, text("NAME", "The workbook's sheet.")],
    "layer": Annotated[str | None, text("NAME", "The layer of a GIS file, or the file in a zip.")],
    "band": Annotated[str | None, text("N", "The band of a TIFF, from 1.")],
}
OF_A_RUN = {
    "map": Annotated[
        list[str] | None,
        text(
            "PARAMETER=FILE|COLUMN",
            "Vary it over the habitat: by a raster, a column, 'gradient(START, END)' or 'patchy(MEAN, SPREAD, SCALE)'. "
            "Repeatable.",
        ),
    ],
    "course": Annotated[
        list[str] | None,
        text(
            "PARAMETER=FILE",
            "Vary it in time: by a table of step and value, 'cycle(LOW, HIGH, PERIOD)', 'ramp(START, END, STEPS)' or "
            "'draws(LOW, HIGH)'. Repeatable.",
        ),
    ],
    "continuous": _switch("continuous", "Run in continuous time, with chances as rates. [default: as the model says]"),
    "fit": Annotated[str | None, text("DIR", "Take a fit's rates, habitat and last census. --set and --start win.")],
}

Command = Callable[..., None]


def habitat_options(options: dict[str, Any]) -> Callable[[Command], Command]:
    """Give a command these options, and hand it those that were used as its `settings`."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def wrapper(**arguments: Any) -> None:
            settings = _settings({name: arguments.pop(name) for name in options})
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


def _settings(arguments: dict[str, Any]) -> dict[str, Any]:
    settings = {name: value for name, value in arguments.items() if value not in (None, [])}
    if "species_radius" in settings:
        settings["species_radius"] = pairs("--species-radius", settings["species_radius"])
    if "label" in settings:
        settings["label"] = read_labels(settings["label"])
    varying = {flag: _variations(flag, settings.pop(flag, None)) for flag in ("map", "course")}
    for name in varying["map"].keys() & varying["course"].keys():
        raise InputError(f"{name} has both a map and a course, and can have only one. Let another parameter vary.")
    return _joined(settings, varying["map"] | varying["course"])


def _variations(flag: str, items: Sequence[str] | None) -> dict[str, Any]:
    """What --map or --course gives. Text that names no kind is a file, or a column.

    >>> {name: str(each) for name, each in _variations("map", ["death=soil.tif", "birth=gradient(0, 1)"]).items()}
    {'death': 'map(soil.tif)', 'birth': 'gradient(start=0, end=1)'}
    """
    if not items:
        return {}
    from spatialeco.rules.variation.courses import Course
    from spatialeco.rules.variation.maps import Map, OverSpace
    from spatialeco.rules.variation.reading import kind_in, parse

    found, of_file = {}, Map if flag == "map" else Course
    for name, value in _parameters(f"--{flag}", items).items():
        if not value or re.fullmatch(r"[-+]?\d*[.,]\d+", value):
            raise InputError(f"--{flag} {name}={value} names no file. For one value throughout, use --set.")
        is_misspelled = re.fullmatch(r"[A-Za-z]+\(.*\d.*,.*\)", value)  # unlike a column such as girth(cm)
        found[name] = parse(value) if kind_in(value) or is_misspelled else of_file(value)
        meant = "map" if isinstance(found[name], OverSpace) else "course"
        if meant != flag:
            raise InputError(f"{found[name]} is a {meant}. Give it with --{meant}.")
    return found


def given(set_: Sequence[str] | None, settings: Mapping[str, Any]) -> dict[str, Any]:
    """What --set gives, with the command's other settings."""
    return _joined(assignments(set_), settings)


def _joined(some: Mapping[str, Any], others: Mapping[str, Any]) -> dict[str, Any]:
    for name in some.keys() & others.keys():
        if hasattr(others[name], "SETTINGS"):
            raise InputError(f"{name} is given twice, as {some[name]} and as {others[name]}. Keep one.")
    return {**some, **others}


def starting_of(start: Sequence[str] | None, start_file: Path | None, settings: Mapping[str, Any]) -> Any:
    if sum(map(bool, (start, start_file, settings.get("state_column")))) > 1:
        raise InputError("--start, --start-file and --state-column each give the whole start. Keep one.")
    return start_file or pairs("--start", start) or None


def assignments(items: Sequence[str] | None) -> dict[str, Any]:
    """What --set gives."""
    return _parameters("--set", items)


def _parameters(flag: str, items: Sequence[str] | None) -> dict[str, Any]:
    found = pairs(flag, items)
    for name in found:
        if name in _NOT_PARAMETERS:
            raise InputError(f"{name} is not a parameter. See --help for its own option.")
    return found


def pairs(flag: str, items: Sequence[str] | None) -> dict[str, str]:
    """What a repeatable NAME=VALUE option gives.

    >>> pairs("--start", ["prey=0.5", "predator=0.1"])
    {'prey': '0.5', 'predator': '0.1'}
    """
    found: dict[str, str] = {}
    for item in items or ():
        name, equals, value = (part.strip() for part in item.partition("="))
        if not equals or not name:
            raise InputError(f"{flag} takes NAME=VALUE with no spaces, not {brief(item)}.")
        if name in found:
            raise InputError(f"{flag} gives {name} twice. Keep one.")
        found[name] = value
    return found
