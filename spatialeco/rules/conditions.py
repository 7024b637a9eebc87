"""The `when` of a transition: asking it, and noticing answers that are not what they seem."""

from collections.abc import Sequence
from itertools import repeat
from numbers import Integral, Real

from spatialeco.errors import InputError
from spatialeco.rules.parameters import Values
from spatialeco.rules.transitions import Line, When
from spatialeco.rules.watching.inputs import Watched
from spatialeco.rules.watching.randomness import generator_states

Phase = tuple[bool, ...]  # which of a rule's conditions hold on a step

_TRIES = 200  # enough to see that an event with a chance of 0.05 is random, in all but one rule of 30,000


class Condition:
    def __init__(self, when: When, line: Line) -> None:
        self.when = when
        self._line = line
        self._watched = Watched([when])
        self.is_random = False

    @property
    def is_predictable(self) -> bool:
        """Whether it may be asked about steps ahead. Any other is asked once a step, as the step is taken."""
        return self._watched.inputs().known

    @property
    def has_memory(self) -> bool:
        return self._watched.inputs().has_memory

    def answers(self, steps: range, p: Values | Sequence[Values]) -> list[bool]:
        """`p` is that of all the steps, or one for each."""
        inputs = self._watched.inputs()
        if inputs.known:
            return self._ask(steps, p)
        before = generator_states(inputs.generators)
        answers = self._ask(steps, p)
        if self.is_random or generator_states(inputs.generators) != before:
            self._note_randomness()
        return answers

    def try_out(self, p: Values) -> bool:
        """The answer for step 0. Randomness from a source that cannot be watched shows when it is asked again."""
        (answer,) = self.answers(range(1), p)
        if self.is_predictable or self.has_memory or self.is_random:
            return answer
        if any(self._ask(range(1), p) != [answer] for _ in range(_TRIES)):
            self._note_randomness()
        return answer

    def _ask(self, steps: range, p: Values | Sequence[Values]) -> list[bool]:
        when, answers = self.when, []
        for step, now in zip(steps, repeat(p) if isinstance(p, Values) else p, strict=False):
            try:
                answer: object = when(step, now)
                answers.append(bool(answer))
            except Exception as error:
                kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
                cause = f"{kind}{error}".rstrip(".")
                raise InputError(f"At step {step}, a `when` fails: {cause}. See {self._line}.") from error
            if type(answer) is not bool and _looks_like_an_amount(answer):
                self._line.warn(
                    "This `when` returns a number, and any number but 0 counts as true. Return true or false, "
                    "as in step % 10 == 0, and put a probability in the chance."
                )
        return answers

    def _note_randomness(self) -> None:
        self.is_random = True
        self._line.warn(
            "This `when` is random, so a run cannot be repeated from its seed. To repeat it, draw the steps "
            "beforehand, as in when=lambda step, p: step in fires."
        )


def _looks_like_an_amount(answer: object) -> bool:
    return isinstance(answer, Real) and not isinstance(answer, Integral) and answer not in (0, 1)
