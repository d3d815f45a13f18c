"""OLSRv2 lists a network twice, over IPv4 and over IPv6. This makes the two graphs one.

A router's records are joined by `dualstack_id`. If that leaves routers of the first graph unpaired,
those of the second are left out, as they may be the same ones.
"""

from collections.abc import Sequence
from typing import Any

from meshsim.importers.common.survey import RawLink, RawNode, Survey
from meshsim.importers.common.values import mapping_of, name_of


def twin_ids(records: Sequence[dict[str, Any]]) -> dict[str, str]:
    """For each router that says so, its id in the other graph, and the other way round."""
    twins = {
        record["id"]: twin
        for record in records
        if (twin := name_of(mapping_of(record.get("properties")).get("dualstack_id")))
    }
    return {twin: name for name, twin in twins.items()} | twins


def join(survey: Survey, nodes: list[RawNode], links: list[RawLink], twins: dict[str, str]) -> None:
    """Add a graph to the survey. A router whose twin is there already becomes an alias of it."""
    earlier = {node.id: node for node in survey.nodes}
    paired = {node.id: earlier[twins[node.id]] for node in nodes if twins.get(node.id) in earlier}
    # Unless every earlier router has found its twin, one without a twin may be any of them again.
    in_doubt = bool(paired) and len({twin.id for twin in paired.values()}) < len(earlier)
    doubtful = set()
    for node in nodes:
        if twin := paired.get(node.id):
            survey.tally["node record", "for a router's other IP version: merged"] += 1
            twin.aliases += (node.id, *node.aliases)
            twin.gateway |= node.gateway
        elif in_doubt and node.id not in earlier:
            rule = "of the other IP version, with no known twin: left out"
            survey.tally["node record", rule] += 1
            doubtful.add(node.id)
        else:
            survey.nodes.append(node)
    for link in links:
        if doubtful.intersection(link.ends):
            link.fault = "to a router with no known twin"
    survey.links += links
