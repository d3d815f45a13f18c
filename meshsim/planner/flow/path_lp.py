"""The multi-commodity flow LP, solved by generating paths.

    for each demand q:  Σ x(P) over its paths     ≥  rate(q)
    for each edge p:    Σ x(P) over paths on it   ≤  fixed capacity + supply

An objective adds the columns that ask for rates. A subclass adds the supply: time shares under the
paper's constraints, or whole feasible slots. With no supply, this routes a given frame.

Rates can lie twelve orders of magnitude apart, so nothing is measured in Mbit/s. An edge's unit is
its capacity, a demand's is about the rate that it will get, and a path's is the least of the units
that it meets. Every coefficient is then at most 1, and one too small to count does not matter.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from copy import copy, deepcopy

import numpy as np

from meshsim.model.common.arrays import Floats, Ints
from meshsim.model.common.errors import SolverError
from meshsim.planner.flow.flow import Flow, Path
from meshsim.planner.flow.linear_program import DUAL_TOLERANCE, GAIN, LinearProgram, Solution
from meshsim.planner.flow.shortest_paths import NO_ARC, PathFinder, listed, path_costs
from meshsim.planner.mesh import Mesh

_TOLERANCE = 1e-7
_FAR = 100.0
"""How many times its unit, or what part of it, a demand's rate may be."""
_CONCESSIONS = (1e-9, 3e-8, 1e-6, 3e-5)


