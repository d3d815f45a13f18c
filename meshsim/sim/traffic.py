"""Sources: SimPy processes that decide how many packets arrive at the start of each slot.

A traffic model takes the mean packets a slot for each of a demand's flows, and yields one table of
slots × flows after another.
"""

from collections.abc import Generator, Iterator

import numpy as np
import simpy

from meshsim.model.arrays import Floats, Ints
from meshsim.model.scenario import Scenario

Process = Generator[simpy.Event, None, None]


def constant(rates: Floats, slots: int) -> Iterator[Floats]:
    """Evenly spaced packets."""
    elapsed = np.arange(slots + 1, dtype=float)
    while True:
        yield np.diff(np.floor(np.outer(elapsed, rates) + 1e-9), axis=0)
        elapsed += slots


def poisson(rates: Floats, slots: int, random: np.random.Generator) -> Iterator[Floats]:
    while True:
        yield random.poisson(rates, (slots, len(rates))).astype(float)


def on_off(
    rates: Floats, slots: int, random: np.random.Generator, on: float, off: float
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
        yield np.diff(np.floor(np.outer(time_on, peak)), axis=0)
        is_on, sent = bursts[np.searchsorted(ends, slots)], time_on[-1]


def traffic_of(scenario: Scenario, demand: int, rates: Floats, slots: int) -> Iterator[Floats]:
    """Each demand has a random stream of its own, so changing one leaves the others alone."""
    settings, slot = scenario.simulation, scenario.network.slot
    random = np.random.default_rng([scenario.seed, 4, demand])
    match settings.traffic:
        case "constant":
            return constant(rates, slots)
        case "poisson":
            return poisson(rates, slots, random)
        case "on-off":
            on, off = settings.on_time.slots(slot), settings.off_time.slots(slot)
            return on_off(rates, slots, random, max(on, 0.01), off)


class Arrivals:
    """The packets due in the coming slots. Sources write a block ahead, and the clock reads."""

    def __init__(self, env: simpy.Environment, slot: float, block: int, flows: int) -> None:
        self._env = env
        self._period = block * slot
        self.block = block
        self.table: Floats = np.zeros((block, flows))

    def source(self, flows: Ints, tables: Iterator[Floats]) -> Process:
        """One demand's source, which feeds the flows that carry it."""
        for nth, table in enumerate(tables, start=1):
            self.table[:, flows] = table
            yield self._env.timeout(nth * self._period - self._env.now)
