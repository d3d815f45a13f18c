"""The three constraints on a slot, read straight from their definitions.

Nothing here is shared with the planner or with the nodes' negotiation, so that a bug in either
cannot hide behind the same bug in its check.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from meshsim import compiled
from meshsim.compiled import kernel
from meshsim.model.arrays import Ints, integers
from meshsim.model.network import Network
from meshsim.model.plan import Activation, Frame, Slot
from meshsim.model.prose import count, listing
from meshsim.model.result import Constraint, Violation


class Breach(NamedTuple):
    """One way in which a slot is infeasible, wherever in a frame that slot stands."""

    constraint: Constraint
    activations: Slot
    nodes: tuple[str, ...]
    channel: int | None
    cause: str

    def at(self, slot: int, repeat: int = 1) -> Violation:
        where = f"slot {slot}" if repeat == 1 else f"slots {slot} to {slot + repeat - 1}"
        if self.channel is not None:
            where += f", channel {self.channel}"
        return Violation(
            slot=slot,
            repeat=repeat,
            constraint=self.constraint,
            message=f"{where}: {self.cause}.",
            channel=self.channel,
            links=tuple(dict.fromkeys((a.source, a.target) for a in self.activations)),
            nodes=self.nodes,
        )


def link_breaches(network: Network, slot: Slot) -> Iterator[Breach]:
    """Constraint (1): one direction of a link uses at most ϱ(e) channels."""
    for hop, used in Counter((source, target) for source, target, _ in slot).items():
        allowed = network.links[hop].max_channels
        if used > allowed:
            culprits = tuple(a for a in slot if a[:2] == hop)
            channels = listing(a.channel for a in culprits)
            cause = f"{culprits[0]} uses channels {channels} at once, but max_channels is {allowed}"
            yield Breach("link-channel", culprits, hop, None, cause)


def radio_breaches(network: Network, slot: Slot) -> Iterator[Breach]:
    """Constraint (2): a node takes part in at most κ(v) activations."""
    for node, needed in Counter(node for a in slot for node in a[:2]).items():
        radios = network.nodes[node].radios
        if needed > radios:
            culprits = tuple(a for a in slot if node in a[:2])
            uses = listing(f"{a} on channel {a.channel}" for a in culprits)
            cause = f"{node} has {count(radios, 'radio')} but needs {needed}, for {uses}"
            yield Breach("node-radio", culprits, (node,), None, cause)


def interference_breaches(network: Network, slot: Slot) -> Iterator[Breach]:
    """Constraint (4): of the activations on a channel, at most one touches a pair of neighbours.

    Under the primary model, at most one touches a node.
    """
    touching: defaultdict[tuple[str, int], list[Activation]] = defaultdict(list)
    for a in slot:
        touching[a.source, a.channel].append(a)
        touching[a.target, a.channel].append(a)
    clashes: dict[frozenset[Activation], Breach] = {}

    def clash(one: Activation, other: Activation, nodes: tuple[str, ...], why: str) -> None:
        cause = f"{one} and {other} interfere, because {why}"
        breach = Breach("interference", (one, other), nodes, one.channel, cause)
        clashes.setdefault(frozenset((one, other)), breach)

    for (node, _), here in touching.items():
        for one, other in combinations(here, 2):
            clash(one, other, (node,), f"both use {node}")
    if network.interference_model == "protocol":
        for (node, channel), here in touching.items():
            for neighbour in network.neighbours[node]:
                linked = (node, neighbour) in network.links
                why = "are neighbours" if linked else "disturb each other"
                for other in touching.get((neighbour, channel), ()):
                    for one in here:
                        if one != other:
                            clash(one, other, (node, neighbour), f"{node} and {neighbour} {why}")
    yield from clashes.values()


class Rules(NamedTuple):
    """The three constraints as arrays, with hops and nodes numbered as in `Network.numbering`."""

    ends: Ints
    """Hops × 2."""
    max_channels: Ints
    radios: Ints
    near_starts: Ints
    near: Ints
    """Node after node, those that no other activation on its channel may touch."""
    channels_used: Ints
    """For each hop. Zero between checks, as is `radios_used` for each node."""
    radios_used: Ints
    silenced_in: Ints
    """Nodes × channels: the last check in which an activation ruled the node out."""
    checks: Ints
    """One number: how many there have been."""


def _rules(network: Network) -> Rules:
    node_of, hop_of, tail, head = network.numbering
    near = [[node] for node in network.nodes]
    if network.interference_model == "protocol":
        near = [[node, *network.neighbours[node]] for node in network.nodes]
    limits = [network.links[hop].max_channels if hop in network.links else 0 for hop in hop_of]
    return Rules(
        ends=np.column_stack([tail, head]),
        max_channels=np.array(limits, dtype=np.intp),
        radios=np.array([node.radios for node in network.nodes.values()], dtype=np.intp),
        near_starts=np.cumsum([0] + [len(nodes) for nodes in near]),
        near=np.array([node_of[node] for nodes in near for node in nodes], dtype=np.intp),
        channels_used=integers(len(hop_of)),
        radios_used=integers(len(node_of)),
        silenced_in=integers((len(node_of), len(network.channels))),
        checks=integers(1),
    )


@kernel
def is_feasible(rules: Rules, hops: Ints, channels: Ints, rows: tuple[int, int]) -> bool:
    """Whether the activations in a range of rows meet the constraints, without saying why not."""
    rules.checks[0] += 1
    check, broken = rules.checks[0], 0
    for row in range(rows[0], rows[1]):
        hop, channel = hops[row], channels[row]
        ends = rules.ends[hop, 0], rules.ends[hop, 1]
        rules.channels_used[hop] += 1
        broken += rules.channels_used[hop] > rules.max_channels[hop]  # (1)
        for node in ends:
            rules.radios_used[node] += 1
            broken += rules.radios_used[node] > rules.radios[node]  # (2)
            broken += rules.silenced_in[node, channel] == check  # (4)
        for node in ends:
            for at in range(rules.near_starts[node], rules.near_starts[node + 1]):
                rules.silenced_in[rules.near[at], channel] = check
    for row in range(rows[0], rows[1]):
        hop = hops[row]
        rules.channels_used[hop] = 0
        rules.radios_used[rules.ends[hop, 0]] = rules.radios_used[rules.ends[hop, 1]] = 0
    return broken == 0


class Monitor:
    """Holds slots against constraints (1), (2) and (4)."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._channel_of = {channel: at for at, channel in enumerate(network.channels)}
        self.rules = _rules(network)

    def breaches(self, slot: Slot) -> tuple[Breach, ...]:
        """Everything that makes `slot` infeasible."""
        rules, hop_of = self.rules, self._network.numbering.hop_of
        hops = np.array([hop_of[a, b] for a, b, _ in slot], dtype=np.intp)
        channels = np.array([self._channel_of[channel] for _, _, channel in slot], dtype=np.intp)
        steps = len(slot) * (12 + 2 * len(rules.near) / len(rules.radios))
        if compiled.call(steps, is_feasible, rules, hops, channels, (0, len(slot))):
            return ()
        checks = (link_breaches, radio_breaches, interference_breaches)
        return tuple(breach for check in checks for breach in check(self._network, slot))

    def violations(self, frame: Frame) -> Iterator[Violation]:
        """Every breach in a frame, with slots numbered as in its file."""
        number = frame.first_slot
        for slot, repeat in frame.runs:
            for breach in self.breaches(slot):
                yield breach.at(number, repeat)
            number += repeat
