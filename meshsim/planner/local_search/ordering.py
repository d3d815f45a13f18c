"""Moving activations within a frame so that each route's hops follow each other.

A move takes an activation to another slot, sends whatever is in its way back to the slot that it
left, and so on. It stands if every arc still has the capacity for its load, and the routes' mean
latency, with a penalty for each one over its limit, has not risen by more than a threshold.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from meshsim.jit.compiled import announce, below, call, kernel
from meshsim.model.common.arrays import Floats, Ints
from meshsim.planner.evaluation.latency import EXACT_FIT, Service, blocking, route_latency
from meshsim.planner.flow.flow import Flow
from meshsim.planner.local_search import settings
from meshsim.planner.local_search.loads import (
    NONE,
    Loads,
    RoutePool,
    activate,
    deactivate,
    loaded_state,
)
from meshsim.planner.slots.state import BLOCKED, Slots, activations, in_the_way

_GOLDEN = (5**0.5 - 1) / 2


def interleaved(count: int) -> Ints:
    """An order of so many slots in which any stretch of them ends up evenly spaced."""
    return np.argsort(np.arange(count) * _GOLDEN % 1)


class _Ordering(NamedTuple):
    random: Generator
    arcs: Ints
    """The arcs that have both load and a radio link."""
    ones: Floats
    packets: Floats
    """By route, as are the next four: the slots between its packets."""
    limits: Floats
    weights: Floats
    costs: Floats
    new_costs: Floats
    """NaN, except for the routes in `affected`."""
    affected: Ints
    journal: Ints
    """Rows of (arc, slot, channel, whether placed): what the move has done."""
    waiting: Ints
    """Rows of (arc, slot to go to, channel): the activations that the move has displaced."""
    sizes: Ints
    """The rows in use of `journal`, `waiting` and `affected`, and the work done in all."""


def ordered(
    slots: Slots,
    rows: Ints,
    flow: Flow,
    packet_mbps: float,
    limits: Floats,
    work: float,
    random: Generator,
) -> Ints:
    """Rearrange rows of (arc, slot, channel) that carry `flow`, in an empty state.

    `limits` is by demand, in slots. `work` is in array elements read, roughly.
    """
    mesh, length = flow.mesh, slots.active.shape[1]
    loads, routes = loaded_state(slots, rows[flow.radio_load[rows[:, 0]] > 0], flow)
    arcs = np.flatnonzero(loads.activations)
    starts = np.cumsum(np.append(0, (loads.load > 0) * length))
    service = Service(
        length,
        starts,
        np.zeros(len(mesh.tail), dtype=np.intp),
        np.zeros(starts[-1], dtype=np.intp),
        np.zeros(starts[-1]),
        np.zeros((3, length)),
        blocking(flow, packet_mbps),
    )
    room, count = 2 * settings.LONGEST_CHAIN + len(slots.found) + 2, len(flow.paths)
    ordering = _Ordering(
        random,
        arcs,
        np.ones(len(mesh.tail)),
        packet_mbps / flow.mbps,
        limits[flow.demands],
        flow.mbps / flow.mbps.mean(),
        np.zeros(count),
        np.full(count, np.nan),
        np.zeros(count, dtype=np.intp),
        np.zeros((room, 4), dtype=np.intp),
        np.zeros((room, 3), dtype=np.intp),
        np.zeros(4, dtype=np.intp),
    )
    state = slots, loads, routes, service, ordering
    if length == 1 or not len(arcs) or loads.overloaded[-1]:
        announce(_anneal, *state, 0.0)
        return rows
    call(work, _anneal, *state, float(work))
    return activations(slots)


@kernel
def _anneal(
    slots: Slots,
    loads: Loads,
    routes: RoutePool,
    service: Service,
    ordering: _Ordering,
    work: float,
) -> None:
    for arc in range(len(loads.load)):
        if loads.load[arc] > 0:
            _list_service(slots, loads, service, ordering, arc)
    typical, sizes = 0.0, ordering.sizes
    for route in range(len(ordering.costs)):
        ordering.costs[route] = _cost(routes, service, ordering, route)
        typical += ordering.costs[route] / len(ordering.costs)
    while sizes[3] < work:
        cooled = (1 - sizes[3] / work) ** 2
        threshold = settings.FIRST_THRESHOLD * typical * ordering.random.random() * cooled
        feasible = _move(slots, loads, ordering) and loads.overloaded[-1] == 0
        stands = feasible and _rise(slots, loads, routes, service, ordering) <= threshold
        for route in ordering.affected[: sizes[2]]:
            if stands:
                ordering.costs[route] = ordering.new_costs[route]
            ordering.new_costs[route] = np.nan
        for at in range(-1 if stands else sizes[0] - 1, -1, -1):
            arc, slot, channel = (
                ordering.journal[at, 0],
                ordering.journal[at, 1],
                ordering.journal[at, 2],
            )
            if ordering.journal[at, 3]:
                deactivate(slots, loads, arc, slot, channel)
            else:
                activate(slots, loads, arc, slot, channel)
        for at in range(sizes[0] if feasible and not stands else 0):
            _list_service(slots, loads, service, ordering, ordering.journal[at, 0])
        sizes[3] += 100 * (1 + sizes[0])
        sizes[0] = sizes[1] = sizes[2] = 0


@kernel
def _move(slots: Slots, loads: Loads, ordering: _Ordering) -> bool:
    """Move an activation, or add one. False if the chain of evictions does not come to an end."""
    random, sizes, (_, length, channels) = ordering.random, ordering.sizes, slots.active.shape
    arc, here, channel = ordering.arcs[below(random, len(ordering.arcs))], below(random, length), 0
    while slots.active[slots.tail[arc], here, channel] != arc:
        here, channel = (here, channel + 1) if channel + 1 < channels else ((here + 1) % length, 0)
    reach = max(2, min(length - 1, 2 * length // loads.activations[arc]))
    there = (here + (1 + below(random, reach)) * (1 - 2 * below(random, 2)) + 2 * length) % length
    if random.random() < 0.7:
        _change(slots, loads, ordering, arc, here, channel, False)
    _wait(ordering, arc, there, channel)
    longest = 2 + settings.LONGEST_CHAIN * random.random() ** 4
    while sizes[1]:
        sizes[1] -= 1
        arc, slot = ordering.waiting[sizes[1], 0], ordering.waiting[sizes[1], 1]
        channel = _emptiest(slots, ordering, arc, slot, ordering.waiting[sizes[1], 2])
        if channel == NONE or sizes[0] > 2 * longest - 2:
            return False
        for at in range(in_the_way(slots, arc, slot, channel, ordering.ones, np.inf)[0]):
            victim, left, on = slots.found[at, 0], slots.found[at, 1], slots.found[at, 2]
            if loads.eviction_cost[victim] > 0 or random.random() < 0.3:
                _wait(ordering, victim, here if slot == there else there, on)
            _change(slots, loads, ordering, victim, left, on, False)
        _change(slots, loads, ordering, arc, slot, channel, True)
    return True


@kernel
def _emptiest(slots: Slots, ordering: _Ordering, arc: int, slot: int, usual: int) -> int:
    """The channel with the least in the way; the usual one among equals."""
    best, fewest, channels = NONE, np.inf, slots.active.shape[2]
    for offset in range(channels):
        channel = (usual + offset) % channels
        count, _ = in_the_way(slots, arc, slot, channel, ordering.ones, fewest - 1)
        if count != BLOCKED:
            best, fewest = channel, count
    return best


@kernel
def _wait(ordering: _Ordering, arc: int, slot: int, channel: int) -> None:
    row = ordering.waiting[ordering.sizes[1]]
    row[0], row[1], row[2] = arc, slot, channel
    ordering.sizes[1] += 1


@kernel
def _change(
    slots: Slots, loads: Loads, ordering: _Ordering, arc: int, slot: int, channel: int, on: bool
) -> None:
    if on:
        activate(slots, loads, arc, slot, channel)
    else:
        deactivate(slots, loads, arc, slot, channel)
    row = ordering.journal[ordering.sizes[0]]
    row[0], row[1], row[2], row[3] = arc, slot, channel, on
    ordering.sizes[0] += 1


@kernel
def _rise(
    slots: Slots, loads: Loads, routes: RoutePool, service: Service, ordering: _Ordering
) -> float:
    """What the move has added to the cost of the routes that it affects."""
    sizes, rise = ordering.sizes, 0.0
    for at in range(sizes[0]):
        _list_service(slots, loads, service, ordering, ordering.journal[at, 0])
    for at in range(sizes[0]):
        entry = routes.first_entry[ordering.journal[at, 0]]
        while entry != NONE:
            route, entry = entry // routes.arcs.shape[1], routes.following[entry]
            if np.isnan(ordering.new_costs[route]):
                ordering.new_costs[route] = _cost(routes, service, ordering, route)
                rise += ordering.new_costs[route] - ordering.costs[route]
                ordering.affected[sizes[2]] = route
                sizes[2] += 1
    return rise


@kernel
def _cost(routes: RoutePool, service: Service, ordering: _Ordering, route: int) -> float:
    arcs = routes.arcs[route, : routes.hops[route]]
    for arc in arcs:
        ordering.sizes[3] += 20 + 15 * service.counts[arc]
    worst, mean = route_latency(service, arcs, ordering.packets[route])
    return float(
        ordering.weights[route] * mean
        + settings.LATENESS * max(0.0, worst - ordering.limits[route])
    )


@kernel
def _list_service(
    slots: Slots, loads: Loads, service: Service, ordering: _Ordering, arc: int
) -> None:
    node, (_, length, channels) = slots.tail[arc], slots.active.shape
    at, served = service.starts[arc], 0.0
    for slot in range(length):
        mbps = loads.wired[arc]
        for channel in range(channels):
            if slots.active[node, slot, channel] == arc:
                mbps += loads.credited[node, slot, channel] * length
        if mbps > 0:
            served += mbps * EXACT_FIT / loads.load[arc]
            service.slots[at], service.served[at], at = slot, served, at + 1
    service.counts[arc] = at - service.starts[arc]
    ordering.sizes[3] += length * channels
