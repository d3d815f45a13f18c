"""Putting a simulation together, and running it."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import simpy

from meshsim.compiled import reporting_to
from meshsim.model.common.arrays import Floats
from meshsim.model.common.progress import Progress
from meshsim.model.derived.uplinks import Uplinks
from meshsim.model.plan import TOKEN_SHARE, Frame, Plan, planned_rates
from meshsim.model.results.result import tidy
from meshsim.model.scenario import Scenario
from meshsim.sim.control import Control, UserProcess, play_events
from meshsim.sim.deciders import Decider
from meshsim.sim.engine import Engine
from meshsim.sim.fast.bid_loop import BidLoop
from meshsim.sim.fast.replay_loop import ReplayLoop
from meshsim.sim.frame_loop import FrameLoop
from meshsim.sim.highest_load import Trial, highest_load
from meshsim.sim.measure import cautions
from meshsim.sim.measure.counts import Timeline
from meshsim.sim.measure.meter import Measurement, Meter
from meshsim.sim.measure.phases import Phases
from meshsim.sim.measure.trace import Trace
from meshsim.sim.measure.trial import TrialWindow
from meshsim.sim.measure.window import Timing, likely_slots, timing_of
from meshsim.sim.node_loop import ProtocolLoop
from meshsim.sim.recovery import PlanFor, Recoverer
from meshsim.sim.routed_loop import RoutedLoop
from meshsim.sim.slot_loop import Run, SlotLoop
from meshsim.sim.topology import Topology
from meshsim.sim.traffic import Arrivals, offered_rates

_MOST_NODE_SLOTS = 100_000
"""Of a replay that `engine: auto` gives to nodes. They take about half a second over that."""
_SLOT_IN_NODES = 30
"""What a slot costs besides its nodes."""


@dataclass(frozen=True)
class Extras:
    """What a run may have and a trial of its load has not."""

    processes: Sequence[UserProcess] = ()
    trace: Trace | None = None
    plan_for: Callable[[Floats], PlanFor] | None = None
    """From the Mbit/s that are offered, the plans that `simulation.on_failure` turns to."""


@dataclass
class Simulation:
    """Replay the plan, or let a policy or a protocol decide, and count what arrives."""

    scenario: Scenario
    plan: Plan
    decider: Decider
    ideal: Callable[[], Plan]
    """Gives the LP's routes and rates, which no scheduler or delay affects."""
    keep_going: bool
    progress: Progress

    def __post_init__(self) -> None:
        scenario, kind = self.scenario, self.decider.kind
        self._uplinks = Uplinks(scenario)
        self._planned = planned_rates(self.plan, len(scenario.demands))
        keeps = kind == "protocol" and getattr(self.decider.algorithm, "keeps_channels", False)
        self._installed: list[list[int]] = []
        if keeps:
            topology = Topology(scenario.network, scenario.simulation.packet_size)
            self._installed = _fixed_channels(topology, self.plan.frame)
        is_free = kind == "protocol" or (kind == "bids" and scenario.simulation.load == "max")
        self._carried = self.ideal() if is_free and not self._installed else self.plan
        """The plan whose routes packets follow, and in proportion to whose rates a load rises."""

    def run(self, extras: Extras) -> Measurement:
        scenario, planned = self.scenario, self._planned
        if scenario.simulation.load != "max":
            return self._measure(offered_rates(scenario, planned), extras)
        rates = planned_rates(self._carried, len(planned))
        rates[rates < 1000 * TOKEN_SHARE * np.array([each.rate for each in scenario.demands])] = 0
        load, found = highest_load(partial(self._trial, rates))
        differs = scenario.events or scenario.simulation.duration != "auto"
        if not found or differs or extras.processes or extras.trace or self.decider.is_given:
            found = self._measure((load or 1.0) * rates, extras)
        if not load:
            found = replace(found, notes=(cautions.NO_LOAD, *cautions.on_decider(scenario, found)))
        factor = load and (tidy(load * rates.sum() / planned.sum()) if planned.any() else None)
        return replace(found, simulation=replace(found.simulation, load=factor))

    def _trial(self, rates: Floats, load: float, *, in_full: bool) -> Trial:
        """With nothing down, and with a copy of the algorithm, which may keep what it learns."""
        algorithm = self.decider.algorithm
        with suppress(TypeError):  # it holds something that cannot be copied, such as a file
            algorithm = deepcopy(algorithm)
        scenario = replace(self._uplinks.scenario, events=())
        play = partial(TrialWindow.try_load, in_full=in_full)
        return self._play(scenario, algorithm, load * rates, Extras(), play)

    def _measure(self, offered: Floats, extras: Extras) -> Measurement:
        scenario, algorithm = self._uplinks.scenario, self.decider.algorithm
        return self._play(scenario, algorithm, offered, extras, lambda w: (w.measure(), 0.0))[0]

    def _play(
        self,
        scenario: Scenario,
        algorithm: Any,
        offered: Floats,
        extras: Extras,
        play: Callable[[TrialWindow], tuple[Meter, float]],
    ) -> Trial:
        """In this `scenario`, uplinks are wires. `play` gives a meter, and a shortfall."""
        settings, live = scenario.simulation, self.decider.kind != "frame"
        planned = self._planned
        overloaded = bool((offered > planned * (1 + 1e-6)).any()) and settings.load != "max"
        plan, env = self._uplinks.led_out(self._carried), simpy.Environment()
        timing = timing_of(scenario, plan, live=live, overloaded=overloaded)
        topology = Topology(scenario.network, settings.packet_size)
        run = Run(self.decider.name, env, scenario, topology, plan, offered, self.keep_going)
        loop = self._loop(run, algorithm, timing)
        arrivals = Arrivals(scenario, loop.demand_of, loop.rates)
        engine = Engine(env, loop, arrivals, Timeline(timing.frame), extras.trace)
        phases = Phases(engine, frame=timing.frame, steady=timing.steady)
        recoverer = None
        if extras.plan_for and isinstance(loop, RoutedLoop) and settings.on_failure != "drop":
            recoverer = Recoverer(
                engine,
                loop,
                phases,
                extras.plan_for(offered),
                self._uplinks,
                action=settings.on_failure,
                reaction=timing.reaction or 0,
            )
        control = Control(engine, phases, recoverer)
        env.process(play_events(env, control, scenario.events, scenario.network.slot))
        for process in extras.processes:
            env.process(process(env, control))
        window = TrialWindow(engine, phases, timing, self.progress, recoverer)
        with reporting_to(self.progress), loop.running():
            meter, shortfall = play(window)
        played = () if engine.halted else phases.read()
        measured = _with_recoveries(_without_leaves(meter.read(played), self._uplinks), recoverer)
        if engine.halted:
            infeasible = recoverer if recoverer and recoverer.violations else None
            notes = tuple(cautions.on_recovery(scenario, infeasible, self.decider.kind))
            return Trial(replace(measured, notes=notes), 0.0)
        notes = (
            *cautions.on_recovery(scenario, recoverer, self.decider.kind),
            *cautions.on_events(scenario, timing, played),
            *cautions.on_window(scenario, window, played, measured),
            *cautions.on_traffic(scenario, timing, planned, offered, live=live),
            *(cautions.on_decider(scenario, measured) if live else ()),
        )
        return Trial(replace(measured, notes=notes), shortfall)

    def _loop(self, run: Run, algorithm: Any, timing: Timing) -> SlotLoop:
        if self.decider.kind == "bids":
            return BidLoop(run, algorithm)
        if self.decider.kind == "protocol":
            return ProtocolLoop(run, self.plan, algorithm, self._installed)
        settings = run.scenario.simulation
        engine = settings.engine
        if engine == "auto" and settings.load == "max":  # trials outlast any `duration`
            engine = "compiled"
        elif engine == "auto":
            nodes = len(run.topology.node_of) + _SLOT_IN_NODES
            slots = likely_slots(timing, run.plan, run.offered * run.topology.packets_per_mbps)
            engine = "nodes" if nodes * slots <= _MOST_NODE_SLOTS else "compiled"
        return FrameLoop(run, self.plan) if engine == "nodes" else ReplayLoop(run)


def _fixed_channels(topology: Topology, frame: Frame) -> list[list[int]]:
    """The channels of each group of alike radios, or nothing if the frame retunes any."""
    radios, used = topology.network.radio_numbering, defaultdict(set)
    for a, b, channel in {activation for slot, _ in frame.runs for activation in slot}:
        for group in topology.groups_at(topology.hop_of[a, b], topology.channel_of[channel]):
            used[group].add(channel)
    if any(len(channels) > radios.number[group] for group, channels in used.items()):
        return []
    return [sorted(used[group]) for group in range(len(radios.number))]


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
