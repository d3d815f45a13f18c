"""Putting a simulation together, and running it."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import simpy

from meshsim.compiled import reporting_to
from meshsim.model.common.arrays import Floats
from meshsim.model.common.progress import Progress
from meshsim.model.derived.uplinks import Uplinks
from meshsim.model.objective import objective_value
from meshsim.model.plan import TOKEN_SHARE, Frame, Plan, planned_rates
from meshsim.model.results.result import tidy
from meshsim.model.scenario import Scenario
from meshsim.model.settings import part_of_highest
from meshsim.sim.control import Control, UserProcess, play_events
from meshsim.sim.deciders import Decider
from meshsim.sim.engine import Engine
from meshsim.sim.fast.bid_loop import BidLoop
from meshsim.sim.fast.replay_loop import ReplayLoop
from meshsim.sim.frame_loop import FrameLoop
from meshsim.sim.frame_service import FrameService
from meshsim.sim.highest_load.buffers import within_buffer, worst_dropped
from meshsim.sim.highest_load.saturation import ClosedLoop, saturate
from meshsim.sim.measure import cautions
from meshsim.sim.measure.counts import Timeline
from meshsim.sim.measure.intervals import Estimate, exactly
from meshsim.sim.measure.locking import on_locking
from meshsim.sim.measure.meter import Measurement
from meshsim.sim.measure.phases import Phases
from meshsim.sim.measure.trace import Trace
from meshsim.sim.measure.window import Timing, Window, likely_slots, timing_of
from meshsim.sim.node_loop import ProtocolLoop
from meshsim.sim.recovery import PlanFor, Recoverer
from meshsim.sim.routed_loop import RoutedLoop
from meshsim.sim.slot_loop import Run, SlotLoop
from meshsim.sim.topology import Topology
from meshsim.sim.traffic import Arrivals, phases_of

_MOST_NODE_SLOTS = 100_000
"""Of a replay that `engine: auto` gives to nodes. They take about half a second over that."""
_SLOT_IN_NODES = 30
"""What a slot costs besides its nodes."""
_MOST_LOAD = 1000.0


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
    bound: float | None
    """On the objective, if the highest load is to be sought with no frame."""
    keep_going: bool
    progress: Progress

    def __post_init__(self) -> None:
        scenario, kind = self.scenario, self.decider.kind
        self._uplinks, self._live = Uplinks(scenario), kind != "frame"
        self._planned = planned_rates(self.plan, len(scenario.demands))
        self._written = np.array([demand.rate for demand in scenario.demands])
        keeps = kind == "protocol" and getattr(self.decider.algorithm, "keeps_channels", False)
        self._installed = _fixed_channels(self._topology(), self.plan.frame) if keeps else []
        is_free = kind == "protocol" or (kind == "bids" and scenario.simulation.load != "demand")
        carried = self.ideal() if is_free and not self._installed else self.plan
        self._carried = self._uplinks.led_out(carried)
        """The plan whose routes packets follow."""
        mix = planned_rates(carried, len(self._planned))
        mix[mix < 1000 * TOKEN_SHARE * self._written] = 0
        is_scaled = carried is not self.plan and self._planned.any() and mix.any()
        self._unit = mix * (self._planned.sum() / mix.sum() if is_scaled else 1.0)
        """The Mbit/s at a load of 1: that plan's mix of rates, and in all as much as is planned."""

    def run(self, extras: Extras) -> Measurement:
        scenario, settings = self.scenario, self.scenario.simulation
        if (part := part_of_highest(settings.load)) is None:
            if isinstance(settings.load, str):
                return self._measure(self._written, extras)
            return _with(self._measure(settings.load * self._unit, extras), load=settings.load)
        is_plain = part == 1 and settings.buffer == "unlimited"
        is_plain &= not (scenario.events or extras.processes)
        highest, notes, run = self._highest(extras if is_plain else None)
        load = tidy(part * tidy(highest.value))
        if not (is_plain and run and load):
            run = self._measure((load or 1.0) * self._unit, extras)
        interval = tidy(highest.low), tidy(highest.high)
        run = _with(run, load=load, highest_load=tidy(highest.value), load_interval=interval)
        return replace(run, notes=(*notes, *run.notes))

    def _highest(self, extras: Extras | None) -> tuple[Estimate, list[str], Measurement | None]:
        """With nothing down. Given `extras`, a saturated run serves as the result's own."""
        if self._live and self._unit.any():
            highest, settled, run = self._saturated(extras)
        else:
            highest = exactly(FrameService(self._topology(), self._carried).highest_load())
            settled, run = True, None
        if self.scenario.simulation.buffer != "unlimited":
            highest = within_buffer(highest, self._dropped_at)
        return highest, [*cautions.on_highest_load(self.scenario, highest, run, settled)], run

    def _saturated(self, extras: Extras | None) -> tuple[Estimate, bool, Measurement]:
        scenario = self._uplinks.scenario
        settings = scenario.simulation.model_copy(update={"buffer": "unlimited"})
        algorithm = self.decider.algorithm if extras else self._copy_of_algorithm()
        loop, env, timing = self._loop(
            replace(scenario, simulation=settings), algorithm, self._unit
        )
        sources = ClosedLoop(loop, phases_of(scenario, loop.demand_of))
        engine = Engine(
            env, loop, sources, Timeline(timing.frame), extras.trace if extras else None
        )
        value = objective_value(self.scenario, self._unit)
        most = self.bound / value if self.bound and value else _MOST_LOAD
        with reporting_to(self.progress), loop.running():
            highest, settled, meter = saturate(
                engine, sources, most, timing.duration, self.progress
            )
        run = _as_saturated(
            _without_leaves(meter.read(()), self._uplinks), highest.value * self._unit
        )
        return highest, settled, replace(run, notes=(*cautions.on_decider(scenario, run),))

    def _dropped_at(self, load: float) -> Estimate:
        scenario = self._uplinks.scenario
        loop, env, timing = self._loop(scenario, self._copy_of_algorithm(), load * self._unit)
        arrivals = Arrivals(scenario, loop.demand_of, loop.rates)
        engine = Engine(env, loop, arrivals, Timeline(timing.frame), None)
        with reporting_to(self.progress), loop.running():
            return worst_dropped(engine, timing, load, self.progress)

    def _copy_of_algorithm(self) -> Any:
        """For a run that is not the result's, since an algorithm may keep what it learns."""
        with suppress(TypeError):  # it holds something that cannot be copied, such as a file
            return deepcopy(self.decider.algorithm)
        return self.decider.algorithm

    def _measure(self, offered: Floats, extras: Extras) -> Measurement:
        scenario, settings = self._uplinks.scenario, self.scenario.simulation
        loop, env, timing = self._loop(scenario, self.decider.algorithm, offered)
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
        window = Window(engine, phases, timing, self.progress, recoverer)
        with reporting_to(self.progress), loop.running():
            meter = window.measure()
        played = () if engine.halted else phases.read()
        measured = _with_recoveries(_without_leaves(meter.read(played), self._uplinks), recoverer)
        if engine.halted:
            infeasible = recoverer if recoverer and recoverer.violations else None
            notes = tuple(cautions.on_recovery(scenario, infeasible, self.decider.kind))
            return replace(measured, notes=notes)
        may_lock = settings.traffic == "constant" and not (self._live or measured.violations)
        notes = (
            *cautions.on_recovery(scenario, recoverer, self.decider.kind),
            *cautions.on_events(scenario, timing, played),
            *cautions.on_window(scenario, window, played, measured),
            *cautions.on_traffic(scenario, timing, self._planned, offered, live=self._live),
            *(cautions.on_decider(scenario, measured) if self._live else ()),
            *(
                on_locking(scenario, loop.topology, self._carried, offered, measured)
                if may_lock
                else ()
            ),
        )
        return replace(measured, notes=notes)

    def _topology(self) -> Topology:
        return Topology(self._uplinks.scenario.network, self.scenario.simulation.packet_size)

    def _loop(
        self, scenario: Scenario, algorithm: Any, offered: Floats
    ) -> tuple[SlotLoop, simpy.Environment, Timing]:
        """In this `scenario`, uplinks are wires."""
        settings, env, plan = scenario.simulation, simpy.Environment(), self._carried
        part, exceeds = part_of_highest(settings.load), offered > self._planned * (1 + 1e-6)
        overloaded = part > 1 if part else bool(exceeds.any())
        timing = timing_of(scenario, plan, live=self._live, overloaded=overloaded)
        topology = self._topology()
        run = Run(self.decider.name, env, scenario, topology, plan, offered, self.keep_going)
        if self.decider.kind == "bids":
            return BidLoop(run, algorithm), env, timing
        if self.decider.kind == "protocol":
            return ProtocolLoop(run, self.plan, algorithm, self._installed), env, timing
        engine = settings.engine
        if engine == "auto" and part and settings.buffer != "unlimited":  # it has trials to play
            engine = "compiled"
        elif engine == "auto":
            nodes = len(topology.node_of) + _SLOT_IN_NODES
            slots = likely_slots(timing, plan, offered * topology.packets_per_mbps)
            engine = "nodes" if nodes * slots <= _MOST_NODE_SLOTS else "compiled"
        return FrameLoop(run, self.plan) if engine == "nodes" else ReplayLoop(run), env, timing


