"""The state of the frame search: routes, activations, and how far the one outruns the other.

An arc is *overloaded* when its routes carry more than its activations do. The search minimises

    Σ weight(arc) × penalty(load - capacity)

and a sum of zero is a plan. An overload is measured in the arc's *quantum*: what one activation
gives it, its rate over the frame's length. A weight grows for as long as its arc is stuck.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from meshsim.jit.compiled import call, kernel
from meshsim.model.common.arrays import Bools, Floats, Ints, integers
from meshsim.planner.flow.flow import Flow, Path
from meshsim.planner.local_search import settings
from meshsim.planner.slots.state import (
    BLOCKED,
    IDLE,
    Slots,
    in_the_way,
    place,
    remove,
    usable_part,
)
from meshsim.radio.numbering import groups_of

NONE = -1


class Loads(NamedTuple):
    """Arrays by arc, in Mbit/s where they are rates."""

    load: Floats
    capacity: Floats
    wired: Floats
    quantum: Floats
    activations: Ints
    weight: Floats
    eviction_cost: Floats
    """What losing one activation would cost."""
    overloaded: Ints
    """The overloaded arcs, in any order. The last element is their number."""
    place_in_list: Ints
    credited: Floats
    """Nodes × slots × channels: the capacity that the activation sent from there is counted for."""


class RoutePool(NamedTuple):
    """A pool of routes. An *entry* is a place in `arcs`, flattened; those of an arc form a list."""

    demand: Ints
    mbps: Floats
    hops: Ints
    arcs: Ints
    """Routes × the most hops, from the end that is one fixed node."""
    following: Ints
    preceding: Ints
    first_entry: Ints
    """By arc, as is `entry_count`, the length of its list."""
    entry_count: Ints
    spare: Ints
    """The routes that are not in use. The last element is their number."""
    rates: Floats
    """By demand, as is the number of its routes."""
    per_demand: Ints


def loaded_state(
    slots: Slots, rows: Ints, flow: Flow, backward: Bools | None = None, idle: Sequence[Path] = ()
) -> tuple[Loads, RoutePool]:
    """Put a flow, and those rows of (arc, slot, channel) that fit, into empty slots.

    The routes of `backward` demands are kept in reverse. `idle` paths are routes with no traffic.
    """
    mesh, arcs, paths = flow.mesh, len(flow.mesh.tail), [*flow.paths, *idle]
    quantum = np.where(mesh.best_rate > 0, mesh.best_rate, mesh.wired) / slots.active.shape[1]
    loads = Loads(
        load=np.zeros(arcs),
        capacity=mesh.wired.copy(),
        wired=mesh.wired,
        quantum=quantum,
        activations=integers(arcs),
        weight=np.ones(arcs),
        eviction_cost=np.zeros(arcs),
        overloaded=integers(arcs + 1),
        place_in_list=integers(arcs, NONE),
        credited=np.zeros(slots.active.shape),
    )
    spare, longest = 2 * len(mesh.demands) + 32, max((len(path) for _, path in paths), default=0)
    size, most_hops = len(paths) + spare, min(len(mesh.names) - 1, 3 * longest // 2 + 6)
    routes = RoutePool(
        demand=integers(size),
        mbps=np.zeros(size),
        hops=integers(size),
        arcs=np.zeros((size, most_hops), dtype=np.intp),
        following=np.zeros(size * most_hops, dtype=np.intp),
        preceding=np.zeros(size * most_hops, dtype=np.intp),
        first_entry=integers(arcs, NONE),
        entry_count=integers(arcs),
        spare=np.concatenate([np.arange(len(paths), size), integers(len(paths)), [spare]]),
        rates=np.zeros(len(mesh.demands)),
        per_demand=integers(len(mesh.demands)),
    )
    for route, (q, path) in enumerate(paths):
        routes.demand[route], routes.hops[route] = q, len(path)
        routes.arcs[route, : len(path)] = (
            path[::-1] if backward is not None and backward[q] else path
        )
        routes.per_demand[q] += 1
    call(10 * int(routes.hops.sum()), set_rates, routes, loads, flow.mbps)
    call(100 * len(rows), _activate_all, slots, loads, rows)
    return loads, routes


@kernel
def _activate_all(slots: Slots, loads: Loads, rows: Ints) -> None:
    for at in range(len(rows)):
        arc, slot, channel = rows[at, 0], rows[at, 1], rows[at, 2]
        if in_the_way(slots, arc, slot, channel, loads.weight, 0.0)[0] != BLOCKED:
            activate(slots, loads, arc, slot, channel)


@kernel
def set_rates(routes: RoutePool, loads: Loads, mbps: Floats) -> None:
    """Give the first routes of the pool these rates."""
    for route in range(len(mbps)):
        if mbps[route] != routes.mbps[route]:
            add_traffic(routes, loads, route, mbps[route] - routes.mbps[route])


@kernel
def penalty(loads: Loads, arc: int, load: float, capacity: float) -> float:
    """Even the slightest overload needs a whole activation, so it has a fixed part."""
    if load <= capacity * (1 + 1e-10):
        return 0.0
    return float(
        loads.weight[arc] * (settings.FIXED_PENALTY + (load - capacity) / loads.quantum[arc])
    )


@kernel
def rise(loads: Loads, arc: int, more_load: float, more_capacity: float) -> float:
    """What such a change would add to the cost."""
    load, capacity = loads.load[arc], loads.capacity[arc]
    after = penalty(loads, arc, load + more_load, capacity + more_capacity)
    return after - penalty(loads, arc, load, capacity)


@kernel
def refresh(loads: Loads, arc: int) -> None:
    """Call this when an arc's load, capacity or weight has changed."""
    left = (
        loads.wired[arc]
        if loads.activations[arc] <= 1
        else loads.capacity[arc] - loads.quantum[arc]
    )
    now = penalty(loads, arc, loads.load[arc], loads.capacity[arc])
    loads.eviction_cost[arc] = penalty(loads, arc, loads.load[arc], left) - now
    listed, at = loads.overloaded, loads.place_in_list[arc]
    if now > 0 and at == NONE:
        listed[listed[-1]], loads.place_in_list[arc] = arc, listed[-1]
        listed[-1] += 1
    elif now == 0 and at != NONE:
        listed[-1] -= 1
        listed[at] = listed[listed[-1]]
        loads.place_in_list[listed[at]] = at
        loads.place_in_list[arc] = NONE


