"""The jsoninfo plugin of olsrd."""

from meshsim.files.document import Document
from meshsim.files.importers.survey import (
    RawLink,
    RawNode,
    Records,
    Survey,
    etx_scale,
    mapping_of,
    name_of,
    number_of,
    rate_by_etx,
)


def is_olsr(document: Document) -> bool:
    edges = mapping_of(document.data).get("topology")
    return isinstance(edges, list) and any("lastHopIP" in mapping_of(edge) for edge in edges)


def read_olsr(document: Document) -> Survey:
    """The graph is `topology`. The file's `links` are only those of the router that wrote it."""
    survey, records = Survey("OLSR jsoninfo", directed=True), Records(document)
    edges = records.each(("topology",), "lastHopIP", "destinationIP")
    owner: dict[str | None, str] = {}
    for entry in records.each(("mid",)) if "mid" in document.data else ():
        main = name_of(entry.get("ipAddress") or mapping_of(entry.get("main")).get("ipAddress"))
        if main and isinstance(aliases := entry.get("aliases"), list):
            owner |= {name_of(mapping_of(alias).get("ipAddress")): main for alias in aliases}
    announcers = {
        name_of(entry.get("gateway"))
        for entry in (records.each(("hna",)) if "hna" in document.data else ())
        if number_of(entry.get("genmask")) == 0 or entry.get("genmask") == "0.0.0.0"
    }
    records.check()
    gateways = {owner.get(address, address) for address in announcers}
    costs = [number_of(edge.get("tcEdgeCost")) for edge in edges]
    scale = etx_scale(costs)
    for edge, cost in zip(edges, costs, strict=True):
        ends = (owner.get(edge[key], edge[key]) for key in ("lastHopIP", "destinationIP"))
        link = RawLink(next(ends), next(ends))
        if "tcEdgeCost" in edge:
            rate_by_etx(link, cost and cost / scale)
        survey.links.append(link)
    names = dict.fromkeys(end for link in survey.links for end in (link.source, link.target))
    nodes = {name: RawNode(name, gateway=name in gateways) for name in names}
    for alias, main in owner.items():
        if alias and main in nodes:
            nodes[main].aliases += (alias,)
    survey.nodes += nodes.values()
    survey.tally["node", "announcing a default route: marked as gateway"] += len(
        gateways & names.keys()
    )
    return survey
