"""Sources: how many packets arrive at the start of each slot.

A traffic model takes the mean packets a slot for each of some flows, and yields one table of
slots × flows after another. A flow's *phase* is the part of its first packet that it has at time 0.
"""

from collections.abc import Generator, Iterator
from typing import Protocol

import numpy as np
import simpy

from meshsim.model.common.arrays import Floats, Ints
from meshsim.model.scenario import Scenario
from meshsim.sim.forwarding import Forwarding

Process = Generator[simpy.Event, None, None]

_CELLS_IN_CACHE = 100_000
_MOST_CELLS = 2_000_000


class Sources(Protocol):
    def ahead(self, now: int, most: int) -> Floats:
        """Slots × flows, for at least one slot from now and at most `most`."""


def constant(rates: Floats, phases: Floats, slots: int) -> Iterator[Floats]:
    """Evenly spaced packets."""
    elapsed = np.arange(slots + 1, dtype=float)
    while True:
        yield np.diff(np.floor(np.outer(elapsed, rates) + (phases + 1e-9)), axis=0)
        elapsed += slots


def poisson(rates: Floats, slots: int, random: np.random.Generator) -> Iterator[Floats]:
    """Light flows draw how many packets they send and then when, which takes fewer draws."""
    flows = np.arange(len(rates))
    while rates.mean() > 1:
        yield random.poisson(rates, (slots, len(rates))).astype(float)
    while True:
        flow = np.repeat(flows, random.poisson(rates * slots))
        cells = random.integers(slots, size=len(flow)) * len(rates) + flow
        yield np.bincount(cells, minlength=slots * len(rates)).reshape(slots, -1).astype(float)


def on_off(
    rates: Floats, phases: Floats, slots: int, random: np.random.Generator, on: float, off: float
) -> Iterator[Floats]:
    """Bursts and silences of exponential length, with means of `on` and `off` slots."""
    peak, is_on = rates * (on + off) / on, random.random() < on / (on + off)
    elapsed, sent = np.arange(slots + 1, dtype=float), 0.0
    while True:
        # The lengths have no memory, so each table may draw its own from where the last ended.
        cycle = (on, off) if is_on else (off, on)
        lengths = np.empty(0)
        while lengths.sum() <= slots:
            more = random.exponential(cycle, (int(slots / (on + off)) + 4, 2))
            lengths = np.append(lengths, more)
        bursts = (np.arange(len(lengths)) % 2 == 0) == is_on
        ends = np.cumsum(lengths)
        time_on = sent + np.interp(elapsed, [0, *ends], [0, *np.cumsum(lengths * bursts)])
        yield np.diff(np.floor(np.outer(time_on, peak) + phases), axis=0)
        is_on, sent = bursts[np.searchsorted(ends, slots)], time_on[-1]


def _random_traffic(
    scenario: Scenario, demand: int, rates: Floats, phases: Floats, slots: int
) -> Iterator[Floats]:
    """Each demand has a random stream of its own, so changing one leaves the others alone."""
    settings, slot = scenario.simulation, scenario.network.slot
    random = np.random.default_rng([scenario.simulation_seed, 4, demand])
    if settings.traffic == "poisson":
        return poisson(rates, slots, random)
    on, off = settings.on_time.slots(slot), settings.off_time.slots(slot)
    return on_off(rates, phases, slots, random, max(on, 0.01), off)


def phases_of(scenario: Scenario, demand_of: Ints) -> Floats:
    """Each flow's. It depends only on the seed, its demand, and its place among that demand's."""
    phases = np.zeros(len(demand_of))
    for demand, own in _flows_by_demand(demand_of) if scenario.simulation.stagger else ():
        phases[own] = np.random.default_rng([scenario.simulation_seed, 7, demand]).random(len(own))
    return phases


def _flows_by_demand(demand_of: Ints) -> list[tuple[int, Ints]]:
    return [(demand, np.flatnonzero(demand_of == demand)) for demand in set(demand_of.tolist())]


def _tables(scenario: Scenario, demand_of: Ints, rates: Floats) -> Iterator[Floats]:
    """The tables of all flows together."""
    is_constant = scenario.simulation.traffic == "constant"
    cells = _CELLS_IN_CACHE if is_constant else _MOST_CELLS
    slots = int(np.clip(cells // max(1, len(rates)), 16, 2048))
    phases = phases_of(scenario, demand_of)
    if is_constant:
        yield from constant(rates, phases, slots)
    sources = [
        (own, _random_traffic(scenario, demand, rates[own], phases[own], slots))
        for demand, own in _flows_by_demand(demand_of)
    ]
    table = np.zeros((slots, len(rates)))
    while True:
        for own, source in sources:
            table[:, own] = next(source)
        yield table


class Arrivals:
    """The packets due in the coming slots."""

    def __init__(self, scenario: Scenario, flows: Forwarding) -> None:
        self._tables = _tables(scenario, flows.demand_of, flows.rates)
        self._first, self._table = 0, next(self._tables)

    def ahead(self, now: int, most: int) -> Floats:
        if now == self._first + len(self._table):
            self._first, self._table = now, next(self._tables)
        return self._table[now - self._first :][:most]
