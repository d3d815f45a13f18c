"""The single changes that could be made to a network."""

from collections import defaultdict
from collections.abc import Collection, Iterator

import numpy as np

from meshsim.files.scenario.reader import build_scenario
from meshsim.files.text.document import Document
from meshsim.model.common.errors import InputError
from meshsim.model.common.warnings import ignoring_warnings
from meshsim.model.generated import topology
from meshsim.model.network import Hop, Network, pairs_of
from meshsim.model.physics.antenna import is_directional
from meshsim.model.results.whatif import NetworkChange
from meshsim.model.scenario import ANY_GATEWAY, Scenario
from meshsim.study.whatif.editing import Data
from meshsim.study.whatif.new_channels import one_more
from meshsim.study.whatif.radio_candidates import Hardware

_MOST_NEW_LINKS = 2000
_MOST_AIMED_LINKS = 300
"""Fewer, since dishes reach nearly every site, and so few pairs are ruled out unplanned."""


def candidates(
    data: Data, scenario: Scenario, kinds: Collection[str]
) -> tuple[list[NetworkChange], list[str]]:
    """Those of these kinds, and a note on any that are left out."""
    network = scenario.network
    notes: list[str] = []
    hardware = Hardware(data, network) if network.propagation else None
    placed = bool(hardware) and not isinstance(data.get("frequency"), str | float | int)
    found = [*_radios(network), *_link_rates(network), *_channels(data, network, placed=placed)]
    if hardware:
        wider = hardware.wider() if placed else ()
        found += [*hardware.more_streams(), *wider, *hardware.antennas()]
    if any(ANY_GATEWAY in (demand.source, demand.target) for demand in scenario.demands):
        found += [
            NetworkChange(kind="gateway", at=(name,), text=f"a gateway at {network.label(name)}")
            for name, node in network.nodes.items()
            if not node.gateway
        ]
    if "link" in kinds:
        found += _links(data, network, hardware, notes)
    return [each for each in found if each.kind in kinds], notes


def _radios(network: Network) -> Iterator[NetworkChange]:
    """One more of a plain count; or, for each link of a shared named radio, one of its own."""
    served: defaultdict[tuple[str, str | None], dict[str, None]] = defaultdict(dict)
    for (a, b), link in network.links.items():
        for channel in link.capacity:
            served[a, link.radios[channel][0] if link.radios else None][b] = None
    for (node, name), neighbours in served.items():
        label = network.label(node)
        if name is None and network.synchronised:
            yield NetworkChange(kind="radio", at=(node,), text=f"one more radio at {label}")
        elif name and len(neighbours) > 1:
            for other in neighbours:
                words = (
                    f"a radio at {label} that takes the link to {network.label(other)} from {name}"
                )
                yield NetworkChange(kind="radio", at=(node,), text=words, takes_over=(name, other))


def _link_rates(network: Network) -> Iterator[NetworkChange]:
    """Twice the rate, where no budget says what the radios can do."""
    for pair in reversed(pairs_of(network.wires if network.propagation else network.usable_hops)):
        both = " (wire and radio)" * (pair in network.wires and pair in network.links)
        both = " (its wire)" if both and network.propagation else both
        words = f"{_named(network, pair)}{both} at twice its rate"
        yield NetworkChange(kind="link-rate", at=pair, text=words)
    for name in network.gateways:
        if network.nodes[name].uplink:
            words = f"the uplink at {network.label(name)} at twice its rate"
            yield NetworkChange(kind="link-rate", at=(name,), text=words)


def _channels(data: Data, network: Network, *, placed: bool) -> Iterator[NetworkChange]:
    listed = isinstance(data.get("channels"), list | tuple)
    found = list(one_more(network, listed=listed, placed=placed)) if network.links else []
    for number, like, mhz in found:
        whose = f", for the radios that have {like}" * (len(found) > 1)
        yield NetworkChange(
            kind="channel",
            at=(),
            text=f"one more channel ({number}){whose}",
            channel=number,
            frequency_mhz=mhz,
            like_channel=like,
        )


def _links(
    data: Data, network: Network, hardware: Hardware | None, notes: list[str]
) -> Iterator[NetworkChange]:
    """Under SINR an antenna that points elsewhere is of no use, so the link gets its own."""
    pairs, aimed, model = list(network.interference), [], hardware and hardware.link_radio()
    if hardware:
        fixed = {
            name
            for name, node in network.nodes.items()
            if not network.synchronised
            or any(r.equipment and is_directional(r.equipment) for r in node.named_radios)
        }
        near = _closest(network, _MOST_AIMED_LINKS if fixed else _MOST_NEW_LINKS, notes)
        aimed = [pair for pair in near if model and not fixed.isdisjoint(pair)]
        pairs = _within_budget(data, [pair for pair in near if fixed.isdisjoint(pair)])
    for pair in pairs:
        yield NetworkChange(kind="link", at=pair, text=f"a new link {_named(network, pair)}")
    for pair in aimed:
        assert model
        like = f'"{model[1]}" at {network.label(model[0])}'
        words = f"a new link {_named(network, pair)}, with two radios like {like}"
        yield NetworkChange(kind="link", at=pair, text=words, radios=(model,))


def _closest(network: Network, most: int, notes: list[str]) -> list[Hop]:
    """The pairs that have no radio link."""
    names, points = list(network.nodes), topology.positions(list(network.nodes.values()))
    first, second = np.triu_indices(len(names), 1)
    nearest = np.argsort(np.linalg.norm(points[first] - points[second], axis=1), kind="stable")
    closest = nearest[: most + len(network.links) // 2]
    if len(closest) < len(nearest):
        notes.append(
            f"New links were tried only among the {len(closest):,} closest pairs of nodes."
        )
    pairs = ((names[first[at]], names[second[at]]) for at in closest)
    return [pair for pair in pairs if pair not in network.links]


def _within_budget(data: Data, pairs: list[Hop]) -> list[Hop]:
    """Those that would have a rate both ways, with today's radios."""
    if not pairs or (not data.get("links") and "topology" not in data):
        return []  # every such pair is a link already
    try:
        with ignoring_warnings():
            trial = data | {"links": [*data.get("links", ()), *map(list, pairs)]}
            links = build_scenario(Document("scenario", trial)).network.links
    except InputError:
        return pairs  # each is then judged by itself
    return [(a, b) for a, b in pairs if links[a, b].capacity and links[b, a].capacity]


def _named(network: Network, pair: tuple[str, ...]) -> str:
    return "–".join(map(network.label, pair))
