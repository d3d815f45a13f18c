"""The jsoninfo plugin of olsrd."""

from typing import Any

from meshsim.files.text.document import Document
from meshsim.importers.common.etx import BROKEN, rate_by_etx, take_etx
from meshsim.importers.common.records import Records
from meshsim.importers.common.survey import RawLink, RawNode, Survey
from meshsim.importers.common.values import mapping_of, name_of, number_of

EDGE_FIELDS = ("destinationIP", "lastHopIP", "linkQuality", "neighborLinkQuality", "tcEdgeCost")


def is_olsr(document: Document) -> bool:
    edges = mapping_of(document.data).get("topology")
    return isinstance(edges, list) and any("lastHopIP" in mapping_of(edge) for edge in edges)


def read_olsr(document: Document) -> Survey:
    """The graph is `topology`. The file's `links` are only those of the router that wrote it."""
    survey = Survey("OLSR jsoninfo", directed=True)
    records = Records(document, survey)
    edges = records.each("link record", ("topology",), "lastHopIP", "destinationIP")
    survey.unused("File", [document.data], ("topology", "mid", "hna"))
    survey.unused("Link", edges, EDGE_FIELDS)
    owner: dict[str | None, str] = {}
    for entry in records.each("alias record", ("mid",)) if document.data.get("mid") else ():
        survey.unused("Alias", [entry], ("ipAddress", "main", "aliases"))
        main = name_of(entry.get("ipAddress") or mapping_of(entry.get("main")).get("ipAddress"))
        if main and isinstance(aliases := entry.get("aliases"), list):
            owner |= {name_of(mapping_of(alias).get("ipAddress")): main for alias in aliases}
    routes = records.each("route record", ("hna",)) if document.data.get("hna") else ()
    survey.unused("Route", routes, ("gateway", "genmask"))
    announcers = {
        name_of(entry.get("gateway"))
        for entry in routes
        if number_of(entry.get("genmask")) == 0 or entry.get("genmask") == "0.0.0.0"
    }
    gateways = {owner.get(address, address) for address in announcers}
    survey.links = [_link(edge, owner) for edge in edges]
    rate_by_etx(survey, survey.links)
    names = dict.fromkeys(end for link in survey.links for end in link.ends)
    nodes = {name: RawNode(name, gateway=name in gateways) for name in names}
    for alias, main in owner.items():
        if alias and main in nodes:
            nodes[main].aliases += (alias,)
    survey.nodes += nodes.values()
    survey.tally["node", "announcing a default route: marked as gateway"] += len(
        gateways & names.keys()
    )
    return survey


def _link(edge: dict[str, Any], owner: dict[str | None, str]) -> RawLink:
    source, target = (owner.get(edge[key], edge[key]) for key in ("lastHopIP", "destinationIP"))
    link = RawLink(source, target, one_way=True)
    shares = [number_of(edge.get(key)) for key in ("linkQuality", "neighborLinkQuality")]
    if edge.get("tcEdgeCost") is not None:
        take_etx(link, edge["tcEdgeCost"])
    elif shares[0] is not None and shares[1] is not None:
        link.quality = shares[0] * shares[1]
        link.fault = None if 0 < link.quality <= 1 else BROKEN
        link.dead = link.quality == 0, False
    return link
