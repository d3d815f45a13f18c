"""Good first columns, with no LP: let each edge's price follow its backlog.

In every step the demands take their cheapest paths, a valuable slot serves them, and each price
rises by its edge's load less its service. This is a subgradient descent on the dual. The slots and
paths that it visits come within several percent of capacity in the time of ten LP solves.
"""

from collections import Counter

import numpy as np
from numpy.random import Generator

from meshsim.model.common.arrays import Floats
from meshsim.planner.deadline import Deadline
from meshsim.planner.flow.flow import Flow, Path
from meshsim.planner.flow.shortest_paths import NO_ARC, PathFinder, listed
from meshsim.planner.slots.search import EdgeSlot, SlotSearch

_STEPS_PER_EDGE = 3
_MOST_STEPS = 3000
_TYPICAL_PRICE = 10.0
"""In slots of backlog. Higher prices are steadier, and slower to settle."""
_SETTLING = 0.3
_REROUTING_PERIOD = 4
_SWEEPS = 3


def visited_columns(
    ideal: Flow, guide: Floats, random: Generator, deadline: Deadline
) -> tuple[list[EdgeSlot], list[Path]]:
    """For rates in the proportions of `ideal`, from a `guide` to each edge's price."""
    mesh, units = ideal.mesh, np.maximum(ideal.mesh.edge_capacity, 1e-300)
    edges, demands = np.flatnonzero(mesh.best_rate[mesh.edge_arc]), np.flatnonzero(ideal.rates)
    load = mesh.by_edge(ideal.load) / units
    if not guide[edges] @ load[edges]:
        return [], []
    search, finder = SlotSearch(mesh, random), PathFinder(mesh, mesh.usable)
    budget = _TYPICAL_PRICE * load.sum()
    prices, steps = guide * budget / (guide @ load), min(_STEPS_PER_EDGE * len(edges), _MOST_STEPS)
    slots: list[EdgeSlot] = [()]
    paths: Counter[Path] = Counter()
    for step in range(steps):
        if step % _REROUTING_PERIOD == 0:
            if deadline.passed():
                break
            found = finder.cheapest(((prices + 1) / units)[mesh.edge_of], demands)
            rows, places = np.nonzero(found != NO_ARC)
            on = mesh.edge_of[found[rows, places]]
            load = np.bincount(on, ideal.rates[demands[rows]], len(units)) / units
            load *= min(1.1, budget / (prices @ load or budget))  # what the prices can pay for
            paths.update(listed(demands, found) if step > _SETTLING * steps else ())
        slots += search.improve(edges, slots[-1:], prices + 1e-9, _SWEEPS)
        served = mesh.wired[mesh.edge_arc]
        for edge, channel in slots[-1]:
            served[edge] += mesh.rate[mesh.edge_arc[edge], channel]
        prices = np.maximum(0.0, prices + load - served / units)
    return slots[int(_SETTLING * len(slots)) :], [path for path, n in paths.items() if n > 2]
