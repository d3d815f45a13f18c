"""Which limits hold a bound down, read from its duals.

By LP duality the bound is Σ dual × limit, so each limit has a part in it: its *dual share*. Where
limits tie, the duals are not unique, and each optimal set of them is another way to share it out.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from meshsim.model.common.arrays import Floats, Ints
from meshsim.model.common.grouping import grouped
from meshsim.model.results.result import BottleneckKind
from meshsim.planner.bounds.paper_lp import Limit, PaperLP
from meshsim.planner.flow.linear_program import Solution
from meshsim.planner.mesh import Mesh
from meshsim.planner.slots.exact_pricing import MOST_EDGES_UNDER_SINR, constraints, most_valuable

Place = tuple[BottleneckKind, int]
"""A radio for `radios`, a node for `uplink`, and an edge for the other kinds."""
Shares = dict[Place, float]

NEGLIGIBLE = 1e-8
_TIGHT = 1 - 1e-7
_SLACK = 1e-5
_FAINT = 1e-6
_HOLDS = 1 + 1e-4


def dual_shares(program: PaperLP, first: Solution) -> Iterator[Shares]:
    """Ways to share out the bound that, between them, name every limit that ties.

    A limit ties if it is tight in every optimum. So each one that is tight with no share is offered
    a faint reward for slack, and takes a share if it cannot yield any. `first` is an optimum.
    """
    mesh = program.mesh
    airtime, lp = program.airtime(first), program.lp
    program.add_zones_that_fill(airtime, _TIGHT)
    edges = np.flatnonzero(wired := mesh.wired[mesh.edge_arc])
    limits = [*program.limits, *(Limit("wire", edges[[at]], 1.0) for at in range(len(edges)))]
    rows = np.append(program.limit_rows, program.edge_rows[edges])
    sizes = np.append([x.bound for x in program.limits], (wired / program.edge_units)[edges])
    wire_fills = mesh.by_edge(program.carried(first).load)[edges] / wired[edges]
    tight = np.append(program.fills(airtime), wire_fills) >= _TIGHT

    def parts(solution: Solution) -> Floats:
        found: Floats = np.append(solution.duals, 0.0).take(rows, mode="clip") * sizes
        return found

    total = float(parts(first).sum()) or 1.0

    def rewarded(some: Ints, reward: float) -> Floats:
        entries = [([rows[at]], [sizes[at]]) for at in some]
        slacks = lp.add_columns(entries, gain=reward * total, upper=_SLACK)
        found = parts(program.solve())
        lp.set_bounds(slacks, 0.0, 0.0)
        return found / (found.sum() or 1.0)

    ways = [parts(first) / total]
    if len(shareless := np.flatnonzero(tight & (ways[0] < NEGLIGIBLE))):
        ways.append(rewarded(shareless, _FAINT))
        tied = shareless[ways[1][shareless] > _FAINT / 2]
        # A rich reward moves as much of the bound onto them as will go.
        for kind in dict.fromkeys(limits[at].kind for at in tied):
            ways.append(rewarded(tied[[limits[at].kind == kind for at in tied]], 2.0))
    causes = cache(lambda at: causes_of(mesh, limits[at], airtime))
    for way in ways:
        limiting = np.flatnonzero(way >= NEGLIGIBLE).tolist()
        for reading in (0, -1):
            yield blended([causes(at)[reading] for at in limiting], way[limiting])


def blended(ways: Sequence[Shares], weights: Floats) -> Shares:
    total: defaultdict[Place, float] = defaultdict(float)
    for shares, weight in zip(ways, weights.tolist(), strict=True):
        for place, part in shares.items():
            total[place] += part * weight
    return total


def places_of(limit: Limit, airtime: Floats) -> Shares:
    """A limit's share, spread over its places by how much of it each takes up."""
    if limit.radio is not None:
        return {("radios", limit.radio): 1.0}
    if limit.kind in ("wire", "link-limit"):
        return {(limit.kind, int(limit.edges[0])): 1.0}
    use = limit.weighting(airtime.shape[1]) * airtime[limit.edges]
    return _spread("spectrum", limit.edges, use.sum(axis=1))


