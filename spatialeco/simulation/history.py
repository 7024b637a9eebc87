"""The counts of each state at the steps that a run has taken."""

import numpy as np


class History:
    """Unless it `keeps_all`, it holds only the latest step."""

    def __init__(self, rows: np.ndarray, step: int, keeps_all: bool) -> None:
        """`rows` end with the counts at `step`."""
        self.step, self.keeps_all = step, keeps_all
        self._buffer, self._used = rows.copy(), len(rows)
        self.losses: dict[int, float] = {}  # for a state's code, the time at which it last died out
        self._note_losses(rows[0], rows[1:], self.first_step + 1)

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
        self._note_losses(self.latest, rows, self.step + 1)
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
        if self.step:
            self._note_losses(self.latest, counts[None], self.step)
        self._buffer[self._used - 1] = counts

    def _note_losses(self, before: np.ndarray, rows: np.ndarray, first_step: int) -> None:
        latest = rows[-1].tolist() if len(rows) else ()
        for code in [code for code, count in enumerate(latest) if not count]:
            if before[code] or (len(rows) > 1 and rows[:, code].any()):
                steps_present = np.flatnonzero(rows[:, code]).max(initial=-1) + 1
                self.losses[code] = float(first_step + steps_present)
