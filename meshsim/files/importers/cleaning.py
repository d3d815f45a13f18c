"""The one path from any export's raw records to a clean network. Each rule counts its uses."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace

import networkx as nx
import numpy as np

from meshsim.files.importers.survey import RawLink, RawNode, Survey
from meshsim.model.errors import near_miss
from meshsim.model.prose import listing
from meshsim.model.scenario import ANY_GATEWAY
from meshsim.model.topology import on_globe

_NEVER_ABSURD_WITHIN = 100_000.0
_WORST_QUALITY = 1e-4


@dataclass(frozen=True)
class CleanNetwork:
    """Each link is listed once, with both its directions filled in."""

    nodes: list[RawNode]
    links: list[RawLink]
    islands: list[set[str]]
    """Largest first."""


def clean(survey: Survey, gateways: Collection[str], largest_island: bool) -> CleanNetwork:
    """Raises ValueError if `gateways` names a node that is not there, or no link is left."""
    nodes = _merged_nodes(survey)
    links = _usable_links(survey, nodes)
    _count_radios(links, nodes)
    links = _merged_links(survey, links)
    if not links:
        causes = [
            f"{times} {rule}"
            for (noun, rule), times in survey.tally.items()
            if times and "link" in noun
        ]
        raise ValueError(f"no usable link is left. Of the link records: {listing(causes)}")
    graph = nx.Graph((link.source, link.target) for link in links)
    islands = sorted(nx.connected_components(graph), key=len, reverse=True)
    survey.tally["node", "offline: left out"] += sum(not node.online for node in nodes.values())
    survey.tally["node", "with no usable link: left out"] += sum(
        node.online and node.id not in graph for node in nodes.values()
    )
    if largest_island:
        survey.tally["node", "outside the largest island: left out"] += len(graph) - len(islands[0])
        islands = islands[:1]
    kept = set().union(*islands)
    network = CleanNetwork(
        nodes=[node for node in nodes.values() if node.id in kept],
        links=[link for link in links if link.source in kept],
        islands=islands,
    )
    if gateways:
        _name_gateways(network.nodes, gateways)
    drop_absurd_positions(survey, network.nodes)
    unplaced = sum(node.lat is None and node.x is None for node in network.nodes)
    if unplaced < len(network.nodes):
        survey.tally["node", "with no position: kept"] += unplaced
    return network


def _merged_nodes(survey: Survey) -> dict[str, RawNode]:
    nodes: dict[str, RawNode] = {}
    for node in survey.nodes:
        if first := nodes.get(node.id):
            survey.tally["node record", "repeating an id: merged into the first"] += 1
            known = {key: value for key, value in vars(first).items() if value}
            known["aliases"] = first.aliases + node.aliases
            node = replace(node, **known)
        nodes[node.id] = node
    return nodes


def _usable_links(survey: Survey, nodes: dict[str, RawNode]) -> list[RawLink]:
    """The radio links and wires. An uplink only marks its ends as gateways."""
    owner = {
        alias: node.id for node in nodes.values() for alias in node.aliases if alias not in nodes
    }
    usable = []
    for link in survey.links:
        link.source, link.target = (owner.get(end, end) for end in (link.source, link.target))
        if not survey.lists_nodes:
            for end in (link.source, link.target):
                nodes.setdefault(end, RawNode(end))
        ends = [nodes[end] for end in (link.source, link.target) if end in nodes]
        if fault := link.fault or _fault(link, ends):
            survey.tally["link record", f"{fault}: left out"] += 1
        elif link.medium == "uplink":
            survey.tally["link record", "of a VPN: taken as an uplink, not a link"] += 1
            survey.tally["node", "with an uplink: marked as gateway"] += sum(
                not e.gateway for e in ends
            )
            for node in ends:
                node.gateway = True
        else:
            survey.tally["link record", "of unknown type: taken as radio"] += link.unknown_type
            usable.append(link)
    ends_named = (end for link in survey.links for end in (link.source, link.target))
    if unlisted := dict.fromkeys(f'"{end}"' for end in ends_named if end not in nodes):
        survey.remarks.append(f"Named by a link, but not listed: {listing(unlisted)}.")
    return usable


def _fault(link: RawLink, ends: list[RawNode]) -> str | None:
    if len(ends) < 2:
        return "to a node that is not listed"
    if link.source == link.target:
        return "from a node to itself"
    if not all(node.online for node in ends):
        return "to an offline node"
    if any(node.id.lower() == ANY_GATEWAY for node in ends):
        return f"to a node with the reserved name {ANY_GATEWAY}"
    return None


def _count_radios(links: list[RawLink], nodes: dict[str, RawNode]) -> None:
    """A node that uses several interfaces for radio links has at least that many radios."""
    interfaces = defaultdict(set)
    for link in links:
        for end, interface in zip((link.source, link.target), link.interfaces, strict=True):
            if interface and link.medium == "radio":
                interfaces[end].add(interface)
    for name, seen in interfaces.items():
        nodes[name].interfaces = len(seen)


def _merged_links(survey: Survey, links: list[RawLink]) -> list[RawLink]:
    """One link for each pair and medium, with the best report of each direction."""
    groups: defaultdict[tuple[frozenset[str], str], list[RawLink]] = defaultdict(list)
    for link in links:
        groups[frozenset((link.source, link.target)), link.medium].append(link)
    merged = []
    for records in groups.values():
        a, b = records[0].source, records[0].target
        reports: dict[str, list[tuple[float | None, float | None]]] = {a: [], b: []}
        for record in records:
            reports[record.source].append((record.capacity, record.quality))
            reports[record.target].append((record.reverse_capacity, record.reverse_quality))
        (capacity, quality), (back_capacity, back_quality) = _best(reports[a]), _best(reports[b])
        both_ways = len({record.source for record in records}) == 2
        survey.tally[
            "link record", "repeating a pair: merged, keeping the best of each direction"
        ] += len(records) - 1 - (survey.directed and both_ways)
        one_way = (quality is None) != (back_quality is None)
        survey.tally["link", "rated one way only: taken as alike both ways"] += one_way
        merged.append(
            RawLink(
                a,
                b,
                records[0].medium,
                quality=max(quality or back_quality or 1.0, _WORST_QUALITY),
                reverse_quality=max(back_quality or quality or 1.0, _WORST_QUALITY),
                capacity=capacity or back_capacity,
                reverse_capacity=back_capacity or capacity,
            )
        )
    media = Counter(pair for pair, _ in groups)
    survey.tally["pair", "with a radio link and a wire: both kept"] += len(groups) - len(media)
    return merged


def _best(reports: list[tuple[float | None, float | None]]) -> tuple[float | None, float | None]:
    def merit(report: tuple[float | None, float | None]) -> tuple[float, float]:
        capacity, quality = report
        return (capacity or 0.0) * (quality or 1.0), quality or 0.0

    return max(reports, key=merit)


def _name_gateways(nodes: list[RawNode], gateways: Collection[str]) -> None:
    by_name = {name: node for node in nodes for name in (node.label, *node.aliases) if name}
    by_name |= {node.id: node for node in nodes}
    for node in nodes:
        node.gateway = False
    for name in gateways:
        if name not in by_name:
            hint = near_miss(name, by_name)
            raise ValueError(f'the gateway "{name}" is not among the linked nodes.{hint}')
        by_name[name].gateway = True


def drop_absurd_positions(survey: Survey, nodes: list[RawNode]) -> None:
    """A position is absurd off the globe, at (0, 0), or ten times further out than most."""
    given = [node for node in nodes if node.lat is not None or node.lon is not None]
    sound = [
        node
        for node in given
        if node.lat is not None and node.lon is not None
        if abs(node.lat) <= 90 and abs(node.lon) <= 180 and (node.lat or node.lon)
    ]
    if sound:
        points = on_globe(np.array([(node.lat, node.lon) for node in sound]))
        distances = np.linalg.norm(points - np.median(points, axis=0), axis=1).tolist()
        furthest = max(_NEVER_ABSURD_WITHIN, 10 * statistics.median_low(distances))
        sound = [node for node, far in zip(sound, distances, strict=True) if far <= furthest]
    trusted = {node.id for node in sound}
    for node in given:
        if node.id not in trusted:
            survey.tally["node", "with an absurd position: the position is left out"] += 1
            node.lat = node.lon = None
    for node in nodes:
        if node.x is None or node.y is None or max(abs(node.x), abs(node.y)) > 1e9:
            node.x = node.y = None
