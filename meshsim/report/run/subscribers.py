"""What a result means for one subscriber."""

from collections import defaultdict

from meshsim.model.common.prose import count, figure, listing
from meshsim.model.network import Network
from meshsim.model.results.result import DemandResult, Result, is_live
from meshsim.model.scenario import ANY_GATEWAY
from meshsim.report.run import phases


def is_download(demand: DemandResult) -> bool:
    return demand.source == ANY_GATEWAY


def lead(result: Result, network: Network) -> tuple[str, str] | None:
    """The least that any subscriber gets, and what that assumes."""
    live, down, up = is_live(result), defaultdict[str, float](float), defaultdict[str, float](float)
    for demand in (each for each in result.demands if each.subscribers):
        mbps = demand.delivered_per_subscriber_mbps if live else demand.planned_per_subscriber_mbps
        if mbps is None:
            return None
        way, node = (down, demand.target) if is_download(demand) else (up, demand.source)
        way[node] += mbps
    if not (down or up):
        return None
    ways = [(min(way.values()), word) for way, word in ((down, "down"), (up, "up")) if way]
    heading = f"{figure(ways[0][0])} Mbit/s a subscriber"
    also = "".join(f" and {figure(mbps)} {word}" for mbps, word in ways[1:])
    subscribers = {name: node.subscribers or 0 for name, node in network.nodes.items()}
    served = sum(subscribers[node] for node in {*down, *up})
    how = "delivered" if live else "planned" + " with nothing down" * bool(phases.phases_of(result))
    meaning = f"{ways[0][1]}{also}: the least {how}, with all {served:,} busy at once."
    if left := [node for node, n in subscribers.items() if n and node not in {*down, *up}]:
        number = count(sum(subscribers[node] for node in left), "subscriber")
        meaning += f" That leaves out {number} at {listing(map(network.label, left))}."
    return heading, meaning
