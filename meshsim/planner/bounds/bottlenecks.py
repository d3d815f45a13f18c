"""From a bound's dual shares to what limits the network, in a planner's words."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from meshsim.model.common.prose import listing
from meshsim.model.results.result import Bottleneck, BottleneckKind
from meshsim.planner.bounds.dual_shares import Place, Shares, blended
from meshsim.planner.mesh import Mesh

_MOST_NAMED = 5
_PHRASES: dict[BottleneckKind, str] = {
    "radios": "the radios at {}",
    "spectrum": "the spectrum around {}",
    "link-limit": "max_channels on {}",
    "wire": "the wired capacity of {}",
    "uplink": "the uplink at {}",
}


def bottlenecks(mesh: Mesh, ways: Sequence[Shares]) -> tuple[Bottleneck, ...]:
    """One for each kind of limit, the greatest share first.

    A place that one of the `ways` leaves out ties with others: the bound holds without it.
    """
    ways = [_with_uplinks(mesh, shares) for shares in ways]
    mean = blended(ways, np.full(len(ways), 1 / len(ways)))
    ranked = sorted(mean, key=lambda place: (-round(mean[place], 9), place))
    tied = {place for place in mean if any(place not in shares for shares in ways)}
    found = []
    for kind in dict.fromkeys(kind for kind, _ in ranked):
        places = [at for of, at in ranked if of == kind]
        share = sum(mean[kind, at] for at in places)
        found.append(_named(mesh, kind, share, places, [at for at in places if (kind, at) in tied]))
    return tuple(sorted(found, key=lambda bottleneck: -bottleneck.share))


def _with_uplinks(mesh: Mesh, shares: Shares) -> Shares:
    """The wire to a leaf is its gateway's uplink, whose place is that node, either way."""
    network, found = mesh.network, defaultdict[Place, float](float)
    for (kind, at), part in shares.items():
        gateway = network.uplink_on(network.hops[mesh.edge_arc[at]]) if kind == "wire" else None
        found[(kind, at) if gateway is None else ("uplink", mesh.node_of[gateway])] += part
    return found


def _named(
    mesh: Mesh, kind: BottleneckKind, share: float, places: list[int], tied: list[int]
) -> Bottleneck:
    network = mesh.network

    def radio(at: int) -> tuple[str, str | None]:
        return mesh.names[mesh.radio_node[at]], network.radio_numbering.entries[at].name

    def place(at: int) -> str:
        if kind == "uplink":
            return network.label(mesh.names[at])
        if kind == "radios":
            node, name = radio(at)
            return network.label(node) + (f" ({name})" if name else "")
        arc = mesh.edge_arc[at]
        if kind == "spectrum" and mesh.has_sinr:  # where each direction is an edge of its own
            arc = min(arc, mesh.reverse[arc])
        return ("–" if kind == "spectrum" else "→").join(map(network.label, network.hops[arc]))

    def names(some: list[int]) -> list[str]:
        return list(dict.fromkeys(map(place, some)))

    message = _PHRASES[kind].format(listing(names(places), _MOST_NAMED))
    if kind == "spectrum" or len(tied) == 1:
        message += ", tied with another limit" if len(tied) == len(places) else ""
    elif tied:
        whole = len(tied) == len(places)
        which = "which" if whole else f"of which {listing(names(tied), _MOST_NAMED)}"
        message += f", {which} limit equally"
    radios = list(map(radio, places)) if kind == "radios" else []
    nodes = [mesh.names[at] for at in places] if kind == "uplink" else [node for node, _ in radios]
    return Bottleneck(
        kind=kind,
        share=round(share, 8),
        nodes=tuple(dict.fromkeys(nodes)),
        radios=tuple((node, name) for node, name in radios if name) or None,
        links=tuple(network.hops[mesh.edge_arc[at]] for at in places if not nodes),
        message=message,
    )
