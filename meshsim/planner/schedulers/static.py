"""The static scheduler: each radio keeps one channel for good, so nothing ever retunes."""

from dataclasses import replace

import numpy as np

from meshsim.model.network import Network
from meshsim.model.plan import Frame
from meshsim.model.progress import Progress
from meshsim.model.result import PlannerResult
from meshsim.planner.bounds.bound import Bound, ExactBound
from meshsim.planner.bounds.column_generation import true_capacity
from meshsim.planner.deadline import Deadline
from meshsim.planner.flow.flow import Flow
from meshsim.planner.flow.objective import Objective
from meshsim.planner.frames.aim import Aim
from meshsim.planner.frames.channel_annealing import Annealer
from meshsim.planner.frames.finishing import Candidate, best_of
from meshsim.planner.frames.search import search_frames
from meshsim.planner.frames.supply import Schedule, supply_of
from meshsim.planner.frames.tuning import Tuning, connecting_tuning, tuning_of
from meshsim.planner.mesh import Mesh
from meshsim.planner.schedulers.optimal import candidates_for, no_frame

_CHOOSING_SLOTS = 24
_ROUNDS = 6
_CUT_ROUNDS = 3


def static_schedule(
    lp: Bound, objective: Objective, deadline: Deadline, progress: Progress
) -> tuple[Schedule, Bound]:
    """The frame search chooses channels along with a short frame, and annealing then chooses again.

    The network on the better channels is planned as `optimal` would plan it, and the best schedule
    of all is kept. The bound is on all plans, switching or not.
    """
    mesh, most = lp.mesh, objective.scenario.planner.max_frame
    with deadline.shortened(0.3):
        bound, optimum = true_capacity(lp, objective, deadline, progress)
    aim = Aim.at(objective, bound, optimum, np.full(len(mesh.names), np.inf))
    short = min(most, max(_CHOOSING_SLOTS, 2 * optimum.fewest_slots()))
    with deadline.shortened(0.45):
        candidates = search_frames(aim, short, deadline, progress, thorough=short == most)
    best = best_of(aim, candidates) if candidates else None
    if best is None or not aim.is_reached(best.flow):
        progress("Connecting every demand", deadline.spent)
        load = optimum.flow.radio_load
        tunings = [tuning_of(mesh, best.frame)] if best else []
        if not (best and deadline.passed()):
            tunings.append(connecting_tuning(mesh, load, deadline))
        with deadline.shortened(0.35):
            tuned = _best_restriction(optimum.flow, tunings, objective, deadline, progress)
        within = Aim.at(
            objective,
            *true_capacity(tuned, objective, deadline, progress),
            np.zeros(len(mesh.names)),
        )
        for each in candidates_for(within, tuned, deadline, progress):
            # A limit that these channels rule out still counts against them.
            candidates.append(Candidate.of(each.schedule, objective.scenario, aim.limits))
        if not candidates:
            raise no_frame(objective.scenario, deadline)
        beaten = best and objective.value(best.flow.rates) > within.enough
        best = best_of(aim if beaten else within, candidates)
    radios = _channels_used(mesh.network, best.frame)
    details = PlannerResult(scheduler="static", stopped=deadline.cut_short, radios=radios)
    flow = replace(best.flow, mesh=mesh)
    return Schedule(best.frame, supply_of(mesh, best.frame), flow, details), bound


def _best_restriction(
    ideal: Flow, tunings: list[Tuning], objective: Objective, deadline: Deadline, progress: Progress
) -> ExactBound:
    """Try these tunings, then take turns at annealing the last for a load and routing over it."""
    mesh, random = ideal.mesh, np.random.default_rng([objective.scenario.seed, 3])
    load, paths, found = ideal.radio_load, ideal.paths, {}
    blame, tuning = np.zeros(len(load)), tunings[-1]
    for given in [*tunings, *[None] * _ROUNDS]:
        progress("Assigning channels", deadline.spent)
        tuning = Annealer(mesh, tuning, load, blame).anneal(random) if given is None else given
        if tuning.tobytes() in found:
            continue
        bound = ExactBound(Mesh(_restricted(mesh, tuning), mesh.demands), paths)
        for _ in range(_CUT_ROUNDS):
            bound.add_cliques(objective, random)
        flow = bound.best_flow(objective)
        found[tuning.tobytes()] = objective.merit(flow), bound
        if objective.merit(flow) >= objective.merit(ideal) or deadline.passed():
            break
        if given is None:
            paths, prices = flow.paths, bound.prices(objective)[bound.mesh.edge_of]
            blame = 0.7 * blame + prices / (prices.max() or 1.0)
            load = (load + flow.radio_load * ideal.rates.sum() / (flow.rates.sum() or 1.0)) / 2
    return max(found.values(), key=lambda entry: entry[0])[1]


def _restricted(mesh: Mesh, tuning: Tuning) -> Network:
    """The network with each link on its ends' common channels. One with none still interferes."""
    network, links = mesh.network, {}
    on = {
        name: set(np.compress(row, network.channels).tolist())
        for name, row in zip(mesh.names, tuning, strict=True)
    }
    for (a, b), link in network.links.items():
        rates = {c: mbps for c, mbps in link.capacity.items() if c in on[a] and c in on[b]}
        links[a, b] = replace(link, capacity=rates)
    return replace(network, links=links)


def _channels_used(network: Network, frame: Frame) -> dict[str, tuple[int, ...]]:
    used: dict[str, set[int]] = {name: set() for name in network.nodes}
    for a, b, channel in {activation for slot, _ in frame.runs for activation in slot}:
        used[a].add(channel)
        used[b].add(channel)
    return {name: tuple(sorted(channels)) for name, channels in used.items()}
