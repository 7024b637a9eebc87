"""What the file keeps of one run."""

import base64
import zlib
from collections.abc import Iterable
from typing import Any

from spatialeco.errors import InputError
from spatialeco.simulation.setup import Setup
from spatialeco.simulation.simulation import Simulation, workings_of
from spatialeco.view.export.captions import in_words, own_settings, value_in_words
from spatialeco.view.panes.run_pane import RunPane

MOST_BYTES = 200_000_000  # a browser reads the whole file into memory
_MOST_PLOTTED = 2000
_FOR_EDITING = ("fields", "changed", "arrows")  # of a pane's description


def squeezed(data: bytes) -> str:
    """As text that a browser's DecompressionStream unpacks. On speckled maps, counting runs alone often wins."""
    runs_alone = zlib.compressobj(strategy=zlib.Z_RLE)
    smaller = min(zlib.compress(data, 3), runs_alone.compress(data) + runs_alone.flush(), key=len)
    return base64.b64encode(smaller).decode()


def frame_steps(first: int, last: int, most: int) -> list[int]:
    """Evenly spaced, with the start and at `most` that many after it.

    >>> frame_steps(0, 10, 4)
    [0, 3, 6, 9, 10]
    """
    every = max(1, -((first - last) // most))
    return [*range(first, last, every), last]


def record(pane: RunPane, setup: Setup, moments: Iterable[Simulation], most_bytes: int) -> dict[str, Any]:
    """`moments` gives the pane's run at each step that is to be a frame, and leaves the pane at the last of them."""
    frames, size = {}, 0
    for run in moments:
        frames[run.steps] = squeezed(workings_of(run).state.tobytes())
        size += len(frames[run.steps])
        if size > most_bytes:
            raise InputError(
                f"By step {run.steps:,} the file is on course to pass its limit of {MOST_BYTES // 10**6} MB. Use fewer "
                "frames, or a smaller size."
            )
    last, series = max(frames), pane.trace.rows(_MOST_PLOTTED)
    return {
        "description": {key: each for key, each in pane.describe().items() if key not in _FOR_EDITING},
        "layout": pane.layout(),
        "about": pane.about(),
        "settings": ", ".join(in_words(own_settings(setup))),
        "steps": list(frames),
        "frames": list(frames.values()),
        "series": series[series[:, 0] <= last].astype("float32"),
        "lost": pane.tape.lost,
        "marks": [step for step in pane.tape.edits.marks if step <= last],
        "notes": _notes(pane),
    }


def _notes(pane: RunPane) -> list[tuple[int, str]]:
    """What to say beside the map, and from which step on."""
    run, notes = pane.run, []
    for name, (before, step) in pane.tape.edits.on_the_way(run.steps).items():
        change = f"{value_in_words(name, before)} → {value_in_words(name, run.parameters[name])}"
        notes.append((step, f"{name} {change} at step {step}"))
    if not run.running:
        notes.append((run.steps, "the run ends here"))
    return notes
