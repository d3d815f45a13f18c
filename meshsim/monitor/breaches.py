"""Why a slot is infeasible: a breach, and those of constraints (1), (2) and (4)."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import NamedTuple

from meshsim.model.common.prose import count, listing, slot_span
from meshsim.model.network import Network
from meshsim.model.plan import Activation, Slot
from meshsim.model.results.findings import Constraint, Interferer, Violation

Offsets = Mapping[Activation, int]
"""For a slot that hops: the channel offsets by which its author knows the activations."""


class Breach(NamedTuple):
    """One way in which a slot is infeasible, wherever in a frame that slot stands."""

    constraint: Constraint
    activations: Slot
    """The culprits. Under `sinr`, only the one that is drowned."""
    nodes: tuple[str, ...]
    channel: int | None
    cause: str
    radio: str | None = None
    sinr_db: float | None = None
    threshold_db: float | None = None
    interferers: tuple[Interferer, ...] | None = None

    def at(self, slot: int, repeat: int = 1, where: str = "") -> Violation:
        """`where` begins the message, if the slot and the channel should not."""
        if not where:
            where = slot_span(slot, repeat)
            where += "" if self.channel is None else f", channel {self.channel}"
        return Violation(
            slot=slot,
            repeat=repeat,
            constraint=self.constraint,
            message=f"{where}: {self.cause}.",
            channel=self.channel,
            links=tuple(dict.fromkeys((a.source, a.target) for a in self.activations)),
            nodes=self.nodes,
            radio=self.radio,
            sinr_db=self.sinr_db,
            threshold_db=self.threshold_db,
            interferers=self.interferers,
        )


def link_breaches(network: Network, slot: Slot, offsets: Offsets) -> Iterator[Breach]:
    """Constraint (1): one direction of a link uses at most ϱ(e) channels."""
    for hop, used in Counter((source, target) for source, target, _ in slot).items():
        allowed = network.links[hop].max_channels
        if used > allowed:
            culprits = tuple(a for a in slot if a[:2] == hop)
            kind = "channel offsets" if offsets else "channels"
            channels = listing(offsets.get(a, a.channel) for a in culprits)
            cause = f"{culprits[0]} uses {kind} {channels} at once, but max_channels is {allowed}"
            yield Breach("link-channel", culprits, hop, None, cause)


def radio_breaches(network: Network, slot: Slot, offsets: Offsets) -> Iterator[Breach]:
    """Constraint (2): a node takes part in at most κ(v) activations, a named radio in `count`."""
    users: defaultdict[tuple[str, str | None], list[Activation]] = defaultdict(list)
    for a in slot:
        sender, receiver = network.links[a.source, a.target].radios.get(a.channel, (None, None))
        users[a.source, sender].append(a)
        users[a.target, receiver].append(a)
    for (node, name), culprits in users.items():
        radios = next(radio.count for radio in network.radios_at(node) if radio.name == name)
        if len(culprits) > radios:
            has = count(radios, "radio") + ("" if name is None else f' named "{name}"')
            kind = "channel offset" if offsets else "channel"
            uses = listing(f"{a} on {kind} {offsets.get(a, a.channel)}" for a in culprits)
            cause = f"{node} has {has} but needs {len(culprits)}, for {uses}"
            yield Breach("node-radio", tuple(culprits), (node,), None, cause, name)


def interference_breaches(network: Network, slot: Slot) -> Iterator[Breach]:
    """Constraint (4): of the activations on a channel, at most one touches a pair of neighbours.

    Under the primary model and under SINR, at most one touches a node.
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