@kernel
def activate(slots: Slots, loads: Loads, arc: int, slot: int, channel: int) -> None:
    place(slots, arc, slot, channel)
    loads.activations[arc] += 1
    _credit(slots, loads, arc, slot, channel, usable_part(slots, arc, slot, channel))
    _credit_followers(slots, loads, arc, slot, channel)


@kernel
def deactivate(slots: Slots, loads: Loads, arc: int, slot: int, channel: int) -> None:
    remove(slots, arc, slot, channel)
    loads.activations[arc] -= 1
    _credit(slots, loads, arc, slot, channel, 0.0)
    _credit_followers(slots, loads, arc, slot, channel)


@kernel
def _credit(slots: Slots, loads: Loads, arc: int, slot: int, channel: int, part: float) -> None:
    mbps = part * slots.rate[arc, channel] / slots.active.shape[1]
    loads.capacity[arc] += mbps - loads.credited[slots.tail[arc], slot, channel]
    loads.credited[slots.tail[arc], slot, channel] = mbps
    if loads.activations[arc] == 0:  # leave no rounding error behind
        loads.capacity[arc] = loads.wired[arc]
    refresh(loads, arc)


@kernel
def _credit_followers(slots: Slots, loads: Loads, arc: int, first: int, on: int) -> None:
    """A change at a radio decides whether it must retune for the activations that come next."""
    length = slots.active.shape[1]
    for radio in groups_of(slots.group, arc, on):
        for ahead in range(slots.guard[radio] + 2 if slots.deaf[radio] else 0):
            slot = (first + ahead) % length
            for channel in range(slots.active.shape[2]):
                other = slots.held[radio, slot, channel]
                if other != IDLE:
                    part = usable_part(slots, other, slot, channel)
                    _credit(slots, loads, other, slot, channel, part)


@kernel
def add_traffic(routes: RoutePool, loads: Loads, route: int, mbps: float) -> None:
    """Change a route's rate. One that carries nothing is on no arc's list."""
    before, most_hops = routes.mbps[route], routes.arcs.shape[1]
    after = routes.mbps[route] = before + mbps
    routes.rates[routes.demand[route]] += mbps
    for hop in range(routes.hops[route]):
        arc, entry = routes.arcs[route, hop], route * most_hops + hop
        if before == 0 and after > 0:
            _link(routes, arc, entry)
        elif before > 0 and after == 0:
            _unlink(routes, arc, entry)
        loads.load[arc] = loads.load[arc] + mbps if routes.entry_count[arc] else 0.0
        refresh(loads, arc)


@kernel
def _link(routes: RoutePool, arc: int, entry: int) -> None:
    first = routes.first_entry[arc]
    routes.following[entry], routes.preceding[entry] = first, NONE
    if first != NONE:
        routes.preceding[first] = entry
    routes.first_entry[arc] = entry
    routes.entry_count[arc] += 1


@kernel
def _unlink(routes: RoutePool, arc: int, entry: int) -> None:
    before, after = routes.preceding[entry], routes.following[entry]
    if before == NONE:
        routes.first_entry[arc] = after
    else:
        routes.following[before] = after
    if after != NONE:
        routes.preceding[after] = before
    routes.entry_count[arc] -= 1
