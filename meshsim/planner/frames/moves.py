"""The frame search's loop: pick an overloaded arc, and give it a slot or take traffic off it."""

import math
from typing import NamedTuple

import numpy as np

from meshsim.compiled import below, kernel, uniform
from meshsim.model.arrays import Floats, Ints, integers
from meshsim.planner.flow.objective import Objective
from meshsim.planner.frames.loads import (
    NONE,
    Loads,
    Routes,
    activate,
    add_traffic,
    deactivate,
    refresh,
    rise,
)
from meshsim.planner.frames.rerouting import AIRTIME_PRICE, Graph, cost_of, reroute, take_traffic
from meshsim.planner.mesh import Mesh
from meshsim.planner.slots.state import BLOCKED, IDLE, Slots, in_the_way, radios_of, usable_part

_REROUTING = 0.35
"""The part of the moves that are on routes."""
_HEATING = 0.08
"""What an arc's weight gains when it finds no slot."""
_COOLING = 0.9
_COOLING_PERIOD = 5
"""In moves for each arc."""
_MOST_SLOTS_TRIED = 32


class Search(NamedTuple):
    seed: Ints
    moves: Ints
    """Its one element counts the moves made."""
    barred_slot: Ints
    """By arc: the slot that it was last evicted from, and until which move it must keep out."""
    barred_until: Ints
    heat: Floats
    """By node: the greatest weight of its arcs."""
    floors: Floats
    """By demand, as are the weights of the objective Σ weight × U(rate), where U is α-fair."""
    weights: Floats
    alpha: float
    """Negative if the objective fixes every rate, so that none can be traded for another."""


def new_search(mesh: Mesh, objective: Objective, floors: Floats, seed: Ints) -> Search:
    settings, arcs, weights, alpha = objective.scenario.planner, len(mesh.tail), mesh.demanded, -1.0
    if settings.objective == "utility":
        alpha = float(settings.alpha)
    elif settings.objective == "throughput" and not objective.fairness:
        weights, alpha = np.ones(len(weights)), 0.0
    heat = np.ones(len(mesh.names))
    return Search(seed, integers(1), integers(arcs), integers(arcs), heat, floors, weights, alpha)


@kernel
def relieve(
    slots: Slots, loads: Loads, routes: Routes, graph: Graph, search: Search, moves: int
) -> None:
    """Make so many moves, or fewer if no arc is left overloaded."""
    seed = search.seed
    for _ in range(moves):
        if loads.overloaded[-1] == 0:
            return
        search.moves[0] += 1
        if search.moves[0] % (_COOLING_PERIOD * len(loads.load)) == 0:
            _cool(slots, loads, graph, search)
        if search.moves[0] % 4 == 0:
            _spare_a_retune(slots, loads, seed, loads.overloaded[below(seed, loads.overloaded[-1])])
            if loads.overloaded[-1] == 0:
                return
        arc, luck = loads.overloaded[below(seed, loads.overloaded[-1])], uniform(seed)
        if luck > _REROUTING:
            if not _find_a_slot(slots, loads, search, arc):
                loads.weight[arc] += _HEATING
                refresh(loads, arc)
            continue
        route, hop = _some_route(slots, routes, graph, seed, arc)
        if search.alpha >= 0 and luck < _REROUTING / 2:
            _trade(loads, routes, graph, search, route, arc)
        else:
            reroute(slots, loads, routes, graph, seed, route, hop)


@kernel
def _some_route(
    slots: Slots, routes: Routes, graph: Graph, seed: Ints, arc: int
) -> tuple[int, int]:
    """A route and its hop: on this arc, or half the time on one nearby that takes up its air."""
    if uniform(seed) < 0.5:
        end = slots.tail[arc] if uniform(seed) < 0.5 else slots.head[arc]
        starts = graph.near_starts
        node = graph.near[starts[end] + below(seed, starts[end + 1] - starts[end])]
        choices = graph.out_starts[node + 1] - graph.out_starts[node]
        offset = below(seed, choices)
        for at in range(choices):
            nearby = graph.out_arcs[graph.out_starts[node] + (at + offset) % choices]
            if routes.cells[nearby]:
                arc = nearby
                break
    cell = routes.first_cell[arc]
    for _ in range(below(seed, routes.cells[arc])):
        cell = routes.following[cell]
    return cell // routes.arcs.shape[1], cell % routes.arcs.shape[1]


