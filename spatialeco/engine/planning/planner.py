"""Which kind of plan serves a step.

A steady rule with few situations gets a table from Python, once. If that table would be too large, or would not
last because the cover or a parameter keeps changing, the rule is traced and the kernel works its formulas out.
Python takes the steps of a rule that cannot be traced, and those at which a formula fails.
"""

import numpy as np

from spatialeco.engine.kernel.arrays import Plan
from spatialeco.engine.planning.geometry import Geometry
from spatialeco.engine.planning.tables import lasting_plan
from spatialeco.engine.planning.traced import Form, TracedPlan, blueprint_of, form_of
from spatialeco.engine.world import World
from spatialeco.rules.conditions import Phase
from spatialeco.rules.tracing.trace import Obstacle
from spatialeco.rules.transitions import line_of

SLOW_STEPS_BEFORE_A_WARNING = 100
_MOST_KEPT = 8


class Planner:
    """For one run on one geometry. `registers` is working memory."""

    def __init__(self, geometry: Geometry, any_blocked: bool, registers: np.ndarray) -> None:
        self.degrees, self._graphs = geometry.degrees(any_blocked), geometry.graphs
        self._cells, self._registers = geometry.habitat.cells, registers
        self._form: Form | None = None
        self._form_is_of: World | None = None
        self._traced: dict[tuple[Form | None, Phase], TracedPlan | Obstacle] = {}
        self._slow_steps = 0

    def plan(self, world: World, phase: Phase, counts: np.ndarray, is_steady: bool) -> Plan | None:
        """For one step's world; None if Python must take the step. It raises if the rule is impossible there."""
        if is_steady:
            return self._lasting(world, phase) or self._from_formulas(world, phase, counts)
        return self._from_formulas(world, phase, counts) or self._lasting(world, phase)

    def note_slow_work(self, world: World, phase: Phase, cause: str, is_by_table: bool = True) -> None:
        """Python has filled a table again, or asked about each site. If that goes on, the user is told why."""
        self._slow_steps += 1
        if self._slow_steps != (SLOW_STEPS_BEFORE_A_WARNING if is_by_table else 2):
            return
        obstacle = self._traced.get((self._form, phase))
        if not isinstance(obstacle, Obstacle):
            line_of(world.rule.transitions[0]).warn(
                f"This run of {world.rule.name} is slow: {cause}, and in some situation a chance cannot be worked out, "
                "as with a division by 0. Guard against that with an `if`."
            )
            return
        line_of(obstacle.transition).warn(
            f"This run of {world.rule.name} is slow: {cause}, and the rule cannot be compiled, since its function "
            f"at {line_of(obstacle.transition)} {obstacle.reason}. Arithmetic, comparisons, min, max and the "
            "functions of math can be."
        )

    def is_traced(self, phase: Phase) -> bool:
        return isinstance(self._traced.get((self._form, phase)), TracedPlan)

    def _lasting(self, world: World, phase: Phase) -> Plan | None:
        if world.laid or world.grains:  # a table has no rows for their situations
            return None
        return lasting_plan(world, phase, self.degrees, self._graphs)

    def _from_formulas(self, world: World, phase: Phase, counts: np.ndarray) -> Plan | None:
        form = self._current_form(world)
        if (form, phase) not in self._traced:
            blueprint = blueprint_of(form, phase, tuple(self.degrees.items()), tuple(self._graphs.items()))
            made = blueprint if isinstance(blueprint, Obstacle) else TracedPlan(blueprint, self._cells)
            self._traced[form, phase] = made
        traced = self._traced[form, phase]
        return None if isinstance(traced, Obstacle) else traced.plan_for(world, counts, self._registers)

    def _current_form(self, world: World) -> Form:
        if self._form and world is self._form_is_of and self._form.stamp is world.rule.chances.inputs().stamp:
            return self._form
        form = form_of(world)
        if form != self._form and len(self._traced) > _MOST_KEPT:  # a course may bring an earlier form back
            self._traced = {}
        self._form, self._form_is_of = form, world
        return form
