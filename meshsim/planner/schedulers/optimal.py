"""The optimal scheduler: a proven bound from above, and the frame search from below."""

from contextlib import suppress

from meshsim.model.errors import InputError
from meshsim.model.progress import Progress
from meshsim.model.result import PlannerResult
from meshsim.model.scenario import Scenario
from meshsim.planner.bounds.bound import Bound
from meshsim.planner.bounds.column_generation import true_capacity
from meshsim.planner.deadline import Deadline
from meshsim.planner.flow.objective import MET, Objective
from meshsim.planner.frames.aim import Aim
from meshsim.planner.frames.finishing import Candidate, best_of
from meshsim.planner.frames.search import search_frames
from meshsim.planner.frames.supply import Schedule
from meshsim.planner.schedulers.greedy import greedy_schedule, too_short


def optimal_schedule(
    lp: Bound, objective: Objective, deadline: Deadline, progress: Progress
) -> tuple[Schedule, Bound]:
    """The schedule, and the bound proven beside it."""
    scenario, gap = objective.scenario, objective.scenario.planner.gap
    bound, optimum = true_capacity(lp, objective, deadline, progress)
    aim = Aim.at(objective, bound, optimum, lp.mesh.delays, scenario.network.switch_delay_per_step)
    candidates = candidates_for(aim, lp, deadline, progress)
    if not candidates:
        raise no_frame(scenario, deadline)
    best = best_of(aim, candidates)
    rates = best.flow.rates
    closed = objective.value(rates) * (1 + gap) >= bound.value(objective.lowered_to(rates)) * MET**2
    stopped = deadline.cut_short or ("gap" if closed else "stalled")
    return best._replace(details=PlannerResult(scheduler="optimal", stopped=stopped)), bound


def no_frame(scenario: Scenario, deadline: Deadline) -> BaseException:
    """Why a search has nothing to show. Only one that ran to its end can blame `max_frame`."""
    if deadline.cut_short == "interrupted":
        return KeyboardInterrupt()
    if deadline.cut_short:
        cause = (
            "the time ran out before any frame within planner.max_frame was found. Raise either."
        )
        return scenario.refusal(("planner", "time_limit"), cause)
    return too_short(scenario)


def candidates_for(aim: Aim, lp: Bound, deadline: Deadline, progress: Progress) -> list[Candidate]:
    """What the frame search finds and, if that is not enough, the greedy's schedule."""
    scenario = aim.objective.scenario
    candidates = search_frames(aim, scenario.planner.max_frame, deadline, progress)
    hurried = candidates and deadline.cut_short and deadline.passed()
    if not hurried and not any(aim.is_reached(each.schedule.flow) for each in candidates):
        with suppress(InputError):  # its frame may be too long
            greedy = greedy_schedule(lp, aim.objective, progress)
            candidates.append(Candidate.of(greedy, scenario, aim.limits))
    return candidates
