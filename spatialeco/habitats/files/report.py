"""Drawing up the report on a file: what it was read as, and what may be wrong with that."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from spatialeco.errors import InputError
from spatialeco.habitats.files.contents import HUGE, USUAL_NODATA, Contents, Distances, Points, Raster, Reading
from spatialeco.habitats.files.points.labels import unobserved_warnings
from spatialeco.habitats.files.telling import Report
from spatialeco.habitats.files.wording import counted, flag

# The first release let these pass where they had no meaning. Such a call still works, with a warning.
_TOLERATED = (
    *("read_as", "x_column", "y_column", "state_column", "degrees"),
    *("header", "row_names", "decimal", "encoding", "sheet"),
)

_OFF_UNLESS_ASKED = ("skip_missing", "weighted")


def make_report(name: str, contents: Contents, reading: Reading) -> Report:
    _check_that_options_were_heeded(contents, reading)
    if isinstance(contents, Raster):
        reading.notes += _raster_notes(contents)
    what = ", ".join([_what(contents), *reading.basis])
    return Report(name, what, tuple(dict.fromkeys(reading.notes)), tuple(reading.warnings))


def _what(contents: Contents) -> str:
    if isinstance(contents, Raster):
        rows, columns = contents.values.shape
        return f"a raster of {counted(rows, 'row')} and {counted(columns, 'column')}"
    if isinstance(contents, Points):
        return counted(len(contents.places), "point")
    if isinstance(contents, Distances):
        return f"{counted(len(contents.lengths), 'distance')} among {counted(len(contents.names), 'site')}"
    return f"a network of {counted(contents.sites, 'site')} and {counted(len(contents.links.targets) // 2, 'edge')}"


def _raster_notes(raster: Raster) -> Iterable[str]:
    if raster.grid:
        grid = raster.grid
        yield (
            f"A cell is {grid.cell_width:.10g} by {abs(grid.cell_height):.10g}, and the first one's corner is at "
            f"{grid.left:.12g}, {grid.top:.12g}."
        )
    if raster.missing is not None and raster.missing.any():
        yield f"{raster.missing.sum():,} missing cells are outside the habitat."


def _check_that_options_were_heeded(contents: Contents, reading: Reading) -> None:
    kinds = {Raster: ("raster",), Points: ("points",)}.get(type(contents), ("edges", "matrix"))
    if reading.options.read_as in kinds:
        reading.heed("read_as")
    for option, value in vars(reading.options).items():
        if value is None or option in reading.heeded or (option in _OFF_UNLESS_ASKED and not value):
            continue
        problem = f"{flag(option)} does not apply to this file, which is read as {_what(contents)}"
        if option not in _TOLERATED:
            raise InputError(f"{problem}. Leave it out, or see --read-as.")
        reading.warnings.append(f"{problem}.")


def as_habitat(report: Report, contents: Contents, values: Sequence[float], labels: Mapping[str, str]) -> Report:
    """With what follows from the user's habitat values and labels."""
    if isinstance(contents, Points) and contents.states is not None:
        return replace(report, warnings=(*report.warnings, *unobserved_warnings(contents.states, labels)))
    if not isinstance(contents, Raster):
        return report
    if values:
        named = [f"#{int(value):06x}" if contents.colored else f"{value:g}" for value in values]
        return replace(report, what=f"{report.what}; cells of {' or '.join(named)} are habitat")
    what = f"{report.what}; cells that are not 0 are habitat"
    return replace(report, what=what, warnings=(*report.warnings, *_mask_warnings(contents)))


def _mask_warnings(raster: Raster) -> Iterable[str]:
    if raster.colored:
        return
    low, high = raster.extremes
    for value in dict.fromkeys([low, high]):
        # The highest value of a plain mask may be anything: 65535 is white.
        is_the_only_class = value == high and low == 0 and raster.is_two_valued
        if (value in USUAL_NODATA or abs(value) > HUGE) and not is_the_only_class:
            yield (
                f"Cells of {value:.10g} count as habitat, though that value often marks missing data. Name the "
                "values that are habitat with --habitat-value."
            )
    if raster.is_continuous:
        yield (
            f"Its values vary from {low:g} to {high:g}, but it is used only as a mask: every cell that is not 0 is "
            "habitat, and all are alike. --habitat-value chooses values, and --map makes them a parameter."
        )
