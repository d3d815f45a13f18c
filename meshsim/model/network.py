"""The mesh itself: nodes, radio links, wires, and who hears whom."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from meshsim.model.arrays import Ints

Hop = tuple[str, str]
"""One direction between two neighbours: (from, to)."""

InterferenceModel = Literal["protocol", "primary"]


@dataclass(frozen=True)
class Node:
    """A site. Its position is either `x`, `y` in metres or `lat`, `lon` in degrees."""

    id: str
    radios: int
    gateway: bool = False
    switch_delay: float = 0.0
    """In slots."""
    label: str | None = None
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None


@dataclass(frozen=True)
class Link:
    """One direction of a radio link."""

    capacity: Mapping[int, float]
    """Mbit/s on each channel that the link can use."""
    max_channels: int
    loss: float = 0.0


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

    def label(self, name: str) -> str:
        """What people call a node; any other name, such as `any-gateway`, stays as it is."""
        return (self.nodes[name].label or name) if name in self.nodes else name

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
        return tuning + max(node.switch_delay for node in self.nodes.values())

    @cached_property
    def hops(self) -> tuple[Hop, ...]:
        """Every direction that can carry data, by radio, by wire or both."""
        return tuple({**self.links, **self.wires})

    @cached_property
    def numbering(self) -> Numbering:
        node_of = {name: node for node, name in enumerate(self.nodes)}
        tail, head = (np.array([node_of[hop[end]] for hop in self.hops]) for end in (0, 1))
        return Numbering(node_of, {hop: at for at, hop in enumerate(self.hops)}, tail, head)

    @cached_property
    def neighbours(self) -> Mapping[str, tuple[str, ...]]:
        """Whom each node hears, over a radio link or an interference link."""
        heard: dict[str, dict[str, None]] = {node: {} for node in self.nodes}
        for a, b in (*self.links, *self.interference):
            heard[a][b] = heard[b][a] = None
        return {node: tuple(others) for node, others in heard.items()}

    @cached_property
    def islands(self) -> Mapping[str, str]:
        """For each node, the first node of the part of the network that it can reach."""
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
