"""The mean field and the pair approximation, as steps or as rates.

Each class of sites (see `map_classes`; with no map there is one) has its own part: the shares of its states, or of its
pairs of neighbors. The solver's variables are the shares of the whole habitat, and then the parts.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from spatialeco.equations.derived.closure import Closure
from spatialeco.equations.form import Freedom


class Approximation(ABC):
    """`sizes` is the share of the sites in each class. A method's `closures` has one for each class."""

    def __init__(self, states: Sequence[str], sizes: np.ndarray) -> None:
        self._states, self._sizes = states, sizes

    @abstractmethod
    def names(self) -> list[str]: ...

    @abstractmethod
    def start(self, shares: np.ndarray) -> np.ndarray:
        """The variables, for states that lie at random."""

    @abstractmethod
    def freedom(self, variables: np.ndarray) -> Freedom:
        """With no map."""

    @abstractmethod
    def _parts(self, variables: np.ndarray) -> np.ndarray:
        """Each class's part, made to sum to 1."""

    @abstractmethod
    def _variables(self, parts: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _stepped(self, closures: Sequence[Closure], parts: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _changes(self, closures: Sequence[Closure], parts: np.ndarray) -> np.ndarray: ...

    def step(self, closures: Sequence[Closure], variables: np.ndarray) -> np.ndarray:
        return self._variables(self._stepped(closures, self._parts(variables)))

    def rates(self, closures: Sequence[Closure], variables: np.ndarray) -> np.ndarray:
        parts = self._parts(variables)
        consistent, rates = self._variables(parts), self._variables(self._changes(closures, parts))
        if len(variables) == len(self._states):
            return rates + consistent - variables  # which draws their sum back to 1
        # Some variables are sums of others. Rounding errors in that must fade faster than a dwindling share does.
        dwindling = np.maximum(0, -rates) / np.where(consistent > 0, consistent, 1)
        return rates + (1 + dwindling) * (consistent - variables)

    def _by_class(self, names: list[str]) -> list[str]:
        if len(self._sizes) == 1:
            return names
        return [f"{name} in class {number + 1} of the map" for number in range(len(self._sizes)) for name in names]


class MeanField(Approximation):
    """A well-mixed population: a site keeps its place on a map, and draws its neighbors from all over it."""

    def names(self) -> list[str]:
        states = list(self._states)
        return states if len(self._sizes) == 1 else states + self._by_class(states)

    def start(self, shares: np.ndarray) -> np.ndarray:
        return self._variables(np.tile(shares, (len(self._sizes), 1)))

    def freedom(self, variables: np.ndarray) -> Freedom:
        """Shares sum to 1, so each takes from the commonest."""
        each_alone, commonest = np.eye(len(variables)), int(variables.argmax())
        free = [state for state in range(len(variables)) if state != commonest]
        return Freedom(free, each_alone[free] - each_alone[commonest])

    def _parts(self, variables: np.ndarray) -> np.ndarray:
        parts = variables.reshape(-1, len(self._states))[-len(self._sizes) :]
        return parts / parts.sum(axis=1, keepdims=True)

    def _variables(self, parts: np.ndarray) -> np.ndarray:
        return parts[0] if len(parts) == 1 else np.concatenate([self._sizes @ parts, parts.ravel()])

    def _stepped(self, closures: Sequence[Closure], parts: np.ndarray) -> np.ndarray:
        cover = self._sizes @ parts
        return np.array([shares @ each.when_mixed(cover) for each, shares in zip(closures, parts, strict=True)])

    def _changes(self, closures: Sequence[Closure], parts: np.ndarray) -> np.ndarray:
        changes = self._stepped(closures, parts)  # in continuous time, a closure gives rates
        if closures[0].events:
            cover, total_weight = self._sizes @ parts, closures[0].neighborhood.total_weight
            # A pair event goes at the rate of its first site, which may be in any class.
            by_others = sum(
                size * np.einsum("a,bad->bd", shares, each.as_second)
                for size, shares, each in zip(self._sizes, parts, closures, strict=True)
            )
            for change, shares, each in zip(changes, parts, closures, strict=True):
                change += total_weight * shares @ (cover @ each.as_first + by_others)
        return changes


class PairApproximation(Approximation):
    """A site's other neighbors are independent, given its state. On a map, neighbors are of one class."""

    def names(self) -> list[str]:
        pairs = [f"{one} beside {other}" for one in self._states for other in self._states]
        return [*self._states, *self._by_class(pairs)]

    def start(self, shares: np.ndarray) -> np.ndarray:
        pairs = np.outer(shares, shares).ravel()
        return np.concatenate([shares, np.tile(pairs, len(self._sizes))])

    def freedom(self, variables: np.ndarray) -> Freedom:
        """A pair is the same either way round, and each takes from the commonest."""
        count = len(self._states)
        (pairs,) = self._parts(variables)
        free = [(one, other) for one in range(count) for other in range(one, count)]
        commonest = max(free, key=lambda pair: pairs[pair])
        free.remove(commonest)

        def only(pair: tuple[int, int]) -> np.ndarray:
            part = np.zeros((count, count))
            part[pair] = part[pair[::-1]] = 1
            return part

        moves = [only(pair) - only(commonest) * only(pair).sum() / only(commonest).sum() for pair in free]
        places = [count + one * count + other for one, other in free]
        absent = set(np.flatnonzero(pairs.sum(axis=1) == 0).tolist())
        invaders = [[place for place, pair in enumerate(free) if absent & set(pair) == {state}] for state in absent]
        return Freedom(places, np.array([self._variables(move[None]) for move in moves]), invaders)

    def _parts(self, variables: np.ndarray) -> np.ndarray:
        count = len(self._states)
        pairs = variables[count:].reshape(-1, count, count).clip(0)
        pairs = pairs + pairs.transpose(0, 2, 1)
        return pairs / pairs.sum(axis=(1, 2), keepdims=True)

    def _variables(self, parts: np.ndarray) -> np.ndarray:
        return np.concatenate([self._cover(parts), parts.ravel()])

    def _cover(self, parts: np.ndarray) -> np.ndarray:
        return self._sizes @ parts.sum(axis=2)

    def _stepped(self, closures: Sequence[Closure], parts: np.ndarray) -> np.ndarray:
        cover, stepped = self._cover(parts), np.empty_like(parts)
        for number, (closure, pairs) in enumerate(zip(closures, parts, strict=True)):
            chances = closure.given_a_neighbor(cover, _beside(pairs))
            after = np.einsum("ij,ija,jib->ab", pairs, chances, chances)
            stepped[number] = (after + after.T) / 2
        return stepped

    def _changes(self, closures: Sequence[Closure], parts: np.ndarray) -> np.ndarray:
        cover, changes = self._cover(parts), np.empty_like(parts)
        for number, (closure, pairs) in enumerate(zip(closures, parts, strict=True)):
            beside, (neighbors, weight) = _beside(pairs), closure.neighborhood
            rates = closure.given_a_neighbor(cover, beside)
            if closure.events:  # with one of the site's other neighbors
                with_one = np.einsum("ik,ika->ia", beside, closure.as_first + closure.as_second)
                rates = rates + (neighbors - 1) * weight * with_one[:, None]
            # Only what starts at the pair's first site. The transpose adds what starts at its second.
            change = np.einsum("ij,ija->aj", pairs, rates)
            for first, second, first_after, second_after, rate in closure.events:
                flow = weight * rate * pairs[first, second]
                change[first, second] -= flow
                change[first_after, second_after] += flow
            changes[number] = change + change.T
        return changes


def _beside(pairs: np.ndarray) -> np.ndarray:
    """For a site in each state, the chance that a neighbor is in each."""
    shares = pairs.sum(axis=1, keepdims=True)
    return pairs / np.where(shares > 0, shares, 1)
