"""The parts of a rule: transitions, votes, pair events and dispersal."""

import inspect
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any, NamedTuple

from spatialeco.errors import InputError
from spatialeco.rules.near import Near
from spatialeco.rules.parameters import Values

When = Callable[[int, Values], bool]

_WARNINGS_SHOWN: dict[Any, Any] = {}  # kept by the warnings module, so that each shows once


class Line(NamedTuple):
    """Where a transition is written."""

    file: str
    number: int

    def __str__(self) -> str:
        return f"{Path(self.file).name}, line {self.number}"

    def warn(self, message: str) -> None:
        warnings.warn_explicit(message, UserWarning, self.file, self.number, registry=_WARNINGS_SHOWN)


@dataclass(frozen=True)
class Transition:
    """A site in state `source` becomes `target` with probability `chance(near, p)`.

    >>> death = Transition(["grass", "thistle"], "empty", lambda near, p: 0.1)
    >>> death.sources
    ('grass', 'thistle')
    >>> mowing = Transition("thistle", "empty", lambda near, p: 0.8, when=lambda step, p: step % 20 == 0)

    Transitions from one state exclude each other, so their chances must sum to at most 1. One marked
    `first` is tried before the others, which share what it leaves. With `when(step, p)`, the
    transition applies only on the steps for which that is true.
    """

    source: str | Sequence[str]
    target: str
    chance: Callable[[Near, Values], float]
    _: KW_ONLY
    when: When | None = None
    first: bool = False

    def __post_init__(self) -> None:
        _check_functions(self.chance, self.when, f"The chance of {self.source} -> {self.target}")
        _note_line(self)

    @property
    def sources(self) -> tuple[str, ...]:
        return (self.source,) if isinstance(self.source, str) else tuple(self.source)


@dataclass(frozen=True)
class Vote:
    """Any site becomes the state that `winner(near, p)` names; a dict gives several with their chances.

    >>> from spatialeco import Rule
    >>> majority = Vote(lambda near, p: "oak" if near.oak > near.pine else "pine")
    >>> lottery = Vote(lambda near, p: {"oak": near.share.oak, "pine": near.share.pine})
    >>> Rule(["oak", "pine"], [lottery], name="voter")
    <Rule voter: oak, pine>
    """

    winner: Callable[[Near, Values], str | Mapping[str, float]]
    _: KW_ONLY
    when: When | None = None
    first: bool = False

    def __post_init__(self) -> None:
        _check_functions(self.winner, self.when, "A vote")
        _note_line(self)


@dataclass(frozen=True)
class Pair:
    """Two neighbors in the states `before` take the states `after`, at `rate(p)` for each ordered pair.

    It needs a rule in continuous time. A hare that hops, and a fox that moves onto a hare:

    >>> hop = Pair(("hare", "empty"), ("empty", "hare"), lambda p: p.hop)
    >>> kill = Pair(("fox", "hare"), ("empty", "fox"), lambda p: p.attack)

    A map gives the rate at the first of the two sites, and a link's weight multiplies it.
    """

    before: tuple[str, str]
    after: tuple[str, str]
    rate: Callable[[Values], float]
    _: KW_ONLY
    when: When | None = None

    def __post_init__(self) -> None:
        for name in ("before", "after"):
            states = getattr(self, name)
            if not isinstance(states, tuple | list) or len(states) != 2:
                raise InputError(
                    'A Pair takes two pairs of states, as in Pair(("hare", "empty"), ("empty", "hare"), ...).'
                )
            object.__setattr__(self, name, tuple(states))
        if not _takes_one_argument(self.rate):
            raise InputError(f"The rate of {self} must be a function of p alone, as in lambda p: p.hop.")
        _check_when(self.when)
        _note_line(self)

    def __str__(self) -> str:
        return f"{' + '.join(map(str, self.before))} -> {' + '.join(map(str, self.after))}"


@dataclass(frozen=True)
class Dispersal:
    """How `state` travels beyond its neighbors. `flight` and `rewiring` each name a parameter.

    >>> from spatialeco import Rate, Rule, Transition
    >>> seeding = Transition("empty", "thistle", lambda near, p: near.share.thistle)
    >>> on_the_wind = Dispersal("thistle", flight="wind")
    >>> Rule(["empty", "thistle"], [seeding], parameters=[Rate("wind", 0.02)], dispersal=[on_the_wind])
    <Rule model: empty, thistle>

    flight: each cell, with this probability a step, shows the presence at a random cell in place of its
    own, and a site also counts what it shows itself. rewiring: the state is seen through its own copy
    of the habitat's graph, with this share of the edges rewired.
    """

    state: str
    _: KW_ONLY
    flight: str | None = None
    rewiring: str | None = None


AnyTransition = Transition | Vote | Pair


def function_of(transition: AnyTransition) -> Callable[..., object]:
    if isinstance(transition, Pair):
        return transition.rate
    return transition.winner if isinstance(transition, Vote) else transition.chance


def states_in(transition: AnyTransition) -> tuple[str, ...]:
    """Those that it is declared with."""
    if isinstance(transition, Pair):
        return (*transition.before, *transition.after)
    return (*transition.sources, transition.target) if isinstance(transition, Transition) else ()


def line_of(transition: AnyTransition) -> Line:
    return vars(transition).get("_line", Line("an unknown file", 0))


def see(transitions: Sequence[AnyTransition]) -> str:
    """The sentence that ends an error about these transitions."""
    lines = dict.fromkeys(str(line_of(each)) for each in transitions)
    return f"See {' and '.join(lines)}."


def _note_line(transition: AnyTransition) -> None:
    """The line is no field, because moving a transition in its file does not change the model."""
    frame = inspect.currentframe()
    while frame is not None:
        in_constructor = frame.f_code.co_name in ("__init__", "__post_init__") and (
            frame.f_locals.get("self") is transition
        )
        if not in_constructor and frame.f_globals.get("__name__") not in (__name__, "dataclasses"):
            vars(transition)["_line"] = Line(frame.f_code.co_filename, frame.f_lineno)
            return
        frame = frame.f_back


def _check_functions(function: object, when: object, what: str) -> None:
    code = getattr(function, "__code__", None)
    if not callable(function) or (code and code.co_varnames[:2] == ("p", "near")):
        raise InputError(f"{what} must be a function of (near, p), as in lambda near, p: 0.2.")
    _check_when(when)


def _takes_one_argument(function: Any) -> bool:
    try:
        inspect.signature(function).bind(None)
    except TypeError:
        return False
    except ValueError:  # it has no signature to tell by
        pass
    return True


def _check_when(when: object) -> None:
    if when is not None and not callable(when):
        raise InputError("`when` must be a function of (step, p), as in when=lambda step, p: step % 10 == 0.")
