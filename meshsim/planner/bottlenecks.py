"""From the duals of a bound to what limits the network, in a planner's words."""

from collections.abc import Iterator, Sequence

import numpy as np

from meshsim.model.network import Hop
from meshsim.model.prose import listing
from meshsim.model.result import Bottleneck, BottleneckKind
from meshsim.planner.lp import Floats
from meshsim.planner.mesh import Mesh
from meshsim.planner.relaxation import Limit

_WORTH_NAMING = 0.005
_PHRASES = {
    "radios": "the radios at {}",
    "spectrum": "the spectrum around {}",
    "link-limit": "max_channels on {}",
    "wire": "the wired capacity of {}",
}


def bottlenecks(
    mesh: Mesh, limits: Sequence[Limit], blame: Floats, wires: Floats, airtime: Floats
) -> tuple[Bottleneck, ...]:
    """One for each kind of limit, the most to blame first.

    `blame` is each limit's dual times its bound, and `wires` the same for each pipe's wire. By LP
    duality these add up to the objective, so each is the part of it that rests on that limit.
    """
    total = float(blame.sum() + wires.sum())
    on_nodes = np.zeros(len(mesh.names))
    on_pipes: dict[BottleneckKind, Floats] = {"wire": wires}
    for limit, amount in zip(limits, blame.tolist(), strict=True):
        if limit.node is not None:
            on_nodes[limit.node] += amount
        elif amount and (use := _use(limit, airtime)).any():
            shared = on_pipes.setdefault(limit.kind, np.zeros(len(wires)))
            shared[limit.pipes] += amount * use / use.sum()
    found = list(_on_nodes(mesh, on_nodes / (total or 1.0)))
    for kind, shared in on_pipes.items():
        found += _on_pipes(mesh, kind, shared / (total or 1.0))
    return tuple(sorted(found, key=lambda bottleneck: -bottleneck.share))


def _use(limit: Limit, airtime: Floats) -> Floats:
    return airtime[limit.pipes] * (1.0 if limit.weights is None else limit.weights.max(axis=1))


def _ranked(shares: Floats) -> list[int]:
    """The places that hold nearly all of the total, largest first; none if it is negligible."""
    if shares.sum() < _WORTH_NAMING:
        return []
    order = np.argsort(-shares.round(9), kind="stable")
    return [
        int(at) for at in order[: np.searchsorted(shares[order].cumsum(), 0.95 * shares.sum()) + 1]
    ]


def _on_nodes(mesh: Mesh, shares: Floats) -> Iterator[Bottleneck]:
    if nodes := [mesh.names[node] for node in _ranked(shares)]:
        yield _named("radios", shares, nodes, [], list(map(mesh.network.label, nodes)))


def _on_pipes(mesh: Mesh, kind: BottleneckKind, shares: Floats) -> Iterator[Bottleneck]:
    if links := [mesh.network.hops[mesh.pipe_arc[pipe]] for pipe in _ranked(shares)]:
        joint = "–" if kind == "spectrum" else "→"
        names = dict.fromkeys(joint.join(map(mesh.network.label, link)) for link in links)
        yield _named(kind, shares, [], links, list(names))


def _named(
    kind: BottleneckKind, shares: Floats, nodes: list[str], links: list[Hop], names: list[str]
) -> Bottleneck:
    return Bottleneck(
        kind=kind,
        share=round(float(shares.sum()), 6),
        nodes=tuple(nodes),
        links=tuple(links),
        message=_PHRASES[kind].format(listing(names, most=5)),
    )
