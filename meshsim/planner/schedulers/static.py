"""The static scheduler: each radio keeps one channel for good, so nothing ever retunes."""

from dataclasses import replace

import numpy as np

from meshsim.model.network import Network
from meshsim.model.plan import Frame
from meshsim.model.progress import Progress
from meshsim.model.result import PlannerResult
from meshsim.planner.bounds.bound import Bound, ExactBound
from meshsim.planner.bounds.column_generation import find_optimum
from meshsim.planner.deadline import Deadline
from meshsim.planner.flow.objective import Objective
from meshsim.planner.frames.annealing import Annealer
from meshsim.planner.frames.connecting import Tuning, connecting_tuning
from meshsim.planner.frames.supply import Schedule, route
from meshsim.planner.mesh import Mesh
from meshsim.planner.schedulers.greedy import greedy_schedule

_ROUNDS = 6
_CUT_ROUNDS = 3


def static_schedule(
    lp: Bound, objective: Objective, deadline: Deadline, progress: Progress
) -> Schedule:
    """Choose the channels, and then schedule what they leave of the network as `optimal` would."""
    ending = min(deadline.seconds / 4, deadline.seconds / 12 + 3 * deadline.elapsed)
    deadline.reserve = 0.3 * deadline.seconds
    bound = _best_restriction(lp, objective, deadline, progress)
    deadline.reserve = ending
    optimum, frame = find_optimum(objective, bound, deadline, progress), None
    deadline.reserve = ending / 3
    if optimum:
        frame = optimum.shortest_frame(objective, optimum.target(objective, bound), deadline)
    if frame is None:
        frame = greedy_schedule(bound, objective, progress).frame
    details = PlannerResult(
        scheduler="static",
        stopped=deadline.cut_short,
        radios=_channels_used(lp.mesh.network, frame),
    )
    return route(lp.mesh, objective, frame, details, optimum.flow.paths if optimum else ())


def _best_restriction(
    lp: Bound, objective: Objective, deadline: Deadline, progress: Progress
) -> ExactBound:
    """Take turns at choosing channels for a load, and routing the load over those channels."""
    mesh, random = lp.mesh, np.random.default_rng([objective.scenario.seed, 3])
    ideal = lp.best_flow(objective)
    load, paths, found = ideal.radio_load, ideal.paths, {}
    blame = np.zeros(len(load))
    progress("Connecting every demand", deadline.spent)
    tuning = connecting_tuning(mesh, load, deadline)
    for _ in range(_ROUNDS):
        progress("Assigning channels", deadline.spent)
        tuning = Annealer(mesh, tuning, load, blame).anneal(random)
        if tuning.tobytes() in found:
            continue
        bound = ExactBound(Mesh(_restricted(mesh, tuning), mesh.demands), paths)
        for _ in range(_CUT_ROUNDS):
            bound.add_cliques(objective, random)
        flow = bound.best_flow(objective)
        found[tuning.tobytes()] = objective.merit(flow), bound
        if objective.merit(flow) >= objective.merit(ideal) or deadline.passed():
            break
        paths = flow.paths
        prices = bound.prices(objective)[bound.mesh.edge_of]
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
