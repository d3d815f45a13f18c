"""Simulated annealing over cells' channels, toward rates that carry a given load."""

import math
from collections.abc import Callable
from functools import lru_cache
from random import Random

import numpy as np

from meshsim.model.common.arrays import Floats
from meshsim.planner.cells.crosstalk import Choice, Crosstalk

_HOT, _COLD = 0.3, 0.0005
_OVERFULL = 0.3
"""The cost of a cell that cannot carry its load, besides the logarithm of its fill."""
_DEAD = 0.5
_SLOWED = 0.02
"""The cost of an arc with no rate; and of each part of its rate that any arc loses."""
_DEAD_RATE = 0.01
"""The part of its rate that a dead arc is taken to have, so that a load on it has a finite cost."""
_MOVES_BETWEEN_CHECKS = 200


def annealed(
    crosstalk: Crosstalk,
    start: Choice,
    load: Floats,
    moves: int,
    random: Random,
    should_stop: Callable[[], bool],
) -> Choice:
    """The cheapest choice that it meets. `load` is in Mbit/s for each arc."""
    cost = _channel_cost(crosstalk, load)
    options = [np.flatnonzero(row).tolist() for row in crosstalk.allowed]
    movable = [cell for cell, channels in enumerate(options) if len(channels) > 1]
    choice = best = start
    costs = [cost(c, (choice == c).tobytes()) for c in range(crosstalk.allowed.shape[1])]
    least = sum(costs)
    for move in range(moves if movable else 0):
        if least == 0 or (move % _MOVES_BETWEEN_CHECKS == 0 and should_stop()):
            break
        cell = random.choice(movable)
        old, new = int(choice[cell]), random.choice(options[cell])
        if old == new or (other := _swapped(crosstalk, choice, cell, new)) is None:
            continue
        after = [cost(c, (other == c).tobytes()) for c in (old, new)]
        rise, temperature = sum(after) - costs[old] - costs[new], _COLD / _HOT
        if rise <= -_HOT * temperature ** (move / moves) * math.log(1 - random.random()):
            choice, (costs[old], costs[new]) = other, after
            if sum(costs) < least:
                best, least = choice, sum(costs)
    return best


def _swapped(crosstalk: Crosstalk, choice: Choice, cell: int, new: int) -> Choice | None:
    """A Kempe chain: the cell changes channel, and those in its way take its old one, and so on."""
    other, both, waiting = choice.copy(), choice[cell] + new, [cell]
    other[cell] = new
    for moved in waiting:
        if not crosstalk.allowed[moved, other[moved]]:
            return None
        for neighbour in crosstalk.adjacent[moved]:
            if other[neighbour] == other[moved]:
                other[neighbour] = both - other[neighbour]
                waiting.append(neighbour)
    return other


def _channel_cost(crosstalk: Crosstalk, load: Floats) -> Callable[[int, bytes], float]:
    """Of a channel, from which cells are on it. It is 0 if nothing is slowed or overfull."""
    undisturbed = crosstalk.mesh.best_rate

    @lru_cache(maxsize=20_000)
    def cost(channel: int, chosen: bytes) -> float:
        arcs, rates = crosstalk.on(channel, np.frombuffer(chosen, dtype=bool))
        arcs, rates = arcs[works := undisturbed[arcs] > 0], rates[works]
        kept = rates / undisturbed[arcs]
        airtime = load[arcs] / undisturbed[arcs] / np.maximum(kept, _DEAD_RATE)
        fills = np.bincount(crosstalk.cell_of[arcs], airtime)
        over = fills[fills > 1 + 1e-6]
        slowed = _DEAD * np.count_nonzero(kept == 0) + _SLOWED * (len(kept) - kept.sum())
        return float(np.log(over).sum() + _OVERFULL * len(over) + slowed)

    return cost
