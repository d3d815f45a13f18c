"""The frame search's loop: pick an overloaded arc, and give it a slot or take traffic off it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from meshsim.jit.compiled import below, kernel
from meshsim.model.common.arrays import Floats, Ints, integers
from meshsim.planner.flow.objective import Objective
from meshsim.planner.local_search import settings
from meshsim.planner.local_search.loads import (
    NONE,
    Loads,
    RoutePool,
    activate,
    add_traffic,
    deactivate,
    refresh,
    rise,
)
from meshsim.planner.local_search.rerouting import Graph, cost_of, reroute, take_traffic
from meshsim.planner.mesh import Mesh
from meshsim.planner.slots.state import BLOCKED, Slots, in_the_way, usable_part
from meshsim.radio.numbering import groups_of


class Search(NamedTuple):
    random: Generator
    moves: Ints
    """Its one element counts the moves made."""
    parameters: settings.MoveParameters
    floors: Floats
    """By demand, as are the weights of the objective Σ weight × U(rate), where U is α-fair."""
    weights: Floats
    alpha: float
    """Negative if the objective fixes every rate, so that none can be traded for another."""


def new_search(
    mesh: Mesh,
    objective: Objective,
    floors: Floats,
    random: Generator,
    parameters: settings.MoveParameters,
) -> Search:
    planner, weights, alpha = objective.scenario.planner, mesh.demanded, -1.0
    if planner.objective == "utility":
        alpha = float(planner.alpha)
    elif planner.objective == "throughput" and not objective.fairness:
        weights, alpha = np.ones(len(weights)), 0.0
    return Search(random, integers(1), parameters, floors, weights, alpha)


@kernel
def relieve(
    slots: Slots, loads: Loads, routes: RoutePool, graph: Graph, search: Search, moves: int
) -> None:
    """Make so many moves, or fewer if no arc is left overloaded."""
    random = search.random
    for _ in range(moves):
        if loads.overloaded[-1] == 0:
            return
        search.moves[0] += 1
        if search.moves[0] % len(loads.load) == 0:
            for arc in range(len(loads.load)):
                if loads.weight[arc] > 1:
                    loads.weight[arc] = 1 + (loads.weight[arc] - 1) * search.parameters.weight_decay
                    refresh(loads, arc)
        arc, draw = loads.overloaded[below(random, loads.overloaded[-1])], random.random()
        if draw > settings.REROUTING:
            if not _find_a_slot(slots, loads, search, arc):
                loads.weight[arc] += search.parameters.weight_gain
                refresh(loads, arc)
            continue
        route, hop = _some_route(routes, random, arc)
        if search.alpha >= 0 and draw < settings.REROUTING * settings.TRADING:
            _trade(loads, routes, search, route, arc)
        else:
            reroute(slots, loads, routes, graph, random, route, hop)


@kernel
def _some_route(routes: RoutePool, random: Generator, arc: int) -> tuple[int, int]:
    """One of the routes on an arc, and which of its hops that is."""
    entry = routes.first_entry[arc]
    for _ in range(below(random, routes.entry_count[arc])):
        entry = routes.following[entry]
    return entry // routes.arcs.shape[1], entry % routes.arcs.shape[1]


@kernel
def _find_a_slot(slots: Slots, loads: Loads, search: Search, arc: int) -> bool:
    """Place the arc where that evicts the least, unless it would cost more than it gains."""
    length, channels = slots.active.shape[1], slots.active.shape[2]
    slot, channel = below(search.random, length), below(search.random, channels)
    best_slot, best_channel, best_profit, slack = NONE, NONE, 0.0, 1e-9
    rate, gain = 0.0, 0.0
    for _ in range(min(length, search.parameters.slots_tried)):
        slot = slot + 1 if slot + 1 < length else 0
        for _ in range(channels):
            channel = channel + 1 if channel + 1 < channels else 0
            if slots.rate[arc, channel] != rate:
                rate = slots.rate[arc, channel]
                gain = -rise(loads, arc, 0.0, rate / length)
            count, cost = in_the_way(
                slots, arc, slot, channel, loads.eviction_cost, gain - best_profit + slack
            )
            if count != BLOCKED:
                part = usable_part(slots, arc, slot, channel)
                profit = gain if part == 1 else -rise(loads, arc, 0.0, part * rate / length)
                profit -= cost + settings.RARE_CHANNEL_COST * gain * _channel_rarity(
                    slots, arc, channel
                )
                if profit + slack >= best_profit:
                    best_slot, best_channel, best_profit, slack = slot, channel, profit, -1e-9
    if best_slot == NONE:
        return False
    count, _ = in_the_way(slots, arc, best_slot, best_channel, loads.eviction_cost, math.inf)
    for at in range(count):
        deactivate(slots, loads, slots.found[at, 0], slots.found[at, 1], slots.found[at, 2])
    activate(slots, loads, arc, best_slot, best_channel)
    return True


@kernel
def _channel_rarity(slots: Slots, arc: int, channel: int) -> float:
    """From 0 to 1 for each end that takes time to retune: how little it is on this channel.

    A cost for it gathers a radio's activations on κ channels, which spares it retunes.
    """
    found = 0.0
    for radio in groups_of(slots.group, arc, channel):
        if slots.channels_used[radio] and (slots.guard[radio] or slots.deaf[radio]):
            uses = 0
            for other in range(slots.uses.shape[1]):
                uses += slots.uses[radio, other]
            found += max(0.0, 1 - slots.radios[radio] * slots.uses[radio, channel] / uses)
    return found


@kernel
def _trade(loads: Loads, routes: RoutePool, search: Search, route: int, arc: int) -> None:
    """If it is cheaper, take an arc's excess off one route and make up the utility on another."""
    other = below(search.random, len(routes.mbps))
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
        cost += cost_of(loads, arc, -less)
        loads.load[arc] -= less
    for arc in routes.arcs[other, : routes.hops[other]]:
        cost += cost_of(loads, arc, more)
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
