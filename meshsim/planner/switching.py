"""What retuning costs a frame, worked out without playing it.

A node keeps a channel on the radio that has it. Any other channel takes the radio that has been
idle longest, which began to retune as soon as it fell idle. The simulation has radios of its own
that follow the same rule, so each checks the other.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from itertools import chain
from typing import NamedTuple

from meshsim.model.network import Network
from meshsim.model.plan import Activation, Frame


class Tuner:
    """One node's radios. Times are slot numbers."""

    def __init__(self, radios: int, delay: float) -> None:
        self._radios, self._delay = radios, delay
        self.idle_from: dict[int, float] = {}
        """For each channel that has a radio, when that radio's last use ends."""
        self.ready_at: dict[int, float] = {}
        self.switches = 0

    def use(self, channels: Collection[int], start: int, end: int) -> None:
        for channel in sorted(channels):
            if channel not in self.idle_from:
                self.ready_at[channel] = self._free_a_radio(keep=channels)
            self.idle_from[channel] = end

    def _free_a_radio(self, keep: Collection[int]) -> float:
        """When the radio is ready on its new channel."""
        spare = [(idle, c) for c, idle in self.idle_from.items() if c not in keep]
        if len(self.idle_from) < self._radios or not spare:
            return -math.inf
        self.switches += 1
        return self.idle_from.pop(min(spare)[1]) + self._delay

    def would_be_ready(self, channel: int) -> float:
        """When a radio could be on `channel`, if nothing else were asked of the node."""
        if channel in self.idle_from:
            return self.ready_at[channel]
        if len(self.idle_from) < self._radios:
            return -math.inf
        return min(self.idle_from.values()) + self._delay


class Usable(NamedTuple):
    slots: Mapping[Activation, float]
    """For each activation, the time in one frame during which both of its ends are tuned."""
    switches: int | None = None
    lost: float | None = None
    """The part of all activations' time that is not usable."""


def booked_time(frame: Frame) -> Usable:
    """With no delay, every slot of every activation is usable."""
    counts = Counter(chain.from_iterable(slot for slot, repeat in frame.runs if repeat == 1))
    for slot, repeat in frame.runs:
        if repeat > 1:
            counts.update(dict.fromkeys(slot, repeat))
    return Usable(counts)


def usable_time(network: Network, frame: Frame) -> Usable:
    """In the steady state, where the frame's last slot is followed by its first."""
    ready, switches = _ready_times(network, frame)
    slots: defaultdict[Activation, float] = defaultdict(float)
    start, booked = 0, 0
    for slot, repeat in frame.runs:
        late = ready.get(start, {})
        for activation in slot:
            a, b, channel = activation
            deaf = max(late.get((a, channel), 0.0), late.get((b, channel), 0.0)) if late else 0.0
            slots[activation] += max(0.0, repeat - deaf)
        start, booked = start + repeat, booked + repeat * len(slot)
    return Usable(slots, switches, max(0.0, 1 - sum(slots.values()) / booked) if booked else 0.0)


def _ready_times(
    network: Network, frame: Frame
) -> tuple[dict[int, dict[tuple[str, int], float]], int]:
    """By a run's first slot, for how long each (node, channel) in it is deaf; and the switches."""
    uses: defaultdict[str, dict[tuple[int, int], set[int]]] = defaultdict(dict)
    start = 0
    for slot, repeat in frame.runs:
        for a, b, channel in slot:
            for name in (a, b):
                uses[name].setdefault((start, start + repeat), set()).add(channel)
        start += repeat
    late: defaultdict[int, dict[tuple[str, int], float]] = defaultdict(dict)
    switches = 0
    for name, spans in uses.items():
        node = network.nodes[name]
        if len(set().union(*spans.values())) <= node.radios:
            continue
        # One pass settles which channels have radios, a second when those were tuned.
        tuner = Tuner(node.radios, node.switch_delay)
        for offset in (-2 * len(frame), -len(frame)):
            tuner.ready_at = dict.fromkeys(tuner.ready_at, -math.inf)
            for (start, end), channels in spans.items():
                tuner.use(channels, start + offset, end + offset)
        tuner.switches = 0
        for (start, end), channels in spans.items():
            tuner.use(channels, start, end)
            for channel in channels:
                if tuner.ready_at[channel] > start:
                    late[start][name, channel] = tuner.ready_at[channel] - start
        switches += tuner.switches
    return late, switches