class PathLP:
    """Its methods take and give rates in Mbit/s."""

    def __init__(
        self,
        mesh: Mesh,
        edge_of: Ints,
        fixed: Floats,
        most: Floats,
        paths: Iterable[Path] = (),
        *,
        closed: bool = False,
    ) -> None:
        """For each edge, `fixed` is its capacity with no supply, and `most` about that with all.

        A `closed` program uses no paths but those given.
        """
        self.mesh = mesh
        self.lp = LinearProgram()
        self._edge_of = edge_of
        self.effort = 0.0 if closed else np.inf
        """The `work` after which it looks for no more paths, and so may miss the optimum."""
        self.edge_units: Floats = np.where(most > 0, most, 1.0)
        self._arc_units = self.edge_units[edge_of]
        usable, everyone = np.flatnonzero(most[edge_of]), np.arange(len(mesh.demands))
        self._finder = PathFinder(mesh, usable)
        self._wide_paths = self._finder.cheapest(1 / self._arc_units, everyone)
        self.routable = (self._wide_paths != NO_ARC).any(axis=1)
        """Which demands have a path at all; objectives leave the others out."""
        narrowest = np.append(self._arc_units, np.inf)[self._wide_paths].min(1, initial=np.inf)
        self.widths: Floats = np.where(self.routable, narrowest, 1.0)
        """About what each demand would get if it were alone."""
        self.units = self.widths.copy()

        self.demand_rows = self.lp.add_rows(np.zeros(len(everyone)))
        self.edge_rows = self.lp.add_rows(fixed / self.edge_units)
        self.rate_columns = self.lp.add_columns([([r], [1.0]) for r in self.demand_rows], upper=0)
        self.most_rates: Floats | float = 0.0
        """The Mbit/s up to which the rate columns may rise above what is guaranteed."""
        self.guaranteed = np.zeros(len(everyone))
        self.refine: Callable[[Solution], bool] | None = None
        """For an objective that is only approximated: improves it, and says whether it did."""
        self.latest: Solution | None = None
        self.rough_level = 0.0
        """The λ that was last found by trials, if any. New limits can only lower it."""

        fastest = np.maximum(mesh.best_rate, mesh.wired)
        self._airtime = 1 / np.where(fastest > 0, fastest, 1.0)
        self._airtime_cost = 0.0
        self.path_columns: dict[Path, int] = {}
        allowed = set(usable.tolist())
        if not closed:
            self._add_paths(listed(everyone[self.routable], self._wide_paths[self.routable]))
        self._add_paths(path for path in paths if allowed.issuperset(path[1]))

    def __deepcopy__(self, memo: dict[int, object]) -> "PathLP":
        """Arrays are replaced and never changed, so a twin can share them."""
        twin = memo[id(self)] = copy(self)
        for name, value in vars(self).items():
            if isinstance(value, dict | list):
                setattr(twin, name, value.copy())
        twin.lp, twin.refine = deepcopy(self.lp), deepcopy(self.refine, memo)
        return twin

    def rough_scale(self, mbps: Floats) -> float:
        """About how many times these rates fit, judged by one wide path for each demand."""
        demands, places = np.nonzero(self._wide_paths != NO_ARC)
        edges = self._edge_of[self._wide_paths[demands, places]]
        fill = np.bincount(edges, mbps[demands], len(self.edge_units)) / self.edge_units
        return 1 / (float(fill.max()) or 1.0)

    def expect(self, mbps: Floats) -> bool:
        """Give a new unit to each demand whose rate will be far from its old one. Zero is ignored.

        Says whether any changed, which outdates every coefficient worked out from `units`.
        """
        far = (mbps > 0) & ((mbps > self.units * _FAR) | (mbps < self.units / _FAR))
        if far.any():
            self.units = np.where(far, mbps, self.units)
            outdated = [path for path in self.path_columns if far[path[0]]]
            self.lp.remove([self.path_columns.pop(path) for path in outdated])
            self._add_paths(outdated)
            self.guarantee(self.guaranteed, concession=0.0)
        return bool(far.any())

    def guarantee(self, mbps: Floats, concession: float = _CONCESSIONS[0]) -> None:
        """Carry at least these rates, which must have been reached before."""
        self.guaranteed = mbps * (1 - concession)
        least = self.guaranteed / self.units
        most = np.maximum(least, self.most_rates / self.units)
        self.lp.set_bounds(self.rate_columns, least, most)

    def solve(self) -> Solution:
        """The optimum over all paths and all supply."""
        return deque(self.rounds(), maxlen=1)[0]

    def rounds(self) -> Iterator[Solution]:
        """The optimum over what has been generated so far, for as long as more is found."""
        while True:
            solution = self.latest = self._restricted_optimum()
            yield solution
            grown = self.lp.work < self.effort and self.add_cheap_paths(
                solution, self.prices(solution)
            )
            grown |= self.extend(solution, paths_added=grown)
            if not (grown | bool(self.refine and self.refine(solution))):
                return

    def _restricted_optimum(self) -> Solution:
        """Guaranteed rates come from an optimum, so rounding alone can put them out of reach."""
        for concession in _CONCESSIONS[1:] if self.guaranteed.any() else ():
            with suppress(SolverError):
                return self.lp.solve()
            self.guarantee(self.guaranteed, concession)
        return self.lp.solve()

    def prices(self, solution: Solution) -> Floats:
        """What one more unit of capacity on each edge is worth."""
        return solution.duals[self.edge_rows]

    def extend(self, solution: Solution, *, paths_added: bool) -> bool:
        """Add the rows or columns of supply that `solution` shows to be missing, if any."""
        return False

    def add_cheap_paths(
        self, solution: Solution, prices: Floats, guide: Floats | None = None
    ) -> bool:
        """Add each demand's cheapest path if it costs less than the demand is worth.

        With a `guide`, paths are found by those prices, and then judged by the real ones.
        """
        worth = solution.duals[self.demand_rows] / self.units
        demands = np.flatnonzero(self.routable & (worth > 0))
        charge = self._airtime_cost * self._airtime
        # The solver may ignore a path too narrow to gain much. With no edge free, such a path
        # cannot pass for the cheapest and hide a wide one.
        searched = (prices if guide is None else guide) + 2 * DUAL_TOLERANCE
        paths = self._finder.cheapest(searched[self._edge_of] / self._arc_units + charge, demands)
        costs = path_costs(paths, prices[self._edge_of] / self._arc_units + charge)
        cheap = costs < worth[demands] * (1 - _TOLERANCE)
        return self._add_paths(listed(demands[cheap], paths[cheap]))

    def shortest_flow(self, mbps: Floats) -> Flow:
        """Carry these rates in the least airtime, with no detours. No objective may be live."""
        rescaled = self.expect(mbps)
        airtimes = mbps * path_costs(self._wide_paths, self._airtime)
        self._charge_airtime(GAIN / (float(airtimes.max()) or 1.0))
        self.guarantee(mbps)
        if not rescaled:
            self.lp.expect_feasible()
        flow = self.carried(self.solve()).without_thin(_TOLERANCE).scaled_to(mbps)
        self._charge_airtime(0.0)
        self.guarantee(np.zeros(len(mbps)))
        return flow

    def _charge_airtime(self, cost: float) -> None:
        self._airtime_cost = cost
        columns = np.array(list(self.path_columns.values()), dtype=np.intp)
        self.lp.set_gains(columns, self._gains(list(self.path_columns)))

    def carried(self, solution: Solution) -> Flow:
        """The paths of `solution`, with those added since then left out."""
        known = len(solution.columns)
        paths = sorted(
            p for p, at in self.path_columns.items() if at < known and solution.columns[at]
        )
        columns = [self.path_columns[path] for path in paths]
        return Flow(self.mesh, paths, solution.columns[columns] * self._path_units(paths))

    def _add_paths(self, paths: Iterable[Path]) -> bool:
        if not (new := [path for path in dict.fromkeys(paths) if path not in self.path_columns]):
            return False
        rows, sizes = self.edge_rows[self._edge_of].tolist(), self._arc_units.tolist()
        entries = [
            (
                [self.demand_rows[q], *(rows[arc] for arc in arcs)],
                [-unit / self.units[q], *(unit / sizes[arc] for arc in arcs)],
            )
            for (q, arcs), unit in zip(new, self._path_units(new).tolist(), strict=True)
        ]
        columns = self.lp.add_columns(entries, self._gains(new))
        self.path_columns.update(zip(new, columns.tolist(), strict=True))
        return True

    def _path_units(self, paths: list[Path]) -> Floats:
        units, sizes = self.units.tolist(), self._arc_units.tolist()
        return np.array([min(units[q], *(sizes[arc] for arc in arcs)) for q, arcs in paths])

    def _gains(self, paths: list[Path]) -> Floats | float:
        if not self._airtime_cost:
            return 0.0
        airtime = self._airtime.tolist()
        lengths = np.array([sum(airtime[arc] for arc in arcs) for _, arcs in paths])
        gains: Floats = -self._airtime_cost * lengths * self._path_units(paths)
        return gains


def routing_lp(
    mesh: Mesh, capacity: Floats, paths: Iterable[Path] = (), *, closed: bool = False
) -> PathLP:
    """The LP over each arc's fixed capacity, starting from `paths`."""
    rows = np.where(capacity > 0, np.cumsum(capacity > 0), 0)  # the arcs that have none share row 0
    fixed = np.append(0.0, capacity[capacity > 0])
    return PathLP(mesh, rows, fixed, fixed, paths, closed=closed)
