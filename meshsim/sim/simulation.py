"""Putting a simulation together, and running it."""

import math
from collections.abc import Iterable
from dataclasses import replace

import simpy

from meshsim.compiled import reporting_to
from meshsim.model.plan import Plan, planned_rates
from meshsim.model.progress import Progress
from meshsim.model.scenario import Scenario
from meshsim.model.uplinks import Uplinks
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
from meshsim.sim.measure.window import Timing, Window, filling_rounds
from meshsim.sim.medium import Medium
from meshsim.sim.recovery import PlanFor, Recoverer
from meshsim.sim.traffic import Arrivals, offered_rates


def simulate(
    scenario: Scenario,
    plan: Plan,
    *,
    policy: Policy | None,
    processes: Iterable[UserProcess],
    keep_going: bool,
    trace: Trace | None,
    progress: Progress,
    plan_for: PlanFor | None = None,
) -> Measurement:
    """Replay the plan, or let a policy carry the plan's rates, and count what arrives.

    `plan_for` gives the plans that `simulation.on_failure` turns to.
    """
    uplinks = Uplinks(scenario)
    scenario, plan = uplinks.scenario, uplinks.led_out(plan)
    network, settings = scenario.network, scenario.simulation
    live = policy is not None or settings.policy == "backpressure"
    planned = planned_rates(plan, len(scenario.demands))
    offered = offered_rates(scenario, planned)
    overloaded = bool((offered > planned * (1 + 1e-6)).any())
    timing = _timing(scenario, plan, live=live, overloaded=overloaded)
    medium = Medium(network, settings.packet_size)
    loop = (
        LiveLoop(scenario, medium, policy, planned, offered)
        if live
        else PlannedLoop(scenario, medium, plan, offered, keep_going=keep_going)
    )
    env = simpy.Environment()
    arrivals, timeline = Arrivals(scenario, loop.demand_of, loop.rates), Timeline(timing.frame)
    engine = Engine(env, loop, arrivals, timeline, stepwise=policy is not None, trace=trace)
    phases = Phases(engine, frame=timing.frame, steady=timing.steady)
    recoverer = None
    if plan_for and isinstance(loop, PlannedLoop) and settings.on_failure != "drop":
        action, reaction = settings.on_failure, timing.reaction or 0
        recoverer = Recoverer(
            engine, loop, phases, plan_for, uplinks, action=action, reaction=reaction
        )
    control = Control(engine, phases, recoverer)
    env.process(play_events(env, control, scenario.events, network.slot))
    for process in processes:
        env.process(process(env, control))
    window = Window(engine, phases, timing, progress, recoverer)
    with reporting_to(progress):
        meter = window.measure()
    played = () if engine.halted else phases.read()
    measured = _with_recoveries(_without_leaves(meter.read(played), uplinks), recoverer)
    if engine.halted:
        infeasible = recoverer if recoverer and recoverer.violations else None
        return replace(measured, notes=tuple(cautions.on_recovery(scenario, infeasible, live=live)))
    notes = (
        *cautions.on_recovery(scenario, recoverer, live=live),
        *cautions.on_events(scenario, timing, played),
        *cautions.on_window(scenario, window, played, measured),
        *cautions.on_traffic(scenario, timing, planned, offered, live=live),
    )
    return replace(measured, notes=notes)


def _without_leaves(measured: Measurement, uplinks: Uplinks) -> Measurement:
    stated, simulation = uplinks.stated, measured.simulation
    links = (link for link in simulation.links if link.source in stated and link.target in stated)
    nodes = (node for node in simulation.nodes if node.id in stated)
    return replace(measured, simulation=replace(simulation, links=(*links,), nodes=(*nodes,)))


def _with_recoveries(measured: Measurement, recoverer: Recoverer | None) -> Measurement:
    if not (recoverer and recoverer.recoveries):
        return measured
    return replace(
        measured,
        simulation=replace(measured.simulation, recoveries=tuple(recoverer.recoveries)),
        violations=measured.violations or recoverer.violations,
    )


def _timing(scenario: Scenario, plan: Plan, *, live: bool, overloaded: bool) -> Timing:
    network, settings = scenario.network, scenario.simulation
    lossy = any(link.loss for links in (network.links, network.wires) for link in links.values())
    least_random = 20_000.0 if settings.traffic != "constant" else float(lossy)
    if settings.traffic == "on-off":
        cycle = settings.on_time.slots(network.slot) + settings.off_time.slots(network.slot)
        least_random = max(least_random, 5000 * cycle)
    deaf = math.ceil(network.longest_retune)
    recovers = not live and settings.on_failure != "drop"
    return Timing(
        frame=100 if live else len(plan.frame),
        rounds=10 if live else filling_rounds(plan),
        shortest_round=2000 if live else 200,
        steady=not live and not least_random,
        overloaded=overloaded,
        duration=None
        if isinstance(settings.duration, str)
        else round(settings.duration.slots(network.slot)),
        deaf=deaf,
        events=tuple(event.slot for event in scenario.events),
        reaction=math.ceil(settings.reaction_time.slots(network.slot)) if recovers else None,
        least_random=least_random,
    )
