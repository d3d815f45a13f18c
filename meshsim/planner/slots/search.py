"""Looking for valuable slots, by annealing: add an activation, and evict whatever is in its way."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from meshsim.jit.compiled import below, call, kernel
from meshsim.model.common.arrays import Floats, Ints
from meshsim.planner.mesh import Mesh
from meshsim.planner.slots.state import (
    BLOCKED,
    Slots,
    empty_slots,
    in_the_way,
    place,
    remove,
)

EdgeSlot = tuple[tuple[int, int], ...]
"""A slot as sorted (edge, channel index) pairs."""

_HOTTEST = 0.04
"""The first temperature, as a part of the highest price."""


class SlotSearch:
    """Every state that it passes through is feasible."""

    def __init__(self, mesh: Mesh, random: Generator) -> None:
        self._mesh, self._random = mesh, random
        self._slots = empty_slots(mesh)
        self._chosen = np.zeros((int(mesh.radios.sum()), 2), dtype=np.intp)

    def improve(
        self, edges: Ints, starts: Sequence[EdgeSlot], prices: Floats, sweeps: int
    ) -> list[EdgeSlot]:
        """From each start, a slot on these edges. `prices` are for each edge's whole capacity."""
        mesh, found = self._mesh, []
        # An unpriced edge is still worth adding where it fits: its price may rise later.
        values = (prices / prices[edges].max() + 1e-5)[mesh.edge_of]
        values *= mesh.best_rate / np.maximum(mesh.best_rate + mesh.wired, 1e-300)
        arcs = mesh.edge_arc[edges[np.argsort(-prices[edges], kind="stable")]]
        priced = int(np.count_nonzero(prices[edges] > 1e-4 * prices[edges].max()))
        moves = sweeps * priced * mesh.rate.shape[1]
        for start in starts:
            self._chosen[: len(start)] = [(mesh.edge_arc[e], c) for e, c in start] or 0
            arguments = arcs, priced, values, mesh.best_rate, moves, self._chosen, len(start)
            count = call(40 * moves, _anneal, self._slots, self._random, *arguments)
            chosen, channels = self._chosen[:count].T
            found.append(
                tuple(sorted(zip(mesh.edge_of[chosen].tolist(), channels.tolist(), strict=True)))
            )
        return found

    def feasible_part(self, slot: EdgeSlot) -> EdgeSlot:
        """A solver's slot may be over an SINR threshold by its tolerance."""
        slots, kept, ones = self._slots, [], np.ones(len(self._mesh.tail))
        for edge, channel in slot:
            if in_the_way(slots, self._mesh.edge_arc[edge], 0, channel, ones, 0.0)[0] != BLOCKED:
                place(slots, self._mesh.edge_arc[edge], 0, channel)
                kept.append((edge, channel))
        for edge, channel in kept:
            remove(slots, self._mesh.edge_arc[edge], 0, channel)
        return tuple(kept)


@kernel
def _anneal(
    slots: Slots,
    random: Generator,
    arcs: Ints,
    priced: int,
    values: Floats,
    best_rate: Floats,
    moves: int,
    chosen: Ints,
    count: int,
) -> int:
    """Improve the first `count` rows of `chosen`, (arc, channel), and give their new number.

    The moves are on the first `priced` of `arcs`. A last pass over them all takes every gain.
    """
    channels = slots.active.shape[2]
    for at in range(count):
        place(slots, chosen[at, 0], 0, chosen[at, 1])
    for move in range(moves + len(arcs) * channels):
        if move < moves:
            arc, channel = arcs[below(random, priced)], below(random, channels)
            allowance = -_HOTTEST * (1 - 0.7 * move / moves) * math.log(1 - random.random())
        else:
            nth, allowance = move - moves, 0.0
            arc, channel = arcs[nth // channels], nth % channels
        worth = values[arc] * slots.rate[arc, channel] / best_rate[arc]
        victims, _ = in_the_way(slots, arc, 0, channel, values, worth + allowance)
        if victims != BLOCKED:
            for at in range(victims):
                remove(slots, slots.found[at, 0], 0, slots.found[at, 2])
            place(slots, arc, 0, channel)
    count = 0
    for arc in arcs:
        for channel in range(channels):
            if slots.active[slots.tail[arc], 0, channel] == arc:
                remove(slots, arc, 0, channel)
                chosen[count, 0], chosen[count, 1], count = arc, channel, count + 1
    return count
