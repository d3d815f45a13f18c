"""Slow, plain answers, written straight from the definitions and sharing no code with meshsim."""

from collections import Counter, defaultdict

from scipy.optimize import linprog
from scipy.sparse import coo_array


def activations(network):
    return [(a, b, channel) for (a, b), link in network.links.items() for channel in link.capacity]


def constraint_sets(network):
    """(name, activations, how many of them may be active) for constraints (1), (2) and (4)."""
    every = activations(network)
    for hop, link in network.links.items():
        yield "link-channel", [x for x in every if x[:2] == hop], link.max_channels
    for node in network.nodes.values():
        yield "node-radio", [x for x in every if node.id in x[:2]], node.radios
    if network.interference_model == "primary":
        groups = [(node,) for node in network.nodes]
    else:
        groups = sorted({tuple(sorted(pair)) for pair in (*network.links, *network.interference)})
    for group in groups:
        touching = [x for x in every if x[0] in group or x[1] in group]
        for channel in network.channels:
            yield "interference", [x for x in touching if x[2] == channel], 1


def broken(network, slot):
    """The names of the constraints that a slot breaks."""
    active = set(slot)
    sets = constraint_sets(network)
    return {name for name, members, most in sets if len(active.intersection(members)) > most}


def maximal_slots(network):
    """Every feasible slot to which nothing can be added."""
    every, sets = activations(network), list(constraint_sets(network))
    rows = {x: [at for at, (_, members, _) in enumerate(sets) if x in members] for x in every}
    used = Counter()

    def fits(x):
        return all(used[row] < sets[row][2] for row in rows[x])

    def grow(slot, start):
        if not any(fits(x) for x in every if x not in slot):
            yield slot
        for at, x in enumerate(every[start:], start):
            if fits(x):
                used.update(rows[x])
                yield from grow((*slot, x), at + 1)
                used.subtract(rows[x])

    return list(grow((), 0))


def lp_bound(scenario):
    """λ under the paper's constraints (6), (7) and (8)."""
    supply = {x: [x] for x in activations(scenario.network)}
    return _arc_flow(scenario, supply, [row[1:] for row in constraint_sets(scenario.network)])


def _arc_flow(scenario, supply, limits):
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
    for index, demand in enumerate(scenario.demands):
        share = columns["share"]
        gains[share] = 1
        balance["source", index, None][share] -= demand.rate
        for node in scenario.ends(demand.source):
            balance["source", index, None][columns["entry", index, node]] += 1
            balance[demand.target, node][columns["entry", index, node]] -= 1
    for key, active in supply.items():
        for a, b, channel in active:
            link = network.links[a, b]
            capacity[a, b][columns["time", key]] -= link.capacity[channel] * (1 - link.loss)
    rows = [*capacity.values(), *({columns["time", key]: 1 for key in keys} for keys, _ in limits)]
    wires = {hop: wire.capacity * (1 - wire.loss) for hop, wire in network.wires.items()}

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
    assert solved.success
    return -solved.fun
