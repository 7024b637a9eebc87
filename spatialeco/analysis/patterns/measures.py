"""Pattern statistics as columns, to record during a run or a sweep."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from spatialeco.analysis.patterns.pattern import OF_WHOLE_MAP, SHUFFLES, STATISTICS, Pattern
from spatialeco.errors import InputError, unknown
from spatialeco.rules.rule import Rule
from spatialeco.simulation.simulation import Simulation


class Measures:
    """Each request is STATISTIC (for every species), STATISTIC:STATE or STATISTIC:STATE+STATE."""

    def __init__(self, rule: Rule, requests: Sequence[str], shuffles: int | str = 0) -> None:
        self._shuffles = SHUFFLES.read(shuffles)
        self._wanted: dict[str, tuple[str, str | None]] = {}
        for request in requests:
            statistic, _, states = (part.strip() for part in str(request).partition(":"))
            if statistic not in STATISTICS:
                raise unknown("statistic", statistic, STATISTICS)
            named = [rule.code(state) for state in states.split("+")] if states else []
            counts = [len(named)] if named else [len(rule.species), len(rule.states)]
            if statistic == "spiral_cores" and 3 not in counts:
                raise InputError("spiral_cores needs three states. Name them, as in spiral_cores:A+B+C.")
            if statistic in OF_WHOLE_MAP:
                self._wanted[statistic] = statistic, states or None
            else:
                measured = [states] if states else rule.species
                for state in measured:
                    self._wanted[f"{statistic}_{state.replace('+', '_')}"] = statistic, state
        self.columns = [*self._wanted]
        if self._shuffles:
            self.columns += [f"{name}_shuffled" for name in self._wanted]

    def take(self, run: Simulation) -> list[float]:
        pattern = cache(lambda state: Pattern(run, state))
        values = [pattern(state).statistic(statistic) for statistic, state in self._wanted.values()]
        if not self._shuffles:
            return values
        for statistic, state in self._wanted.values():
            others = (pattern(state).shuffled([run.seed, run.steps, turn]) for turn in range(self._shuffles))
            values.append(float(np.mean([each.statistic(statistic) for each in others])))
        return values
