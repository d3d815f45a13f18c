"""The multi-commodity flow LP, solved by generating paths.

    for each demand q:  Σ x(P) over its paths  ≥  share(q)
    for each pipe p:    Σ x(P)·rate(q) over paths through it  ≤  fixed capacity + supply

An objective adds the columns that stand for the shares. A subclass adds the supply: time shares
under the paper's constraints, or whole feasible slots. With no supply, this routes a given frame.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from meshsim.model.errors import SolverError
from meshsim.planner.flow import Flow, Path
from meshsim.planner.lp import Floats, Ints, LinearProgram, Solution
from meshsim.planner.mesh import Mesh
from meshsim.planner.paths import NO_ARC, PathFinder, listed, path_costs

_TOLERANCE = 1e-7
_TIE_BREAK = 1e-10


class FlowProgram:
    """The LP's numbers are scaled to lie near 1 to 100, where the solver's tolerances are safe."""

    def __init__(
        self, mesh: Mesh, pipe_of: Ints, fixed: Floats, usable: Ints, paths: Iterable[Path] = ()
    ) -> None:
        self.mesh = mesh
        self.lp = LinearProgram()
        self._pipe_of = pipe_of
        fastest = np.maximum(mesh.best_rate, mesh.wired)
        fastest[fastest == 0] = fastest.max() or 1.0
        self.unit = float(np.quantile(fastest, 0.25)) / 100
        """The Mbit/s of one unit of flow."""
        self.weights: Floats = mesh.demanded / mesh.demanded.mean()
        self.mbps_per_share: Floats = self.weights * self.unit
        self.demand_rows = self.lp.add_rows(np.zeros(len(mesh.demands)))
        self.pipe_rows = self.lp.add_rows(fixed / self.unit)

        self.refine: Callable[[Solution], bool] | None = None
        """For an objective that is only approximated: adds rows, and says whether it did."""

        self.latest: Solution | None = None

        self._airtime = 100 * self.unit / fastest
        self._airtime_cost = 0.0
        self._finder = PathFinder(mesh, usable)
        self.path_columns: dict[Path, int] = {}
        everyone = np.arange(len(mesh.demands))
        shortest = self._finder.cheapest(self._airtime, everyone)
        self.routable = (shortest != NO_ARC).any(axis=1)
        """Which demands have a path at all; objectives leave the others out."""
        allowed = set(usable.tolist())
        self._add_paths(listed(everyone[self.routable], shortest[self.routable]))
        self._add_paths(path for path in paths if allowed.issuperset(path[1]))

    def solve(self) -> Solution:
        """The optimum over all paths and all supply."""
        return deque(self.rounds(), maxlen=1)[0]

    def rounds(self) -> Iterator[Solution]:
        """The optimum over what has been generated so far, for as long as more is found."""
        while True:
            solution = self.latest = self.lp.solve()
            yield solution
            grown = self.add_cheap_paths(solution, self.prices(solution))
            grown |= self.extend(solution, paths_added=grown)
            if not (grown | bool(self.refine and self.refine(solution))):
                return

    def prices(self, solution: Solution) -> Floats:
        """What one more unit of capacity on each pipe is worth."""
        return solution.duals[self.pipe_rows]

    def extend(self, solution: Solution, *, paths_added: bool) -> bool:
        """Add the rows or columns of supply that `solution` shows to be missing, if any."""
        return False

    def add_cheap_paths(
        self, solution: Solution, prices: Floats, guide: Floats | None = None
    ) -> bool:
        """Add each demand's cheapest path if it costs less than the demand is worth.

        With a `guide`, paths are found by those prices, and then judged by the real ones.
        """
        worth = solution.duals[self.demand_rows] / self.weights
        demands = np.flatnonzero(self.routable & (worth > 0))
        arc_prices = prices[self._pipe_of] + self._airtime_cost * self._airtime
        paths = self.cheapest(arc_prices if guide is None else guide[self._pipe_of], demands)
        cheap = path_costs(paths, arc_prices) < worth[demands] * (1 - _TOLERANCE)
        return self._add_paths(listed(demands[cheap], paths[cheap]))

    def cheapest(self, arc_prices: Floats, demands: Ints) -> Ints:
        """Cheapest paths; among equally cheap ones, those with the least airtime."""
        tie_break = _TIE_BREAK * (arc_prices.max() or 1.0) * self._airtime
        return self._finder.cheapest(arc_prices + tie_break, demands)

    def shortest_flow(self, shares: Floats) -> Flow:
        """Carry `shares` in the least airtime, which removes detours. No objective may be live."""
        self._charge_airtime(1.0)
        self.lp.set_limits(self.demand_rows, -shares)
        self.lp.expect_feasible()
        try:
            solution = self.solve()
        except SolverError:
            # The shares are an optimum, so rounding alone can put them out of reach.
            shares = shares * (1 - 5 * _TOLERANCE)
            self.lp.set_limits(self.demand_rows, -shares)
            solution = self.solve()
        self._charge_airtime(0.0)
        self.lp.set_limits(self.demand_rows, 0.0)
        return self.flow(solution, shares)

    def _charge_airtime(self, cost: float) -> None:
        self._airtime_cost = cost
        columns = np.array(list(self.path_columns.values()), dtype=np.intp)
        self.lp.set_gains(columns, self._gains(self.path_columns))

    def flow(self, solution: Solution, shares: Floats) -> Flow:
        """The paths of `solution`, scaled so that each demand gets exactly its share."""
        paths = sorted(self.path_columns)
        demands = np.array([demand for demand, _ in paths], dtype=np.intp)
        carried = solution.columns[[self.path_columns[path] for path in paths]]
        used = (carried > _TOLERANCE * shares[demands]) & (shares[demands] > 0)
        demands, carried = demands[used], carried[used]
        total = np.bincount(demands, carried, len(shares))
        mbps = carried / total[demands] * (shares * self.mbps_per_share)[demands]
        return Flow(self.mesh, [path for path, keep in zip(paths, used, strict=True) if keep], mbps)

    def _add_paths(self, paths: Iterable[Path]) -> bool:
        new = [path for path in dict.fromkeys(paths) if path not in self.path_columns]
        rows, weights = self.pipe_rows[self._pipe_of].tolist(), self.weights.tolist()
        entries = [
            ([self.demand_rows[q], *(rows[arc] for arc in arcs)], [-1.0] + [weights[q]] * len(arcs))
            for q, arcs in new
        ]
        if new:
            columns = self.lp.add_columns(entries, self._gains(new))
            self.path_columns.update(zip(new, columns.tolist(), strict=True))
        return bool(new)

    def _gains(self, paths: Iterable[Path]) -> Floats | float:
        if not self._airtime_cost:
            return 0.0
        airtime = self._airtime.tolist()
        return np.array([-self.weights[q] * sum(airtime[arc] for arc in arcs) for q, arcs in paths])
