"""The verbs: plan a scenario, verify a schedule against it, or run it."""

from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace

from meshsim.algorithms import Scheduler, chosen, scheduled
from meshsim.compiled import reporting_to
from meshsim.contingency import Contingencies
from meshsim.files.maps.formats import check_positions, write_features
from meshsim.files.plans.checks import check_plan
from meshsim.files.plans.formats import read_plan
from meshsim.files.scenario.plugins import POLICY, SCHEDULER, Plugins, read_plugins
from meshsim.files.text.encoding import PathLike, check_output, writing
from meshsim.files.text.table import row_writer
from meshsim.model.errors import InputError
from meshsim.model.memory import check_memory
from meshsim.model.plan import Frame, Plan
from meshsim.model.progress import Progress, silent
from meshsim.model.result import Result
from meshsim.model.scenario import Scenario
from meshsim.model.uplinks import with_leaves
from meshsim.model.warnings import keeping_warnings
from meshsim.model.whatif import Failures, Upgrades
from meshsim.monitor import Findings, Monitor
from meshsim.planner.frames.retuning import radio_uses
from meshsim.planner.frames.supply import supply_by_activation
from meshsim.planner.mesh import Mesh
from meshsim.planner.planning import Planned, Planner
from meshsim.report.map_features import failures_map, result_map, upgrades_map
from meshsim.report.sheet import SheetRow, sheet_rows, write_rows
from meshsim.sim.access.policy import Policy
from meshsim.sim.control import UserProcess
from meshsim.sim.measure.trace import TRACE_COLUMNS
from meshsim.sim.simulation import simulate
from meshsim.summary import summarise

Schedule = Plan | Frame | PathLike


def plan(
    scenario: Scenario,
    *,
    scheduler: Scheduler | None = None,
    progress: Progress = silent,
    plugins: Plugins = (),
) -> Result:
    """Find a frame and routes. They are the result's `plan`."""
    scenario = _with_plugins(scenario, plugins)
    check_memory(scenario)
    with reporting_to(progress):
        return summarise(*_checked_plan(scenario, None, scheduler, progress))


def verify(scenario: Scenario, schedule: Schedule, *, progress: Progress = silent) -> Result:
    """Check every slot of a schedule, and work out what it carries."""
    check_memory(scenario)
    with reporting_to(progress):
        return summarise(*_checked_plan(scenario, schedule, None, progress))


def run(
    scenario: Scenario,
    plan: Schedule | None = None,
    *,
    scheduler: Scheduler | None = None,
    policy: Policy | None = None,
    processes: Iterable[UserProcess] = (),
    keep_going: bool = False,
    trace: PathLike | None = None,
    progress: Progress = silent,
    plugins: Plugins = (),
) -> Result:
    """Simulate a plan, made here unless one is given, and count what it delivers.

    With a `policy`, nodes bid in each slot, and the plan only sets the rates offered. Each of
    `processes` is called with SimPy's environment and a `Control`, and runs as a SimPy process.
    The run stops at the first infeasible slot, unless told to `keep_going`. `trace` names a CSV
    file that gets one row for each activation. `plugins` add to those that `load` was given.
    """
    if plan is not None and scheduler is not None:
        raise InputError("Give a plan or a scheduler, not both.")
    scenario = _with_plugins(scenario, plugins)
    if trace is not None:
        check_output(trace, [] if plan is None or isinstance(plan, Plan | Frame) else [plan])
        check_output(trace, scenario.inputs)
    policy = chosen(POLICY, policy, scenario)
    live = policy is not None or scenario.simulation.policy != "replay"
    check_memory(scenario, live=live)
    with reporting_to(progress):
        scenario, planned, found = _checked_plan(scenario, plan, scheduler, progress)
    if found.violations and live:
        return summarise(scenario, planned, found)  # it has no rates to offer
    plan_for = None
    if scenario.simulation.on_failure != "drop" and not live:
        plan_for = Contingencies(
            scenario,
            planned.plan,
            lambda left: _checked_plan(left, None, scheduler, progress)[1:],
        )
    with ExitStack() as files:
        write = row_writer(files.enter_context(writing(trace)), TRACE_COLUMNS) if trace else None
        measured = simulate(
            with_leaves(scenario)[0],
            planned.plan,
            policy=policy,
            processes=processes,
            keep_going=keep_going,
            trace=write,
            progress=progress,
            plan_for=plan_for,
        )
    return summarise(scenario, planned, found, measured)


