"""Putting a simulation together, and running it."""

import math

import numpy as np
import simpy

from meshsim.model import limits
from meshsim.model.plan import Plan
from meshsim.model.progress import Progress
from meshsim.model.scenario import Scenario
from meshsim.sim.books import Books
from meshsim.sim.engine import Engine
from meshsim.sim.measurement import Measurement
from meshsim.sim.medium import Medium
from meshsim.sim.replay import Replay
from meshsim.sim.routed import RoutedQueues
from meshsim.sim.trace import Trace
from meshsim.sim.traffic import Arrivals, constant
from meshsim.sim.window import Timing, Window

_CELLS_PER_BLOCK = 2_000_000


def simulate(
    scenario: Scenario, plan: Plan, *, keep_going: bool, trace: Trace | None, progress: Progress
) -> Measurement:
    """Play the plan, and count what arrives."""
    network, frame = scenario.network, len(plan.frame)
    routes = [route for route in plan.routes or () if route.mbps > 0]
    medium = Medium(network, scenario.simulation.packet_size)
    books = Books(medium, len(scenario.demands), interval=frame)
    block = int(np.clip(_CELLS_PER_BLOCK // max(len(routes), len(network.hops)), 16, 2048))
    queues = RoutedQueues(medium, books, routes, np.array([route.mbps for route in routes]), block)

    env = simpy.Environment()
    arrivals = Arrivals(env, network.slot, block, len(queues.rates))
    for demand in np.unique(queues.demand_of):
        flows = np.flatnonzero(queues.demand_of == demand)
        env.process(arrivals.source(flows, constant(queues.rates[flows], block)))
    engine = Engine(
        env,
        medium,
        Replay(network, plan.frame),
        queues,
        arrivals,
        remember=3 * frame,
        keep_going=keep_going,
        trace=trace,
    )
    timing = Timing(
        frame=frame,
        hops=max((len(route.path) - 1 for route in routes), default=0),
        duration=_duration(scenario),
        deaf=math.ceil(max(node.switch_delay for node in network.nodes.values())),
    )
    return Window(engine, books, timing, progress).measure()


def _duration(scenario: Scenario) -> int | None:
    duration = scenario.simulation.duration
    if isinstance(duration, str):
        return None
    slots = duration.slots(scenario.network.slot)
    if not 1 <= slots <= limits.SIMULATED_SLOTS:
        cause = f"a run lasts 1 to {limits.SIMULATED_SLOTS:,} slots, not {slots:,.10g}."
        raise scenario.refusal(("simulation", "duration"), cause)
    return round(slots)