def _spread(kind: BottleneckKind, places: Ints, weights: Floats) -> Shares:
    parts = (weights / (weights.sum() or 1.0)).tolist()
    return {(kind, at): part for at, part in zip(places.tolist(), parts, strict=True) if part > 0}


def causes_of(mesh: Mesh, limit: Limit, airtime: Floats) -> list[Shares]:
    """Each set of places that would impose the limit unaided; failing that, all that share in it.

    A limit on interfering links may hold for want of radios too: three nodes with a radio each
    have one active link between them, however many channels there are.
    """
    spectrum = places_of(limit, airtime)
    if limit.kind not in ("spectrum", "pricing"):
        return [spectrum]
    weights = limit.weighting(len(mesh.bands)) * (mesh.band_rates[limit.edges] > 0) / limit.bound
    used = airtime[limit.edges].any(axis=1)
    edges, weights = limit.edges[used], weights[used]
    if mesh.has_sinr and limit.kind == "pricing" and len(edges) > MOST_EDGES_UNDER_SINR:
        return [spectrum]
    by_radios = _most_without_interference(mesh, edges, weights, mesh.radios)
    by_spectrum, overworked = 1.0, np.zeros(len(mesh.radios))
    if limit.kind == "pricing":
        by_spectrum, overworked = _most_with_any_radios(mesh, edges, weights)
    if by_radios <= _HOLDS:
        return [spectrum] * (by_spectrum <= _HOLDS) + [_scarce_radios(mesh, edges, weights)]
    if by_spectrum <= _HOLDS or not overworked.any():
        return [spectrum]
    room = np.array([by_radios, by_spectrum]) - 1
    radios = _spread("radios", np.arange(len(overworked)), overworked)
    return [blended([spectrum, radios], room / room.sum())]


def _most_without_interference(mesh: Mesh, edges: Ints, weights: Floats, radios: Ints) -> float:
    """The most that a slot could be worth with as many channels as it liked."""
    ends = mesh.radios_of[mesh.edge_arc[edges]]
    # The bands in which these edges take the same radios.
    alike = grouped(range(len(mesh.bands)), lambda band: ends[:, mesh.bands[band][0]].tobytes())
    copies = int(radios[ends].min(axis=2).max())
    best = np.column_stack([weights[:, bands].max(axis=1) for bands in alike.values()])
    worth = np.repeat(best, copies)
    columns = np.repeat([mesh.bands[bands[0]][0] for bands in alike.values()], copies).tolist()
    rows, limits = constraints(mesh, edges, columns, radios, interfering=False)
    return float(worth[most_valuable(worth, rows, limits)[0]].sum())


def _most_with_any_radios(mesh: Mesh, edges: Ints, weights: Floats) -> tuple[float, Floats]:
    """The most that a slot could be worth, and how many more of each radio that takes."""
    uses, needed = np.zeros(weights.shape), np.zeros(len(mesh.radios))
    for band, channels in enumerate(mesh.bands):
        if weights[:, band].any():
            rows, limits = constraints(mesh, edges, channels[:1], mesh.radios)
            uses[most_valuable(weights[:, band], rows, limits)[0], band] = len(channels)
            needed += mesh.takes(channels[0])[:, edges] @ uses[:, band]
    return float((uses * weights).sum()), np.maximum(needed - mesh.radios, 0.0)


def _scarce_radios(mesh: Mesh, edges: Ints, weights: Floats) -> Shares:
    """The radios that keep a slot's worth down, even once all others have plenty."""
    radios, plenty = mesh.radios.copy(), 2 * int(mesh.radios.max()) + 1
    ends = np.flatnonzero(mesh.may_take[:, edges].sum(axis=1))
    for radio in ends.tolist():
        radios[radio] = plenty
        if _most_without_interference(mesh, edges, weights, radios) > _HOLDS:
            radios[radio] = mesh.radios[radio]
    if len(scarce := ends[radios[ends] < plenty]):
        return _spread("radios", scarce, np.ones(len(scarce)))
    return _spread("link-limit", edges, weights.max(axis=1))
