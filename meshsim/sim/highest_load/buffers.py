"""The highest load at which a limited buffer drops no more than 1% of any demand's packets.

That depends on how bursty the sources are, so they cannot be put in a closed loop. Trials at fixed
loads bisect instead.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from meshsim.model.common.progress import Progress
from meshsim.model.common.prose import figure
from meshsim.model.common.student import half_width
from meshsim.sim.engine import Engine
from meshsim.sim.measure.intervals import BATCHES, Estimate, exactly
from meshsim.sim.measure.window import LONGEST_ROUND, Timing

_MOST_DROPPED = 0.01
_PRECISION = 1.02
_LEAST_LOAD = 1e-6
"""Of that with no limit on the buffer."""
_SHORTEST_TRIAL, _PACKETS = 2000, 1000
"""A trial has at least so many slots, and so many packets if it can."""
_LONGEST_IN_NODES = 40_000
_CLEAR = 2
"""In half widths of an interval. With less, a trial that keeps looking could end by luck."""


def within_buffer(unlimited: Estimate, dropped_at: Callable[[float], Estimate]) -> Estimate:
    """From the highest load with no limit on the buffer, which this never exceeds."""
    trials, carried, too_much = {0.0: exactly(0.0)}, 0.0, unlimited.value
    load = too_much
    while too_much > max(carried * _PRECISION, _LEAST_LOAD * unlimited.value):
        trials[load] = dropped = dropped_at(load)
        carried, too_much = (load, too_much) if dropped.value <= _MOST_DROPPED else (carried, load)
        load = (carried + too_much) / 2
    if not carried:
        return exactly(0.0)
    loads = sorted(trials)
    fewest, likely, most = zip(*map(trials.get, loads), strict=True)
    return Estimate(*(_crossing(loads, each) for each in (most, likely, fewest))).at_most(unlimited)


def _crossing(loads: Sequence[float], dropped: Sequence[float]) -> float:
    """The load at which a curve first passes the limit, between the trials on either side."""
    for at, part in enumerate(dropped):
        if part > _MOST_DROPPED:
            return float(np.interp(_MOST_DROPPED, dropped[at - 1 : at + 1], loads[at - 1 : at + 1]))
    return math.inf


def worst_dropped(engine: Engine, timing: Timing, load: float, progress: Progress) -> Estimate:
    """Play until it is clear on which side of the limit the worst demand's drops lie."""
    counts, doing = engine.loop.counts, f"Trying a load of {figure(load)}"
    shortest = max(_SHORTEST_TRIAL, timing.least_random / 10, timing.rounds * timing.frame)
    shortest = max(shortest, min(_PACKETS / engine.loop.forwarding.rates.sum(), _LONGEST_IN_NODES))
    affordable = LONGEST_ROUND
    if engine.loop.access.stepwise:
        shortest, affordable = min(shortest, LONGEST_ROUND / 2), _LONGEST_IN_NODES
    longest = timing.duration or max(2 * shortest, affordable)
    step = math.ceil(min(shortest, longest * 0.8) / BATCHES)
    engine.play(2 * step, progress, doing)
    totals = [(counts.offered.copy(), counts.dropped.sum(axis=1))]
    while True:
        while len(totals) <= BATCHES:
            engine.play(step, progress, doing)
            totals.append((counts.offered.copy(), counts.dropped.sum(axis=1)))
        offered, dropped = np.diff(totals, axis=0).swapaxes(0, 1)
        if not offered.any():  # it shows nothing, so the load is not known to be carried
            return Estimate(0.0, 1.0, 1.0)
        parts = dropped / np.maximum(offered.mean(axis=0), 1 / BATCHES)
        worst = parts[:, parts.mean(axis=0).argmax()]
        part, spread = float(worst.mean()), half_width(worst)
        if (
            abs(part - _MOST_DROPPED) > _CLEAR * spread
            or 2 * engine.slots > longest
            or engine.halted
        ):
            return Estimate(part - spread, part, part + spread)
        totals, step = totals[::2], 2 * step