def _fixed_channels(topology: Topology, frame: Frame) -> list[list[int]]:
    """The channels of each group of alike radios, or nothing if the frame retunes any."""
    radios, used = topology.network.radio_numbering, defaultdict(set)
    for a, b, channel in {activation for slot, _ in frame.runs for activation in slot}:
        for group in topology.groups_at(topology.hop_of[a, b], topology.channel_of[channel]):
            used[group].add(channel)
    if any(len(channels) > radios.number[group] for group, channels in used.items()):
        return []
    return [sorted(used[group]) for group in range(len(radios.number))]


def _with(measured: Measurement, **fields: Any) -> Measurement:
    return replace(measured, simulation=replace(measured.simulation, **fields))


def _without_leaves(measured: Measurement, uplinks: Uplinks) -> Measurement:
    stated, simulation = uplinks.stated, measured.simulation
    links = (link for link in simulation.links if link.source in stated and link.target in stated)
    nodes = (node for node in simulation.nodes if node.id in stated)
    return _with(measured, links=(*links,), nodes=(*nodes,))


def _as_saturated(measured: Measurement, mbps: Floats) -> Measurement:
    """In a closed loop, latencies tell only of the window, as do rates that differ from the mix."""
    nothing, rates = [None for _ in mbps], mbps.tolist()
    measured = replace(
        measured, offered=rates, delivered=rates, latencies=[*nothing], late=[*nothing]
    )
    return _with(measured, latency_ms=None, latency_histogram=None, saturated=True)


def _with_recoveries(measured: Measurement, recoverer: Recoverer | None) -> Measurement:
    if not (recoverer and recoverer.recoveries):
        return measured
    measured = replace(measured, violations=measured.violations or recoverer.violations)
    return _with(measured, recoveries=tuple(recoverer.recoveries))
