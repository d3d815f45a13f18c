"""From slots with time shares to a short frame of whole slots that carries nearly as much."""

import math
from collections.abc import Iterator
from itertools import chain

import numpy as np

from meshsim.model.arrays import Floats
from meshsim.planner.bounds.slot_lp import Mixture
from meshsim.planner.deadline import Deadline
from meshsim.planner.flow.flow import Flow
from meshsim.planner.flow.formulations import reach
from meshsim.planner.flow.shortest_paths import PathFinder, path_costs
from meshsim.planner.frames.supply import routing_program
from meshsim.planner.mesh import ArcSlot, Runs
from meshsim.planner.schedulers.greedy import need_of
from meshsim.planner.slots.search import EdgeSlot
from meshsim.planner.slots.state import SlotBuilder

_GOLDEN = (math.sqrt(5) - 1) / 2
_EVERY_SIZE_UP_TO = 60
_HOPELESS_WASTE = 0.15


class Rounding:
    """Packs frames for a flow at any resolution M, as the greedy does but from better slots."""

    def __init__(self, flow: Flow, mixtures: list[Mixture]) -> None:
        self.flow, self._mesh = flow, flow.mesh
        self._mixtures = [sorted(mixture, key=lambda entry: -entry[1]) for mixture in mixtures]
        self._builder = SlotBuilder(self._mesh)

    def pack(self, resolution: int) -> list[Runs]:
        """For each island, runs of slots that serve M times the flow."""
        need = need_of(self.flow.radio_load, resolution)
        packed = []
        for edges, mixture in zip(self._mesh.radio_islands, self._mixtures, strict=True):
            arcs = self._mesh.arcs_in(edges)
            cores = [(slot, round(time * resolution)) for slot, time in mixture]
            packed.append(list(self._serve(arcs, need, cores)))
        return [runs for runs in packed if runs] or [[((), 1)]]

    def _serve(
        self, arcs: list[int], need: list[float], cores: list[tuple[EdgeSlot, int]]
    ) -> Iterator[tuple[ArcSlot, int]]:
        """Use each core slot so many times, giving what room it has to the neediest arcs."""
        builder, rate = self._builder, self._builder.rate
        for core, copies in chain(cores, [((), math.inf)]):
            while copies > 0 and (arcs := [arc for arc in arcs if need[arc] > 0]):
                before = need.copy()
                builder.clear()
                for edge, channel in core:
                    arc = max(self._mesh.arcs_of[edge], key=need.__getitem__)
                    if need[arc] > 0:
                        builder.add(arc, channel)
                        need[arc] -= rate[arc][channel]
                arcs.sort(key=need.__getitem__, reverse=True)
                builder.fill([arc for arc in arcs if need[arc] > 0], need)
                served = {arc: before[arc] - need[arc] for arc, _ in builder.slot}
                repeat = int(min(copies, *(before[arc] / gets for arc, gets in served.items())))
                repeat = max(1, repeat if core else repeat // 4)
                for arc, gets in served.items():
                    need[arc] = before[arc] - repeat * gets
                copies -= repeat
                yield builder.slot, repeat

    def capacity(self, packed: list[Runs]) -> Floats:
        """The Mbit/s of each arc once the islands' runs are laid side by side."""
        capacity = self._mesh.wired.tolist()
        length = length_of(packed)
        for runs in stretched(packed, length):
            for slot, repeat in runs:
                for arc, channel in slot:
                    capacity[arc] += self._builder.rate[arc][channel] * repeat / length
        return np.array(capacity)


def length_of(packed: list[Runs]) -> int:
    return max(sum(repeat for _, repeat in runs) for runs in packed)


def stretched(packed: list[Runs], length: int) -> list[Runs]:
    """Each island's runs, lengthened in proportion to fill a frame."""
    result = []
    for runs in packed:
        ends = np.cumsum([0, *(repeat for _, repeat in runs)])
        repeats = np.diff(ends * length // ends[-1]).tolist()
        result.append([(slot, n) for (slot, _), n in zip(runs, repeats, strict=True)])
    return result


def side_by_side(packed: list[Runs], length: int) -> Runs:
    """One frame of that length, in which all islands run at once."""
    lanes = stretched(packed, length)
    ends = [np.cumsum([repeat for _, repeat in runs]) for runs in lanes]
    cuts = np.unique(np.concatenate(ends))
    parts = (
        [runs[at][0] for at in np.searchsorted(own, cuts).tolist()]
        for runs, own in zip(lanes, ends, strict=True)
    )
    slots = (tuple(chain.from_iterable(some)) for some in zip(*parts, strict=True))
    return list(zip(slots, np.diff(cuts, prepend=0).tolist(), strict=True))


def spread(packed: list[Runs]) -> Runs:
    """One frame for all islands, shuffled so that any stretch of slots ends up evenly spaced."""
    slots = [slot for slot, n in side_by_side(packed, length_of(packed)) for _ in range(n)]
    order = np.argsort(np.arange(len(slots)) * _GOLDEN % 1)
    return [(slots[at], 1) for at in order.tolist()]


class ShortestFrame:
    """Searches the resolutions for the shortest frame that can be routed to carry `target`."""

    def __init__(self, rounding: Rounding, target: Floats, prices: Floats, most: int) -> None:
        self._rounding, self._target, self._most = rounding, target, most
        self._finder = PathFinder(rounding.flow.mesh, rounding.flow.mesh.usable)
        self._best: tuple[tuple[float, int], list[Runs]] | None = None
        self._proofs: list[tuple[Floats, float]] = []
        self._prices = prices[rounding.flow.mesh.edge_of]
        self._learn(self._prices)

    def find(self, deadline: Deadline) -> list[Runs] | None:
        """If no frame reaches the target, the one that comes closest; None if none fits at all."""

        def out_of_time() -> bool:
            return self._best is not None and deadline.passed()

        low, high = 0, self._first_guess()
        while self._falls_short(high):
            low, high = high, min(3 * high, self._most)
            if low == high or out_of_time():
                break
        while high > max(low + 1, 1.1 * low) and not out_of_time():
            middle = max(low + 1, round(math.sqrt(max(low, high / 9) * high)))
            low, high = (middle, high) if self._falls_short(middle) else (low, middle)
        # A regular network often has one exact frame, far shorter than those around it.
        for resolution in range(1, min(high, _EVERY_SIZE_UP_TO) + 1):
            hopeful = self._waste(resolution) < _HOPELESS_WASTE
            if hopeful and not out_of_time() and not self._falls_short(resolution):
                break
        return self._best and self._best[1]

    def _waste(self, resolution: int) -> float:
        """The part of the priced capacity that rounding each need up to whole slots throws away."""
        flow, prices = self._rounding.flow, self._prices
        rates = np.where(flow.mesh.best_rate > 0, flow.mesh.best_rate, 1.0)
        need = np.array(need_of(flow.radio_load, resolution))
        given = prices @ (np.ceil(need / rates) * rates)
        return float(1 - prices @ need / given) if given else 0.0

    def _first_guess(self) -> int:
        loaded = int(np.count_nonzero(self._rounding.flow.radio_load))
        return max(1, min(4 * loaded, self._most * 9 // 10))

    def _falls_short(self, resolution: int) -> bool:
        """Whether the frame at this resolution fits, but misses the target. Keeps the best."""
        packed = self._rounding.pack(resolution)
        if (length := length_of(packed)) > self._most:
            return False
        capacity = self._rounding.capacity(packed)
        to_beat = self._best[0][0] * (1 - 1e-7) if self._best else 0.0
        if any(prices @ capacity < to_beat * cost for prices, cost in self._proofs):
            return True
        reached = self._reached(capacity)
        if self._best is None or (reached, -length) > self._best[0]:
            self._best = (reached, -length), packed
        return reached < 1

    def _reached(self, capacity: Floats) -> float:
        """The part of the target that the best routing over `capacity` carries, up to 1."""
        flow = self._rounding.flow
        if (flow.within(capacity).rates >= self._target * (1 - 1e-7)).all():
            return 1.0
        program = routing_program(flow.mesh, capacity, flow.paths)
        part, solution = reach(program, self._target)
        prices = program.prices(solution) / program.edge_units
        self._learn(np.where(capacity > 0, prices, prices.max()))
        return 1.0 if part >= 1 - 1e-7 else part

    def _learn(self, prices: Floats) -> None:
        """Any prices give a test that spares an LP: capacity must be worth the target's cost."""
        if prices.any():
            prices = prices + 1e-12 * prices.max()
            paths = self._finder.cheapest(prices, np.arange(len(self._target)))
            self._proofs.append((prices, float(path_costs(paths, prices) @ self._target)))
