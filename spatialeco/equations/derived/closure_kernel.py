"""A site's expected next state when its neighbors are drawn independently."""

import numpy as np

from spatialeco.engine.jit import kernel


@kernel
def expect(
    rows: np.ndarray,
    offsets: np.ndarray,
    beside: np.ndarray,
    shows: np.ndarray,
    itself: np.ndarray,
    neighbors: int,
    spare: np.ndarray,
    expected: np.ndarray,
) -> None:
    """Fill `expected[j, next]`, given that one neighbor is in state j.

    `rows[key]` are the chances of each next state. A neighbor in state j adds `offsets[o]` to the key with
    chance `shows[j, o]`, the others are in state j with chance `beside[j]`, and the site adds it with
    chance `itself[o]`.
    """
    keys, states = rows.shape
    spare[0, :keys] = 0
    for o in range(len(offsets)):
        spare[0, offsets[o]] += itself[o]
    for turn in range(neighbors - 1):
        now, then = spare[turn % 2], spare[1 - turn % 2]
        then[:keys] = 0
        for o in range(len(offsets)):
            chance, shifted = 0.0, then[offsets[o] :]
            for j in range(states):
                chance += beside[j] * shows[j, o]
            for key in range(keys - offsets[o]):
                shifted[key] += chance * now[key]
    now = spare[(neighbors - 1) % 2]
    expected[:] = 0
    for o in range(len(offsets)):
        for state in range(states):
            total = 0.0
            for key in range(keys - offsets[o]):
                total += now[key] * rows[key + offsets[o], state]
            for j in range(states):
                expected[j, state] += shows[j, o] * total
