"""Constant sources that are *locked* to the frame: their packets come in only a few of its slots.

Such a source never meets the rest of the frame, so its latency is that of the phase that it drew.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from meshsim.model.common.arrays import Floats, Ints
from meshsim.model.common.grouping import grouped
from meshsim.model.common.prose import figure, listing
from meshsim.model.notes import Note
from meshsim.model.plan import Plan, planned_rates
from meshsim.model.results.result import demand_label
from meshsim.model.scenario import Scenario
from meshsim.sim.measure.frame_service import FrameService
from meshsim.sim.measure.meter import Measurement
from meshsim.sim.topology import Topology

_WIDE = 0.2
"""Of a demand's mean latency. A range that is narrower, or under two slots, gets no note."""


def on_locking(
    scenario: Scenario, topology: Topology, plan: Plan, offered: Floats, measured: Measurement
) -> Iterator[Note]:
    """`offered` is each demand's Mbit/s."""
    ms, planned = scenario.network.slot * 1e3, planned_rates(plan, len(offered))
    length, slots = len(plan.frame), measured.simulation.measured_slots
    routes_of = grouped((r for r in plan.routes or () if r.mbps > 0), lambda route: route.demand)
    service, locked = cache(lambda: FrameService(topology, plan)), []
    for q, routes in routes_of.items():
        demand, latency = scenario.demands[q], measured.latencies[q]
        wide = max(_WIDE * latency.mean / ms, 2) if latency else np.inf
        parts = np.array([route.mbps for route in routes]) / planned[q]
        rates = parts * offered[q] * topology.packets_per_mbps
        born = [_slots_used(rate, slots, length) for rate in rates]
        # A shift by the widest gap between those slots takes every packet past another's place.
        if parts @ [np.diff(each, append=each[0] + length).max() for each in born] < wide:
            continue
        low, high = parts @ [*map(_range, map(service().lone_latency, routes), born)]
        if high - low >= wide:
            name = demand_label(scenario.network, demand)
            locked.append(f"{figure(low * ms)} to {figure(high * ms)} ms for {name}")
    if locked:
        yield Note(
            "phase-locked",
            "A constant source is locked to the frame, so its latency depends on its phase. "
            f"With no queueing or loss, the mean could be {listing(locked)}."
            + " Average over several seeds."
            * scenario.simulation.stagger,
        )


def _slots_used(rate: float, slots: int, length: int) -> Ints:
    """In order, the place in the frame of each packet that a flow sends in so many slots."""
    if rate > 0.5:
        return np.arange(length)
    packets = np.arange(max(1, int(rate * slots)))
    return np.sort(np.floor(packets / max(rate, 1e-300) + 1e-6).astype(np.intp) % length)


def _range(latency: Floats, born: Ints) -> Floats:
    """The least and the greatest mean latency of packets born in those slots, over all shifts."""
    weights = np.bincount(born, minlength=len(latency)) / len(born)
    means = np.fft.irfft(np.fft.rfft(latency) * np.fft.rfft(weights).conj(), len(latency))
    return np.array([means.min(), means.max()])
