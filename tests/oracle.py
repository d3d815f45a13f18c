"""Slow, plain answers, written straight from the definitions and sharing no logic with meshsim."""

import math
from collections import Counter, defaultdict
from functools import cache

from scipy.optimize import linprog
from scipy.sparse import coo_array

from meshsim.model.physics.air import air_db_per_km


def activations(network):
    return [(a, b, channel) for (a, b), link in network.links.items() for channel in link.capacity]


def radio_of(network, activation, node):
    """The radio that an activation uses at one of its ends."""
    a, b, channel = activation
    name = network.links[a, b].radios.get(channel, (None, None))[node == b]
    return next(radio for radio in network.radios_at(node) if radio.name == name)


def _offset(network, a, b):
    """Metres east, north and up from a to b. Degrees are taken to lie on a plane."""
    a, b = network.nodes[a], network.nodes[b]
    if a.x is not None:
        return b.x - a.x, b.y - a.y, b.height - a.height
    degree = math.radians(6_371_009)
    east = (b.lon - a.lon) * degree * math.cos(math.radians((a.lat + b.lat) / 2))
    return east, (b.lat - a.lat) * degree, b.height - a.height


def _gain_dbi(network, activation, node, toward):
    def bearing(other):
        return math.degrees(math.atan2(*_offset(network, node, other)[:2]))

    antenna = radio_of(network, activation, node).equipment
    if antenna.beamwidth >= 360:
        return antenna.gain_dbi
    other_end = activation[node == activation[0]]
    azimuth = bearing(other_end) if antenna.azimuth is None else antenna.azimuth
    off = (bearing(toward) - azimuth + 180) % 360 - 180
    return antenna.gain_dbi - min(12 * (off / antenna.beamwidth) ** 2, antenna.front_to_back_db)


def _loss_db(network, a, b, channel):
    air = network.propagation
    if (a, b) in air.measured_loss_db:
        return air.measured_loss_db[a, b]
    metres = max(1, math.hypot(*_offset(network, a, b)))
    first_metre = 20 * math.log10(4 * math.pi * air.frequency_mhz[channel] * 1e6 / 299_792_458)
    db_per_km = air.absorption_db_per_km
    if db_per_km == "air":  # only a table says that, and test_equipment.py checks it
        db_per_km = air_db_per_km(air.frequency_mhz[channel])
    absorbed = db_per_km * metres / 1000
    return first_metre + 10 * air.exponent * math.log10(metres) + absorbed


def heard_dbm(network, sending, listening):
    """What the receiver of one activation hears of the sender of another, or of its own."""
    sender, receiver = sending[0], listening[1]
    return (
        radio_of(network, sending, sender).equipment.power_dbm
        + _gain_dbi(network, sending, sender, receiver)
        - _loss_db(network, sender, receiver, sending[2])
        + _gain_dbi(network, listening, receiver, sender)
    )


def sinr_db(network, slot, x):
    """A node that sends while it listens breaks (4), and is left out of its own interference."""
    receiver = radio_of(network, x, x[1]).equipment
    noise = -174 + 10 * math.log10(receiver.width_mhz * 1e6) + receiver.noise_figure_db
    others = [heard_dbm(network, y, x) for y in slot if y != x and y[2] == x[2] and y[0] != x[1]]
    unwanted = sum(10 ** (dbm / 10) for dbm in (noise, *others))
    return heard_dbm(network, x, x) - 10 * math.log10(unwanted)


def drowned(network, slot):
    """The activations whose SINR is under their threshold."""
    if network.interference_model != "sinr":
        return []
    least = {x: network.links[x[:2]].budgets[x[2]].threshold_db for x in slot}
    return [x for x in slot if sinr_db(network, slot, x) < least[x] - 4e-9]


def constraint_sets(network, every=None):
    """(name, activations, how many of them may be active) for constraints (1), (2) and (4)."""
    every = activations(network) if every is None else every
    for hop, link in network.links.items():
        yield "link-channel", [x for x in every if x[:2] == hop], link.max_channels
    for node in network.nodes:
        touching = [x for x in every if node in x[:2]]
        for radio in network.radios_at(node):
            using = [x for x in touching if radio_of(network, x, node) == radio]
            yield "node-radio", using, radio.count
    if network.interference_model != "protocol":
        groups = [(node,) for node in network.nodes]
    else:
        groups = sorted({tuple(sorted(pair)) for pair in (*network.links, *network.interference)})
    for group in groups:
        touching = [x for x in every if x[0] in group or x[1] in group]
        for channel in network.channels:
            yield "interference", [x for x in touching if x[2] == channel], 1


def broken(network, slot):
    """The names of the constraints that a slot breaks."""
    active = list(dict.fromkeys(slot))
    names = {
        name for name, members, most in constraint_sets(network, active) if len(members) > most
    }
    return names | ({"sinr"} if drowned(network, active) else set())


