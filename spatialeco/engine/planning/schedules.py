"""How many steps the kernel can take in one call, and with which plans and parameters."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spatialeco.engine.kernel.arrays import Plan
from spatialeco.engine.world import World
from spatialeco.errors import InputError
from spatialeco.rules.conditions import Phase
from spatialeco.rules.tracing.trace import has_two_values

CELLS_PER_CALL = 20_000_000  # compiled code cannot be interrupted, so it comes back this often
STEPS_PER_CALL = 512
_FIRST_PLAN_ONCE = np.zeros(1, np.uint8)
_STEADY = np.empty((0, 0))


class Schedule(NamedTuple):
    """The steps of one call of the kernel, which can alternate between two plans."""

    plans: tuple[Plan, Plan]
    choices: np.ndarray  # 0 or 1 for each step
    amounts: np.ndarray = _STEADY  # if any follows a course, a row of all parameters for each step


def one_step(plan: Plan) -> Schedule:
    return Schedule((plan, plan), _FIRST_PLAN_ONCE)


def schedule(
    world: World, step: int, most: int, first: Phase, plan: Plan, plan_for: Callable[[Phase], Plan | None]
) -> Schedule:
    """As many steps as two plans serve. A fault in a later step is left until that step is reached."""
    steps = min(most, STEPS_PER_CALL, CELLS_PER_CALL // world.habitat.cells)
    if steps <= 1 or not _can_look_ahead(world):
        return one_step(plan)
    try:
        phases = [first, *world.phases(range(step + 1, step + steps))]
    except InputError:
        return one_step(plan)
    plans = [plan]
    for phase in list(dict.fromkeys(phases))[1:]:
        other = plan_for(phase) if len(plans) < 2 else None
        if other is None:
            phases = phases[: phases.index(phase)]
            break
        plans.append(other)
    choices = np.array([phase != first for phase in phases], np.uint8)
    if not world.has_courses:
        return Schedule((plans[0], plans[-1]), choices)
    are_traced = all(len(each.program.inputs) for each in plans)
    amounts = _amounts(world, range(step, step + len(choices)), are_traced)
    return Schedule((plans[0], plans[-1]), choices[: len(amounts)], amounts if are_traced else _STEADY)


def _amounts(world: World, steps: range, are_traced: bool) -> np.ndarray:
    """Up to a change that the plans cannot follow: of a switch, or of whether a species flies; or any, for a table."""
    parameters, now, courses = world.rule.parameters, world.values_at(steps.start), world.courses(steps)
    flights = [each.flight for each in world.rule.dispersal]
    amounts, needs_other_plans = np.empty((len(steps), len(parameters))), np.zeros(len(steps), bool)
    for parameter, column in zip(parameters, amounts.T, strict=True):
        column[:] = courses.get(parameter.name, now[parameter.name])
        if parameter.name not in courses:
            continue
        if has_two_values(parameter) or not are_traced:
            needs_other_plans |= column != column[0]
        elif parameter.name in flights:
            needs_other_plans |= (column > 0) != (column[0] > 0)
    return amounts[: needs_other_plans.argmax()] if needs_other_plans.any() else amounts


def _can_look_ahead(world: World) -> bool:
    """Whether the rule's answers for later steps are sure to be those that it would give when they come."""
    rule = world.rule
    return all(each.is_predictable for each in rule.conditions) and not rule.chances.inputs().reads_a_run


def trial_phase(now: World) -> Phase:
    """For checking new values: that of step 0, or one in which no `when` holds if they may not be asked freely."""
    if all(each.is_predictable for each in now.rule.conditions):
        return now.phases(range(1))[0]
    return (False,) * len(now.rule.conditions)
