"""Values over time, in bounded memory."""

import numpy as np

MOST_ROWS = 20_000
RECENT_STEPS = 300
_MOST_PLOTTED = 1000


class Trace:
    """Rows of (step, values...): the latest steps in full, and all of them thinned to every `every`."""

    def __init__(self, columns: int) -> None:
        self.every = 1
        self._rows, self._count = np.empty((MOST_ROWS, 1 + columns)), 0
        self._recent = np.empty((0, 1 + columns))

    @property
    def step(self) -> int:
        return int(self._recent[-1, 0])

    @property
    def last(self) -> np.ndarray:
        return self._recent[-1, 1:]

    def extend(self, first_step: int, values: np.ndarray) -> None:
        """Rows from `first_step` on are replaced."""
        if not len(values):
            return
        rows = np.column_stack([first_step + np.arange(len(values)), values])
        earlier = self._recent[: np.searchsorted(self._recent[:, 0], first_step)]
        self._recent = np.concatenate([earlier, rows])[-RECENT_STEPS - 1 :].copy()
        self._count = int(np.searchsorted(self._rows[: self._count, 0], first_step))
        rows = self._thinned(rows)
        while self._count + len(rows) > MOST_ROWS:
            self.every *= 2
            rows, kept = self._thinned(rows), self._thinned(self._rows[: self._count])
            self._count = len(kept)
            self._rows[: self._count] = kept
        self._rows[self._count : self._count + len(rows)] = rows
        self._count += len(rows)

    def rows(self, most: int = MOST_ROWS) -> np.ndarray:
        """Thinning is by powers of two, so that a plot does not shimmer as the run grows."""
        stride = 1
        while self._count > most * stride:
            stride *= 2
        rows = self._rows[: self._count : stride]
        if len(rows) and rows[-1, 0] == self.step:
            return rows
        return np.concatenate([rows, self._recent[-1:]])

    def plotted(self, recent: bool, step: int) -> np.ndarray:
        """If `recent`, only the steps that lead up to `step`."""
        if not recent:
            return self.rows(_MOST_PLOTTED).astype(np.float32)
        thinned = self._rows[: self._count]
        first, last = np.searchsorted(thinned[:, 0], [step - RECENT_STEPS, self._recent[0, 0]])
        rows = np.concatenate([thinned[first:last], self._recent])
        return rows[(rows[:, 0] >= step - RECENT_STEPS) & (rows[:, 0] <= step)].astype(np.float32)

    def _thinned(self, rows: np.ndarray) -> np.ndarray:
        return rows[rows[:, 0] % self.every == 0]
