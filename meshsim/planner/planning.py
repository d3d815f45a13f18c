"""From a scenario to a plan, and from anyone's plan to what it carries."""

from dataclasses import dataclass, replace

from meshsim.model.network import Hop
from meshsim.model.plan import Plan
from meshsim.model.progress import Progress
from meshsim.model.result import Bottleneck, PlannerResult, Shortfall
from meshsim.model.scenario import Scenario
from meshsim.planner.advice import advice, on_given_routes
from meshsim.planner.bound import Bound, ExactBound
from meshsim.planner.deadline import Deadline
from meshsim.planner.flow import Flow
from meshsim.planner.fptas import ApproximateBound
from meshsim.planner.goal import MET, Goal
from meshsim.planner.greedy import greedy_schedule
from meshsim.planner.mesh import Mesh
from meshsim.planner.optimal import optimal_schedule
from meshsim.planner.optimum import find_optimum
from meshsim.planner.routing import Schedule, route, supply_of
from meshsim.planner.static import static_schedule


@dataclass(frozen=True)
class Planned:
    plan: Plan
    mbps: list[float]
    """For each demand."""
    lp_bound: float
    upper_bound: float
    cannot_fit: bool
    """Whether it is proven that no plan carries every demand in full."""
    details: PlannerResult
    bottlenecks: tuple[Bottleneck, ...]
    shortfalls: tuple[Shortfall, ...]
    notes: tuple[str, ...]


def make_plan(scenario: Scenario, progress: Progress) -> Planned:
    settings, goal = scenario.planner, Goal.of(scenario)
    deadline, mesh = Deadline(settings.time_limit), Mesh(scenario.network, scenario.demands)
    lp = bound = _papers_bound(mesh, goal, progress)
    match settings.scheduler:
        case "greedy":
            schedule = greedy_schedule(lp, goal, progress)
        case "static":
            with deadline.catching_interrupt():
                schedule = static_schedule(lp, goal, deadline, progress)
        case "optimal":
            with deadline.catching_interrupt():
                schedule, bound = optimal_schedule(lp, goal, deadline, progress)
    return _judged(schedule, goal, lp, bound)


def ideal_load(scenario: Scenario, progress: Progress) -> dict[Hop, float]:
    """The Mbit/s that the LP's optimum sends over each radio link that it uses."""
    goal, mesh = Goal.of(scenario), Mesh(scenario.network, scenario.demands)
    load = _papers_bound(mesh, goal, progress).best_flow(goal).radio_load.tolist()
    return {hop: mbps for hop, mbps in zip(scenario.network.hops, load, strict=True) if mbps}


def assess_plan(scenario: Scenario, plan: Plan, scheduler: str, progress: Progress) -> Planned:
    """Judge a plan by the same bounds as one made here for the same scenario."""
    goal, mesh = Goal.of(scenario), Mesh(scenario.network, scenario.demands)
    deadline = Deadline(scenario.planner.time_limit)
    lp = bound = _papers_bound(mesh, goal, progress)
    if scenario.planner.scheduler == "optimal":
        bound = ExactBound(mesh, lp.best_flow(goal).paths)
        with deadline.catching_interrupt():
            find_optimum(goal, bound, deadline, progress)
    progress("Routing over the frame", None)
    given = Flow.along(mesh, plan.routes or ())
    schedule = route(mesh, goal, plan.frame, PlannerResult(scheduler=scheduler), given.paths)
    if plan.routes is None:
        return _judged(schedule, goal, lp, bound)
    capacity = supply_of(mesh, plan.frame).capacity
    kept = given.within(capacity)
    notes = list(on_given_routes(given, capacity, schedule.flow, goal))
    if not goal.is_fair(kept.rates):  # only a bound without that rule holds for them
        goal = replace(goal, fairness=0.0)
    planned = _judged(schedule._replace(flow=kept), goal, lp, bound)
    return replace(planned, notes=(*notes, *planned.notes))


def _papers_bound(mesh: Mesh, goal: Goal, progress: Progress) -> Bound:
    progress("Solving the LP", None)
    settings = goal.scenario.planner
    if settings.lp == "fptas":
        return ApproximateBound(mesh, settings.epsilon, progress)
    return ExactBound(mesh)


def _judged(schedule: Schedule, goal: Goal, lp: Bound, bound: Bound) -> Planned:
    """Set a schedule against the paper's bound and the tightest one."""
    rates, demanded = schedule.flow.rates, lp.mesh.demanded
    # A plan that misses a floor is compared with the plans that get as far as it does.
    comparable = goal.lowered_to(rates)
    lp_bound = lp.value(comparable)
    upper_bound = min(lp_bound, bound.value(comparable))
    bottlenecks = bound.bottlenecks(comparable)
    if goal.scenario.planner.objective in ("concurrent", "max-min"):
        cannot_fit = upper_bound < MET
    else:
        cannot_fit = bool((rates < demanded * MET).any()) and bound.rules_out(demanded)
    return Planned(
        plan=Plan(schedule.frame, schedule.flow.routes()),
        mbps=rates.tolist(),
        lp_bound=lp_bound,
        upper_bound=upper_bound,
        cannot_fit=cannot_fit,
        details=schedule.details,
        bottlenecks=bottlenecks,
        shortfalls=tuple(
            Shortfall(demand=q, min_mbps=float(goal.floors[q]), planned_mbps=float(rates[q]))
            for q in goal.short_of_floors(rates)
        ),
        notes=tuple(advice(schedule, goal, bound, upper_bound)),
    )
