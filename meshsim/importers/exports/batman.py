"""batman-adv: `batadv-vis -f jsondoc`, and the graph.json of HopGlass and ffmap-backend."""

from typing import Any

from meshsim.files.text.document import Document
from meshsim.importers.common.etx import BROKEN
from meshsim.importers.common.records import Records
from meshsim.importers.common.survey import RawLink, RawNode, Survey
from meshsim.importers.common.values import mapping_of, name_of, names_of, number_of
from meshsim.importers.common.words import flag_of

_OF_HOPGLASS = ("batadv", "directed", "multigraph", "nodes", "links")


def is_jsondoc(document: Document) -> bool:
    return isinstance(mapping_of(document.data).get("vis"), list)


def read_jsondoc(document: Document) -> Survey:
    """A link's ends are interfaces, which `secondary` ties to their routers."""
    survey = Survey("batman-adv jsondoc", directed=True)
    records = Records(document, survey)
    survey.unused("File", [document.data], ["vis"])
    survey.unused("Node", document.data["vis"], ("primary", "secondary", "neighbors"))
    for router in records.each("node record", ("vis",), "primary"):
        survey.nodes.append(RawNode(router["primary"], aliases=names_of(router.get("secondary"))))
    for index, router in enumerate(map(mapping_of, document.data["vis"])):
        if not (primary := name_of(router.get("primary"))) or not router.get("neighbors"):
            continue
        for record in records.each("link record", ("vis", index, "neighbors"), "neighbor"):
            survey.unused("Link", [record], ("router", "neighbor", "metric"))
            link = RawLink(primary, record["neighbor"], one_way=True)
            link.interfaces = name_of(record.get("router")), record["neighbor"]
            survey.links.append(_rated(link, record.get("metric")))
    return survey


def is_hopglass(document: Document) -> bool:
    return isinstance(mapping_of(document.data).get("batadv"), dict)


def read_hopglass(document: Document) -> Survey:
    """A link's ends are places in the list of nodes."""
    survey = Survey("HopGlass graph.json", directed=document.data["batadv"].get("directed") is True)
    records = Records(document, survey)
    survey.unused("File", [document.data, document.data["batadv"]], _OF_HOPGLASS)
    ids = {}
    for index, node in enumerate(map(mapping_of, records.items(("batadv", "nodes")))):
        survey.unused("Node", [node], ("id", "node_id"))
        address = name_of(node.get("id"))
        if name := name_of(node.get("node_id")) or address:
            ids[str(index)] = name
            survey.nodes.append(RawNode(name, aliases=(address,) if address else ()))
        else:
            survey.reject(
                "node record", document.describe(("batadv", "nodes", index), " has no id")
            )
    for record in records.each("link record", ("batadv", "links"), "source", "target"):
        survey.unused("Link", [record], ("source", "target", "type", "vpn", "tq"))
        source, target = (ids.get(record[end], f"#{record[end]}") for end in ("source", "target"))
        link = RawLink(source, target, one_way=survey.directed)
        kind = record.get("type")
        is_vpn = flag_of(record.get("vpn"))
        link.medium = "uplink" if is_vpn else survey.medium(kind)
        survey.links.append(_rated(link, record.get("tq")))
    return survey


def _rated(link: RawLink, metric: Any) -> RawLink:
    """The metric is 255/TQ: 1 for a perfect link, and more for a worse one."""
    if metric is not None:
        cost = number_of(metric) or 0.0
        link.quality, link.fault = (1 / cost, None) if cost >= 1 else (None, BROKEN)
    return link
