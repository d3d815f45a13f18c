"""The one path from any export's raw records to a clean network. Each rule counts its uses."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace

import networkx as nx

from meshsim.importers.building.merging import CleanLink, merge_links
from meshsim.importers.common import positions
from meshsim.importers.common.survey import RawLink, RawNode, Survey
from meshsim.model.common.errors import near_miss
from meshsim.model.common.prose import listing
from meshsim.model.scenario import ANY_GATEWAY


@dataclass(frozen=True)
class CleanNetwork:
    """Each link is listed once, with both its directions filled in."""

    nodes: list[RawNode]
    links: list[CleanLink]
    islands: list[set[str]]
    """Largest first."""


def clean(
    survey: Survey, gateways: Collection[str], largest_island: bool, capacity: float
) -> CleanNetwork:
    """Raises ValueError if `gateways` names a node that is not there, or no link is left."""
    nodes = _merged_nodes(survey)
    records = _usable_links(survey, nodes)
    links = merge_links(survey, records, capacity)
    _count_radios(records, links, nodes)
    if not links:
        causes = [
            f"{times} {rule}"
            for (noun, rule), times in survey.tally.items()
            if times and "link" in noun and rule.endswith(("left out", "not a link"))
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
    survey.quote("Nodes that are left out", *(name for name in nodes if name not in kept))
    network = CleanNetwork(
        nodes=[node for node in nodes.values() if node.id in kept],
        links=[link for link in links if link.source in kept],
        islands=islands,
    )
    survey.tally["link", "outside the largest island: left out"] += len(links) - len(network.links)
    if gateways:
        _name_gateways(survey, network.nodes, gateways)
    survey.tally["subscriber", "at a node that is not kept: left out"] += sum(
        node.subscribers or 0 for node in nodes.values() if node.id not in kept
    )
    _check_positions(survey, network.nodes)
    return network


def _merged_nodes(survey: Survey) -> dict[str, RawNode]:
    nodes: dict[str, RawNode] = {}
    for node in survey.nodes:
        if first := nodes.get(node.id):
            survey.tally["node record", "repeating an id: merged into the first"] += 1
            known = {k: v for k, v in vars(first).items() if v is not None and v is not False}
            known["aliases"] = first.aliases + node.aliases
            node = replace(node, **known)
        nodes[node.id] = node
    return nodes


def _usable_links(survey: Survey, nodes: dict[str, RawNode]) -> list[RawLink]:
    """The radio links and wires. An uplink only marks its ends as gateways."""
    owner = {
        alias: node.id for node in nodes.values() for alias in node.aliases if alias not in nodes
    }
    for link in survey.links:
        if owner:
            link.ends_as_given = link.ends
        link.source, link.target = (owner.get(end, end) for end in link.ends)
    sound = {frozenset(link.ends) for link in survey.links if not link.fault}
    usable = []
    for link in survey.links:
        if not survey.lists_nodes:
            for end in link.ends:
                nodes.setdefault(end, RawNode(end))
        ends = [nodes[end] for end in link.ends if end in nodes]
        _place_ends(survey, link, nodes)
        # Beside a sound record of its pair, one that found the link dead is a measurement.
        counts = any(link.dead) and link.medium != "uplink" and frozenset(link.ends) in sound
        if fault := (None if counts else link.fault) or _fault(link, ends):
            survey.quote("Links that are left out", f"{link.source} – {link.target}")
            survey.tally["link record", f"{fault}: left out"] += 1
        elif link.medium == "uplink":
            survey.tally["link record", "of a VPN: taken as an uplink, not a link"] += 1
            survey.tally["node", "with an uplink: marked as gateway"] += sum(
                not e.gateway for e in ends
            )
            for node in ends:
                node.gateway = True
        else:
            usable.append(link)
    ends_named = (end for link in survey.links for end in link.ends)
    survey.quote("Named by a link, but not listed", *(e for e in ends_named if e not in nodes))
    return usable


def _place_ends(survey: Survey, link: RawLink, nodes: dict[str, RawNode]) -> None:
    """What a link says of its ends fills the gaps in what is known of them."""
    for name, site in zip(link.ends, link.sites, strict=False):
        for key in ("lat", "lon", "height") if name in nodes else ():
            known, given = getattr(nodes[name], key), getattr(site, key)
            if known is None:
                setattr(nodes[name], key, given)
            elif given not in (None, known):
                survey.quote(
                    "Sites with several positions or heights, of which the first counts", name
                )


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


def _count_radios(
    records: list[RawLink], links: list[CleanLink], nodes: dict[str, RawNode]
) -> None:
    """A node that has several radio interfaces, or parallel links, has that many radios."""
    interfaces = defaultdict(set)
    for record in records:
        for end, interface in zip(record.ends, record.interfaces, strict=True):
            if interface and not record.fault and not record.wired:
                interfaces[end].add(interface)
    for name, seen in interfaces.items():
        nodes[name].interfaces = len(seen)
    for link in links:
        for node in (nodes[link.source], nodes[link.target]):
            node.interfaces = max(node.interfaces, link.parallel)


def _name_gateways(survey: Survey, nodes: list[RawNode], gateways: Collection[str]) -> None:
    by_name = {name: node for node in nodes for name in (node.label, *node.aliases) if name}
    by_name |= {node.id: node for node in nodes}
    for name in gateways:
        if name not in by_name:
            hint = near_miss(name, by_name)
            raise ValueError(f'the gateway "{name}" is not among the linked nodes.{hint}')
    named = {by_name[name].id for name in gateways}
    for node in nodes:
        survey.tally["gateway", "of the file: replaced by those named"] += (
            node.gateway and node.id not in named
        )
        node.gateway = node.id in named


def _check_positions(survey: Survey, nodes: list[RawNode]) -> None:
    """The links do not depend on the positions here, so a doubt about those is only a remark."""
    if positions.look_swapped(nodes):
        survey.remarks.append(f"The columns {positions.SWAPPED}.")
    positions.drop_absurd_positions(survey, nodes)
    positions.prefer_degrees(survey, nodes)
    if positions.look_like_degrees(nodes, positions.WIDEST_IN_DEGREES):
        survey.remarks.append(f"Positions are taken as metres, but {positions.IN_DEGREES}.")
    unplaced = sum(node.lat is None and node.x is None for node in nodes)
    if unplaced < len(nodes):
        survey.tally["node", "with no position: kept"] += unplaced
