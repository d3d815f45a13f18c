"""NetJSON: a NetworkGraph, or the graphs in a NetworkCollection.

`local_addresses` are aliases, and an address prefix is not a node. `properties` may give `status`,
`type`, `gateway` and a location. OLSRv2 starts from 1,024 bit/s where it does not know a link's
speed, so a rate up to that gives only the quality.
"""

import re
from typing import Any

from meshsim.files.text.document import Document
from meshsim.importers.common.etx import BROKEN, rate_by_etx, take_etx
from meshsim.importers.common.records import Records
from meshsim.importers.common.survey import RawLink, RawNode, Survey
from meshsim.importers.common.values import mapping_of, name_of, names_of, number_of
from meshsim.importers.common.words import flag_of, is_missing, is_up, medium_of
from meshsim.importers.exports import dualstack
from meshsim.model.common import fields
from meshsim.model.scenario import KeyPath

# An address with a prefix length, perhaps after the id of the router that announces it.
_PREFIX = re.compile(r"(?:^|_)(?:(\d+\.){3}\d+|[0-9a-f]*:[0-9a-f:]*)/(?P<length>\d+)$", re.I)
# OLSRv2's `type` says where a link stands in the graph, not what it is made of.
_ROLES = ("local", "node", "lan", "attached", "routers")
_OF_GRAPHS = ("type", "collection", "label", "protocol", "metric", "nodes", "links")
_OF_PLACES = ("lat", "latitude", "lon", "lng", "longitude")
_OF_NODES = ("id", "label", "local_addresses", "location", "properties")
_NODE_PROPERTIES = ("hostname", "gateway", "is_gateway", "status", "is_online", "dualstack_id")
_OF_LINKS = ("source", "target", "cost", "cost_text", "status", "properties")
_LINK_PROPERTIES = ("medium", "type", "status", "in_text")
# In Mbit/s: the speed that OLSRv2's airtime metric assumes for a link whose radio reports none.
_UNKNOWN_SPEED = 1024e-6


def _type(data: Any) -> str:
    return str(mapping_of(data).get("type")).strip().lower()


def is_netjson(document: Document) -> bool:
    return _type(document.data) in ("networkgraph", "networkcollection")


def read_netjson(document: Document) -> Survey:
    survey = Survey("NetJSON", directed=True, name=name_of(document.data.get("label")))
    records = Records(document, survey)
    graphs: list[tuple[KeyPath, dict[str, Any]]] = [((), document.data)]
    if _type(document.data) == "networkcollection":
        members = records.items(("collection",))
        graphs = [
            (("collection", index), member)
            for index, member in enumerate(members)
            if _type(member) == "networkgraph"
        ]
        others = len(members) - len(graphs)
        survey.tally["collection member", "of another type than NetworkGraph: left out"] += others
    survey.unused("File", [document.data, *(graph for _, graph in graphs)], _OF_GRAPHS)
    twins: dict[str, str] = {}
    for number, (path, graph) in enumerate(graphs):
        nodes = records.each("node record", (*path, "nodes"), "id")
        links = records.each("link record", (*path, "links"), "source", "target")
        survey.unused("Link", links, _OF_LINKS)
        twins |= dualstack.twin_ids(nodes)
        routers, links = _without_prefixes(survey, nodes, links)
        dualstack.join(survey, routers, _links(survey, links, graph, number), twins)
    return survey


def _without_prefixes(
    survey: Survey, nodes: list[dict[str, Any]], links: list[dict[str, Any]]
) -> tuple[list[RawNode], list[dict[str, Any]]]:
    """The routers, and the links between them."""
    prefixes = {
        node["id"]: length for node in nodes if (length := _prefix_length(node)) is not None
    }
    survey.tally["node record", "for an address prefix, not a router: left out"] += sum(
        node["id"] in prefixes for node in nodes
    )
    announcers = {
        link[router]
        for link in links
        for router, prefix in (("source", "target"), ("target", "source"))
        if prefixes.get(link[prefix]) == 0
    }
    survey.tally["node", "announcing a default route: marked as gateway"] += len(announcers)
    routers = [
        _node(survey, node, node["id"] in announcers)
        for node in nodes
        if node["id"] not in prefixes
    ]
    kept = [link for link in links if not prefixes.keys() & {link["source"], link["target"]}]
    survey.tally["link record", "to an address prefix: left out"] += len(links) - len(kept)
    return routers, kept


