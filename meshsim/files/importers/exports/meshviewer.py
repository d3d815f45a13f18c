"""Freifunk's meshviewer.json."""

from meshsim.files.importers.common.records import Records
from meshsim.files.importers.common.survey import (
    RawLink,
    RawNode,
    Survey,
    mapping_of,
    name_of,
    number_of,
)
from meshsim.files.importers.common.words import flag_of
from meshsim.files.importers.exports.uplinks import mark_uplinks
from meshsim.files.text.document import Document


def is_meshviewer(document: Document) -> bool:
    nodes = mapping_of(document.data).get("nodes")
    return isinstance(nodes, list) and any("node_id" in mapping_of(node) for node in nodes)


def read_meshviewer(document: Document) -> Survey:
    survey = Survey("meshviewer.json")
    records = Records(document, survey)
    nodes = records.each("node record", ("nodes",), "node_id")
    for node in nodes:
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
    for record in records.each("link record", ("links",), "source", "target"):
        link = RawLink(record["source"], record["target"], survey.medium(record.get("type")))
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
    mark_uplinks(survey, nodes)
    return survey
