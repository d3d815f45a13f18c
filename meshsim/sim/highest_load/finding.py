"""The highest load with nothing down: that of a frame or a saturated run, and then a buffer's."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from meshsim.model.common.progress import Progress
from meshsim.model.notes import Note
from meshsim.sim.assembly import Assembly
from meshsim.sim.engine import Engine
from meshsim.sim.highest_load.buffers import within_buffer, worst_dropped
from meshsim.sim.highest_load.saturation import ClosedLoop, saturate
from meshsim.sim.measure import cautions
from meshsim.sim.measure.counts import Timeline
from meshsim.sim.measure.frame_service import FrameService
from meshsim.sim.measure.intervals import Estimate, exactly
from meshsim.sim.measure.meter import Measurement
from meshsim.sim.measure.trace import Trace
from meshsim.sim.traffic import Arrivals, phases_of


class Highest(NamedTuple):
    load: Estimate
    notes: tuple[Note, ...]
    saturated: Measurement | None


def find_highest(
    assembly: Assembly,
    most: float,
    progress: Progress,
    *,
    trial: bool,
    trace: Trace | None = None,
) -> Highest:
    """`most` is a proven limit. Unless it is only a `trial`, a saturated run is the result's."""
    if assembly.live and assembly.unit.any():
        load, settled, run = _saturated(assembly, most, progress, trial, trace)
    else:
        load = exactly(
            min(FrameService(assembly.topology(), assembly.carried).highest_load(), most)
        )
        settled, run = True, None
    if assembly.scenario.simulation.buffer != "unlimited":
        load = within_buffer(load, partial(_dropped_at, assembly, progress))
    return Highest(load, (*cautions.on_highest_load(assembly.scenario, load, run, settled),), run)


def _saturated(
    assembly: Assembly, most: float, progress: Progress, trial: bool, trace: Trace | None
) -> tuple[Estimate, bool, Measurement]:
    scenario = assembly.uplinks.scenario
    loop, env, timing = assembly.loop(assembly.unit, trial=trial, buffer="unlimited")
    sources = ClosedLoop(loop, phases_of(scenario, loop.forwarding.demand_of))
    engine = Engine(env, loop, sources, Timeline(timing.frame), trace)
    load, settled, meter = saturate(engine, sources, most, timing.duration, progress)
    run = meter.read(()).without_leaves(assembly.uplinks)
    # Latencies would tell only of the window, as would rates that differ from the mix.
    nothing, rates = [None for _ in assembly.unit], (load.value * assembly.unit).tolist()
    run = replace(run, offered=rates, delivered=rates, latencies=[*nothing], late=[*nothing])
    run = run.with_fields(latency_ms=None, latency_histogram=None, saturated=True)
    return load, settled, replace(run, notes=(*cautions.on_decider(scenario, run),))


def _dropped_at(assembly: Assembly, progress: Progress, load: float) -> Estimate:
    loop, env, timing = assembly.loop(load * assembly.unit, trial=True)
    arrivals = Arrivals(assembly.uplinks.scenario, loop.forwarding)
    engine = Engine(env, loop, arrivals, Timeline(timing.frame), None)
    return worst_dropped(engine, timing, load, progress)
