"""A proven bound: the paper's LP, tightened by further limits that every feasible slot obeys."""

from collections.abc import Iterable
from typing import Protocol

import numpy as np

from meshsim.model.arrays import Floats
from meshsim.model.errors import SolverError
from meshsim.model.result import Bottleneck
from meshsim.planner.blame import every_blame
from meshsim.planner.bottlenecks import bottlenecks
from meshsim.planner.cliques import crowded_cliques
from meshsim.planner.exact_pricing import Ceiling
from meshsim.planner.flow import Flow, Path
from meshsim.planner.goal import MET, Goal
from meshsim.planner.lp import Solution
from meshsim.planner.mesh import Mesh
from meshsim.planner.objectives import Objective, reach
from meshsim.planner.relaxation import Limit, Relaxation, spectrum_limit

_CUTS_PER_ROUND = 12
_OVERFULL = 1 + 1e-4


class Bound(Protocol):
    """An LP whose optimum no plan can beat."""

    mesh: Mesh

    def value(self, goal: Goal) -> float: ...

    def best_flow(self, goal: Goal) -> Flow:
        """A flow that meets the LP's constraints and reaches its optimum."""

    def rules_out(self, mbps: Floats) -> bool:
        """Whether it proves that no plan carries all of these rates at once."""

    def bottlenecks(self, goal: Goal) -> tuple[Bottleneck, ...]: ...


class ExactBound:
    """Every value comes from an LP solved over all paths, so it holds whenever it is read."""

    def __init__(self, mesh: Mesh, paths: Iterable[Path] = ()) -> None:
        self.mesh = mesh
        self._program = Relaxation(mesh, paths)
        self._live: tuple[Goal, Objective] | None = None
        self._solved: tuple[Goal, float, Solution] | None = None
        self._flows: dict[Goal, Flow] = {}

    def _pose(self, goal: Goal) -> Objective:
        if self._live is None or self._live[0] is not goal:
            self._retire()
            self._live = goal, goal.pose(self._program)
        return self._live[1]

    def _retire(self) -> None:
        if self._live:
            self._live[1].retire()
        self._live = None

    def _optimum(self, goal: Goal) -> tuple[float, Solution]:
        if self._solved is None or self._solved[0] is not goal:
            try:
                objective, solution = self._pose(goal), self._program.solve()
            except SolverError:
                self._retire()  # new limits can put floors out of reach; posing anew lowers them
                objective, solution = self._pose(goal), self._program.solve()
            self._solved = goal, objective.value(solution), solution
        return self._solved[1:]

    def value(self, goal: Goal) -> float:
        return self._optimum(goal)[0]

    def prices(self, goal: Goal) -> Floats:
        """For each pipe, what all of its capacity is worth."""
        return self._program.prices(self._optimum(goal)[1])

    def best_flow(self, goal: Goal) -> Flow:
        """Of several optimal flows, the same one each time it is asked for."""
        if goal not in self._flows:
            self._optimum(goal)
            rates = self._pose(goal).finish(self._program.solve())
            self._live = None
            self._flows[goal] = self._program.shortest_flow(rates)
        return self._flows[goal]

    def rules_out(self, mbps: Floats) -> bool:
        self._retire()
        return reach(self._program, mbps)[0] < MET

    def add_cliques(self, goal: Goal, random: np.random.Generator, fill: float = _OVERFULL) -> bool:
        """Add cliques that the current optimum overfills, or fills so far, if any are found."""
        mesh, airtime = self.mesh, self._program.airtime(self._optimum(goal)[1])
        limits = []
        for pipes in mesh.radio_islands:
            for band, channels in enumerate(mesh.bands):
                most = len(channels) * fill
                cliques = crowded_cliques(mesh, pipes, airtime[:, band], most, random)
                step = max(1, len(cliques) // (2 * _CUTS_PER_ROUND))
                chosen = cliques[::step][:_CUTS_PER_ROUND]
                limits += [spectrum_limit(mesh, clique, band) for clique in chosen]
        self._add(limits)
        return bool(limits)

    def add_ceilings(self, ceilings: Iterable[Ceiling]) -> None:
        """What no one slot can exceed, no mixture of slots can either."""
        rates = self.mesh.band_rates
        self._add(
            [
                Limit("ceiling", pipes, 1.0, weights=rates[pipes] * prices[:, None] / most)
                for pipes, prices, most in ceilings
            ]
        )

    def _add(self, limits: list[Limit]) -> None:
        if limits:
            self._program.add_limits(limits)
            self._solved, self._flows = None, {}

    def bottlenecks(self, goal: Goal) -> tuple[Bottleneck, ...]:
        self._optimum(goal)
        self._pose(goal)
        self._solved = None  # the program is solved again, and may gain limits
        return bottlenecks(self.mesh, list(every_blame(self._program)))
