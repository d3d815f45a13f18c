"""Frames for radios that are slow to retune: few slots, each held long, in a well-chosen order."""

import math
from collections import Counter, defaultdict

import numpy as np
from scipy.sparse import csr_array

from meshsim.model.arrays import Floats, Ints
from meshsim.model.plan import Frame
from meshsim.planner.bounds.column_generation import Optimum
from meshsim.planner.bounds.slot_lp import Mixture
from meshsim.planner.deadline import Deadline
from meshsim.planner.flow.formulations import reach
from meshsim.planner.frames.retuning import Tuner
from meshsim.planner.frames.rounding import length_of, side_by_side
from meshsim.planner.frames.supply import routing_program, supply_of
from meshsim.planner.mesh import Mesh, Runs
from meshsim.planner.schedulers.greedy import need_of
from meshsim.planner.slots.search import EdgeSlot
from meshsim.planner.slots.state import SlotBuilder

_SHORTLIST = 6
_LADDER = 1.6


def held_frame(optimum: Optimum, target: Floats, most: int, deadline: Deadline) -> Frame | None:
    """The frame within `most` slots that carries the most, or a shorter one that reaches `target`.

    A short hold loses time to retuning, and a long one to rounding. The search climbs to the best.
    """
    mesh = optimum.flow.mesh
    tried: dict[tuple[int, int], tuple[float, Frame | None]] = {}

    def reached(length: int, hold: float) -> float:
        if (key := (length, max(1, round(hold)))) not in tried:
            if tried and deadline.passed():
                return 0.0
            tried[key] = 0.0, None
            if (frame := _fitted(optimum, *key)) is not None:
                program = routing_program(mesh, supply_of(mesh, frame).capacity, optimum.flow.paths)
                tried[key] = round(reach(program, target)[0], 7), frame

        return tried[key][0]

    delay = np.mean([node.switch_delay for node in mesh.network.nodes.values()])
    length, hold = most, max(1.0, math.sqrt(delay * most / 50))
    while not reached(length, hold) and hold > 1:
        hold /= 2
    for step in (_LADDER, 1 / _LADDER):
        probe, setbacks = hold, 0
        while reached(length, hold) < 1 and setbacks < 2 and 0.7 < (probe := probe * step) < most:
            if reached(length, probe) > reached(length, hold):
                hold = probe
            else:
                setbacks += 1
    while length > 1 and reached(length, hold) >= 1:
        length, hold = length * 2 // 3, hold * math.sqrt(2 / 3)
    return tried[max(tried, key=lambda key: (tried[key][0], -key[0]))][1]


def _fitted(optimum: Optimum, length: int, hold: int) -> Frame | None:
    """Pack at about the highest resolution that fits in `length` slots."""
    mesh, resolution = optimum.flow.mesh, 0.85 * length
    weights = 0.2 + optimum.prices / (optimum.prices.mean() or 1.0)
    for attempt in range(8):
        need = need_of(optimum.flow.radio_load, resolution)
        packed = [
            _Packer(mesh, edges, need, hold).pack(_Cores(mesh, mixture, weights, resolution, hold))
            for edges, mixture in zip(mesh.radio_islands, optimum.mixtures, strict=True)
        ]
        packed = [runs for runs in packed if runs] or [[((), 1)]]
        if (taken := length_of(packed)) <= length and (attempt or taken > 0.85 * length):
            # Stretching dilutes the delay, but hurts any run that is too short to gain a slot.
            shortest = min(repeat for runs in packed for _, repeat in runs)
            return mesh.frame(
                side_by_side(
                    packed, length if shortest * length >= (shortest + 1) * taken else taken
                )
            )
        resolution *= (0.985 * length / taken) ** max(1, attempt)
    return None


class _Cores:
    """The optimum's slots that are worth a turn, handed out so that each needs few retunes."""

    def __init__(
        self, mesh: Mesh, mixture: Mixture, weights: Floats, resolution: float, hold: int
    ) -> None:
        timed = ((slot, time * resolution) for slot, time in mixture)
        self._left = dict(enumerate((slot, time) for slot, time in timed if time >= hold / 2))
        channels = len(mesh.network.channels)
        cells = [(at * channels + c, p) for at, (slot, _) in self._left.items() for p, c in slot]
        rows, edges = np.array(cells, dtype=np.intp).reshape(-1, 2).T
        shape = len(self._left) * channels, len(weights)
        self._members = csr_array((weights[edges], (rows, edges)), shape)
        """(Core, channel) × edges."""
        self._barred = np.where(np.eye(channels), 0.0, np.inf)
        for band in mesh.bands:
            self._barred[np.ix_(band, band)] = 0.0

    def take(self, wait: Floats) -> tuple[EdgeSlot, float]:
        """The core that waits least, its channels relabelled to suit, and its time in slots.

        `wait` is edges × channels. Once all are handed out, the core is empty.
        """
        from scipy.optimize import linear_sum_assignment  # slow to import, and rarely needed

        if not (left := list(self._left)):
            return (), 0.0
        costs = np.asarray(self._members @ wait).reshape(-1, *self._barred.shape)[left]
        costs += self._barred
        options = []
        for at in np.argsort(costs.min(axis=2).sum(axis=1), kind="stable")[:_SHORTLIST].tolist():
            old, new = linear_sum_assignment(costs[at])
            options.append((float(costs[at][old, new].sum()), left[at], new.tolist()))
        _, chosen, labels = min(options)
        slot, time = self._left.pop(chosen)
        return tuple((edge, labels[channel]) for edge, channel in slot), time


