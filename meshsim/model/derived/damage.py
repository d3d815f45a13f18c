"""A scenario with some of its parts down."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from meshsim.model.common.reach import reached
from meshsim.model.network import Hop, Network
from meshsim.model.plan import Frame
from meshsim.model.scenario import Scenario

Part = tuple[str, ...]
"""One node, or a pair: both directions of its radio link and of its wire."""


class Damaged(NamedTuple):
    scenario: Scenario
    """With only the demands that still have a path, which may be none."""
    kept: tuple[int, ...]
    """Their indices in the intact scenario."""
    cut_off: tuple[int, ...]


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
    sources = dict.fromkeys(demand.source for demand in scenario.demands)
    reach = {end: reached(network.usable_hops, {*left.ends(end)} - failed) for end in sources}
    served = [
        any(end in reach[each.source] for end in left.ends(each.target)) for each in left.demands
    ]
    kept = tuple(q for q, has_path in enumerate(served) if has_path)
    cut_off = tuple(q for q, has_path in enumerate(served) if not has_path)
    return Damaged(replace(left, demands=tuple(left.demands[q] for q in kept)), kept, cut_off)


def surviving(frame: Frame, network: Network) -> Frame:
    """A frame without the activations that a damaged network cannot have."""
    return Frame(
        tuple(
            (
                tuple(each for each in slot if each.channel in network.links[each[:2]].capacity),
                times,
            )
            for slot, times in frame.runs
        )
    )
