"""From a scenario to a plan, and from anyone's plan to what it carries."""

from dataclasses import dataclass

import numpy as np

from meshsim.model.plan import Plan
from meshsim.model.progress import Progress
from meshsim.model.prose import count, listing
from meshsim.model.result import PlannerResult
from meshsim.model.scenario import Scenario
from meshsim.planner.flow import Flow
from meshsim.planner.goal import Goal
from meshsim.planner.greedy import greedy_frame
from meshsim.planner.mesh import Mesh
from meshsim.planner.relaxation import Relaxation
from meshsim.planner.routing import capacity_of, routing_program


@dataclass(frozen=True)
class Planned:
    plan: Plan
    mbps: list[float]
    """For each demand."""
    lp_bound: float
    upper_bound: float
    scale_bound: float
    """No plan carries more than this factor on all demands at once."""
    details: PlannerResult
    notes: tuple[str, ...] = ()


def make_plan(scenario: Scenario, progress: Progress) -> Planned:
    mesh, goal, settings = (
        Mesh(scenario.network, scenario.demands),
        Goal(scenario),
        scenario.planner,
    )
    progress("Solving the LP", None)
    ideal = goal.best_flow(Relaxation(mesh))
    bound = float((ideal.rates / mesh.demanded).min())
    progress("Scheduling", None)
    resolution = None if settings.resolution == "auto" else settings.resolution
    greedy = greedy_frame(ideal, resolution, settings.dwell, settings.max_frame)
    if greedy is None:
        cause = f"the greedy needs more than {count(settings.max_frame, 'slot')} for this plan."
        raise scenario.refusal(("planner", "max_frame"), cause)
    frame = mesh.frame(greedy.runs)
    progress("Routing over the frame", None)
    capacity = capacity_of(mesh, frame)
    flow = goal.best_flow(routing_program(mesh, capacity, ideal.paths)).within(capacity)
    details = PlannerResult(
        scheduler="greedy",
        resolution=greedy.resolution,
        periods=greedy.periods,
        paper_estimate=bound * min(1.0, greedy.resolution / len(frame)),
    )
    return Planned(Plan(frame, flow.routes()), flow.rates.tolist(), bound, bound, bound, details)


def assess_plan(scenario: Scenario, plan: Plan, progress: Progress) -> Planned:
    mesh, goal = Mesh(scenario.network, scenario.demands), Goal(scenario)
    progress("Solving the LP", None)
    ideal = goal.best_flow(Relaxation(mesh))
    bound = float((ideal.rates / mesh.demanded).min())
    capacity = capacity_of(mesh, plan.frame)
    notes = []
    if plan.routes is None:
        flow = goal.best_flow(routing_program(mesh, capacity))
    else:
        flow = Flow.along(mesh, plan.routes)
        if len(over := np.flatnonzero(flow.load > capacity * (1 + 1e-6))):
            links = listing("→".join(scenario.network.hops[arc]) for arc in over)
            notes.append(f"The routes put more on {links} than the frame gives, so they are cut.")
    flow = flow.within(capacity)
    if starved := [d for d, mbps in zip(scenario.demands, flow.rates, strict=True) if not mbps]:
        notes.append(f"The plan gives no path to {listing(starved)}.")
    details = PlannerResult(scheduler="given")
    return Planned(
        Plan(plan.frame, flow.routes()),
        flow.rates.tolist(),
        bound,
        bound,
        bound,
        details,
        tuple(notes),
    )