def bound(scenario: Scenario, enough: float) -> float:
    """What no plan can beat, without making one. At `enough` or less, it is not tightened."""
    check_memory(scenario)
    return Planner(_as_planned(with_leaves(scenario)[0]), silent).bound(enough)


def write_report(path: PathLike, scenario: Scenario, result: Result | Failures | Upgrades) -> None:
    """The report on what `plan`, `verify`, `run`, `failures` or `upgrades` returned."""
    from meshsim.report.pages import write_answer, write_result  # templates are slow to import

    check_output(path, scenario.inputs)
    if not isinstance(result, Result):
        write_answer(path, result)
        return
    uses = radio_uses(scenario.network, result.plan.frame) if result.plan else ()
    write_result(path, scenario, result, uses, _sheet_rows(scenario, result))


def write_sheet(path: PathLike, scenario: Scenario, result: Result) -> None:
    """A CSV row for each direction of each link and channel that the result's plan uses."""
    if result.plan is None:
        raise InputError("A stored result has no plan to make a sheet from. Verify the plan first.")
    check_output(path, scenario.inputs)
    write_rows(path, scenario.network, _sheet_rows(scenario, result))


def write_map(path: PathLike, scenario: Scenario, result: Result | Failures | Upgrades) -> None:
    """A point for each node and a line for each linked pair, as `.geojson` or `.kml`."""
    check_output(path, scenario.inputs)
    check_positions(scenario)
    if isinstance(result, Failures):
        drawn = failures_map(scenario, result)
    elif isinstance(result, Upgrades):
        drawn = upgrades_map(scenario, result)
    elif result.plan is None and result.simulation is None:
        raise InputError("A stored result has no plan to make a map from. Verify the plan first.")
    else:
        drawn = result_map(scenario, result, _sheet_rows(scenario, result))
    write_features(path, drawn)


def _sheet_rows(scenario: Scenario, result: Result) -> list[SheetRow]:
    if result.plan is None:
        return []
    supplied = supply_by_activation(Mesh(scenario.network, scenario.demands), result.plan.frame)
    return sheet_rows(scenario.network, result.plan, supplied, feasible=not result.violations)


def _with_plugins(scenario: Scenario, plugins: Plugins) -> Scenario:
    return replace(scenario, plugins=read_plugins((*read_plugins(plugins), *scenario.plugins)))


def _checked_plan(
    scenario: Scenario, schedule: Schedule | None, scheduler: Scheduler | None, progress: Progress
) -> tuple[Scenario, Planned, Findings]:
    """The scenario comes back with the schedule's warnings added to its own.

    It has no leaves, but the plan's routes run to them: see `model.uplinks`.
    """
    if schedule is None:
        scheduler = chosen(SCHEDULER, scheduler, scenario)
    planner = Planner(_as_planned(with_leaves(scenario)[0]), progress)
    if scheduler is not None:
        name, load = type(scheduler).__name__, planner.ideal_load()
        progress(f"Running {name}", None)
        planned = planner.assess(
            with_leaves(scenario, scheduled(scheduler, scenario, load))[1], name
        )
    elif schedule is None:
        planned = planner.make()
    else:
        progress("Reading the schedule", None)
        with keeping_warnings() as warnings:
            given = _as_plan(schedule, scenario)
        scenario = replace(scenario, warnings=(*scenario.warnings, *warnings))
        planned = planner.assess(with_leaves(scenario, given)[1], "given")
    progress("Verifying the frame", None)
    return scenario, planned, Monitor(scenario.network).check(planned.plan.frame)


def _as_planned(scenario: Scenario) -> Scenario:
    """A plugin's frame is held against the greedy's bound, which takes no search."""
    if scenario.planner.scheduler in SCHEDULER.built_in:
        return scenario
    return replace(scenario, planner=scenario.planner.model_copy(update={"scheduler": "greedy"}))


def _as_plan(schedule: Schedule, scenario: Scenario) -> Plan:
    if isinstance(schedule, Frame):
        schedule = Plan(schedule)
    return (
        check_plan(schedule, scenario)
        if isinstance(schedule, Plan)
        else read_plan(schedule, scenario)
    )
