"""A slot's negotiation: who defers, answers, collides and hears.

Nodes, hops and channels go by their numbers, and times are in slots.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter
from random import Random
from typing import NamedTuple

import numpy as np

from meshsim.model.common.grouping import grouped
from meshsim.radio.conflicts import hearers
from meshsim.radio.retuning import UNTUNED
from meshsim.sim.footprints import Footprint, Footprints
from meshsim.sim.requests import COLLIDED, DEFERRED, RETUNING, SENT, UNANSWERED
from meshsim.sim.topology import Topology


@dataclass(slots=True, eq=False)
class Transceiver:
    """A radio, as the medium knows it."""

    node: int
    group: int
    """Radios that can stand in for one another have one, as in `Network.radio_numbering`."""
    channel: int = UNTUNED
    retuned_at: int = 0
    retune_time: float = 0.0
    deaf_until: int = 0
    """The first slot by whose end it is on its channel."""
    outcome: int | None = None
    """Of its last request."""
    received: int = 0

    def retune(self, slot: int, time: float) -> None:
        self.retuned_at, self.retune_time, self.deaf_until = slot, time, slot + int(time)

    def wait(self, slot: int) -> float:
        """From the start of that slot until it is on its channel."""
        wait = self.retuned_at - slot + self.retune_time
        return wait if wait > 0 else 0.0


@dataclass(slots=True, eq=False)
class Request:
    sender: Transceiver
    hop: int
    mini_slot: int
    outcome: int = SENT
    receiver: Transceiver | None = None


class Announcement(NamedTuple):
    message: object


class Medium:
    """Nodes leave their radios' `intents` for the coming `slot`, and `negotiate` plays them."""

    def __init__(self, topology: Topology, mini_slots: int, sense_dbm: float, seed: int) -> None:
        self.topology, self.mini_slots = topology, mini_slots
        self.random = Random(f"medium {seed}")
        self.slot = 0
        radios = topology.network.radio_numbering
        self.groups = [
            [Transceiver(node, group) for _ in range(number)]
            for group, (node, number) in enumerate(
                zip(radios.node.tolist(), radios.number.tolist(), strict=True)
            )
        ]
        self.radios_at: list[list[Transceiver]] = [[] for _ in topology.node_of]
        for group in self.groups:
            self.radios_at[group[0].node] += group
        self.intents: dict[Transceiver, Request | Announcement] = {}
        self.retunes: list[tuple[Transceiver, float]] = []
        """Those begun since the last slot, and the slots that each adds to its radio's deafness."""
        self.announced = self.heard = 0
        self._footprints = Footprints(topology, sense_dbm)
        self._hearers = list(map(frozenset, hearers(topology.network)))
        self._hop_up, self._node_up = topology.hops.up.data, topology.hops.node_up.data

    def negotiate(self) -> tuple[list[Request], list[tuple[int, int, object]]]:
        """Returns the requests with their outcomes, and each (listener, speaker, message) heard."""
        intents, self.intents = self.intents, {}
        requests = [each for each in intents.values() if type(each) is Request]
        self._contend(requests)
        for request in requests:
            request.sender.outcome = request.outcome
            if request.outcome == SENT and request.receiver:
                request.receiver.received += 1
        heard = self._broadcast(intents) if len(requests) < len(intents) else []
        self.slot += 1
        return requests, heard

    def _contend(self, requests: list[Request]) -> None:
        """Play the mini-slots in order. What goes on the air in one silences those after it."""
        silenced: set[int] = set()
        channels_on: dict[int, int] = {}
        on_air: list[Request] = []
        mini_slot = attrgetter("mini_slot")
        for _, together in groupby(sorted(requests, key=mini_slot), mini_slot):
            answered = [
                (request, footprint)
                for request in together
                if (footprint := self._answered(request, silenced, channels_on))
            ]
            if len(answered) > 1:
                _collide(answered)
            for request, footprint in answered:
                if request.outcome == SENT:
                    if channels_on.get(request.hop, 0) == footprint.max_channels:
                        request.outcome = DEFERRED
                        continue
                    channels_on[request.hop] = channels_on.get(request.hop, 0) + 1
                silenced |= footprint.silences
                on_air.append(request)
        if self._footprints.adds_up:
            self._drown(on_air)

    def _drown(self, on_air: list[Request]) -> None:
        for channel, together in grouped(on_air, lambda request: request.sender.channel).items():
            if len(together) > 1:  # a link with a rate reaches its threshold when it is alone
                for at in self._footprints.drowned(np.array([r.hop for r in together]), channel):
                    together[at].outcome = COLLIDED

    def _answered(
        self, request: Request, quiet: set[int], channels_on: dict[int, int]
    ) -> Footprint | None:
        """Its footprint, if a request gets as far as the air. If not, it is given its outcome."""
        sender, hop = request.sender, request.hop
        if sender.channel == UNTUNED or sender.deaf_until > self.slot:
            request.outcome = RETUNING
            return None
        footprint = self._footprints[hop, sender.channel]
        if not quiet.isdisjoint(footprint.sender) or channels_on.get(hop) == footprint.max_channels:
            request.outcome = DEFERRED
            return None
        if footprint.groups and self._hop_up[hop] and quiet.isdisjoint(footprint.receiver):
            sending, receiving = footprint.groups
            receiver = self.radio_on(self.groups[receiving], sender.channel)
            if sender.group == sending and receiver and receiver.deaf_until <= self.slot:
                request.receiver = receiver
                return footprint
        request.outcome = UNANSWERED
        return None

    def radio_on(self, radios: list[Transceiver], channel: int) -> Transceiver | None:
        """The one that is on the channel soonest."""
        found = None
        for radio in radios:
            if radio.channel == channel and (
                found is None or radio.wait(self.slot) < found.wait(self.slot)
            ):
                found = radio
        return found

    def _broadcast(
        self, intents: dict[Transceiver, Request | Announcement]
    ) -> list[tuple[int, int, object]]:
        """Two announcements in one mini-slot drown each other wherever both are in earshot."""
        together: defaultdict[tuple[int, int], list[tuple[int, object]]] = defaultdict(list)
        for radio, intent in intents.items():
            if type(intent) is Announcement:
                self.announced += 1
                is_tuned = radio.channel != UNTUNED and radio.deaf_until <= self.slot
                if is_tuned and self._node_up[radio.node]:
                    mini_slot = int(self.random.random() * self.mini_slots)
                    together[mini_slot, radio.channel].append((radio.node, intent.message))
        links, heard = self.topology.radio_links, []
        for (_, channel), speakers in together.items():
            drowned = _in_several(self._hearers[speaker] for speaker, _ in speakers)
            for speaker, message in speakers:
                for listener, hop in links[speaker]:
                    if self._hop_up[hop] and listener not in drowned:
                        for radio in self.radios_at[listener]:
                            if radio.channel == channel and radio.deaf_until <= self.slot:
                                heard.append((listener, speaker, message))
                                break
        self.heard += len(heard)
        return heard


def _in_several(sets: Iterable[frozenset[int]]) -> set[int]:
    once: set[int] = set()
    twice: set[int] = set()
    for each in sets:
        twice |= once & each
        once |= each
    return twice


def _collide(together: list[tuple[Request, Footprint]]) -> None:
    """A request collides if another excludes one of its ends."""
    twice = _in_several(footprint.excludes for _, footprint in together)
    for request, footprint in together:
        if footprint.sender[0] in twice or footprint.receiver[0] in twice:
            request.outcome = COLLIDED
