"""A proven bound on each demand's latency, by network calculus over one period of the frame.

Routes share a hop in proportion to their rates, by Virtual Clock, so each is sure of its part of
every activation, whatever the others send. Data is counted here in *slots of arrivals*: a route's
source has sent A(t) = t + 1 by slot t, and one packet is 1 / (packets a slot) of these. A hop whose
slots s to t hold S(s..t) for the route has forwarded, as whole packets, at least

    D(t) = min over s ≤ t of  A(s - 1) + max(0, S(s..t) - one packet - blocking)

and the next hop has that data from slot t + 1. *Blocking* is the wait for a packet that is due
later but has begun to cross: at most (the route's share - the least share) packets, by the proof
in docs/planning.md. This holds for any phase of the source, and any lower rate. The bound is the
longest that any data takes to reach the last hop's D.
"""

import math
from typing import NamedTuple

import numpy as np

from meshsim.jit.compiled import call, kernel
from meshsim.model.common.arrays import Bools, Floats, Ints
from meshsim.model.scenario import Scenario, latency_limits
from meshsim.planner.evaluation.supply import Supply
from meshsim.planner.flow.flow import Flow
from meshsim.planner.flow.shortest_paths import NO_ARC, PathFinder, path_costs
from meshsim.planner.mesh import Mesh

EXACT_FIT = 1 + 5e-11
"""Lets a packet that just fills a slot cross in it, despite rounding."""
_MOST_OPENINGS = 30_000_000


class Blocking(NamedTuple):
    """For each arc, in slots of arrivals."""

    whole: Floats
    """A packet's time on the arc, or 0 if no slot can end with a packet part of the way across."""
    thinnest: Floats
    """One packet of the route with the least share."""


def blocking(flow: Flow, packet_mbps: float) -> Blocking:
    mesh, load = flow.mesh, flow.load
    packets = np.column_stack([mesh.rate, mesh.wired]) / packet_mbps
    in_part = (np.abs(packets - np.rint(packets)) > 1e-12 * packets).any(axis=1)
    can_block = (in_part | mesh.network.has_switch_delay) & (load > 0)
    thinnest = np.zeros(len(load))
    spacing = np.repeat(packet_mbps / flow.mbps, [len(path) for _, path in flow.paths])
    np.maximum.at(thinnest, [arc for _, path in flow.paths for arc in path], spacing)
    return Blocking(np.divide(packet_mbps, load, np.zeros(len(load)), where=can_block), thinnest)


class Service(NamedTuple):
    """Arc after arc, the slots in which it can send."""

    length: int
    starts: Ints
    counts: Ints
    slots: Ints
    served: Floats
    """The slots of arrivals that the arc can have sent, from the frame's start to each one."""
    scratch: Floats
    """3 × the most slots of any arc."""
    blocking: Blocking


def fewest_slots(mesh: Mesh, scenario: Scenario) -> Floats:
    """For each demand, the least latency of any packet in any plan.

    A hop takes whole slots, and at least as many as a packet needs on all its channels at once.
    """
    links, wires, hops = mesh.network.links, mesh.network.wires, mesh.network.hops
    # A lucky packet meets no loss, so these rates are not the mesh's own, which are net of it.
    by_radio = [max(links[hop].capacity.values(), default=0) if hop in links else 0 for hop in hops]
    by_wire = [wires[hop].capacity if hop in wires else 0 for hop in hops]
    at_once = np.minimum(mesh.fewer_radios, mesh.max_channels)
    mbps = (1 - mesh.network.slot_overhead) * at_once * by_radio + by_wire
    slots = np.ceil(scenario.packet_mbps / np.maximum(mbps, 1e-300) * (1 - 1e-9))
    return path_costs(
        PathFinder(mesh, mesh.usable).cheapest(slots, np.arange(len(mesh.demands))), slots
    )


def careful_demands(mesh: Mesh, scenario: Scenario) -> Bools:
    """Those that have a limit, and a path with no loss on which it could be proven."""
    limited = np.isfinite(latency_limits(scenario)) & mesh.lossy.any() & (mesh.pinned is None)
    if limited.any():
        finder = PathFinder(mesh, mesh.usable[~mesh.lossy[mesh.usable]])
        paths = finder.cheapest(np.ones(len(mesh.tail)), np.arange(len(limited)))
        limited &= (paths != NO_ARC).any(axis=1)
    return limited


class LatencyBounds(NamedTuple):
    """In slots, if nothing is lost."""

    bounds: Floats
    """For each demand; NaN if it has no route, or the frame is too vast to work through."""
    mean: float
    """Over all packets, if no route ever used airtime that another left."""


