"""Freifunk's meshviewer.json.

`wifi` links are radio links, `other` links are wires, and `vpn` links are uplinks. A zero in
`source_tq` or `target_tq` means that the direction was not reported, and two zeros drop the link.
Under Babel, whose links have `fe80:` addresses, yanic writes 1 − cost/65535, and the quality is
256/cost.
"""

from meshsim.files.text.document import Document
from meshsim.importers.common.records import Records
from meshsim.importers.common.survey import RawLink, RawNode, Survey
from meshsim.importers.common.tq import rate_by_tq
from meshsim.importers.common.values import mapping_of, name_of, number_of
from meshsim.importers.common.words import flag_of
from meshsim.importers.exports.uplinks import mark_uplinks

_OF_NODES = ("node_id", "hostname", "is_gateway", "vpn", "is_online", "location")
_OF_UPLINKS = ("mac", "gateway", "gateway6", "gateway_nexthop")
_OF_LINKS = ("source", "target", "type", "source_addr", "target_addr", "source_tq", "target_tq")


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
    links = records.each("link record", ("links",), "source", "target")
    for record in links:
        link = RawLink(record["source"], record["target"], survey.medium(record.get("type")))
        link.interfaces = name_of(record.get("source_addr")), name_of(record.get("target_addr"))
        rate_by_tq(survey, link, record.get("source_tq"), record.get("target_tq"))
        survey.links.append(link)
    mark_uplinks(survey, nodes)
    survey.unused("File", [document.data], ("nodes", "links"))
    survey.unused("Node", nodes, _OF_NODES + _OF_UPLINKS)
    survey.unused("Node", (node.get("location") for node in nodes), ("latitude", "longitude"))
    survey.unused("Link", links, _OF_LINKS)
    return survey
