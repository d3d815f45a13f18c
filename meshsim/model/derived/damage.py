"""A scenario with some of its parts down."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from meshsim.model.common.reach import reached
from meshsim.model.network import Hop, Network
from meshsim.model.plan import Activation, Frame
from meshsim.model.scenario import Scenario

Part = tuple[str, ...]
"""One node, or a pair: both directions of its radio link and of its wire."""


class Damaged(NamedTuple):
    scenario: Scenario
    """With only the demands that still have a path, which may be none."""
    kept: tuple[int, ...]
    """Their indices in the intact scenario."""
    cut_off: tuple[int, ...]

    def only(self, kept: Sequence[int]) -> "Damaged":
        demands = dict(zip(self.kept, self.scenario.demands, strict=True))
        scenario = replace(self.scenario, demands=tuple(demands[q] for q in kept))
        return self._replace(scenario=scenario, kept=tuple(kept))

    def served_over(self, hops: Collection[Hop]) -> "Damaged":
        """Without the demands that these hops give no path, which would hold λ at 0 for all."""
        ends, demands = self.scenario.ends, dict(zip(self.kept, self.scenario.demands, strict=True))
        reach = {end: reached(hops, ends(end)) for end in {d.source for d in demands.values()}}
        lost = [q for q, d in demands.items() if reach[d.source].isdisjoint(ends(d.target))]
        return self.only(sorted(demands.keys() - lost))._replace(cut_off=(*self.cut_off, *lost))


def damaged(scenario: Scenario, parts: Iterable[Part]) -> Damaged:
    """The ends of a failed link still hear each other, so it stays, with no capacity."""
    network, down = scenario.network, {frozenset(part) for part in parts}

    def is_up(hop: Hop) -> bool:
        return down.isdisjoint(map(frozenset, (hop, hop[:1], hop[1:])))

    failed = {node for part in down if len(part) == 1 for node in part}
    network = replace(
        network,
        nodes={
            name: replace(node, gateway=False, uplink=None) if name in failed else node
            for name, node in network.nodes.items()
        },
        links={
            hop: link if is_up(hop) else replace(link, capacity={})
            for hop, link in network.links.items()
        },
        wires={hop: wire for hop, wire in network.wires.items() if is_up(hop)},
    )
    left = replace(scenario, network=network, events=())
    return Damaged(left, tuple(range(len(left.demands))), ()).served_over(network.usable_hops)


def surviving(frame: Frame, network: Network) -> Frame:
    """A frame without the activations that a damaged network cannot have."""

    def works(each: Activation) -> bool:
        return each.channel in network.links[each.source, each.target].capacity

    return Frame(tuple((tuple(filter(works, slot)), times) for slot, times in frame.runs))