def retuning(network, frame, passes):
    """For each slot of so many passes: {(node, name, channel): (radio, ready, retune)}.

    A channel stays on the radio that has it. Any other takes an unused radio, or else the one idle
    longest, and among equals the one on the lowest channel. That began to retune as it fell idle.
    `retune` is the slots that it took, if it was for this slot. The frame must be feasible.
    """
    tuned, idle_from = defaultdict(dict), {}
    for now, slot in enumerate(list(frame) * passes):
        wanted, found = defaultdict(set), {}
        for x in slot:
            for node in x[:2]:
                wanted[node, radio_of(network, x, node)].add(x[2])
        for (node, kind), channels in wanted.items():
            on = tuned[node, kind]
            for channel in sorted(channels):
                retune = None
                if channel not in on and len(on) < kind.count:
                    on[channel] = len(on), -math.inf
                elif channel not in on:
                    since, old = min((idle_from[node, kind, c], c) for c in on.keys() - channels)
                    steps = abs(network.channels.index(channel) - network.channels.index(old))
                    retune = kind.switch_delay + steps * network.switch_delay_per_step
                    on[channel] = on.pop(old)[0], since + retune
                idle_from[node, kind, channel] = now + 1
                found[node, kind.name, channel] = *on[channel], retune
        yield found


def maximal_slots(network):
    """Every feasible slot to which nothing can be added."""
    every, sets = activations(network), list(constraint_sets(network))
    rows = {x: [at for at, (_, members, _) in enumerate(sets) if x in members] for x in every}
    used = Counter()

    @cache
    def audible(together):
        return not drowned(network, together)

    def fits(x, slot):
        return all(used[row] < sets[row][2] for row in rows[x]) and (
            network.interference_model != "sinr"
            or audible(frozenset(y for y in (*slot, x) if y[2] == x[2]))
        )

    def grow(slot, start):
        if not any(fits(x, slot) for x in every if x not in slot):
            yield slot
        for at, x in enumerate(every[start:], start):
            if fits(x, slot):
                used.update(rows[x])
                yield from grow((*slot, x), at + 1)
                used.subtract(rows[x])

    return list(grow((), 0))


def lp_bound(scenario):
    """λ under the paper's constraints (6), (7) and (8). Under SINR, (8) is the primary one."""
    supply = {x: [x] for x in activations(scenario.network)}
    return arc_flow(scenario, supply, [row[1:] for row in constraint_sets(scenario.network)])


def capacity(scenario):
    """The true λ: the best sharing of time among all maximal slots."""
    slots = dict(enumerate(maximal_slots(scenario.network)))
    return arc_flow(scenario, slots, [(list(slots), 1)])


def arc_flow(scenario, supply, limits):
    """One commodity for each destination. `supply` maps time shares to their activations."""
    network = scenario.network
    columns = defaultdict(lambda: len(columns))
    balance, capacity, gains = defaultdict(Counter), defaultdict(Counter), Counter()
    for target in dict.fromkeys(demand.target for demand in scenario.demands):
        for a, b in network.hops:
            flow = columns["flow", target, a, b]
            balance[target, a][flow] += 1
            balance[target, b][flow] -= 1
            capacity[a, b][flow] += 1
        for node in scenario.ends(target):
            balance[target, node][columns["sink", target, node]] += 1
            if target == "any-gateway" and network.nodes[node].uplink:
                capacity[node, "out"][columns["sink", target, node]] += 1
    for index, demand in enumerate(scenario.demands):
        share = columns["share"]
        gains[share] = 1
        balance["source", index, None][share] -= demand.rate
        for node in scenario.ends(demand.source):
            balance["source", index, None][columns["entry", index, node]] += 1
            balance[demand.target, node][columns["entry", index, node]] -= 1
            if demand.source == "any-gateway" and network.nodes[node].uplink:
                capacity[node, "in"][columns["entry", index, node]] += 1
    for key, active in supply.items():
        for a, b, channel in active:
            link = network.links[a, b]
            net = (1 - link.loss) * (1 - network.slot_overhead)
            capacity[a, b][columns["time", key]] -= link.capacity[channel] * net
    rows = [*capacity.values(), *({columns["time", key]: 1 for key in keys} for keys, _ in limits)]
    wires = {hop: wire.capacity * (1 - wire.loss) for hop, wire in network.wires.items()}
    wires |= {(g, way): network.nodes[g].uplink for g in network.gateways for way in ("in", "out")}

    def matrix(rows):
        cells = [(at, column, x) for at, row in enumerate(rows) for column, x in row.items()]
        at, column, values = zip(*cells, strict=True)
        return coo_array((values, (at, column)), shape=(len(rows), len(columns)))

    solved = linprog(
        [-gains[column] for column in range(len(columns))],
        matrix(rows),
        [*(wires.get(hop, 0) for hop in capacity), *(most for _, most in limits)],
        matrix(list(balance.values())),
        [0] * len(balance),
    )
    assert solved.status in (0, 3)  # unbounded, where every demand is local to a gateway
    return math.inf if solved.status else -solved.fun
