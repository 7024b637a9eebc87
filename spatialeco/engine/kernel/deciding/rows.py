"""From a table's thresholds to the forms in which the kernel looks them up."""

import numpy as np
from numpy import uint8

from spatialeco.engine.jit import helper, inlined, kernel
from spatialeco.engine.kernel.arrays import TOP_BYTES, UNDECIDED, Plan
from spatialeco.engine.kernel.deciding.shortcut import write_shortcut
from spatialeco.engine.kernel.random import choose, top_byte
from spatialeco.engine.random import LOW_BITS

_DRAWS_PER_TOP_BYTE = 2**LOW_BITS


@kernel
def finish_table(plan: Plan, keys: np.ndarray) -> None:
    """Once the thresholds of these keys are in place."""
    if plan.shortcut[0]["key_count"]:
        write_shortcut(plan.thresholds, plan.shortcut[0])
    if not plan.random:
        return
    for own in range(plan.states):
        plan.stays[own, 0], plan.stays[own, 1] = 0, TOP_BYTES
    for key in keys:
        thresholds, own = plan.thresholds[key], key % (plan.states + 1)
        _write_outcomes(thresholds, plan.outcomes[key * TOP_BYTES :])
        if own > 0:
            plan.stays[own, 0] = max(plan.stays[own, 0], _first_top_from(thresholds[own - 1]))
        plan.stays[own, 1] = min(plan.stays[own, 1], top_byte(thresholds[own]))


@helper
def _write_outcomes(thresholds: np.ndarray, outcomes: np.ndarray) -> None:
    """A top byte decides unless a threshold falls within it."""
    first = 0
    for state in range(choose(thresholds, np.int64(0)), len(thresholds)):
        end, stretch = min(top_byte(thresholds[state]), TOP_BYTES), outcomes[first:]
        for index in range(end - first):
            stretch[index] = uint8(state)
        if end == TOP_BYTES:
            return
        first = _first_top_from(thresholds[state])
        if first > end:
            outcomes[end] = UNDECIDED


@inlined
def _first_top_from(threshold: int) -> int:
    """The first top byte whose draws all reach the threshold."""
    return top_byte(threshold + _DRAWS_PER_TOP_BYTE - 1)
