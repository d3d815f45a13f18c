"""Branch and bound over cells' channels.

Another cell on a channel never speeds a link up. So a partial choice is bounded by its rates with
the undecided cells silent, each on the channel that suits each of its links best. Under
`routing: shortest` a slower link may divert a route to a better one, so the bound is taken over
all routes until the rates that decide the routes are known.
"""

from collections.abc import Callable

import numpy as np

from meshsim.model.common.arrays import Bools, Floats
from meshsim.model.scenario import ANY_GATEWAY
from meshsim.planner.cells.crosstalk import Choice, Crosstalk
from meshsim.planner.cells.scoring import Scorer


class BranchAndBound:
    """`best` begins as the choice to beat. `load`, by arc, says which cells to decide first."""

    def __init__(self, crosstalk: Crosstalk, scorer: Scorer, best: Choice, load: Floats) -> None:
        self._crosstalk, self._scorer = crosstalk, scorer
        self.best, self._to_beat = best, scorer.of(crosstalk.rates(best)).rank
        self.bound = 0.0
        """If the search ends: no choice that meets the floors has a greater value."""
        self.subproblems = 0
        arcs, allowed = crosstalk.arcs, crosstalk.allowed
        airtime = load[arcs] / np.maximum(crosstalk.mesh.best_rate[arcs], 1e-300)
        fills = np.bincount(crosstalk.cell_of[arcs], airtime)
        decides_routes = _decides_routes(crosstalk) & scorer.is_routed
        self._order = np.lexsort((-fills, ~decides_routes, allowed.sum(axis=1) > 1)).tolist()
        self._routes_known_at = 1 + np.flatnonzero(decides_routes[self._order]).max(initial=-1)
        self._choice = np.full(len(allowed), -1)

    def run(self, should_stop: Callable[[], bool]) -> bool:
        """Whether it came to its end."""
        rates = np.zeros((len(self._crosstalk.cell_of), len(self._crosstalk.channels)))
        for channel in range(rates.shape[1]):
            self._update(rates, channel)
        waiting = [(0, self._choice, rates)]
        while waiting:
            if self.subproblems and should_stop():
                return False
            depth, self._choice, rates = waiting.pop()
            if self._must_branch(depth, rates):
                waiting += self._children(depth, rates)
        return True

    def _update(self, rates: Floats, channel: int) -> None:
        """`rates` is arcs × channels, with 0 where a decided cell is not."""
        shared, choice = self._crosstalk.channels[channel], self._choice
        rows = np.flatnonzero(np.isin(choice, (-1, channel))[shared.cell_of])
        rates[shared.arcs[rows], channel] = shared.rates(rows, np.flatnonzero(choice == channel))

    def _must_branch(self, depth: int, rates: Floats) -> bool:
        self.subproblems += 1
        bound = self._scorer.of(rates.max(axis=1), any_route=depth < self._routes_known_at)
        if bound.rank > self._to_beat and depth < len(self._order):
            return True
        if bound.rank > self._to_beat:
            self.best, self._to_beat = self._choice, bound.rank
        if bound.rank.floors_met == 1:
            self.bound = max(self.bound, bound.value)
        return False

    def _children(self, depth: int, rates: Floats) -> list[tuple[int, Choice, Floats]]:
        """The best for the cell itself comes last, and so is tried first."""
        crosstalk, cell, parent = self._crosstalk, self._order[depth], self._choice
        own, taken = crosstalk.cell_of == cell, parent[crosstalk.adjacent[cell]]
        free = [c for c in np.flatnonzero(crosstalk.allowed[cell]).tolist() if c not in taken]
        found = []
        for channel in sorted(free, key=lambda channel: rates[own, channel].sum()):
            self._choice, after = parent.copy(), np.where(own[:, None], 0.0, rates)
            self._choice[cell] = channel
            self._update(after, channel)
            found.append((depth + 1, self._choice, after))
        return found


def _decides_routes(crosstalk: Crosstalk) -> Bools:
    """The cells on which routes depend: those with a link on a cycle, and all that may slow them.

    The gateways count as one node, so a path between two of them is a cycle.
    """
    import networkx as nx

    network, allowed = crosstalk.mesh.network, crosstalk.allowed
    graph = nx.Graph([*network.hops, *((ANY_GATEWAY, name) for name in network.gateways)])
    bridges = set(map(frozenset, nx.bridges(graph)))
    looped = [cell for hop, cell in crosstalk.cells.of_hop.items() if frozenset(hop) not in bridges]
    return np.asarray((allowed & allowed[looped].any(axis=0)).any(axis=1))
