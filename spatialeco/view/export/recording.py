"""What the file keeps of one run."""

import base64
import zlib
from collections.abc import Iterable
from typing import Any

from spatialeco.errors import InputError
from spatialeco.rules.parameters import as_text
from spatialeco.simulation.setup import Setup
from spatialeco.simulation.simulation import Simulation, workings_of
from spatialeco.view.export.captions import in_words, own_settings, value_in_words
from spatialeco.view.panes.run_pane import RunPane
from spatialeco.view.panes.underlay import levels_of

MOST_BYTES = 200_000_000  # a browser reads the whole file into memory
_MOST_PLOTTED = 2000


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
    frames, seasons, size = {}, {}, 0
    laid: list[dict[str, Any]] = []
    for run in moments:
        world = workings_of(run).world
        frames[run.steps] = squeezed(workings_of(run).state.tobytes())
        courses = world.courses(range(run.steps, run.steps + 1))
        seasons[run.steps] = {name: as_text(now) for name, (now,) in courses.items()}
        described = {name: world.values[name] for name in world.maps}
        if not laid or described != laid[-1]["described"]:
            laid.append({"step": run.steps, "described": described, "maps": dict(world.maps)})
        size += len(frames[run.steps])
        if size > most_bytes:
            raise InputError(
                f"By step {run.steps:,} the file is on course to pass its limit of {MOST_BYTES // 10**6} MB. Use fewer "
                "frames, or a smaller size."
            )
    last, series = max(frames), pane.trace.rows(_MOST_PLOTTED)
    return {
        "description": pane.appearance(),
        "layout": pane.layout(),
        "about": _about(pane, setup),
        "settings": ", ".join(in_words(own_settings(setup))),
        "steps": list(frames),
        "frames": list(frames.values()),
        "seasons": list(seasons.values()),
        "laid": [{"step": each["step"], "maps": each["maps"]} for each in laid],
        "series": series[series[:, 0] <= last].astype("float32"),
        "lost": pane.tape.lost,
        "marks": [step for step in pane.tape.edits.marks if step <= last],
        "notes": _notes(pane),
    }


def scale_maps(recordings: Iterable[dict[str, Any]]) -> None:
    """Each parameter's maps become levels of color, on one scale for all runs and steps."""
    moments = [moment["maps"] for recording in recordings for moment in recording["laid"]]
    for name in {name for maps in moments for name in maps}:
        having = [maps for maps in moments if name in maps]
        for maps, levels in zip(having, levels_of([maps[name] for maps in having], name), strict=True):
            maps[name] = levels


def _about(pane: RunPane, setup: Setup) -> dict[str, Any]:
    """With the values that the run began with."""
    about = pane.about()
    for parameter in about["parameters"]:
        parameter["value"] = value_in_words(parameter["name"], setup.values[parameter["name"]])
    return about


def _notes(pane: RunPane) -> list[tuple[int, str]]:
    """What to say beside the map, and from which step on."""
    run, notes = pane.run, []
    for name, (before, step) in pane.tape.edits.on_the_way(run.steps).items():
        change = f"{before} → {value_in_words(name, run.parameters[name])}"
        notes.append((step, f"{name} {change} at step {step}"))
    if not run.running:
        notes.append((run.steps, "the run ends here"))
    return notes
