"""A plan with what the monitor finds in it, whether it was made here or given."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from meshsim.api.algorithms import Scheduler, chosen, scheduled
from meshsim.api.diagnosis import diagnosed
from meshsim.api.planning import ScenarioPlanner
from meshsim.api.repairing import repaired
from meshsim.files.plans.formats import GivenPlan, read_schedule
from meshsim.files.text.encoding import PathLike
from meshsim.model.common.warnings import keeping_warnings, warn
from meshsim.model.notes import Note
from meshsim.model.plan import Plan
from meshsim.model.results.findings import Repair, RetuneLoss
from meshsim.model.scenario import Scenario
from meshsim.model.slotframe import Change, Slotframe
from meshsim.monitor import Findings, Monitor
from meshsim.planner.cell_planning import as_installed
from meshsim.planner.planning import EvaluatedPlan
from meshsim.plugins.roles import SCHEDULER

_UNHOPPED = (
    "hopping is not applied. It is for a schedule of your own, whose table has a column "
    "channel_offset in the place of channel."
)


class Verified(NamedTuple):
    scenario: Scenario
    """As installed, and with the schedule's warnings added to its own."""
    planned: EvaluatedPlan
    found: Findings
    lost: Sequence[RetuneLoss] = ()
    repair: Repair | None = None


def plan_and_verify(planner: ScenarioPlanner, scheduler: Scheduler | None) -> Verified:
    scenario, progress = planner.scenario, planner.progress
    name, scheduler = chosen(SCHEDULER, scheduler, scenario)
    if scheduler is None:
        planned = planner.make()
    else:
        load = planner.ideal_load()
        progress(f"Running {name}", None)
        planned = planner.evaluate(scheduled(scheduler, scenario, load), name)
    if scenario.hopping:
        planned = planned.noting_first(Note("hopping-unused", _UNHOPPED))
    progress("Verifying the frame", None)
    scenario = as_installed(scenario, planned.details)
    found = Monitor(scenario.network).check(Slotframe(planned.plan.frame))
    return Verified(scenario, planned, found)


def read_and_verify(
    planner: ScenarioPlanner,
    schedule: GivenPlan,
    length: int | None,
    repair: bool | PathLike = False,
) -> Verified:
    scenario, progress = planner.scenario, planner.progress
    progress("Reading the schedule", None)
    with keeping_warnings() as warnings:
        given = read_schedule(schedule, scenario, length)
        if scenario.hopping and not given.slotframe.hopping:
            warn(_UNHOPPED)
        choices = _channels_chosen(planner, given.slotframe)
    slotframe = given.slotframe.changed(choices) if choices else given.slotframe
    planned = planner.evaluate(Plan(slotframe.unrolled(), given.routes), "given")
    progress("Verifying the frame", None)
    scenario = as_installed(scenario, planned.details)
    found = Monitor(scenario.network).check(slotframe)
    with keeping_warnings() as later:
        violations, lost = diagnosed(scenario.network, given, slotframe, found)
        path = None if isinstance(repair, bool) else repair
        fixed = repaired(planner, given, found, choices, path) if repair else None
    scenario = replace(scenario, warnings=(*scenario.warnings, *warnings, *later))
    return Verified(scenario, planned, found._replace(violations=tuple(violations)), lost, fixed)


def _channels_chosen(planner: ScenarioPlanner, slotframe: Slotframe) -> list[Change]:
    if slotframe.has_channels or not any(slot for slot, _ in slotframe.frame.runs):
        return []
    planner.progress("Choosing channels", None)
    choices, proven = planner.repairer.with_channels(slotframe)
    kind, how = "channel offsets" if slotframe.hopping else "channels", ""
    if not proven:
        how = " The time ran out, so other ones may break fewer constraints."
    warn(f"The schedule has no {kind}, so meshsim chose them.{how} --repair FILE saves them.")
    return choices
