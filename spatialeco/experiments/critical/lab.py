"""Getting the runs that a search asks for: from the store if they are there, and otherwise from the workers."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from spatialeco.analysis.survival.critical import Evidence
from spatialeco.analysis.survival.trials import Design
from spatialeco.errors import InputError
from spatialeco.experiments.critical.question import Question
from spatialeco.experiments.critical.work import OUT_OF_TIME, SearchWork
from spatialeco.experiments.sweeps.batches import outcomes
from spatialeco.experiments.sweeps.experiment import seed_of
from spatialeco.experiments.sweeps.fingerprint import digest
from spatialeco.experiments.sweeps.job import Task
from spatialeco.experiments.sweeps.pools import Pool
from spatialeco.experiments.sweeps.store import Store
from spatialeco.experiments.sweeps.survey import behavior_at


class Order(NamedTuple):
    """So many replicates of one piece of `SearchWork`, which rests on what the model does at `points` for `steps`."""

    arguments: Mapping[str, Any]
    replicates: int
    points: Sequence[Mapping[str, Any]]
    steps: int


def runs_at(evidence: Evidence, value: float, design: Design, start: Mapping[str, float] | None = None) -> Order:
    values: dict[str, Any] = {**evidence.fixed, evidence.span.name: value}
    if design.side:
        values["size"] = design.side
    return Order({"values": values, "steps": design.steps, "start": start}, design.runs, [values], design.steps)


@dataclass
class Lab:
    question: Question
    store: Store
    pool: Pool
    new_runs: int = 0

    def fill(self, orders: Sequence[Order], deadline: float) -> Iterator[tuple[int, list[Any]]]:
        """The number and the rows of each order, as soon as it is whole. Those that the deadline cuts short are left
        out, though their finished runs are stored.
        """
        keys = [digest([self.question.experiment.seed, order.arguments]) for order in orders]
        if not self.question.job.is_built_in:
            self.store.note_behaviors({key: self._behavior(order) for key, order in zip(keys, orders, strict=True)})
        rows = {key: self.store.rows_of(key) for key in keys}
        tasks = [
            Task(key, replicate, seed_of(key, replicate), order.arguments)
            for key, order in zip(keys, orders, strict=True)
            for replicate in range(order.replicates)
            if replicate not in rows[key]
        ]
        waiting = dict(enumerate(orders))

        def whole() -> Iterator[tuple[int, list[Any]]]:
            for number, order in list(waiting.items()):
                found = rows[keys[number]]
                if all(replicate in found for replicate in range(order.replicates)):
                    del waiting[number]
                    yield number, [found[replicate] for replicate in range(order.replicates)]

        yield from whole()
        work = SearchWork(self.question.job.for_travel(), self.question.species, deadline)
        for finished in outcomes(self.pool, work, (task for task in tasks if time.time() < deadline)):
            finished = [(task, outcome) for task, outcome in finished if outcome != OUT_OF_TIME]
            self.store.add(finished)
            for task, outcome in finished:
                if outcome.error:
                    raise RunFailed(task, outcome.error)
                rows[task.point][task.replicate] = outcome.row
            self.new_runs += len(finished)
            yield from whole()

    def _behavior(self, order: Order) -> str:
        return digest([behavior_at(self.question.job, point, order.steps) for point in order.points])


class RunFailed(InputError):
    def __init__(self, task: Task, error: str) -> None:
        values = task.varied.get("values", {})
        where = ", ".join(f"{name} = {value}" for name, value in values.items() if name != "size")
        super().__init__(f"With {where}: {error}" if where else error)
