"""The load on each linked pair, and how full that makes it."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from meshsim.model.network import Hop, Network
from meshsim.model.plan import planned_loads
from meshsim.model.results.result import Result, counted, tidy

FULL_MEANS = (
    "How full a radio link is: its load, both ways together, over what it could carry on its best "
    "channel full time. Above 100% it uses several channels at once; links that share a radio "
    "or a channel cannot all reach 100%. A wire goes by its busier direction."
)


class Level(NamedTuple):
    """A step of the scale by which every map colours links."""

    up_to: float
    name: str
    colour: str


# Darker is fuller, so that the order holds in grey and for colour-blind readers.
LEVELS = (
    Level(0.0, "idle", "#c9cfd7"),
    Level(0.25, "up to 25%", "#6bb7e0"),
    Level(0.5, "to 50%", "#2a9d78"),
    Level(0.75, "to 75%", "#c8560a"),
    Level(float("inf"), "over 75%", "#7a0f3c"),
)


class PairLoad(NamedTuple):
    """Two nodes with a radio link, a wire or both. `a` comes first among the network's nodes."""

    a: str
    b: str
    radio: bool
    wire: bool
    forward_mbps: float
    """From `a` to `b`."""
    backward_mbps: float
    full: float
    """From 0, and 1 is 100%: see `FULL_MEANS`."""

    @property
    def pair(self) -> frozenset[str]:
        return frozenset((self.a, self.b))

    @property
    def level(self) -> Level:
        return next(level for level in LEVELS if self.full <= level.up_to)


def linked_pairs(network: Network) -> list[Hop]:
    """Each once, from the end that comes first among the nodes."""
    place = network.numbering.node_of
    return [(a, b) for a, b in network.hops if place[a] < place[b]]


def pair_loads(network: Network, result: Result) -> list[PairLoad]:
    """Each linked pair once, with the Mbit/s that a run counted on it, or else that are planned.

    A frame with a violation promises nothing, so its pairs are idle unless a run played on.
    """
    load: defaultdict[Hop, float] = defaultdict(float)
    if run := counted(result):
        load.update({(e.source, e.target): e.carried_mbps for e in run.links})
    elif result.plan and not result.violations:
        load = planned_loads(result.plan)
    return [
        PairLoad(
            a,
            b,
            radio=(a, b) in network.links,
            wire=(a, b) in network.wires,
            forward_mbps=tidy(load[a, b]),
            backward_mbps=tidy(load[b, a]),
            full=tidy(_full(network, {hop: load[hop] for hop in ((a, b), (b, a))})),
        )
        for a, b in linked_pairs(network)
    ]


def _full(network: Network, load: Mapping[Hop, float]) -> float:
    """The least part f of the time in which the pair could carry its load.

    The two directions take turns on the air, while a wire carries both at once:
    Σ max(0, load − f·wire) / radio ≤ f.
    """
    rates = [
        (mbps, _radio_mbps(network, hop), _wire_mbps(network, hop)) for hop, mbps in load.items()
    ]
    alone = [mbps / (radio + wire) for mbps, radio, wire in rates if radio + wire]
    on_air = [(mbps / radio, wire / radio) for mbps, radio, wire in rates if radio]
    together = sum(airtime for airtime, _ in on_air) / (1 + sum(relief for _, relief in on_air))
    return max([together, *alone])


def _radio_mbps(network: Network, hop: Hop) -> float:
    """On the best channel full time, net of loss and overhead."""
    if (link := network.links.get(hop)) is None:
        return 0.0
    return max(link.capacity.values(), default=0.0) * (1 - link.loss) * (1 - network.slot_overhead)


def _wire_mbps(network: Network, hop: Hop) -> float:
    wire = network.wires.get(hop)
    return wire.capacity * (1 - wire.loss) if wire else 0.0
