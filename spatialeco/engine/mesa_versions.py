"""All that differs between Mesa 3.3 and 3.5, and all that reaches into Mesa's private parts."""

import inspect
from random import Random

import mesa
import networkx as nx
from mesa.discrete_space import Network

from spatialeco.habitats.habitat import Habitat


def network(graph: nx.Graph, habitat: Habitat, random: Random) -> Network:
    """Mesa 3.5 computes a slow spring layout unless it is given positions."""
    if "layout" in inspect.signature(Network).parameters:
        return Network(graph, random=random, layout=dict(enumerate(habitat.positions)))
    return Network(graph, random=random)


class ModelBase(mesa.Model):
    def _set_clock(self, step: int) -> None:
        """Mesa 3.5 steps from a schedule of events, which must restart from now."""
        schedule = vars(self).get("_default_schedule")
        if schedule is not None and self.time < step:  # type: ignore[has-type]
            from mesa.time import EventGenerator, Priority, Schedule

            schedule.stop()
            self.time = float(step)
            every_step = Schedule(interval=1.0, start=self.time + 1)
            self._default_schedule = EventGenerator(self, self._do_step, every_step, priority=Priority.HIGH).start()


class CollectorBase(mesa.DataCollector):
    """A DataCollector that says for itself which steps it holds."""

    def collected_steps(self) -> list[int]:
        raise NotImplementedError

    @property
    def _collection_steps(self) -> list[int]:
        """Mesa 3.5's batch_run asks for these."""
        return self.collected_steps()

    @_collection_steps.setter
    def _collection_steps(self, empty: list[int]) -> None:
        pass
