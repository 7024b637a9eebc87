"""What a site knows of its surroundings when it chooses its next state."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from spatialeco.errors import unknown

HABITAT_GRAPH = ""


class Tally(NamedTuple):
    """One thing to count among a site's neighbors."""

    state: str | None  # None counts the neighbors themselves
    graph: str = HABITAT_GRAPH  # or the name of the state that has a graph of its own
    flight: float = 0.0


DEGREE = Tally(None)


class StateName(str):
    """`near.own` while a table is filled: a name that notices when it is compared with one that no state has.

    That is only a warning, because a helper may serve several rules with different states.
    """

    states: Sequence[str]

    def __eq__(self, other: object) -> bool:
        self._check(other)
        return str.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        self._check(other)
        return str.__ne__(self, other)

    __hash__ = str.__hash__

    def _check(self, other: object) -> None:
        if type(other) in (str, int) and other not in self.states:
            # The warning points past this method and the comparison, to the line of the rule.
            warnings.warn(f"near.own is never {other!r}. {unknown('state', other, self.states)}", stacklevel=3)


def state_names(states: Sequence[str]) -> list[StateName]:
    names = [StateName(state) for state in states]
    for name in names:
        name.states = states
    return names


class ByState:
    """`by_state.prey` and `by_state["prey"]` both call `look_up("prey")`."""

    def __init__(self, look_up: Callable[[str], Any]) -> None:
        self._look_up = look_up

    def __getattr__(self, state: str) -> Any:
        if state.startswith("_"):
            raise AttributeError(state)
        return self._look_up(state)

    def __getitem__(self, state: str) -> Any:
        return self._look_up(state)


class Near(ByState):
    """The `near` that a rule's functions receive.

    near.prey        how many neighbors are prey (also near["prey"])
    near.share.prey  what share of the neighbors are prey; 0 for an isolated site
    near.cover.prey  what share of the whole habitat is prey
    near.degree      how many neighbors the site has
    near.own         the name of the site's own state

    Under a kernel or weights, each neighbor counts for its weight in all of these but the cover.
    """

    def __init__(
        self,
        own: str,
        tallies: Mapping[str, Tally],
        count: Callable[[Tally], float],
        cover: Callable[[str], float],
    ) -> None:
        self.own = own
        self._tallies = tallies
        self._count = count
        self._cover = cover

    def _tally(self, state: str) -> Tally:
        if state not in self._tallies:
            raise unknown("state", state, self._tallies)
        return self._tallies[state]

    def _look_up(self, state: str) -> Any:  # type: ignore[override]
        return self._count(self._tally(state))

    @property
    def degree(self) -> Any:
        return self._count(DEGREE)

    @property
    def share(self) -> ByState:
        return ByState(self._share)

    @property
    def cover(self) -> ByState:
        return ByState(lambda state: self._cover(str(self._tally(state).state)))

    def _share(self, state: str) -> float:
        tally = self._tally(state)
        in_view = self._count(Tally(None, tally.graph))
        if tally.flight:
            in_view += 1  # a flight may land on the site itself
        # Flights also land on blocked cells, so more can be seen than there are neighbors.
        return min(1.0, self._count(tally) / in_view) if in_view else 0.0
