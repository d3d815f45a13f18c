"""A given schedule's repair: made by the planner, read back as it is written, and verified."""

from collections.abc import Collection

import numpy as np

from meshsim.api.diagnosis import CellDescriber, lost_to_retuning
from meshsim.api.planning import ScenarioPlanner
from meshsim.files.plans.formats import is_csv_name, parse_schedule, plan_text
from meshsim.files.plans.given import Given
from meshsim.files.text.encoding import PathLike, write_text
from meshsim.model.common.errors import SolverError
from meshsim.model.common.warnings import ignoring_warnings, warn
from meshsim.model.objective import objective_value
from meshsim.model.plan import Plan, Route, spans
from meshsim.model.results.findings import Repair
from meshsim.model.results.result import tidy
from meshsim.model.slotframe import Change, Slotframe
from meshsim.monitor import Findings, Monitor
from meshsim.planner.repair.repairer import Edits


def repaired(
    planner: ScenarioPlanner,
    given: Given,
    found: Findings,
    choices: Collection[Change],
    path: PathLike | None,
) -> Repair:
    """`choices` gave its cells their channels, if they had none."""
    scenario, edits = planner.scenario, Edits(list(choices), proven=True)
    if found.violations:
        planner.progress("Repairing", None)
        edits = planner.repairer.repaired(given.slotframe, _broken_slots(given, found))
    slotframe = given.slotframe.changed(edits.changes)
    # What a frame carries does not depend on the bound, so none is searched for.
    evaluator = ScenarioPlanner(scenario.with_planner(scheduler="greedy"), planner.progress)
    fixed, text = Given(slotframe, _routes_kept(evaluator, given, slotframe, path)), ""
    if path:
        own = given.origin.rewritten(edits.changes) if given.origin and is_csv_name(path) else None
        text = own or plan_text(path, Plan(fixed.slotframe.unrolled(), fixed.routes))
        with ignoring_warnings():
            fixed = parse_schedule(str(path), text, scenario)
    if left := Monitor(scenario.network).check(fixed.slotframe).violations:
        raise SolverError(f"The repair is not feasible, so it was not written: {left[0].message}")
    planned = evaluator.evaluate(Plan(fixed.slotframe.unrolled(), fixed.routes), "given")
    if path:
        write_text(path, text)
    # To be given a channel is no change.
    is_open = not given.slotframe.has_channels
    listed = [(a, b) for a, b in edits.changes if not (is_open and b and a.slot == b.slot)]
    describer = CellDescriber(given, [before for before, _ in listed])
    return Repair(
        dropped=tuple(describer.cell(before) for before, after in listed if not after),
        moved=tuple(describer.move(before, after) for before, after in listed if after),
        proven=edits.proven,
        planned=tidy(objective_value(scenario, planned.mbps)),
        lost_to_retuning=len(lost_to_retuning(scenario.network, fixed.slotframe)),
        plan=planned.plan,
    )


def _routes_kept(
    evaluator: ScenarioPlanner, given: Given, slotframe: Slotframe, path: PathLike | None
) -> tuple[Route, ...] | None:
    """The given routes, if the repair's file can hold them and it gives them what they had."""
    if given.routes is None:
        return None
    if path and is_csv_name(path):
        warn(f"{path}: CSV holds no routes, so the repaired frame is routed afresh.")
        return None
    before, after = (
        evaluator.evaluate(Plan(each.frame, given.routes), "given").mbps
        for each in (given.slotframe, slotframe)
    )
    if np.allclose(np.minimum(before, after), before, atol=0):
        return given.routes
    warn("The repaired frame would slow the given routes, so it is routed afresh.")
    return None


def _broken_slots(given: Given, found: Findings) -> list[int]:
    starts = {culprits[0].slot for culprits in found.culprits}
    runs = ((start, repeat) for start, _, repeat in spans(given.slotframe.frame) if start in starts)
    return [slot for start, repeat in runs for slot in range(start, start + repeat)]
