"""The mesh itself: nodes, radio links, wires, and who hears whom."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from meshsim.model.common.arrays import Floats, Ints
from meshsim.model.common.reach import strong_components
from meshsim.model.physics.equipment import Budget, Equipment, Propagation, RateStep

Hop = tuple[str, str]
"""One direction between two neighbours: (from, to)."""


def pairs_of(hops: Iterable[Hop]) -> list[Hop]:
    """Each pair of nodes once, in the direction that is listed first."""
    return list({frozenset(hop): hop for hop in reversed(list(hops))}.values())[::-1]


InterferenceModel = Literal["protocol", "primary", "sinr"]


@dataclass(frozen=True)
class Radio:
    """`count` alike radios at a node: one entry of its `radios`, or all of a plain count."""

    name: str | None
    count: int
    switch_delay: float
    """In slots."""
    channels: tuple[int, ...] | None = None
    """Those that it can be tuned to, if not all."""
    equipment: Equipment | None = None


@dataclass(frozen=True)
class Node:
    """A site. Its position is either `x`, `y` in metres or `lat`, `lon` in degrees."""

    id: str
    radios: int
    """How many it has in all."""
    gateway: bool = False
    switch_delay: float = 0.0
    """In slots."""
    label: str | None = None
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None
    height: float = 0.0
    """In metres."""
    named_radios: tuple[Radio, ...] = ()
    uplink: float | None = None
    """A gateway's Mbit/s to the outside, each way. None is no limit."""
    subscribers: int | None = None
    leaf_of: str | None = None
    """On a node that `model.uplinks` adds: the gateway whose outside it stands for."""


@dataclass(frozen=True)
class Link:
    """One direction of a radio link."""

    capacity: Mapping[int, float]
    """Mbit/s on each channel that the link can use."""
    max_channels: int
    loss: float = 0.0
    radios: Mapping[int, tuple[str | None, str | None]] = field(default_factory=dict)
    """If an end has named radios: for each channel that both ends have, the sender's and the
    receiver's. An end with a plain count has None."""
    budgets: Mapping[int, Budget] = field(default_factory=dict)
    """Under SINR, for each channel that both ends have, even one too weak to be in `capacity`."""
    ladders: Mapping[int, tuple[RateStep, ...]] = field(default_factory=dict)
    """Under SINR, for each channel in `capacity`: the rates that it falls back on, to its own."""


@dataclass(frozen=True)
class Wire:
    """One direction of a wired link, which takes no radio, channel or slot."""

    capacity: float
    """Mbit/s."""
    loss: float = 0.0


class Numbering(NamedTuple):
    """Nodes and hops by their places in `Network.nodes` and `Network.hops`, for array work."""

    node_of: Mapping[str, int]
    hop_of: Mapping[Hop, int]
    tail: Ints
    """For each hop, the node that sends."""
    head: Ints


class RadioNumbering(NamedTuple):
    """Every `Radio`, node after node. With no named ones, they are numbered as the nodes are."""

    entries: tuple[Radio, ...]
    node: Ints
    """For each, as are `number` and `delay`."""
    number: Ints
    delay: Floats
    at: Ints
    """Hops × channels × 2: the sender's and the receiver's radio, or else their nodes' first.

    With no named radios the middle axis has length 1, since the channel makes no difference.
    """


