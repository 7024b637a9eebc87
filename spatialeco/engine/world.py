"""Everything but the state that decides a step: what both engines are given."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.adjacency import Adjacency
from spatialeco.habitats.habitat import Habitat, Lattice
from spatialeco.habitats.landscapes import Laid
from spatialeco.habitats.weights import MOST_GRAINS
from spatialeco.rules.conditions import Phase
from spatialeco.rules.near import HABITAT_GRAPH, Tally
from spatialeco.rules.parameters import Values
from spatialeco.rules.rule import Rule
from spatialeco.rules.tracing.ranges import Range
from spatialeco.rules.tracing.trace import Obstacle, Traced, Unevenness, trace
from spatialeco.rules.variation.courses import OverTime
from spatialeco.rules.variation.reading import as_given_to_rule, as_numbers, course_of


@dataclass(frozen=True, eq=False)
class World:
    """`values` may hold maps and courses. `at` gives the world of one step, which has numbers for them."""

    rule: Rule
    values: Mapping[str, Any]
    habitat: Habitat
    own_graphs: Mapping[str, Adjacency | Lattice]
    seed: int
    laid: Mapping[str, Laid] = field(default_factory=dict)  # each map, on this habitat
    continuous: bool = False
    following: Mapping[str, OverTime] = field(default_factory=dict)  # in the world of one step, its courses

    @property
    def maps(self) -> dict[str, np.ndarray]:
        return {name: each.values for name, each in self.laid.items()}

    @cached_property
    def has_courses(self) -> bool:
        return any(isinstance(value, OverTime) for value in self.values.values())

    def courses(self, steps: range) -> dict[str, list[Any]]:
        """For each parameter that follows a course, its value on each of these steps."""
        following = [each for each in self.rule.parameters if isinstance(self.values[each.name], OverTime)]
        return {each.name: course_of(each, self.values[each.name], steps, self.seed) for each in following}

    def values_at(self, step: int) -> Mapping[str, Any]:
        """A map stands as its mean."""
        return self.at(step).values

    def at(self, step: int) -> "World":
        """Of the maps it keeps those that are not the same everywhere."""
        if not self.has_courses:
            return self._with_means if self.laid else self
        now = {name: value for name, (value,) in self.courses(range(step, step + 1)).items()}
        following = {name: self.values[name] for name in now}
        return replace(self._with_means, values={**self._with_means.values, **now}, following=following)

    def spans(self) -> dict[str, Range]:
        """For the world of one step: the least and the most of each parameter, anywhere and on any step."""
        spans = {name: Range(value, value) for name, value in self.values.items()}
        spans |= {name: Range(*course.extremes) for name, course in self.following.items()}
        return spans | {name: Range(each.low, each.high) for name, each in self.laid.items()}

    @cached_property
    def _with_means(self) -> "World":
        mapped = [each for each in self.rule.parameters if each.name in self.laid]
        means = {each.name: as_given_to_rule(each, self.laid[each.name].mean) for each in mapped}
        uneven = {name: each for name, each in self.laid.items() if each.low < each.high}
        return replace(self, values={**self.values, **means}, laid=uneven)

    def phases(self, steps: range) -> list[Phase]:
        if not (self.has_courses and self.rule.conditions):
            return self.rule.phases(steps, self.at(steps.start).p if self.laid else self.p)
        steady, courses = self._with_means, self.courses(steps)
        changes = [dict(zip(courses, row, strict=True)) for row in zip(*courses.values(), strict=True)]
        return self.rule.phases(steps, [_p_of({**steady.values, **each}, steady.laid) for each in changes])

    @cached_property
    def p(self) -> Values:
        """For what is the same at all sites."""
        return _p_of(self.values, self.laid)

    def p_at(self, site: int) -> Values:
        if not self.laid:
            return self.p
        mapped = [each for each in self.rule.parameters if each.name in self.laid]
        local = {each.name: as_given_to_rule(each, self.laid[each.name].values.item(site)) for each in mapped}
        return Values({**self.values, **local})

    @cached_property
    def tallies(self) -> dict[str, Tally]:
        return self.rule.tallies(self.values, self.own_graphs)

    @property
    def links(self) -> dict[str, Adjacency | Habitat]:
        """Each graph, by its name."""
        return {HABITAT_GRAPH: self.habitat, **self.own_graphs}

    def around(self, site: int, graph: str = HABITAT_GRAPH) -> list[tuple[int, float]]:
        """Each neighbor with its weight. On a lattice it may be NO_CELL."""
        links = self.own_graphs.get(graph, self.habitat)
        return (links if isinstance(links, Lattice) else links.adjacency).around(site)

    @cached_property
    def grains(self) -> dict[str, float]:
        """Those of the graphs that have weights."""
        return {name: each.grain for name, each in self.links.items() if each.grain}

    def traced(self, phase: Phase) -> Traced | Obstacle:
        """The rule's formulas, for a site with any number of neighbors."""
        numbers, any_degree = as_numbers(self.rule.parameters, self.values), dict.fromkeys(self.links, (0, MOST_GRAINS))
        return trace(self.rule, numbers, phase, self.tallies, any_degree, Unevenness(grains=tuple(self.grains.items())))

    def check_flights(self) -> None:
        """A flight that lands on the site itself counts for 1, which must be a fair number of grains."""
        for each in self.rule.dispersal:
            grain = self.grains.get(each.state if each.state in self.own_graphs else HABITAT_GRAPH, 1)
            if each.flight and self.values[each.flight] != 0 and not 1 <= 1 / grain <= MOST_GRAINS:
                raise InputError(
                    f"A flight to the site itself counts for 1, which is far from these weights. Scale them so that "
                    f"the heaviest is about 1, or set {each.flight} to 0."
                )

    def cover(self, counts: np.ndarray) -> dict[str, float]:
        sites = max(1, int(counts.sum()))
        return {state: count / sites for state, count in zip(self.rule.states, counts.tolist(), strict=True)}

    def at_site(self, error: InputError, site: int) -> InputError:
        """The error with the place at which it arose, if a map makes that matter."""
        if not self.laid:
            return error
        place, p = next(iter(self.laid.values())).place_of(site), self.p_at(site)
        local = ", ".join(f"{name} = {getattr(p, name):g}" for name in self.laid)
        return InputError(f"At {place} (with {local}): {error}")


class _WithoutMaps(Values):
    __slots__ = ("_maps",)

    def __init__(self, values: Mapping[str, Any], maps: Collection[str]) -> None:
        super().__init__({name: value for name, value in values.items() if name not in maps})
        self._maps = maps

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and name in self._maps:
            raise InputError(f"{name} is a map, and a `when` holds for all sites or none. Give it a number or a course")
        return super().__getattr__(name)


def _p_of(values: Mapping[str, Any], maps: Collection[str]) -> Values:
    return _WithoutMaps(values, maps) if maps else Values(values)


class Engine(Protocol):
    # In continuous time, when each state that died out during the last `advance` did so.
    exact_losses: dict[int, float]

    @property
    def state(self) -> np.ndarray:
        """The flat state codes, to be read only."""

    def counts(self) -> np.ndarray: ...

    def paint(self, sites: np.ndarray, code: int) -> None: ...

    def enter(self, world: World, step: int) -> None:
        """Go on from `step` under new parameters. If they are impossible, raise and change nothing."""

    def advance(self, step: int, most: int, watched: np.ndarray) -> np.ndarray:
        """Take from 1 to `most` steps and return the counts after each; none follows an extinction."""
