"""The three constraints on a slot, read straight from their definitions.

Nothing here is shared with the planner or with the nodes' negotiation, so that a bug in either
cannot hide behind the same bug in its check.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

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


class _Footprint(NamedTuple):
    """An activation in the form that is quickest to check. Bitsets have a bit for each node."""

    sender: int
    receiver: int
    channel: int
    ends: int
    silenced: int
    """The nodes that no other activation on its channel may touch."""
    limited: bool


class Monitor:
    """Holds slots against constraints (1), (2) and (4)."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._index = {node: index for index, node in enumerate(network.nodes)}
        self._radios = [node.radios for node in network.nodes.values()]
        self._footprints: dict[Activation, _Footprint] = {}

    def breaches(self, slot: Slot) -> tuple[Breach, ...]:
        """Everything that makes `slot` infeasible."""
        if self._is_feasible(slot):
            return ()
        checks = (link_breaches, radio_breaches, interference_breaches)
        return tuple(breach for check in checks for breach in check(self._network, slot))

    def _is_feasible(self, slot: Slot) -> bool:
        """The same three constraints, without the work of saying what breaks them."""
        known, free = self._footprints, self._radios.copy()
        silent, any_limited = [0] * len(self._network.channels), False
        for activation in slot:
            footprint = known.get(activation) or self._footprint(activation)
            sender, receiver, channel, ends, silenced, limited = footprint
            if silent[channel] & ends or not free[sender] or not free[receiver]:
                return False
            silent[channel] |= silenced
            free[sender] -= 1
            free[receiver] -= 1
            any_limited |= limited
        return not (any_limited and any(link_breaches(self._network, slot)))

    def _footprint(self, activation: Activation) -> _Footprint:
        network, index, (a, b, channel) = self._network, self._index, activation
        near, link = {a, b}, network.links[a, b]
        if network.interference_model == "protocol":
            near.update(network.neighbours[a], network.neighbours[b])
        self._footprints[activation] = _Footprint(
            sender=index[a],
            receiver=index[b],
            channel=network.channels.index(channel),
            ends=1 << index[a] | 1 << index[b],
            silenced=sum(1 << index[node] for node in near),
            limited=link.max_channels < len(link.capacity),
        )
        return self._footprints[activation]

    def violations(self, frame: Frame) -> Iterator[Violation]:
        """Every breach in a frame, with slots numbered as in its file."""
        number = frame.first_slot
        for slot, repeat in frame.runs:
            for breach in self.breaches(slot):
                yield breach.at(number, repeat)
            number += repeat
