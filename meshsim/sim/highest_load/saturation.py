"""The highest load, from one run in a closed loop.

All sources send in step, and only so fast that the fullest demand has a *window* of traffic in the
network. So the queues stay full and cannot grow, and the rate admitted is the highest at which full
queues drain. Traffic is counted here in slots of a load of 1.

A window that is too small would leave links idle. So the run goes in *stages*, each with twice the
length and the window of the one before, until two agree.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from meshsim.model.common.arrays import Floats
from meshsim.model.common.progress import Progress
from meshsim.model.common.prose import figure
from meshsim.sim.engine import Engine
from meshsim.sim.measure.intervals import BATCHES, Estimate, half_width
from meshsim.sim.measure.meter import Meter
from meshsim.sim.slot_loop import SlotLoop

_PRECISION = 0.04
"""Half the width of an interval that ends the run. At twice that, it has not settled."""
_FIRST_STAGE, _LONGEST_STAGE = 2000, 64_000
_WINDOWS = 8
"""A stage admits about so many."""
_WARM_UP = 0.25
"""Of a stage."""
_STEPS = 200
"""How often the sources adjust in a stage."""
_PATIENCE = 8000
"""In slots, times 1 + the longest retune: how long a demand gets nothing before it is given up."""


class Saturated(NamedTuple):
    load: Estimate
    settled: bool
    meter: Meter


class ClosedLoop:
    """The sources. At each step they make up what the window lacks, evenly over that step."""

    def __init__(self, loop: SlotLoop, phases: Floats) -> None:
        self._loop, self._phases = loop, phases
        self._sending = np.flatnonzero(loop.admitted())
        self._rates, self._flows = loop.admitted()[self._sending], loop.flows()[self._sending]
        self._first, self._table = 0, np.zeros((0, len(phases)))
        self._widening, self._step = ((0.0, 1.0), (0.0, 0.0)), 1
        self._admitted = 0.0
        self.totals: list[tuple[int, float, float]] = []
        """Rows of (slot, all the traffic admitted before it, all that was delivered)."""

    def widen(self, window: float, now: int, stage: int) -> None:
        """It takes half of the warm-up: a burst would leave every demand a backlog to work off."""
        self._widening = (now, now + _WARM_UP * stage / 2), (self._widening[1][1], window)
        self._step = math.ceil(stage / _STEPS)

    def is_stalled(self, since: int) -> bool:
        """Whether some demand has got so little through that nothing more was admitted."""
        return all(admitted == self._admitted for now, admitted, _ in self.totals if now >= since)

    def ahead(self, now: int, most: int) -> Floats:
        if now == self._first + len(self._table):
            counts, end = self._loop.counts, now + self._step
            # A packet to each flow is rounding, which for a slow demand would fill the window.
            backlog = (counts.offered - counts.delivered)[self._sending] - self._flows
            lacking = np.interp(end, *self._widening) - (backlog / self._rates).max(initial=0.0)
            self.totals.append((now, self._admitted, counts.delivered.sum() / self._rates.sum()))
            sent = self._admitted + np.linspace(0, max(lacking, 0.0), self._step + 1)
            packets = np.floor(np.outer(sent, self._loop.rates) + self._phases)
            self._first, self._table, self._admitted = now, np.diff(packets, axis=0), sent[-1]
        return self._table[now - self._first :][:most]


def saturate(
    engine: Engine, sources: ClosedLoop, most: float, duration: int | None, progress: Progress
) -> Saturated:
    """`most` is a proven limit on the load. A `duration` is played in full."""
    window, load = 0.0, most / 2
    between_packets = 1 / (most * engine.loop.rates[engine.loop.rates > 0].min())
    patience = _PATIENCE * (1 + engine.topology.network.longest_retune) + 10 * between_packets
    for nth, stage in enumerate(_stages(duration)):
        narrower, window = window, max(window, load * stage / _WINDOWS)
        sources.widen(window, engine.slots, stage)
        doing = f"Finding the highest load, about {figure(load)}" if nth else "Filling the queues"
        engine.play(int(_WARM_UP * stage), progress, doing)
        meter, start = Meter(engine), engine.slots
        engine.play(stage - int(_WARM_UP * stage), progress, doing)
        before, (load, noise) = load, _carried(sources, start)
        load = min(load, most)
        # Only a wider window shows what a narrow one costs.
        doubt = math.hypot(noise, load - before) if nth and window > 1.5 * narrower else math.inf
        if sources.is_stalled(start):
            load, doubt = 0.0, 0.0 if stage >= patience else math.inf
        if engine.halted or (doubt <= _PRECISION * load and duration is None):
            break
    interval = Estimate(max(load - doubt, 0.0), load, min(load + doubt, most))
    return Saturated(interval, doubt <= 2 * _PRECISION * load, meter)


def _stages(duration: int | None) -> Iterator[int]:
    """Their lengths."""
    total = duration or 2 * _LONGEST_STAGE - _FIRST_STAGE
    count = max(2, int(math.log2(total / _FIRST_STAGE + 1)))
    ends = [round(total * (2**nth - 1) / (2**count - 1)) for nth in range(count + 1)]
    return filter(None, np.diff(ends).tolist())


def _carried(sources: ClosedLoop, start: int) -> tuple[float, float]:
    """The load since that slot, and half the width of its interval.

    What is admitted follows the worst-served demand, and so is noisy. What is delivered is
    steadier, but too high while other demands work off a backlog. This takes the middle of the two.
    """
    slots, *totals = np.transpose(sources.totals)
    if slots[-1] < start + BATCHES:
        return max(0.0, totals[1][-1] / max(slots[-1], 1)), math.inf
    admitted, delivered = (_rises(slots, each, start) for each in totals)
    # Of a random walk, such a rise has two thirds of the variance of a batch's own.
    noise = min(half_width(admitted), half_width(delivered)) * math.sqrt(3 / 2)
    rates = admitted.mean(), delivered.mean()
    return float(np.mean(rates)), noise + float(np.ptp(rates)) / 2


def _rises(slots: Floats, total: Floats, start: int) -> Floats:
    """From each batch's mean total to the next, in a slot.

    A protocol serves a demand in cycles, which would pass for noise at the ends of a batch.
    """
    times = np.linspace(start, slots[-1], _STEPS * BATCHES)
    means = np.interp(times, slots, total).reshape(BATCHES, -1).mean(axis=1)
    rises: Floats = np.diff(means) / (times[_STEPS] - times[0])
    return rises
