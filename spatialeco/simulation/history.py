"""The counts of each state at the steps that a run has taken."""

import numpy as np


class History:
    """Unless it `keeps_all`, it holds only the latest step."""

    def __init__(self, rows: np.ndarray, step: int, keeps_all: bool) -> None:
        """`rows` end with the counts at `step`."""
        self.step, self.keeps_all = step, keeps_all
        self._buffer, self._used = rows.copy(), len(rows)

    @property
    def rows(self) -> np.ndarray:
        """A row for each step from `first_step` on, to be read only."""
        return self._buffer[: self._used]

    @property
    def first_step(self) -> int:
        return self.step + 1 - self._used

    @property
    def latest(self) -> np.ndarray:
        return self._buffer[self._used - 1]

    def extend(self, rows: np.ndarray) -> None:
        self.step += len(rows)
        if not self.keeps_all:
            self._buffer, self._used = rows[-1:].copy(), 1
            return
        needed = self._used + len(rows)
        if needed > len(self._buffer):  # growing by half keeps the cost of a step constant
            larger = np.empty((needed + needed // 2, rows.shape[1]), np.int64)
            larger[: self._used] = self.rows
            self._buffer = larger
        self._buffer[self._used : needed] = rows
        self._used = needed

    def correct_latest(self, counts: np.ndarray) -> None:
        self._buffer[self._used - 1] = counts