@dataclass(frozen=True)
class Network:
    """A mesh. `links` and `wires` hold both directions of every pair."""

    channels: tuple[int, ...]
    nodes: Mapping[str, Node]
    links: Mapping[Hop, Link]
    wires: Mapping[Hop, Wire]
    interference: tuple[Hop, ...]
    interference_model: InterferenceModel
    slot: float
    """The length of a slot, in seconds."""
    slot_overhead: float = 0.0
    """The part at the start of each slot in which no data crosses a radio link."""
    switch_delay_per_step: float = 0.0
    """The slots that a retune adds for each place that it moves along `channels`."""
    equipment: Equipment | None = None
    """That of the nodes with a plain count. Under SINR, this and `propagation` are set."""
    propagation: Propagation | None = None
    synchronised: bool = True
    """Whether all radios share the slots. If not, only those of a cell do: see `model.cells`."""

    def label(self, name: str) -> str:
        """What people call a node; any other name, such as `any-gateway`, stays as it is."""
        return (self.nodes[name].label or name) if name in self.nodes else name

    def uplink_on(self, hop: Hop) -> str | None:
        """The gateway, if the hop is its uplink."""
        return self.nodes[hop[0]].leaf_of or self.nodes[hop[1]].leaf_of

    @cached_property
    def gateways(self) -> tuple[str, ...]:
        return tuple(node.id for node in self.nodes.values() if node.gateway)

    @cached_property
    def has_switch_delay(self) -> bool:
        return self.longest_retune > 0

    @cached_property
    def longest_retune(self) -> float:
        """In slots."""
        tuning = self.switch_delay_per_step * (len(self.channels) - 1)
        return tuning + float(self.radio_numbering.delay.max())

    @cached_property
    def hops(self) -> tuple[Hop, ...]:
        """Every direction that can carry data, by radio, by wire or both."""
        return tuple({**self.links, **self.wires})

    @cached_property
    def usable_hops(self) -> tuple[Hop, ...]:
        """`hops`, less the radio links that have no usable channel and no wire beside them."""
        return tuple(hop for hop in self.hops if hop in self.wires or self.links[hop].capacity)

    @cached_property
    def numbering(self) -> Numbering:
        node_of = {name: node for node, name in enumerate(self.nodes)}
        tail, head = (np.array([node_of[hop[end]] for hop in self.hops]) for end in (0, 1))
        return Numbering(node_of, {hop: at for at, hop in enumerate(self.hops)}, tail, head)

    def radios_at(self, name: str) -> tuple[Radio, ...]:
        node = self.nodes[name]
        return node.named_radios or (
            Radio(None, node.radios, node.switch_delay, None, self.equipment),
        )

    @cached_property
    def has_named_radios(self) -> bool:
        return any(node.named_radios for node in self.nodes.values())

    @cached_property
    def radio_numbering(self) -> RadioNumbering:
        node_of, hop_of, tail, head = self.numbering
        radios = [(name, radio) for name in self.nodes for radio in self.radios_at(name)]
        number_of = {(name, radio.name): at for at, (name, radio) in enumerate(radios)}
        node = np.array([node_of[name] for name, _ in radios])
        first = np.searchsorted(node, np.column_stack([tail, head]))
        at = np.repeat(first[:, None], len(self.channels) if self.has_named_radios else 1, axis=1)
        for (a, b), link in self.links.items():
            for channel, (sender, receiver) in link.radios.items():
                ends = number_of[a, sender], number_of[b, receiver]
                at[hop_of[a, b], self.channels.index(channel)] = ends
        entries = tuple(radio for _, radio in radios)
        number = np.array([radio.count for radio in entries])
        delay = np.array([radio.switch_delay for radio in entries], dtype=float)
        return RadioNumbering(entries, node, number, delay, at)

    @cached_property
    def neighbours(self) -> Mapping[str, tuple[str, ...]]:
        """Whom each node hears, over a radio link or an interference link."""
        heard: dict[str, dict[str, None]] = {node: {} for node in self.nodes}
        for a, b in (*self.links, *self.interference):
            heard[a][b] = heard[b][a] = None
        return {node: tuple(others) for node, others in heard.items()}

    @cached_property
    def islands(self) -> Mapping[str, str]:
        """For each node, the first node of the part of the network that it can reach, and back."""
        if len(self.usable_hops) < len(self.hops):
            return strong_components(self.nodes, self.usable_hops)
        adjacent: dict[str, list[str]] = {node: [] for node in self.nodes}
        for a, b in self.hops:
            adjacent[a].append(b)
        island: dict[str, str] = {}
        for first in self.nodes:
            reached = [first]
            while reached:
                node = reached.pop()
                if node not in island:
                    island[node] = first
                    reached += adjacent[node]
        return island
