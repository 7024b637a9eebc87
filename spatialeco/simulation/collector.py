"""A model's counts, as Mesa's tools expect them."""

from functools import partial

import mesa

from spatialeco.engine.mesa_versions import CollectorBase
from spatialeco.simulation.simulation import Simulation
from spatialeco.simulation.workings import Workings


class CountCollector(CollectorBase):
    """A DataCollector that has the counts of every step, those taken inside the kernel too."""

    def __init__(self, workings: Workings) -> None:
        self._workings = workings
        self._first_step = 0
        self._columns: dict[str, list[int]] = {state: [] for state in workings.setup.rule.states}
        super().__init__({state: partial(_count, state) for state in self._columns})

    @property
    def model_vars(self) -> dict[str, list[int]]:
        """Each reading adds only the steps that are new, since Mesa reads this once for every row."""
        history = self._workings.history
        if history.first_step != self._first_step:
            self._first_step = history.first_step
            self._columns = {state: [] for state in self._columns}
        for code, column in enumerate(self._columns.values()):
            settled = max(0, len(column) - 1)  # the last may have been painted over
            column[settled:] = history.rows[settled:, code].tolist()
        return self._columns

    @model_vars.setter
    def model_vars(self, empty: dict[str, list[int]]) -> None:
        """Mesa starts with no columns."""

    def _new_model_reporter(self, name: str, reporter: object) -> None:
        self.model_reporters[name] = reporter

    def collected_steps(self) -> range:
        history = self._workings.history
        return range(history.first_step, history.step + 1)

    def collect(self, model: mesa.Model) -> None:
        """Nothing to do: the model records its counts as it steps."""


def _count(state: str, model: Simulation) -> int:
    return model.counts[state]