def _prefix_length(node: dict[str, Any]) -> int | None:
    """The prefix length, if the record is an announced network rather than a router."""
    match = _PREFIX.search(node["id"][-200:])
    if match is None:
        return (
            128 if mapping_of(node.get("properties")).get("type") in ("lan", "attached") else None
        )
    length = int(match["length"])
    is_host = length == (32 if match[1] else 128) and match.start() == 0
    return None if is_host else length


def _node(survey: Survey, record: dict[str, Any], announces_default: bool) -> RawNode:
    properties = mapping_of(record.get("properties"))
    place = properties | mapping_of(record.get("location")) | mapping_of(properties.get("location"))
    survey.unused("Node", [record], _OF_NODES)
    survey.unused("Node", [place], (*_NODE_PROPERTIES, *_OF_PLACES, "location"))
    return RawNode(
        record["id"],
        label=name_of(record.get("label")) or name_of(properties.get("hostname")),
        gateway=announces_default
        or bool(flag_of(properties.get("gateway", properties.get("is_gateway")))),
        online=is_up(properties.get("status", properties.get("is_online"))) is not False,
        lat=number_of(place.get("lat", place.get("latitude"))),
        lon=number_of(place.get("lon", place.get("lng", place.get("longitude")))),
        aliases=names_of(record.get("local_addresses")),
    )


def _links(
    survey: Survey, records: list[dict[str, Any]], graph: dict[str, Any], number: int
) -> list[RawLink]:
    metric = name_of(graph.get("metric")) or "an unnamed metric"
    is_olsrv2 = "olsrv2" in str(graph.get("protocol")).lower() or "dat_metric" in metric
    links = [_link(survey, record, number, is_olsrv2) for record in records]
    for link, record in zip(links, records, strict=True):
        if link.fault:
            continue
        if not metric.lower().startswith("etx"):
            _rate_by_text(survey, link, record, metric)
        elif is_missing(record.get("cost")):
            survey.tally["link record", 'with "cost" missing: given the default'] += 1
        else:
            take_etx(link, record["cost"])
    rate_by_etx(survey, links)
    return links


def _link(survey: Survey, record: dict[str, Any], graph: int, is_olsrv2: bool) -> RawLink:
    properties = mapping_of(record.get("properties"))
    unused = (key for key in properties if key not in _LINK_PROPERTIES)
    survey.quote("Link properties that are not used", *unused)
    link = RawLink(record["source"], record["target"], graph=graph)
    if not survey.is_up("link record", properties.get("status", record.get("status"))):
        link.fault = "marked down"
        return link
    medium, kind = properties.get("medium"), properties.get("type")
    if is_olsrv2 and kind in _ROLES:
        kind = None
    link.medium = medium_of(medium) or medium_of(kind) or survey.medium(medium or kind)
    return link


def _rate_by_text(survey: Survey, link: RawLink, record: dict[str, Any], metric: str) -> None:
    """OLSRv2 spells out each cost as the rate that it stands for, losses included."""
    text = str(record.get("cost_text")).strip()
    if text.lower() == "infinite":
        link.fault, link.dead = BROKEN, (True, False)
    elif (mbps := _rate(text)) is None:
        if record.get("cost") is not None:
            rule = f"with a cost in {metric}, not ETX: the cost does not scale capacity"
            survey.tally["link record", rule] += 1
    elif mbps <= _UNKNOWN_SPEED:
        rule = "with OLSRv2's rate for an unknown speed: given the default, less the losses"
        survey.tally["link record", rule] += 1
        link.quality = mbps / _UNKNOWN_SPEED
    else:
        survey.tally["link record", "with a rate in cost_text: taken as the capacity"] += 1
        link.capacity, link.one_way = mbps, True
        back = _rate(str(mapping_of(record.get("properties")).get("in_text")))
        link.reverse_capacity = back if back and back > _UNKNOWN_SPEED else None


def _rate(text: str) -> float | None:
    """A rate that has its unit. A bare number could be any cost."""
    try:
        return fields.rate(text) if text.endswith(("/s", "ps")) else None
    except ValueError:
        return None
