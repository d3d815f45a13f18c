"""Figure 5 of the paper: fill slot after slot with the arcs that have the most left to send."""

from collections.abc import Iterator

import numpy as np

from meshsim.jit.compiled import call, expect, kernel
from meshsim.model.common.arrays import Floats, Ints
from meshsim.planner.mesh import ArcSlot, Mesh
from meshsim.planner.slots.state import BLOCKED, Slots, empty_slots, in_the_way, place, remove


def need_of(load: Floats, resolution: float) -> Floats:
    """d(e) = M·f(e), less a hair so that rounding error never costs a whole slot."""
    return load * resolution * (1 - 1e-7)


def pack(mesh: Mesh, need: Floats, dwell: int = 1) -> Iterator[ArcSlot]:
    """The slots, each held for `dwell`, that serve `need`: the d(e), in Mbit/s × slots.

    The figure is read with care: an arc takes the best channel that is *feasible*, an arc with
    d(e) ≤ 0 is skipped, and a node's radios are counted rather than flagged.
    """
    slots, need, waiting = empty_slots(mesh), need.copy(), np.arange(len(need))
    fastest_first = np.argsort(-mesh.rate, axis=1, kind="stable")
    chosen, ones = np.zeros((int(mesh.radios.sum()), 2), dtype=np.intp), np.ones(len(need))
    turns = need / np.maximum(dwell * mesh.best_rate, 1e-300)  # each arc waits at least so many
    expect(20 * mesh.rate.shape[1] * turns.sum())
    while len(waiting := waiting[need[waiting] > 0]):
        waiting = waiting[np.argsort(-need[waiting], kind="stable")]
        steps = 20 * len(waiting) * mesh.rate.shape[1]
        count = call(steps, _fill, slots, waiting.copy(), need, dwell, fastest_first, ones, chosen)
        yield tuple(zip(*chosen[:count].T.tolist(), strict=True))


@kernel
def _fill(
    slots: Slots, arcs: Ints, need: Floats, dwell: int, order: Ints, ones: Floats, chosen: Ints
) -> int:
    """Go round `arcs` until none fits, trying channels in `order`. Gives how many did."""
    count, unserved = 0, len(arcs)
    while unserved:
        turns, unserved = unserved, 0
        for arc in arcs[:turns]:
            for channel in order[arc]:
                if in_the_way(slots, arc, 0, channel, ones, 0.0)[0] != BLOCKED:
                    place(slots, arc, 0, channel)
                    chosen[count, 0], chosen[count, 1], count = arc, channel, count + 1
                    need[arc] -= dwell * slots.rate[arc, channel]
                    if need[arc] > 0:
                        arcs[unserved], unserved = arc, unserved + 1
                    break
    for at in range(count):
        remove(slots, chosen[at, 0], 0, chosen[at, 1])
    return count