def latencies(scenario: Scenario, supply: Supply, flow: Flow) -> LatencyBounds:
    bounds, flow = np.full(len(scenario.demands), np.nan), flow.without_thin(0.0)
    if not flow.paths or (service := _service(supply, flow, scenario.packet_mbps)) is None:
        return LatencyBounds(bounds, math.nan)
    arcs = np.array([arc for _, path in flow.paths for arc in path])
    ends = np.cumsum([0, *(len(path) for _, path in flow.paths)])
    found = np.zeros((len(flow.paths), 2))
    steps = 30 * int(service.counts[arcs].sum())
    call(steps, _each_route, service, arcs, ends, scenario.packet_mbps / flow.mbps, found)
    np.fmax.at(bounds, flow.demands, found[:, 0])
    return LatencyBounds(bounds, float(np.average(found[:, 1], weights=flow.mbps)))


def _service(supply: Supply, flow: Flow, packet_mbps: float) -> Service | None:
    mesh, length, load = flow.mesh, supply.length, flow.load
    wires = np.flatnonzero(mesh.wired * load)
    used = (load[supply.arcs] > 0) & (supply.ready < supply.ends)
    arcs = np.append(supply.arcs[used], wires)
    ready = np.append(supply.ready[used], np.zeros(len(wires)))
    spans = np.append(supply.ends[used], np.full(len(wires), length)) - ready.astype(np.intp)
    if spans.sum() > _MOST_OPENINGS:
        return None
    row = np.repeat(np.arange(len(arcs)), spans)
    slot = np.arange(len(row)) + (ready.astype(np.intp) - np.cumsum(spans) + spans)[row]
    mbps = np.append(supply.mbps[used], mesh.wired[wires])[row] * np.minimum(
        slot + 1 - ready[row], 1
    )
    keys, opening = np.unique(arcs[row] * length + slot, return_inverse=True)
    starts = np.searchsorted(keys, np.arange(len(load) + 1) * length)
    served = np.bincount(opening, mbps) * EXACT_FIT / load[keys // length]
    for arc in np.flatnonzero(load).tolist():
        served[starts[arc] : starts[arc + 1]] = served[starts[arc] : starts[arc + 1]].cumsum()
    counts = np.diff(starts)
    scratch, blocked = np.zeros((3, counts.max())), blocking(flow, packet_mbps)
    return Service(length, starts, counts, keys % length, served, scratch, blocked)


@kernel
def _each_route(service: Service, arcs: Ints, ends: Ints, packets: Floats, found: Floats) -> None:
    for at in range(len(packets)):
        worst, mean = route_latency(service, arcs[ends[at] : ends[at + 1]], packets[at])
        found[at, 0], found[at, 1] = worst, mean


@kernel
def route_latency(service: Service, arcs: Ints, packet: float) -> tuple[float, float]:
    """The worst and the mean slots, for a route on these arcs whose packets are `packet` apart."""
    arrived, forwarded = service.scratch[0], service.scratch[2]
    length, before = service.length, service.slots[:0]
    for arc in arcs:
        slots = service.slots[service.starts[arc] : service.starts[arc] + service.counts[arc]]
        last = -1
        for at in range(len(slots)):
            while last + 1 < len(before) and before[last + 1] < slots[at]:
                last += 1
            if len(before) == 0:
                arrived[at] = slots[at] + 1
            else:
                arrived[at] = forwarded[last] if last >= 0 else forwarded[len(before) - 1] - length
        blocked = service.blocking.whole[arc] * (1 - packet / service.blocking.thinnest[arc])
        _forward(service, arc, packet + blocked)
        before = slots
    worst, total, done = 0.0, 0.0, forwarded[len(before) - 1] - length
    for at in range(len(before)):
        worst = max(worst, before[at] + 1.0 - math.floor(done))
        total += (forwarded[at] - done) * (before[at] + 1.5 - (forwarded[at] + done) / 2)
        done = forwarded[at]
    return worst, total / length


@kernel
def _forward(service: Service, arc: int, lag: float) -> None:
    """From A to D, at each of the arc's slots. A frame later, both are greater by its length.

    `lag` is one packet and the blocking.
    """
    count, length = service.counts[arc], service.length
    served = service.served[service.starts[arc] : service.starts[arc] + count]
    arrived, least, forwarded = service.scratch[0], service.scratch[1], service.scratch[2]
    surplus, lowest = served[count - 1] - length, math.inf
    for at in range(count):
        lowest = min(lowest, arrived[at] - served[at] + surplus)
    for at in range(count):  # the least A - S so far, which a frame later is lower by the surplus
        lowest = least[at] = min(lowest, arrived[at] - served[at])
    turn, first = -math.inf, 0
    for at in range(count):
        # `first`, so many turns from now, is the last slot from which a whole packet gets across.
        mark = served[at] - lag
        turns = float(math.floor(mark / served[count - 1]))
        if turns != turn:
            turn, first = turns, 0
        while first + 1 < count and served[first] <= mark - turns * served[count - 1]:
            first += 1
        backlog = least[first - 1] if first else least[count - 1] + surplus
        forwarded[at] = min(arrived[first] + turns * length, backlog - turns * surplus + mark)
