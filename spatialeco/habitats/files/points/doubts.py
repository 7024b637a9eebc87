"""What is often wrong with real coordinates: places that repeat, and a fix that went astray."""

import numpy as np

from spatialeco.habitats.files.contents import Points, Reading
from spatialeco.habitats.files.wording import counted, some_of

_FEWEST_TO_JUDGE = 5
# A stray lies this many times farther from the middle than nine in ten of the points do.
_STRAY_FACTOR, _BULK = 10, 0.9


def as_one_number(places: np.ndarray) -> np.ndarray:
    """x + iy, which sorts and compares faster than rows do."""
    return places[:, 0] + 1j * places[:, 1]


def warn_of_shared_places(points: Points, time_column: str | None, reading: Reading) -> None:
    """`time_column` is the name of a column that looks like one."""
    ordered = np.sort(as_one_number(points.places))
    repeats = int(np.count_nonzero(ordered[1:] == ordered[:-1]))
    if not repeats:
        return
    warning = (
        f"Places repeat: {len(ordered):,} points stand at {counted(len(ordered) - repeats, 'place')}. Each point is "
        "a site, as is right for stems of one tree."
    )
    if "time_column" in reading.heeded and not reading.options.time_column:
        warning += f" If rows are repeated censuses, say --time-column {time_column or 'NAME'}."
    reading.warnings.append(warning)


def warn_of_strays(points: Points, reading: Reading) -> None:
    if len(points.places) < _FEWEST_TO_JUDGE:
        return
    distances = np.linalg.norm(points.places - np.median(points.places, axis=0), axis=1)
    bulk = np.quantile(distances, _BULK, method="lower")
    strays = np.flatnonzero(distances > _STRAY_FACTOR * bulk)
    if not bulk or not strays.size:
        return
    strays = strays[np.argsort(-distances[strays], kind="stable")]
    lines = strays + 1 if points.lines is None else points.lines[strays]
    reading.warnings.append(
        f"Far from the rest, and perhaps a stray fix: {counted(len(strays), 'point')} ({points.unit.lower()} "
        f"{some_of(lines, 4)}), up to {_rounded(distances.max())} from the middle, where most are within "
        f"{_rounded(bulk)}. All are kept as sites."
    )


def _rounded(distance: float) -> str:
    return f"{distance:,.0f}" if distance >= 100 else f"{distance:.3g}"
