"""Moving one or two runs along their shared clock, a frame's worth at a time."""

import time
from collections.abc import Sequence

from spatialeco.rules.parameters import Parameter
from spatialeco.view.panes.run_pane import RunPane

_STEPS = Parameter("steps", 0, high=10_000, whole=True)
_STEP = Parameter("The step", 0, whole=True)
_SECONDS_A_FRAME = 0.04


def span(runs: Sequence[RunPane]) -> tuple[int, int]:
    """The first and the last step that can be gone to."""
    return max(pane.tape.earliest for pane in runs), min(pane.trace.step for pane in runs)


def play(runs: Sequence[RunPane], steps: int, until: int | None, at_extinction: bool) -> str:
    """Returns why the runs have stopped, if they have."""
    steps = _STEPS.read(steps)
    if not steps:
        return ""
    now = _level(runs)
    end = -1 if until is None else _STEP.read(until)
    lost = _advance(runs, min(steps, end - now) if now < end else steps, at_extinction)
    if lost:
        return lost
    if not all(pane.run.running for pane in runs):
        return "The model has stopped. Reset to run it again."
    return f"Stopped at step {runs[0].run.steps}." if now < end <= runs[0].run.steps else ""


def seek(runs: Sequence[RunPane], to: int) -> str:
    first, last = span(runs)
    goal = min(max(_STEP.read(to), first), last)
    for pane in runs:
        pane.jump_toward(goal)
    return _advance(runs, goal - _level(runs), at_extinction=False)


def _level(runs: Sequence[RunPane]) -> int:
    """Bring a run that is behind up to the other, and return their step. A jump, or a rule's fault, can part them."""
    step = max(pane.run.steps for pane in runs)
    for pane in runs:
        pane.advance(step - pane.run.steps)
    return step


def _advance(runs: Sequence[RunPane], steps: int, at_extinction: bool) -> str:
    """Returns the extinction at which it stopped, if any."""
    deadline, stride = time.monotonic() + _SECONDS_A_FRAME, 1
    while steps and all(pane.run.running for pane in runs) and time.monotonic() < deadline:
        stride = min(steps, stride)
        before = [set(pane.tape.lost) for pane in runs]
        for pane in runs:
            pane.advance(stride)
        steps -= stride
        if not at_extinction:
            stride *= 2  # cheap steps soon come in large blocks, and costly ones do not overrun the deadline
        elif lost := _newly_lost(runs, before):
            return f"Stopped at step {runs[0].run.steps}, with the loss of {' and '.join(lost)}."
    return ""


def _newly_lost(runs: Sequence[RunPane], before: Sequence[set[str]]) -> list[str]:
    places = [" in run A", " in run B"] if len(runs) > 1 else [""]
    return [
        state + place
        for pane, known, place in zip(runs, before, places, strict=True)
        for state in pane.tape.lost
        if state not in known
    ]
