"""The single changes that could be made to a network."""

from collections import defaultdict
from collections.abc import Collection, Iterator

import numpy as np

from meshsim.files.scenario.editing import Data, next_channel
from meshsim.files.scenario.reader import build_scenario
from meshsim.files.text.document import Document
from meshsim.model import topology
from meshsim.model.errors import InputError
from meshsim.model.network import Hop, Network, pairs_of
from meshsim.model.scenario import ANY_GATEWAY, Scenario
from meshsim.model.warnings import ignoring_warnings
from meshsim.model.whatif import NetworkChange

_MOST_NEW_LINKS = 2000


def candidates(
    data: Data, scenario: Scenario, kinds: Collection[str]
) -> tuple[list[NetworkChange], list[str]]:
    """Those of these kinds, and a note on any that are left out."""
    network = scenario.network
    notes: list[str] = []
    found = [*_radios(network), *_link_rates(network)]
    if network.links:
        words = f"one more channel ({next_channel(network)})"
        found.append(NetworkChange(kind="channel", at=(), text=words))
    if any(ANY_GATEWAY in (demand.source, demand.target) for demand in scenario.demands):
        found += [
            NetworkChange(kind="gateway", at=(name,), text=f"a gateway at {network.label(name)}")
            for name, node in network.nodes.items()
            if not node.gateway
        ]
    if "link" in kinds:
        pairs = (
            _within_budget(data, network, notes) if network.propagation else network.interference
        )
        found += [
            NetworkChange(kind="link", at=pair, text=f"a new link {_named(network, pair)}")
            for pair in pairs
        ]
    return [each for each in found if each.kind in kinds], notes


def _radios(network: Network) -> Iterator[NetworkChange]:
    """One more of a plain count; or, for each link of a shared named radio, one of its own."""
    served: defaultdict[tuple[str, str | None], dict[str, None]] = defaultdict(dict)
    for (a, b), link in network.links.items():
        for channel in link.capacity:
            served[a, link.radios[channel][0] if link.radios else None][b] = None
    for (node, name), neighbours in served.items():
        label = network.label(node)
        if name is None:
            yield NetworkChange(kind="radio", at=(node,), text=f"one more radio at {label}")
        elif len(neighbours) > 1:
            for other in neighbours:
                words = (
                    f"a radio at {label} that takes the link to {network.label(other)} from {name}"
                )
                yield NetworkChange(kind="radio", at=(node,), text=words, takes_over=(name, other))


def _link_rates(network: Network) -> Iterator[NetworkChange]:
    for pair in reversed(pairs_of(network.usable_hops)):
        both = " (wire and radio)" * (pair in network.wires and pair in network.links)
        words = f"{_named(network, pair)}{both} at twice its rate"
        yield NetworkChange(kind="link-rate", at=pair, text=words)
    for name in network.gateways:
        if network.nodes[name].uplink:
            words = f"the uplink at {network.label(name)} at twice its rate"
            yield NetworkChange(kind="link-rate", at=(name,), text=words)


def _within_budget(data: Data, network: Network, notes: list[str]) -> list[Hop]:
    """Under SINR: the unlinked pairs that would have a rate both ways, with today's radios."""
    if not data.get("links") and "topology" not in data:
        return []  # every such pair is a link already
    names, points = list(network.nodes), topology.positions(list(network.nodes.values()))
    first, second = np.triu_indices(len(names), 1)
    nearest = np.argsort(np.linalg.norm(points[first] - points[second], axis=1), kind="stable")
    closest = nearest[: _MOST_NEW_LINKS + len(network.links) // 2]
    if len(closest) < len(nearest):
        notes.append(
            f"New links were tried only among the {len(closest):,} closest pairs of nodes."
        )
    pairs = [(names[first[at]], names[second[at]]) for at in closest]
    pairs = [pair for pair in pairs if pair not in network.links]
    try:
        with ignoring_warnings():
            trial = data | {"links": [*data.get("links", ()), *map(list, pairs)]}
            links = build_scenario(Document("scenario", trial)).network.links
    except InputError:
        return pairs  # each is then judged by itself
    return [(a, b) for a, b in pairs if links[a, b].capacity and links[b, a].capacity]


def _named(network: Network, pair: tuple[str, ...]) -> str:
    return "–".join(map(network.label, pair))
