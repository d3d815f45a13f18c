"""The static scheduler: each radio keeps one channel for good, so nothing ever retunes."""

from dataclasses import replace
from itertools import compress

import numpy as np

from meshsim.model.network import Network, pairs_of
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
from meshsim.planner.frames.standby import with_idle_links
from meshsim.planner.frames.supply import Schedule, supply_of
from meshsim.planner.frames.tuning import (
    Tuning,
    connecting_tuning,
    installed,
    on_both_ends,
    tuning_of,
    used_by,
)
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
    aim = Aim.at(objective, bound, optimum, np.full(len(mesh.radios), np.inf))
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
            np.zeros(len(mesh.radios)),
        )
        for each in candidates_for(within, tuned, deadline, progress):
            # A limit that these channels rule out still counts against them.
            candidates.append(Candidate.of(each.schedule, objective.scenario, aim.limits))
        if not candidates:
            raise no_frame(objective.scenario, deadline)
        beaten = best and objective.value(best.flow.rates) > within.enough
        best = best_of(aim if beaten else within, candidates)
    frame = with_idle_links(mesh, best.frame) if mesh.network.has_named_radios else best.frame
    details = replace(_assignment(mesh, frame), stopped=deadline.cut_short)
    return Schedule(frame, supply_of(mesh, frame), replace(best.flow, mesh=mesh), details), bound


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
        bound = ExactBound(Mesh(_restricted(mesh, tuning), mesh.demands, mesh.pinned), paths)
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
    network, links, shared = mesh.network, {}, on_both_ends(mesh.radios_of, tuning)
    for hop, link in network.links.items():
        on = set(compress(network.channels, shared[mesh.arc_of[hop]].tolist()))
        links[hop] = replace(link, capacity={c: x for c, x in link.capacity.items() if c in on})
    return replace(network, links=links)


def _assignment(mesh: Mesh, frame: Frame) -> PlannerResult:
    """Named radios are real equipment, so where there are any, idle ones get a channel too."""
    network = mesh.network
    tuning = (installed if network.has_named_radios else used_by)(mesh, frame)
    by_node: dict[str, tuple[int, ...]] = {}
    by_name: dict[str, dict[str, tuple[int, ...]]] = {}
    for radio, at, row in zip(
        network.radio_numbering.entries, mesh.radio_node, tuning, strict=True
    ):
        node, channels = mesh.names[at], tuple(sorted(compress(network.channels, row)))
        by_node[node] = tuple(sorted((*by_node.get(node, ()), *channels)))
        if radio.name:
            by_name.setdefault(node, {})[radio.name] = channels
    served = (on_both_ends(mesh.radios_of, tuning) * mesh.rate).sum(axis=1) > 0
    dark = (mesh.best_rate > 0) & ~served & ~served[mesh.reverse] & network.has_named_radios
    return PlannerResult(
        scheduler="static",
        radios=by_node,
        named_radios=by_name or None,
        links_without_channel=tuple(pairs_of(compress(network.hops, dark))) or None,
    )
