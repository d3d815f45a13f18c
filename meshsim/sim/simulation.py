"""Putting a simulation together, and running it."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import simpy

from meshsim.compiled import reporting_to
from meshsim.model.arrays import Floats
from meshsim.model.plan import Plan, Route
from meshsim.model.progress import Progress
from meshsim.model.scenario import Scenario
from meshsim.sim.access.policy import Policy
from meshsim.sim.control import Control, UserProcess, play_events
from meshsim.sim.engine import Engine
from meshsim.sim.loops.live import LiveLoop
from meshsim.sim.loops.planned import PlannedLoop
from meshsim.sim.measure import cautions
from meshsim.sim.measure.counts import Timeline
from meshsim.sim.measure.meter import Measurement
from meshsim.sim.measure.phases import Phases
from meshsim.sim.measure.trace import Trace
from meshsim.sim.measure.window import Timing, Window
from meshsim.sim.medium import Medium
from meshsim.sim.traffic import Arrivals


def simulate(
    scenario: Scenario,
    plan: Plan,
    *,
    policy: Policy | None,
    processes: Iterable[UserProcess],
    keep_going: bool,
    trace: Trace | None,
    progress: Progress,
) -> Measurement:
    """Replay the plan, or let a policy carry the plan's rates, and count what arrives."""
    network, settings = scenario.network, scenario.simulation
    live = policy is not None or settings.policy == "backpressure"
    routes = [route for route in plan.routes or () if route.mbps > 0]
    planned, offered = _rates(scenario, routes)
    overloaded = bool((offered > planned * (1 + 1e-6)).any())
    timing = _timing(scenario, plan, live=live, overloaded=overloaded)
    medium = Medium(network, settings.packet_size)
    loop = (
        LiveLoop(scenario, medium, policy, planned, offered)
        if live
        else PlannedLoop(scenario, medium, plan.frame, routes, offered, keep_going=keep_going)
    )
    env = simpy.Environment()
    arrivals, timeline = Arrivals(scenario, loop.demand_of, loop.rates), Timeline(timing.frame)
    engine = Engine(env, loop, arrivals, timeline, stepwise=policy is not None, trace=trace)
    phases = Phases(engine, frame=timing.frame, steady=timing.steady)
    control = Control(engine, phases)
    env.process(play_events(env, control, scenario.events, network.slot))
    for process in processes:
        env.process(process(env, control))
    window = Window(engine, phases, timing, progress)
    with reporting_to(progress):
        meter = window.measure()
    if engine.halted:
        return meter.read(phases=())
    played = phases.read()
    measured = meter.read(played)
    notes = (
        *cautions.on_events(scenario, timing, played),
        *cautions.on_window(scenario, window, played, measured),
        *cautions.on_traffic(scenario, timing, planned, offered, live=live),
    )
    return replace(measured, notes=notes)


def _rates(scenario: Scenario, routes: list[Route]) -> tuple[Floats, Floats]:
    """Each demand's planned and offered Mbit/s."""
    planned, load = np.zeros(len(scenario.demands)), scenario.simulation.load
    for route in routes:
        planned[route.demand] += route.mbps
    if isinstance(load, str):
        return planned, np.array([demand.rate for demand in scenario.demands])
    return planned, planned * load


def _timing(scenario: Scenario, plan: Plan, *, live: bool, overloaded: bool) -> Timing:
    network, settings = scenario.network, scenario.simulation
    lossy = any(link.loss for links in (network.links, network.wires) for link in links.values())
    least_random = 20_000.0 if settings.traffic != "constant" else float(lossy)
    if settings.traffic == "on-off":
        cycle = settings.on_time.slots(network.slot) + settings.off_time.slots(network.slot)
        least_random = max(least_random, 5000 * cycle)
    deaf = math.ceil(network.longest_retune)
    # Under replay, a hop holds a packet for at most one round.
    hops = max((len(route.path) - 1 for route in plan.routes or ()), default=0)
    return Timing(
        frame=100 if live else len(plan.frame),
        rounds=10 if live else hops + 2,
        shortest_round=2000 if live else 200,
        steady=not live and not least_random,
        overloaded=overloaded,
        duration=None
        if isinstance(settings.duration, str)
        else round(settings.duration.slots(network.slot)),
        deaf=deaf,
        events=tuple(event.slot for event in scenario.events),
        least_random=least_random,
    )
