"""Changing to another plan, a reaction time after a part goes down or comes back.

A new frame joins at the place that it would have reached had it played from time 0. Each radio
stays on the channel that it last used: none foresaw the frame, so no retune for it starts before
the change. A new plan admits at most its planned rate for each demand, while the original admits
everything. A route that is full never works off the backlog that it takes over.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from meshsim.model.derived.damage import Part
from meshsim.model.derived.uplinks import Uplinks
from meshsim.model.plan import Plan
from meshsim.model.results.findings import Violation
from meshsim.model.results.measured import Change, Recovery, RecoveryAction
from meshsim.model.results.result import tidy
from meshsim.sim.engine import Engine
from meshsim.sim.forwarding.along_routes import AlongRoutes
from meshsim.sim.measure.phases import Phases
from meshsim.sim.traffic import Process

# Parts of a slot. Events come at its start, and the clock plays it at its midpoint.
_ACTING, _ACTED = 0.25, 0.375


class Contingency(NamedTuple):
    """A plan for when some parts are down, in the intact scenario's demand indices."""

    plan: Plan
    planned: float | None
    """The objective's figure over the demands that are left, if any are and it is feasible."""
    violations: tuple[Violation, ...] = ()


PlanFor = Callable[[Iterable[Part]], Contingency]
"""From the parts that are down. Where the plan is the same, so is the object."""


class Recoverer:
    """The plan in force is always the one for the parts that were down `reaction` slots ago."""

    def __init__(
        self,
        engine: Engine,
        routed: AlongRoutes,
        phases: Phases,
        plan_for: PlanFor,
        uplinks: Uplinks,
        *,
        action: RecoveryAction,
        reaction: int,
    ) -> None:
        self._engine, self._routed, self._phases, self._uplinks = engine, routed, phases, uplinks
        self._plan_for, self._action, self._reaction = plan_for, action, reaction
        self._original = self._in_force = plan_for(())
        self._down: dict[frozenset[str], Part] = {}
        self.due: dict[int, tuple[Part, ...]] = {}
        """For each slot in which a reaction is still to come, the parts that it takes as down."""
        self.recoveries: list[Recovery] = []
        self.violations: tuple[Violation, ...] = ()
        """Those of the first new frame that had any, whether or not their slots were reached."""
        self.infeasible_at = 0.0
        """When that frame came in, in seconds."""

    @property
    def plan(self) -> Plan:
        return self._uplinks.led_out(self._in_force.plan)

    def notice(self, event: Change) -> None:
        """Events in one slot get one reaction."""
        if event.down:
            self._down.setdefault(frozenset(event.nodes), event.nodes)
        else:
            self._down.pop(frozenset(event.nodes), None)
        slot = self._engine.slots + self._reaction
        if slot not in self.due:
            self._engine.env.process(self._react(slot))
        self.due[slot] = tuple(self._down.values())

    def catch_up(self) -> None:
        """Let a reaction that is due before the next slot happen now."""
        if not self._engine.halted:
            self._engine.env.run(self._engine.until(self._engine.slots + _ACTED))

    def _react(self, slot: int) -> Process:
        yield self._engine.until(slot + _ACTING)
        down = self.due.pop(slot)
        contingency = self._plan_for(down)
        if contingency is self._in_force:
            return
        if contingency.plan.frame != self._in_force.plan.frame:
            self._engine.loop.access.change_frame(contingency.plan.frame, slot)
        self._in_force = contingency
        plan, restored = self.plan, contingency is self._original
        action: RecoveryAction = "restore" if restored else self._action
        self._phases.before_recovery(action, frame=len(plan.frame))
        self._routed.change_plan(plan, original=restored)
        if contingency.violations and not self.violations:
            self.violations = contingency.violations
            self.infeasible_at = self._engine.topology.seconds(slot)
        self.recoveries.append(
            Recovery(
                at_s=self._engine.topology.seconds(slot),
                action=action,
                down=down,
                frame_slots=len(plan.frame),
                planned=contingency.planned,
                planned_by_demand_mbps=tuple(map(tidy, self._routed.planned)),
                frame=plan.frame,
            )
        )
