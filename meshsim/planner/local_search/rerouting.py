"""The frame search's moves on routes: take traffic off an arc, and send it the cheapest way."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from meshsim.jit.compiled import below, kernel
from meshsim.model.common.arrays import Bools, Floats, Ints, integers
from meshsim.model.scenario import ANY_GATEWAY
from meshsim.planner.local_search import settings
from meshsim.planner.local_search.loads import NONE, Loads, RoutePool, add_traffic, rise
from meshsim.planner.mesh import Mesh
from meshsim.planner.slots.state import Slots


class Graph(NamedTuple):
    """The network for Dijkstra's algorithm, with its working arrays."""

    out_starts: Ints
    out_arcs: Ints
    """Node after node, the arcs that leave it."""
    reverse: Ints
    gateway: Bools
    backward: Bools
    """By demand: whether it starts at any gateway, so that its routes are kept from their end."""
    open_ended: Bools
    """By demand: whether its routes, as they are kept, end at any gateway."""
    careful: Bools
    lossy: Bools
    """These two are as in `Mesh`."""
    pinned: bool
    """Whether each demand must keep to the route that it has."""
    thinnest: Floats
    """By demand: the least Mbit/s for which a route is worth having."""
    distance: Floats
    via: Ints
    seen: Ints
    """By node: the search that last reached it. The last element counts the searches."""
    heap_keys: Floats
    heap_nodes: Ints
    path: Ints


def backward_demands(mesh: Mesh) -> Bools:
    return np.array([demand.source == ANY_GATEWAY for demand in mesh.demands])


def new_graph(mesh: Mesh, backward: Bools, thinnest: Floats, routes: RoutePool) -> Graph:
    nodes, arcs = len(mesh.names), len(mesh.tail)
    by_tail = np.argsort(mesh.tail, kind="stable")
    return Graph(
        out_starts=np.searchsorted(mesh.tail[by_tail], np.arange(nodes + 1)),
        out_arcs=by_tail,
        reverse=mesh.reverse,
        gateway=np.array([node.gateway for node in mesh.network.nodes.values()]),
        backward=backward,
        open_ended=np.array([ANY_GATEWAY in (each.source, each.target) for each in mesh.demands]),
        careful=mesh.careful,
        lossy=mesh.lossy,
        pinned=mesh.pinned is not None,
        thinnest=thinnest,
        distance=np.zeros(nodes),
        via=integers(nodes),
        seen=integers(nodes + 1),
        heap_keys=np.zeros(arcs + 1),
        heap_nodes=integers(arcs + 1),
        path=integers(routes.arcs.shape[1]),
    )


@kernel
def cost_of(loads: Loads, arc: int, mbps: float) -> float:
    """What so much more traffic on an arc would cost. Negative Mbit/s give what less would save."""
    return rise(loads, arc, mbps, 0.0) + float(settings.AIRTIME_PRICE * mbps / loads.quantum[arc])


@kernel
def reroute(
    slots: Slots,
    loads: Loads,
    routes: RoutePool,
    graph: Graph,
    random: Generator,
    route: int,
    hop: int,
) -> None:
    """Move all or part of a route onto the cheapest way around a stretch that includes this hop."""
    if graph.pinned:
        return
    whole, hops, arc = routes.mbps[route], routes.hops[route], routes.arcs[route, hop]
    mbps, thinnest = whole, graph.thinnest[routes.demand[route]]
    excess = loads.load[arc] - loads.capacity[arc]
    if excess > 0 and random.random() < settings.SPLITTING:
        mbps = min(excess, loads.quantum[arc])
        mbps = max(mbps, thinnest) if random.random() < 0.5 else mbps
        mbps = whole if whole - mbps < thinnest else mbps
    reach = 1 + int(settings.REACH / (1 - random.random()))
    first = max(0, hop - below(random, reach + 1))
    last = min(hops, hop + 1 + below(random, reach + 1))
    for at in range(first, last):
        loads.load[routes.arcs[route, at]] -= mbps
    new_hops = _cheapest(slots, loads, routes, graph, route, first, last, mbps)
    for at in range(first, last):
        loads.load[routes.arcs[route, at]] += mbps
    if new_hops == NONE or _follows(routes, graph, route, new_hops):
        return
    other = _sibling_on_path(routes, graph, routes.demand[route], new_hops)
    if other == NONE and mbps < whole and (mbps < thinnest or routes.spare[-1] == 0):
        return
    demand = routes.demand[route]
    take_traffic(routes, loads, route, mbps, 0)
    add_traffic(
        routes, loads, _new_route(routes, graph, demand, new_hops) if other == NONE else other, mbps
    )


@kernel
def take_traffic(routes: RoutePool, loads: Loads, route: int, mbps: float, keep: int) -> None:
    """A route left with nothing goes back to the pool, unless its demand has only `keep`."""
    add_traffic(routes, loads, route, -mbps)
    if routes.mbps[route] == 0 and routes.per_demand[routes.demand[route]] > keep:
        routes.per_demand[routes.demand[route]] -= 1
        routes.hops[route] = 0
        routes.spare[routes.spare[-1]] = route
        routes.spare[-1] += 1