class _Packer:
    """Packs one island as `Rounding` does, but credits each activation its usable time only."""

    def __init__(self, mesh: Mesh, edges: Ints, need: list[float], hold: int) -> None:
        self._mesh, self._need, self._hold = mesh, need, hold
        self._builder = SlotBuilder(mesh)
        self._arcs = mesh.arcs_in(edges)
        nodes = list(mesh.network.nodes.values())
        self._tuners = {node: Tuner(nodes[node]) for node in set(mesh.tail[self._arcs].tolist())}
        # The frame's end is not yet known, so a node that may switch is taken to start untuned.
        for node, tuner in self._tuners.items():
            if nodes[node].radios < len(mesh.network.channels):
                tuner.detune()
        self._now = 0
        self._runs: Runs = []

    def pack(self, cores: _Cores) -> Runs:
        core: EdgeSlot = ()
        time = 0.0
        while arcs := [arc for arc in self._arcs if self._need[arc] > 0]:
            self._arcs = sorted(arcs, key=self._need.__getitem__, reverse=True)
            wait = self._waits()
            if time < 1:
                core, time = cores.take(wait[self._mesh.edge_arc])
            time -= self._add_run(core, max(time, self._hold), wait.tolist())
        return self._runs

    def _waits(self) -> Floats:
        """Arcs × channels: the slots until both ends could be tuned."""
        mesh, ready = self._mesh, np.zeros((len(self._mesh.names), self._mesh.rate.shape[1]))
        for node, tuner in self._tuners.items():
            ready[node] = [tuner.would_be_ready(channel) for channel in range(ready.shape[1])]
        wait: Floats = np.maximum(np.maximum(ready[mesh.tail], ready[mesh.head]) - self._now, 0.0)
        return wait

    def _add_run(self, core: EdgeSlot, time: float, wait: list[list[float]]) -> float:
        """Hold a core, filled up with other arcs, for `time` or until one of them is served.

        Gives the part of `time` that this used up.
        """
        builder, need, rate = self._builder, self._need, self._builder.rate
        waits = [wait[self._mesh.edge_arc[edge]][channel] for edge, channel in core]
        span, left = time + (deaf := sum(waits) / max(len(waits), 1)), need.copy()

        def add(arc: int, channel: int) -> None:
            builder.add(arc, channel)
            left[arc] -= rate[arc][channel] * self._hold

        builder.clear()
        for edge, channel in core:
            if left[arc := max(self._mesh.arcs_of[edge], key=left.__getitem__)] > 0:
                add(arc, channel)
        for arc in self._arcs * 2:
            if left[arc] > 0 and (channels := builder.channels_for(arc)):
                add(arc, max(channels, key=lambda c: rate[arc][c] * (span - wait[arc][c])))
        uses = Counter(arc for arc, _ in builder.slot)
        lasting = [need[arc] / uses[arc] / rate[arc][c] + wait[arc][c] for arc, c in builder.slot]
        if not core:  # the neediest arc is first, and must make headway however long it waits
            (arc, c), *_ = builder.slot
            span = max(wait[arc][c] + self._hold, min(min(lasting), lasting[0] / 2))
        elif (first_done := max(min(lasting), deaf + self._hold)) + self._hold <= span:
            span = first_done
        self._hold_for(repeat := max(1, math.ceil(min(span, max(lasting)) - 1e-6)))
        return max(repeat - deaf, 1.0)

    def _hold_for(self, repeat: int) -> None:
        mesh, slot, start = self._mesh, self._builder.slot, self._now
        ends = [(int(mesh.tail[arc]), int(mesh.head[arc])) for arc, _ in slot]
        used = defaultdict(list)
        for (_, channel), pair in zip(slot, ends, strict=True):
            for node in pair:
                used[node].append(channel)
        self._now += repeat
        for node, channels in used.items():
            self._tuners[node].use(channels, self._now)
        for (arc, channel), pair in zip(slot, ends, strict=True):
            ready = max(start, *(self._tuners[node].on[channel].ready_at for node in pair))
            self._need[arc] -= self._builder.rate[arc][channel] * max(0.0, self._now - ready)
        self._runs.append((slot, repeat))
