"""The rates that a small network can carry, in exact arithmetic: no tolerance, and no solver."""

from collections import Counter, defaultdict
from fractions import Fraction
from itertools import combinations, pairwise, product
from math import lcm

import networkx as nx
import numpy as np

from tests import oracle


def simplex(rows, objectives):
    """Maximise each objective in turn, over x ≥ 0 with row·x ≤ limit for each (row, limit ≥ 0).

    Rows and objectives map names to coefficients. Gives each objective's value. The tableau holds
    integers over one common divisor, and Bland's rule keeps it from cycling.
    """
    lines = [*rows, *((objective, 0) for objective in objectives)]
    names = {name: at for at, name in enumerate({name: 0 for row, _ in lines for name in row})}
    table = np.zeros((len(lines), len(names) + len(rows) + 1), dtype=object)
    scales = [lcm(*(Fraction(x).denominator for x in (*row.values(), b))) for row, b in lines]
    for at, ((row, limit), scale) in enumerate(zip(lines, scales, strict=True)):
        for name, x in (*row.items(), (None, limit)):
            table[at, names.get(name, -1)] = int(Fraction(x) * scale)
    basis = list(range(len(names), len(names) + len(rows)))
    table[range(len(rows)), basis] = 1
    allowed, divisor = np.ones(table.shape[1] - 1, dtype=bool), 1
    for goal in range(len(rows), len(lines)):
        while len(gaining := np.flatnonzero(allowed & (table[goal, :-1] > 0))):
            column = table[:, gaining[0]].copy()
            limiting = np.flatnonzero(column[: len(rows)] > 0)
            at = min(limiting, key=lambda at: (Fraction(table[at, -1], column[at]), basis[at]))
            pivot = table[at].copy()
            table = (table * column[at] - np.outer(column, pivot)) // divisor
            table[at], basis[at], divisor = pivot, gaining[0], column[at]
        allowed &= table[goal, :-1] == 0
    return [Fraction(-table[at, -1], divisor * scales[at]) for at in range(len(rows), len(lines))]


def _exact(value):
    return Fraction(f"{value:.12g}")


def distinct_slots(scenario):
    """The maximal slots, but only one of those that give every link the same."""
    links, alike = scenario.network.links, {}
    for slot in oracle.maximal_slots(scenario.network):
        alike[tuple(sorted((a, b, links[a, b].capacity[c]) for a, b, c in slot))] = slot
    return list(alike.values())


class Region:
    """The rates that fit, when each time share gives its activations and `limits` bound them."""

    def __init__(self, scenario, supply, limits):
        network, self.scenario = scenario.network, scenario
        graph, loads = nx.DiGraph(network.hops), defaultdict(Counter)
        self.rates = [{} for _ in scenario.demands]
        for q, demand in enumerate(scenario.demands):
            for ends in product(scenario.ends(demand.source), scenario.ends(demand.target)):
                for path in nx.all_simple_paths(graph, *ends) if set(ends) <= set(graph) else ():
                    self.rates[q][q, *path] = 1
                    for hop in pairwise(path):
                        loads[hop][q, *path] = 1
        for key, active in supply.items():
            for (a, b, channel), times in Counter(active).items():
                link = network.links[a, b]
                if (a, b) in loads:
                    loads[a, b][key] -= times * _exact(link.capacity[channel] * (1 - link.loss))
        wires = {hop: _exact(w.capacity * (1 - w.loss)) for hop, w in network.wires.items()}
        self.rows = [(load, wires.get(hop, 0)) for hop, load in loads.items()]
        self.rows += [(dict.fromkeys(keys, 1), most) for keys, most in limits]

    @classmethod
    def of_the_paper(cls, scenario):
        supply = {x: [x] for x in oracle.activations(scenario.network)}
        return cls(scenario, supply, [row[1:] for row in oracle.constraint_sets(scenario.network)])

    @classmethod
    def of_all_slots(cls, scenario):
        slots = distinct_slots(scenario)
        return cls(scenario, {slot: slot for slot in slots}, [(slots, 1)])

    @classmethod
    def of_frame(cls, scenario, frame):
        supply = {"frame": [x for slot in frame for x in slot]}
        return cls(scenario, supply, [(["frame"], Fraction(1, len(frame)))])

    def _share(self, q, factor):
        return dict.fromkeys(self.rates[q], factor / _exact(self.scenario.demands[q].rate))

    def least_shares(self, how_many):
        """The lexicographic optimum, found as the sum of the k least shares for k = 1, 2, ..."""
        everyone, ranks = range(len(self.rates)), range(1, how_many + 1)
        below = [
            (self._share(q, -1) | {("level", k): 1, ("short", k, q): -1}, 0)
            for k, q in product(ranks, everyone)
        ]
        sums = [{("level", k): k} | {("short", k, q): -1 for q in everyone} for k in ranks]
        return [float(b - a) for a, b in pairwise([0, *simplex(self.rows + below, sums)])]

    def weighted_sum(self, weights, fairness=0):
        rules = [
            (self._share(p, _exact(fairness)) | self._share(q, -1), 0)
            for p, q in product(range(len(self.rates) if fairness else 0), repeat=2)
            if p != q
        ]
        gains = {path: w for paths, w in zip(self.rates, weights, strict=True) for path in paths}
        return float(simplex(self.rows + rules, [gains])[0])

    def optimum(self):
        """Of the scenario's objective, unless that is `utility`."""
        settings = self.scenario.planner
        if settings.objective == "throughput":
            return self.weighted_sum([1] * len(self.rates), settings.fairness)
        return self.least_shares(1)[0]


def can_connect_statically(scenario):
    """Whether some fixed channels for each node's radios give every demand a path."""
    network = scenario.network
    choices = [
        combinations(network.channels, min(node.radios, len(network.channels)))
        for node in network.nodes.values()
    ]
    for chosen in product(*choices):
        on, graph = dict(zip(network.nodes, chosen, strict=True)), nx.DiGraph(list(network.wires))
        graph.add_nodes_from(on)
        graph.add_edges_from(
            (a, b) for a, b, c in oracle.activations(network) if c in on[a] and c in on[b]
        )
        ends = (product(scenario.ends(d.source), scenario.ends(d.target)) for d in scenario.demands)
        if all(any(nx.has_path(graph, *pair) for pair in pairs) for pairs in ends):
            return True
    return False
