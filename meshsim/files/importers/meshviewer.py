"""Freifunk's meshviewer.json."""

from meshsim.files.document import Document
from meshsim.files.importers.survey import (
    RawLink,
    RawNode,
    Records,
    Survey,
    flag_of,
    mapping_of,
    medium_of,
    name_of,
    number_of,
)


def is_meshviewer(document: Document) -> bool:
    nodes = mapping_of(document.data).get("nodes")
    return isinstance(nodes, list) and any("node_id" in mapping_of(node) for node in nodes)


def read_meshviewer(document: Document) -> Survey:
    survey, records = Survey("meshviewer.json"), Records(document)
    for node in records.each(("nodes",), "node_id"):
        location = mapping_of(node.get("location"))
        survey.nodes.append(
            RawNode(
                node["node_id"],
                label=name_of(node.get("hostname")),
                gateway=bool(flag_of(node.get("is_gateway")) or flag_of(node.get("vpn"))),
                online=flag_of(node.get("is_online")) is not False,
                lat=number_of(location.get("latitude")),
                lon=number_of(location.get("longitude")),
            )
        )
    for record in records.each(("links",), "source", "target"):
        medium = medium_of(record.get("type"))
        link = RawLink(
            record["source"], record["target"], medium or "radio", unknown_type=not medium
        )
        link.interfaces = name_of(record.get("source_addr")), name_of(record.get("target_addr"))
        given = [record.get("source_tq"), record.get("target_tq")]
        qualities = [number_of(value) for value in given if value is not None]
        if any(quality is None or not 0 <= quality <= 1 for quality in qualities):
            link.fault = "with a quality outside 0 to 1"
        elif qualities and not any(qualities):
            link.fault = "with zero quality both ways"
        else:
            # Zero is also written for a direction that nobody reported.
            link.quality, link.reverse_quality = (number_of(value) or None for value in given)
        survey.links.append(link)
    records.check()
    return survey
