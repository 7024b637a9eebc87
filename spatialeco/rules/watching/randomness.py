"""Noticing that a rule's own functions draw random numbers: a generator's state moves while they run."""

import pickle
import random
import sys
from collections.abc import Iterable
from typing import Any


def is_generator(value: object) -> bool:
    if isinstance(value, random.Random):
        return not isinstance(value, random.SystemRandom)  # which has no state
    numpy_random = sys.modules.get("numpy.random")  # slow to import, and until then it has made nothing
    return numpy_random is not None and isinstance(value, numpy_random.Generator | numpy_random.RandomState)


def generator_states(generators: Iterable[Any]) -> list[object]:
    """Of these and of the shared generators of Python and NumPy, in a form that can be compared."""
    import numpy as np

    states: list[object] = [random.getstate(), pickle.dumps(np.random.get_state(legacy=False))]
    for generator in generators:
        if isinstance(generator, random.Random):
            states.append(generator.getstate())
        elif isinstance(generator, np.random.RandomState):
            states.append(pickle.dumps(generator.get_state(legacy=False)))
        else:
            states.append(pickle.dumps(generator.bit_generator.state))
    return states
