"""From a scenario to a plan, and from anyone's plan to what it carries."""

from dataclasses import dataclass, replace

from meshsim.model.network import Hop
from meshsim.model.plan import Plan
from meshsim.model.progress import Progress
from meshsim.model.result import Bottleneck, PlannerResult, Shortfall
from meshsim.model.scenario import Scenario
from meshsim.planner.advice import advice, on_given_routes
from meshsim.planner.bounds.bound import Bound, ExactBound
from meshsim.planner.bounds.column_generation import find_optimum
from meshsim.planner.bounds.fptas import ApproximateBound
from meshsim.planner.deadline import Deadline
from meshsim.planner.flow.flow import Flow
from meshsim.planner.flow.objective import MET, Objective
from meshsim.planner.frames.supply import Schedule, route, supply_of
from meshsim.planner.mesh import Mesh
from meshsim.planner.schedulers.greedy import greedy_schedule
from meshsim.planner.schedulers.optimal import optimal_schedule
from meshsim.planner.schedulers.static import static_schedule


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
    settings, objective = scenario.planner, Objective.of(scenario)
    deadline, mesh = Deadline(settings.time_limit), Mesh(scenario.network, scenario.demands)
    lp = bound = _papers_bound(mesh, objective, progress)
    match settings.scheduler:
        case "greedy":
            schedule = greedy_schedule(lp, objective, progress)
        case "static":
            with deadline.catching_interrupt():
                schedule = static_schedule(lp, objective, deadline, progress)
        case "optimal":
            with deadline.catching_interrupt():
                schedule, bound = optimal_schedule(lp, objective, deadline, progress)
    return _judged(schedule, objective, lp, bound)


def ideal_load(scenario: Scenario, progress: Progress) -> dict[Hop, float]:
    """The Mbit/s that the LP's optimum sends over each radio link that it uses."""
    objective, mesh = Objective.of(scenario), Mesh(scenario.network, scenario.demands)
    load = _papers_bound(mesh, objective, progress).best_flow(objective).radio_load.tolist()
    return {hop: mbps for hop, mbps in zip(scenario.network.hops, load, strict=True) if mbps}


def assess_plan(scenario: Scenario, plan: Plan, scheduler: str, progress: Progress) -> Planned:
    """Judge a plan by the same bounds as one made here for the same scenario."""
    objective, mesh = Objective.of(scenario), Mesh(scenario.network, scenario.demands)
    deadline = Deadline(scenario.planner.time_limit)
    lp = bound = _papers_bound(mesh, objective, progress)
    if scenario.planner.scheduler == "optimal":
        bound = ExactBound(mesh, lp.best_flow(objective).paths)
        with deadline.catching_interrupt():
            find_optimum(objective, bound, deadline, progress)
    progress("Routing over the frame", None)
    given = Flow.along(mesh, plan.routes or ())
    schedule = route(mesh, objective, plan.frame, PlannerResult(scheduler=scheduler), given.paths)
    if plan.routes is None:
        return _judged(schedule, objective, lp, bound)
    capacity = supply_of(mesh, plan.frame).capacity
    kept = given.within(capacity)
    notes = list(on_given_routes(given, capacity, schedule.flow, objective))
    if not objective.is_fair(kept.rates):  # only a bound without that rule holds for them
        objective = replace(objective, fairness=0.0)
    planned = _judged(schedule._replace(flow=kept), objective, lp, bound)
    return replace(planned, notes=(*notes, *planned.notes))


def _papers_bound(mesh: Mesh, objective: Objective, progress: Progress) -> Bound:
    progress("Solving the LP", None)
    settings = objective.scenario.planner
    if settings.lp == "fptas":
        return ApproximateBound(mesh, settings.epsilon, progress)
    return ExactBound(mesh)


def _judged(schedule: Schedule, objective: Objective, lp: Bound, bound: Bound) -> Planned:
    """Set a schedule against the paper's bound and the tightest one."""
    rates, demanded = schedule.flow.rates, lp.mesh.demanded
    # A plan that misses a floor is compared with the plans that get as far as it does.
    comparable = objective.lowered_to(rates)
    lp_bound = lp.value(comparable)
    upper_bound = min(lp_bound, bound.value(comparable))
    bottlenecks = bound.bottlenecks(comparable)
    if objective.scenario.planner.objective in ("concurrent", "max-min"):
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
            Shortfall(demand=q, min_mbps=float(objective.floors[q]), planned_mbps=float(rates[q]))
            for q in objective.short_of_floors(rates)
        ),
        notes=tuple(advice(schedule, objective, bound, upper_bound)),
    )
