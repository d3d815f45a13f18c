"""Nodes and their radios: all that a protocol may see and do."""

import math
from collections.abc import Generator
from operator import index
from random import Random
from typing import Any, Protocol

import simpy

from meshsim.model import network
from meshsim.model.plan import Plan
from meshsim.radio.retuning import UNTUNED, switching_delay
from meshsim.sim.medium import Announcement, Request, Transceiver
from meshsim.sim.requests import OUTCOMES
from meshsim.sim.world import Wait, World

Steps = Generator[simpy.Event, Any, None]

MOST_WAITS = 10_000
"""Of one node at one time. With more, it is taken never to let the slot pass."""
NEVER_WAITS = "never waits: write yield node.wait()"


class MisuseError(Exception):
    """A protocol asked for the impossible. The message goes on from the protocol's name."""


class NodeProtocol(Protocol):
    """Decides what a node's radios do. One object serves all nodes, with a process for each."""

    def run(self, node: "Node") -> Steps: ...


class Radio:
    """One of a node's radios. It listens on the channel that it is tuned to."""

    __slots__ = ("_delay", "_medium", "_node", "_per_step", "_state", "channels", "name")

    def __init__(self, node: "Node", state: Transceiver, kind: network.Radio) -> None:
        self._node, self._medium, self._state = node, node._medium, state
        listed = self._medium.topology.network.channels
        self.name = kind.name
        """Its name in the scenario, if it has one."""
        self.channels = tuple(c for c in listed if c in (kind.channels or listed))
        """Those that it can be tuned to."""
        self._delay = kind.switch_delay
        self._per_step = self._medium.topology.network.switch_delay_per_step

    @property
    def channel(self) -> int | None:
        """Where it is, or is on its way to. None until it is first tuned."""
        at = self._state.channel
        return None if at == UNTUNED else self._medium.topology.channels[at]

    @property
    def deaf_for(self) -> float:
        """The slots until its retune ends."""
        return self._state.wait(self._medium.slot)

    @property
    def outcome(self) -> str | None:
        """What came of its last request."""
        return None if self._state.outcome is None else OUTCOMES[self._state.outcome]

    @property
    def received(self) -> int:
        """The number of slots so far in which it answered a request that was sent."""
        return self._state.received

    def reaches(self, neighbour: str, channel: int) -> bool:
        """Whether the link has a rate on that channel, and uses this radio or one like it."""
        topology, hop = self._medium.topology, self._node._hop(neighbour)
        groups = channel in self.channels and topology.groups_on(hop, topology.channel_of[channel])
        return bool(groups and groups[0] == self._state.group)

    def tune(self, channel: int) -> None:
        """Start a retune now, unless it is there already. Its first tuning is free."""
        state, medium = self._state, self._medium
        if channel not in self.channels:
            raise MisuseError(f"tunes to channel {channel!r}, which the radio lacks")
        old, new = state.channel, medium.topology.channel_of[channel]
        if old != new and old != UNTUNED:
            time = switching_delay(self._delay, self._per_step, old, new)
            medium.retunes.append((state, time - state.wait(medium.slot)))
            state.retune(medium.slot, time)
        state.channel = new

    def send(self, neighbour: str, backoff: int | None = None) -> None:
        """Ask to send in the next slot, in mini-slot `backoff` or else in a random one."""
        medium = self._medium
        if backoff is None:
            backoff = int(medium.random.random() * medium.mini_slots)
        elif not 0 <= (backoff := index(backoff)) < medium.mini_slots:
            raise MisuseError(f"gives a backoff of {backoff}, not 0 to {medium.mini_slots - 1}")
        medium.intents[self._state] = Request(self._state, self._node._hop(neighbour), backoff)

    def announce(self, message: object) -> None:
        """Say something to all neighbours in the next slot, in the place of any request."""
        self._medium.intents[self._state] = Announcement(message)


class Node:
    """A node sees nothing of any other but what it hears."""

    def __init__(self, world: World, number: int) -> None:
        topology = world.medium.topology
        self._world, self._number, self._waits = world, number, world.waits[number]
        self._medium = world.medium
        self._hops = {world.names[other]: hop for other, hop in topology.radio_links[number]}
        self._loaded = [(other, hop) for other, hop in self._hops.items() if world.worth[hop]]
        self.id = world.names[number]
        self.neighbours = tuple(self._hops)
        """Those with a radio link to it."""
        kinds = topology.network.radio_numbering.entries
        self.radios = tuple(
            Radio(self, state, kinds[state.group]) for state in world.medium.radios_at[number]
        )
        own = {channel for radio in self.radios for channel in radio.channels}
        self.channels = tuple(channel for channel in topology.network.channels if channel in own)
        self.longest_retune = topology.network.longest_retune
        """In slots, for any radio of the network: a guard time that all can agree on."""
        self.env = world.env
        self.random = Random(f"{self.id} {world.seed}")

    @property
    def slot(self) -> int:
        """The number of the next slot."""
        return self._medium.slot

    @property
    def plan(self) -> Plan:
        return self._world.plan

    def backlog(self, neighbour: str) -> int:
        """The packets that wait for that hop."""
        packets: int = self._world.backlog[self._hop(neighbour)]
        return packets

    def capacity(self, neighbour: str, channel: int) -> float:
        """The packets that cross that hop in a slot, net of loss and overhead."""
        topology = self._medium.topology
        at = topology.channel_of.get(channel)
        return 0.0 if at is None else float(topology.capacity[self._hop(neighbour), at])

    def ready(self, patience: float) -> list[str]:
        """The neighbours with a slot's worth waiting, or with any for `patience` slots.

        A slot that is won for one packet wastes the rest of it. The longest wait comes first.
        """
        urgency = self._world.urgency
        found = [neighbour for neighbour, hop in self._loaded if urgency[hop] >= patience]
        if len(found) > 1:
            found.sort(key=lambda neighbour: self._world.waiting_since[self._hops[neighbour]])
        return found

    def wait(self, slots: float = 1, *, or_ready: float | None = None) -> simpy.Event:
        """Fires once so many slots have been played, with each (sender, message) heard meanwhile.

        With `or_ready`, it fires after any earlier slot if `ready` then has a neighbour, at that
        patience. A node that sleeps so costs the simulation next to nothing.
        """
        if slots != 1 and not 0 < slots < math.inf:
            if slots:
                raise MisuseError(f"waits for {slots} slots")
            return self.env.timeout(0, [])
        now, waits = self._medium.slot, self._waits
        if len(waits) > MOST_WAITS and waits[-MOST_WAITS].began == now:
            raise MisuseError(NEVER_WAITS)
        wait, end = Wait(self.env, waits, now), now + math.ceil(slots)
        if or_ready is None:
            self._world.due[end].append(wait)
        else:
            self._world.sleep(self._number, wait, end, or_ready)
        return wait

    def _hop(self, neighbour: str) -> int:
        try:
            return self._hops[neighbour]
        except (KeyError, TypeError):
            raise MisuseError(f"names {neighbour!r}, which is not its neighbour") from None
