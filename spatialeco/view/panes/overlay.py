"""A rule's approximation, solved alongside a run."""

import time

import numpy as np

from spatialeco.equations.equations import Equations
from spatialeco.view.past.trace import Trace

_STEPS_AT_ONCE = 10
_SECONDS_A_FRAME = 0.008


class Overlay:
    """It starts from step 0, and catches up with the run a little on each frame."""

    def __init__(self, equations: Equations) -> None:
        self._solver, self._state = equations.form.solver, equations.form.start
        self._shares = len(equations.variables)  # the pair approximation holds more, which are not drawn
        self.trace = Trace(self._shares)
        self.trace.extend(0, self._state[None, : self._shares])

    def follow(self, step: int) -> bool:
        """Whether it has reached that step."""
        deadline = time.monotonic() + _SECONDS_A_FRAME
        while self.trace.step < step and time.monotonic() < deadline:
            now = self.trace.step
            times = np.arange(now, min(step, now + _STEPS_AT_ONCE) + 1)
            values = self._solver.run(self._state, times, since=float(now)).values
            self._state = values[-1]
            self.trace.extend(now + 1, values[1:, : self._shares])
        return self.trace.step >= step
