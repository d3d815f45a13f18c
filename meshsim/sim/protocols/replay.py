"""`replay`: every node knows the frame, and does its part whatever is queued or has failed."""

from collections import Counter, defaultdict, deque
from functools import cache
from typing import NamedTuple

from meshsim.model.plan import Frame, Slot
from meshsim.sim.node import Node, Radio, Steps
from meshsim.sim.requests import COLLIDED, REFUSED
from meshsim.sim.topology import Topology

_Group = tuple[str, str | None]
"""A node, and the name of some alike radios there."""
_Numbered = tuple[int, int]
"""An activation, as (hop, channel)."""


class _Duties(NamedTuple):
    """What one slot asks."""

    sends: dict[_Group, dict[int, list[str]]]
    """The channels that each group must be on, and the neighbours that it sends to there."""
    refused: list[tuple[str, str, int]]
    """In the slot's order, radios and `max_channels` go to the first who ask."""
    order: dict[_Numbered, int]


class _Use(NamedTuple):
    slot: int
    channel: int
    sends_to: list[str]


class Replay:
    def __init__(self, frame: Frame, topology: Topology) -> None:
        self._topology, duties_in = topology, cache(self._duties_in)
        self.duties = [each for slot, times in frame.runs for each in [duties_in(slot)] * times]
        self.beyond_radios: defaultdict[int, dict[_Numbered, int]] = defaultdict(dict)
        """By slot, what an infeasible frame asks and no radio is free to, with its outcome."""

    def run(self, node: Node) -> Steps:
        agendas = [
            _Agenda(self.duties, (node.id, name), [r for r in node.radios if r.name == name], node)
            for name in dict.fromkeys(radio.name for radio in node.radios)
        ]
        while True:
            now = node.slot
            for agenda in agendas:
                for radio, use in agenda.next_uses(now):
                    radio.tune(use.channel)
                    if use.slot == now and use.sends_to:
                        radio.send(use.sends_to[0], backoff=0)
                        for other in use.sends_to[1:]:
                            self._leave(now, (node.id, other, use.channel), COLLIDED)
            for activation in self.duties[now % len(self.duties)].refused:
                if activation[0] == node.id:
                    self._leave(now, activation, REFUSED)
            yield node.wait()

    def order(self, slot: int) -> dict[_Numbered, int]:
        """Each activation's place in that slot."""
        return self.duties[slot % len(self.duties)].order

    def _leave(self, slot: int, activation: tuple[str, str, int], outcome: int) -> None:
        self.beyond_radios[slot][self._numbered(*activation)] = outcome

    def _numbered(self, source: str, target: str, channel: int) -> _Numbered:
        return self._topology.hop_of[source, target], self._topology.channel_of[channel]

    def _duties_in(self, slot: Slot) -> _Duties:
        network = self._topology.network
        duties = _Duties({}, [], {self._numbered(*each): at for at, each in enumerate(slot)})
        taken: Counter[object] = Counter()
        for a, b, channel in slot:
            link = network.links[a, b]
            groups = list(zip((a, b), link.radios.get(channel, (None, None)), strict=True))
            needs: dict[object, int] = {
                (node, name): next(r.count for r in network.radios_at(node) if r.name == name)
                for node, name in groups
            }
            needs[self._topology.hop_of[a, b]] = link.max_channels
            if any(taken[need] >= most for need, most in needs.items()):
                duties.refused.append((a, b, channel))
                continue
            taken.update(needs.keys())
            for group, sends_to in zip(groups, ([b], []), strict=True):
                duties.sends.setdefault(group, {}).setdefault(channel, []).extend(sends_to)
        return duties


class _Agenda:
    """Which of some alike radios takes each duty, worked out far enough ahead to retune in time.

    A channel stays on the radio that has it. Any other takes the radio that has been idle longest:
    an unused one first, and among equals the one on the lowest channel.
    """

    def __init__(
        self, duties: list[_Duties], group: _Group, radios: list[Radio], node: Node
    ) -> None:
        self._duties, self._group = duties, group
        self._uses: dict[Radio, deque[_Use]] = {radio: deque() for radio in radios}
        self._planned = self._last_retune = node.slot
        self._unused = [radio for radio in reversed(radios) if radio.channel is None]
        self._on = {radio.channel: radio for radio in radios if radio.channel is not None}
        self._idle_from = dict.fromkeys(self._on, node.slot)
        """Both are by channel, as it will be in the slot `_planned`."""

    def next_uses(self, now: int) -> list[tuple[Radio, _Use]]:
        """For each radio that is needed now, or that must retune for its next use."""
        found = []
        if self._planned == now:
            self._plan_slot()
        for radio, uses in self._uses.items():
            # After a whole frame with no retune, there will never be one.
            while not uses and self._planned <= self._last_retune + len(self._duties):
                self._plan_slot()
            if uses:
                found.append((radio, uses.popleft() if uses[0].slot == now else uses[0]))
        return found

    def _plan_slot(self) -> None:
        slot, on, idle_from = self._planned, self._on, self._idle_from
        self._planned += 1
        if not (wanted := self._duties[slot % len(self._duties)].sends.get(self._group)):
            return
        for channel in wanted:
            if channel in on:
                idle_from[channel] = slot + 1
        for channel in sorted(wanted):
            if channel not in on:
                on[channel], self._last_retune = self._longest_idle(), slot
                idle_from[channel] = slot + 1
            self._uses[on[channel]].append(_Use(slot, channel, wanted[channel]))

    def _longest_idle(self) -> Radio:
        if self._unused:
            return self._unused.pop()
        _, channel = min(zip(self._idle_from.values(), self._idle_from, strict=True))
        del self._idle_from[channel]
        return self._on.pop(channel)