@kernel
def _new_route(routes: RoutePool, graph: Graph, demand: int, hops: int) -> int:
    routes.spare[-1] -= 1
    route = routes.spare[routes.spare[-1]]
    routes.demand[route], routes.hops[route] = demand, hops
    routes.per_demand[demand] += 1
    for hop in range(hops):
        routes.arcs[route, hop] = graph.path[hop]
    return int(route)


@kernel
def _follows(routes: RoutePool, graph: Graph, route: int, hops: int) -> bool:
    same = routes.hops[route] == hops
    for hop in range(hops if same else 0):
        same = same and routes.arcs[route, hop] == graph.path[hop]
    return bool(same)


@kernel
def _sibling_on_path(routes: RoutePool, graph: Graph, demand: int, hops: int) -> int:
    entry = routes.first_entry[graph.path[0]]
    while entry != NONE:
        route = entry // routes.arcs.shape[1]
        if routes.demand[route] == demand and _follows(routes, graph, route, hops):
            return int(route)
        entry = routes.following[entry]
    return NONE


@kernel
def _cheapest(
    slots: Slots,
    loads: Loads,
    routes: RoutePool,
    graph: Graph,
    route: int,
    first: int,
    last: int,
    mbps: float,
) -> int:
    """Put in `graph.path` the route with its hops from `first` up to `last` chosen anew.

    Gives its number of hops, or NONE if that is too many.
    """
    demand, hops, arcs = routes.demand[route], routes.hops[route], routes.arcs[route]
    backward, to_any = graph.backward[demand], graph.open_ended[demand] and last == hops
    near, far = (slots.head, slots.tail) if backward else (slots.tail, slots.head)
    graph.seen[-1] += 1
    for hop in range(hops):  # keep off the rest of the route, so that it visits no node twice
        if hop < first or hop >= last:
            node = near[arcs[hop]] if hop < first else far[arcs[hop]]
            graph.seen[node], graph.distance[node] = graph.seen[-1], -1.0
    start, end = near[arcs[first]], far[arcs[last - 1]]
    graph.seen[start], graph.distance[start] = graph.seen[-1], 0.0
    size, node = _push(graph, 0, 0.0, start), NONE
    while size:
        distance, node = graph.heap_keys[0], graph.heap_nodes[0]
        size = _pop(graph, size)
        if node == end or (to_any and graph.gateway[node]):
            break
        if distance == graph.distance[node]:
            size = _relax(slots, loads, graph, node, demand, mbps, size)
    count, at = first + hops - last, node
    while at != start:
        count, at = count + 1, near[graph.via[at]]
    if count > routes.arcs.shape[1]:
        return NONE
    for hop in range(count - 1, -1, -1):
        if hop < first:
            graph.path[hop] = arcs[hop]
        elif hop >= count - (hops - last):
            graph.path[hop] = arcs[hop - count + hops]
        else:
            graph.path[hop], node = graph.via[node], near[graph.via[node]]
    return int(count)


@kernel
def _relax(
    slots: Slots, loads: Loads, graph: Graph, node: int, demand: int, mbps: float, size: int
) -> int:
    backward, careful = graph.backward[demand], graph.careful[demand]
    for at in range(graph.out_starts[node], graph.out_starts[node + 1]):
        onward = slots.head[graph.out_arcs[at]]
        known = graph.distance[onward] if graph.seen[onward] == graph.seen[-1] else np.inf
        arc = graph.reverse[graph.out_arcs[at]] if backward else graph.out_arcs[at]
        if (
            known > graph.distance[node]
            and loads.quantum[arc] > 0
            and not (careful and graph.lossy[arc])
        ):
            distance = graph.distance[node] + cost_of(loads, arc, mbps)
            if distance < known:
                graph.seen[onward], graph.distance[onward] = graph.seen[-1], distance
                graph.via[onward], size = arc, _push(graph, size, distance, onward)
    return size


@kernel
def _push(graph: Graph, size: int, key: float, node: int) -> int:
    keys, nodes, at = graph.heap_keys, graph.heap_nodes, size
    while at and keys[(at - 1) // 2] > key:
        keys[at], nodes[at], at = keys[(at - 1) // 2], nodes[(at - 1) // 2], (at - 1) // 2
    keys[at], nodes[at] = key, node
    return size + 1


@kernel
def _pop(graph: Graph, size: int) -> int:
    keys, nodes, last, at = graph.heap_keys, graph.heap_nodes, size - 1, 0
    while 2 * at + 1 < last:
        child = 2 * at + 1
        if child + 1 < last and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= keys[last]:
            break
        keys[at], nodes[at], at = keys[child], nodes[child], child
    keys[at], nodes[at] = keys[last], nodes[last]
    return last
