"""Running a simulation at the load that the scenario asks for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from meshsim.jit.compiled import reporting_to
from meshsim.model.common.arrays import Floats
from meshsim.model.common.progress import Progress
from meshsim.model.common.units import Time
from meshsim.model.results.result import tidy
from meshsim.model.settings import part_of_highest
from meshsim.sim.assembly import Assembly
from meshsim.sim.control import Control, UserProcess, play_events
from meshsim.sim.engine import Engine
from meshsim.sim.forwarding.along_routes import AlongRoutes
from meshsim.sim.highest_load.finding import find_highest
from meshsim.sim.measure import cautions
from meshsim.sim.measure.counts import Timeline
from meshsim.sim.measure.locking import on_locking
from meshsim.sim.measure.meter import Measurement
from meshsim.sim.measure.phases import Phases
from meshsim.sim.measure.trace import Trace
from meshsim.sim.measure.window import Window
from meshsim.sim.recovery import PlanFor, Recoverer
from meshsim.sim.traffic import Arrivals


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

    assembly: Assembly
    most: float
    """A load above which no run could be carried."""
    progress: Progress

    def run(self, extras: Extras) -> Measurement:
        assembly, load = self.assembly, self.assembly.scenario.simulation.load
        with reporting_to(self.progress):
            if part := part_of_highest(load):
                return self._at_part_of_highest(part, extras)
            if isinstance(load, str):
                return self._measure(assembly.written, extras)
            return self._measure(load * assembly.unit, extras).with_fields(load=load)

    def _at_part_of_highest(self, part: float, extras: Extras) -> Measurement:
        """If no load is carried, a run at the planned rates shows what is in the way."""
        assembly, scenario = self.assembly, self.assembly.scenario
        is_limited = scenario.simulation.buffer != "unlimited"
        trial = bool(part != 1 or is_limited or scenario.events or extras.processes)
        find = partial(find_highest, assembly, self.most, self.progress)
        found, notes, run = find(trial=trial or extras.trace is not None)
        if extras.trace and run and found.value and not trial:  # it is the result, so play it again
            found, notes, run = find(trial=False, trace=extras.trace)
        low, highest, high = map(tidy, found)
        load = tidy(part * highest)
        if trial or not run:
            run = self._measure((load or 1.0) * assembly.unit, extras)
        elif not load:  # its queues cannot settle, so it need last no longer than the search
            duration = Time(run.simulation.slots, in_slots=True)
            run = self._measure(assembly.unit, extras, duration=duration)
            run = replace(run, notes=(*cautions.on_decider(scenario, run),))
        run = run.with_fields(load=load, highest_load=highest, load_interval=(low, high))
        return replace(run, notes=(*notes, *run.notes))

    def _measure(self, offered: Floats, extras: Extras, **changes: Any) -> Measurement:
        assembly = self.assembly
        scenario, settings = assembly.uplinks.scenario, assembly.scenario.simulation
        loop, env, timing = assembly.loop(offered, **changes)
        arrivals = Arrivals(scenario, loop.forwarding)
        engine = Engine(env, loop, arrivals, Timeline(timing.frame), extras.trace)
        phases = Phases(engine, frame=timing.frame, steady=timing.steady)
        recoverer, routed = None, loop.forwarding
        if extras.plan_for and isinstance(routed, AlongRoutes) and settings.on_failure != "drop":
            recoverer = Recoverer(
                engine,
                routed,
                phases,
                extras.plan_for(offered),
                assembly.uplinks,
                action=settings.on_failure,
                reaction=timing.reaction or 0,
            )
        control = Control(engine, phases, recoverer)
        env.process(play_events(env, control, scenario.events, scenario.network.slot))
        for process in extras.processes:
            env.process(process(env, control))
        window = Window(engine, phases, timing, self.progress, recoverer)
        meter = window.measure()
        played = () if engine.halted else phases.read()
        measured = _with_recoveries(meter.read(played).without_leaves(assembly.uplinks), recoverer)
        if engine.halted:
            infeasible = recoverer if recoverer and recoverer.violations else None
            notes = tuple(cautions.on_recovery(scenario, infeasible, assembly.decider.kind))
            return replace(measured, notes=notes)
        may_lock = settings.traffic == "constant" and not (assembly.live or measured.violations)
        notes = (
            *cautions.on_recovery(scenario, recoverer, assembly.decider.kind),
            *cautions.on_events(scenario, timing, played),
            *cautions.on_window(scenario, window, played, measured),
            *cautions.on_traffic(scenario, timing, assembly.planned, offered, live=assembly.live),
            *(cautions.on_decider(scenario, measured) if assembly.live else ()),
            *(
                on_locking(scenario, loop.topology, assembly.carried, offered, measured)
                if may_lock
                else ()
            ),
        )
        return replace(measured, notes=notes)


def _with_recoveries(measured: Measurement, recoverer: Recoverer | None) -> Measurement:
    if not (recoverer and recoverer.recoveries):
        return measured
    measured = replace(measured, violations=measured.violations or recoverer.violations)
    return measured.with_fields(recoveries=tuple(recoverer.recoveries))