@kernel
def _find_a_slot(slots: Slots, loads: Loads, search: Search, arc: int) -> bool:
    """Place the arc where that evicts the least, unless it would cost more than it gains."""
    length, channels = slots.active.shape[1], slots.active.shape[2]
    barred = search.barred_slot[arc] if search.barred_until[arc] > search.moves[0] else NONE
    slot, channel = below(search.seed, length), below(search.seed, channels)
    best_slot, best_channel, best_profit, slack = NONE, NONE, 0.0, 1e-9
    rate, gain = 0.0, 0.0
    for _ in range(min(length, _MOST_SLOTS_TRIED)):
        slot = slot + 1 if slot + 1 < length else 0
        for _ in range(channels if slot != barred else 0):
            channel = channel + 1 if channel + 1 < channels else 0
            if slots.rate[arc, channel] != rate:
                rate = slots.rate[arc, channel]
                gain = -rise(loads, arc, 0.0, rate / length)
            count, cost = in_the_way(
                slots, arc, slot, channel, loads.stake, gain - best_profit + slack
            )
            if count != BLOCKED:
                part = usable_part(slots, arc, slot, channel)
                profit = (
                    gain if part == 1 else -rise(loads, arc, 0.0, part * rate / length)
                ) - cost
                if profit + slack >= best_profit:
                    best_slot, best_channel, best_profit, slack = slot, channel, profit, -1e-9
    if best_slot == NONE:
        return False
    count, _ = in_the_way(slots, arc, best_slot, best_channel, loads.stake, math.inf)
    for at in range(count):
        victim, slot, channel = slots.found[at, 0], slots.found[at, 1], slots.found[at, 2]
        deactivate(slots, loads, victim, slot, channel)
        search.barred_slot[victim] = slot
        search.barred_until[victim] = search.moves[0] + 3 + below(search.seed, 10)
    activate(slots, loads, arc, best_slot, best_channel)
    return True


@kernel
def _spare_a_retune(slots: Slots, loads: Loads, seed: Ints, arc: int) -> None:
    """In a random slot, remove the surplus activations that an end of this arc may retune for."""
    end, slot = int(uniform(seed) >= 0.5), below(seed, slots.active.shape[1])
    radio = radios_of(slots, arc, int(seed[0] % slots.active.shape[2]))[end]
    for channel in range(slots.active.shape[2] if slots.deaf[radio] else 0):
        other = slots.held[radio, slot, channel]
        if other != IDLE and loads.stake[other] == 0:
            deactivate(slots, loads, other, slot, channel)


@kernel
def _cool(slots: Slots, loads: Loads, graph: Graph, search: Search) -> None:
    """Let every weight fall toward 1, and have the price of airtime follow those nearby."""
    for node in range(len(search.heat)):
        search.heat[node] = 1.0
    for arc in range(len(loads.load)):
        if loads.weight[arc] > 1:
            loads.weight[arc] = 1 + (loads.weight[arc] - 1) * _COOLING
            refresh(loads, arc)
            for node in (slots.tail[arc], slots.head[arc]):
                search.heat[node] = max(search.heat[node], loads.weight[arc])
    for node in range(len(search.heat)):
        first, last, total = graph.near_starts[node], graph.near_starts[node + 1], 0.0
        for at in range(first, last):
            total += search.heat[graph.near[at]]
        graph.distance[node] = total / (last - first)
    for arc in range(len(loads.load)):
        heat = (graph.distance[slots.tail[arc]] + graph.distance[slots.head[arc]]) / 2
        graph.price[arc] = AIRTIME_PRICE * heat


@kernel
def _trade(
    loads: Loads, routes: Routes, graph: Graph, search: Search, route: int, arc: int
) -> None:
    """If it is cheaper, take an arc's excess off one route and make up the utility on another."""
    other = below(search.seed, len(routes.mbps))
    while routes.hops[other] == 0:
        other = other + 1 if other + 1 < len(routes.mbps) else 0
    giver, taker = routes.demand[route], routes.demand[other]
    less = min(
        routes.mbps[route],
        loads.load[arc] - loads.capacity[arc],
        routes.rates[giver] - search.floors[giver],
    )
    if giver == taker or less <= 0:
        return
    more = _equivalent(
        routes.rates[giver],
        less,
        routes.rates[taker],
        search.weights[giver] / search.weights[taker],
        search.alpha,
    )
    cost = 0.0
    for arc in routes.arcs[route, : routes.hops[route]]:
        cost += cost_of(loads, graph, arc, -less)
        loads.load[arc] -= less
    for arc in routes.arcs[other, : routes.hops[other]]:
        cost += cost_of(loads, graph, arc, more)
    for arc in routes.arcs[route, : routes.hops[route]]:
        loads.load[arc] += less
    if cost < 0 < more:
        take_traffic(routes, loads, route, less, 1)
        add_traffic(routes, loads, other, more)


@kernel
def _equivalent(given: float, less: float, taken: float, ratio: float, alpha: float) -> float:
    """What a rate of `taken` must gain for the utility that one of `given` loses, or ∞.

    `ratio` is the giver's weight over the taker's.
    """
    power, left = 1 - alpha, max(0.0, 1 - less / given)
    if alpha == 0:
        return less * ratio
    if left < 0.1 or taken <= 0:
        return math.inf
    if power == 0:
        return taken * (math.exp(min(-ratio * math.log(left), 50.0)) - 1)
    relative = math.exp(min(power * math.log(given / taken), 50.0))
    gained = 1 + ratio * relative * (1 - math.exp(power * math.log(left)))
    return taken * (math.exp(min(math.log(gained) / power, 50.0)) - 1) if gained > 0 else math.inf
