"""The gateways of a meshviewer.json that lists no VPN links, found from each node's next hop.

- A node that others name as their `gateway`.
- One whose `gateway_nexthop` is a `gateway`, unless the link to it is listed.
- One whose gateway and next hop are both unlisted, where a node on another island has the same next
  hop.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import networkx as nx

from meshsim.importers.common.survey import Survey
from meshsim.importers.common.values import name_of
from meshsim.importers.common.words import is_missing


def mark_uplinks(survey: Survey, records: Sequence[dict[str, Any]]) -> None:
    """`records` are those of `survey.nodes`, in order."""
    owner = _owners(survey, records)
    graph: nx.Graph[str] = nx.Graph(link.ends for link in survey.links)
    routes = [
        (node, owner.get(gateway, gateway), owner.get(hop, hop))
        for node, record in zip(survey.nodes, records, strict=True)
        if node.online
        and (gateway := _address(record.get("gateway")) or _address(record.get("gateway6")))
        and (hop := _address(record.get("gateway_nexthop")))
    ]
    chosen = {gateway for _, gateway, _ in routes}
    listed = set(owner.values())
    shared = _shared_by_islands(graph, [(node.id, hop) for node, _, hop in routes])
    for node, gateway, hop in routes:
        # Where the link to the next hop is listed, its type says whether it is an uplink.
        if node.gateway or (hop in listed and graph.has_edge(node.id, hop)):
            continue
        if hop in chosen:
            node.gateway = True
            survey.tally["node", "whose next hop is a gateway: marked as gateway"] += 1
        elif hop in shared and not {hop, gateway} & listed:
            node.gateway = True
            rule = "whose next hop is an unlisted one that several islands share: marked as gateway"
            survey.tally["node", rule] += 1
        elif hop not in listed:
            survey.tally["node", "whose next hop is not listed: not marked as gateway"] += 1
    for node in survey.nodes:
        if node.id in chosen and not node.gateway:
            node.gateway = True
            survey.tally["node", "that others name as their gateway: marked as gateway"] += 1


def _address(value: Any) -> str | None:
    return None if is_missing(value) else name_of(value)


def _owners(survey: Survey, records: Sequence[dict[str, Any]]) -> dict[str, str]:
    """The listed node that has each id or MAC address."""
    ids = {node.id: node.id for node in survey.nodes}
    macs = [(_address(record.get("mac")), record["node_id"]) for record in records]
    for link in survey.links:
        macs += zip(link.interfaces, link.ends, strict=True)
    return {mac: name for mac, name in macs if mac and name in ids} | ids


def _shared_by_islands(graph: "nx.Graph[str]", next_hops: list[tuple[str, str]]) -> set[str]:
    """The next hops of nodes with no path between them, as a VPN server's interface is."""
    island = {node: at for at, part in enumerate(nx.connected_components(graph)) for node in part}
    users = defaultdict(set)
    for node, hop in next_hops:
        users[hop].add(island.get(node, node))
    return {hop for hop, islands in users.items() if len(islands) > 1}
