"""NetJSON: a NetworkGraph, or the graphs in a NetworkCollection."""

import re
from typing import Any

from meshsim.files.document import Document
from meshsim.files.importers.survey import (
    RawLink,
    RawNode,
    Records,
    Survey,
    etx_scale,
    flag_of,
    mapping_of,
    medium_of,
    name_of,
    number_of,
    rate_by_etx,
)
from meshsim.model.scenario import KeyPath

# An address with a prefix length, perhaps after the id of the router that announces it.
_PREFIX = re.compile(r"(?:^|_)(?:(\d+\.){3}\d+|[0-9a-f]*:[0-9a-f:]*)/(?P<length>\d+)$", re.I)


def _type(data: Any) -> str:
    return str(mapping_of(data).get("type")).strip().lower()


def is_netjson(document: Document) -> bool:
    return _type(document.data) in ("networkgraph", "networkcollection")


def read_netjson(document: Document) -> Survey:
    survey, records = (
        Survey("NetJSON", directed=True, name=name_of(document.data.get("label"))),
        Records(document),
    )
    if _type(document.data) == "networkgraph":
        _add_graph(survey, records, (), document.data)
    else:
        members = records.each(("collection",))
        records.check()
        for index, member in enumerate(members):
            if _type(member) == "networkgraph":
                _add_graph(survey, records, ("collection", index), member)
            else:
                survey.tally[
                    "collection member", "of another type than NetworkGraph: left out"
                ] += 1
    records.check()
    return survey


def _add_graph(survey: Survey, records: Records, path: KeyPath, graph: dict[str, Any]) -> None:
    nodes = records.each((*path, "nodes"), "id")
    links = records.each((*path, "links"), "source", "target")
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
    survey.nodes += [
        _node(node, node["id"] in announcers) for node in nodes if node["id"] not in prefixes
    ]

    links = [
        link for link in links if link["source"] not in prefixes and link["target"] not in prefixes
    ]
    metric = name_of(graph.get("metric")) or "an unnamed metric"
    costs = [cost for link in links if (cost := number_of(link.get("cost"))) and cost > 0]
    is_etx = metric.lower().startswith("etx")
    scale = etx_scale(costs)
    if costs and not is_etx:
        survey.remarks.append(f"Costs are in {metric}, not ETX, so they do not scale capacity.")
    survey.links += [_link(link, scale if is_etx else None) for link in links]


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


def _node(record: dict[str, Any], announces_default: bool) -> RawNode:
    properties = mapping_of(record.get("properties"))
    place = properties | mapping_of(record.get("location")) | mapping_of(properties.get("location"))
    aliases = record.get("local_addresses")
    return RawNode(
        record["id"],
        label=name_of(record.get("label")) or name_of(properties.get("hostname")),
        gateway=announces_default
        or bool(flag_of(properties.get("gateway", properties.get("is_gateway")))),
        online=flag_of(properties.get("status", properties.get("is_online"))) is not False,
        lat=number_of(place.get("lat", place.get("latitude"))),
        lon=number_of(place.get("lon", place.get("lng", place.get("longitude")))),
        aliases=tuple(filter(None, map(name_of, aliases if isinstance(aliases, list) else ()))),
    )


def _link(record: dict[str, Any], scale: int | None) -> RawLink:
    properties = mapping_of(record.get("properties"))
    medium = medium_of(properties.get("medium")) or medium_of(properties.get("type")) or "radio"
    link = RawLink(record["source"], record["target"], medium)
    if flag_of(properties.get("status", record.get("status"))) is False:
        link.fault = "marked down"
    elif scale and record.get("cost") is not None:
        cost = number_of(record["cost"])
        rate_by_etx(link, cost and cost / scale)
    return link
