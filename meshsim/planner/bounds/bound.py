"""A proven bound: the paper's LP, tightened by further limits that every feasible slot obeys."""

from collections.abc import Callable, Iterable
from copy import copy, deepcopy
from typing import Protocol

import numpy as np

from meshsim.model.common.arrays import Floats
from meshsim.model.common.errors import SolverError
from meshsim.model.results.result import Bottleneck
from meshsim.planner.bounds.bottlenecks import bottlenecks
from meshsim.planner.bounds.cliques import crowded_cliques
from meshsim.planner.bounds.dual_shares import dual_shares
from meshsim.planner.bounds.paper_lp import Limit, PaperLP, spectrum_limit
from meshsim.planner.flow.flow import Flow, Path
from meshsim.planner.flow.formulations import Formulation, reach
from meshsim.planner.flow.linear_program import Solution
from meshsim.planner.flow.objective import MET, Objective
from meshsim.planner.mesh import Mesh
from meshsim.planner.slots.exact_pricing import PricingBound

_CUTS_PER_ROUND = 12
_OVERFULL = 1 + 1e-4


BottleneckJob = Callable[[], tuple[Bottleneck, ...]]


class Bound(Protocol):
    """An LP whose optimum no plan can beat."""

    mesh: Mesh

    def value(self, objective: Objective) -> float: ...

    def best_flow(self, objective: Objective) -> Flow:
        """A flow that meets the LP's constraints and reaches its optimum."""

    def rules_out(self, mbps: Floats) -> bool:
        """Whether it proves that no plan carries all of these rates at once."""

    def bottleneck_job(self, objective: Objective) -> BottleneckJob:
        """A job that finds the bottlenecks. It shares nothing, so any thread may run it."""

    def exact(self, objective: Objective) -> "ExactBound":
        """The same LP as one that can be tightened, without changing this."""


class ExactBound:
    """Every value comes from an LP solved over all paths, so it holds whenever it is read."""

    def __init__(
        self, mesh: Mesh, paths: Iterable[Path] = (), should_stop: Callable[[], bool] = bool
    ) -> None:
        self.mesh = mesh
        self._program = PaperLP(mesh, paths)
        self._program.lp.stop_when(should_stop)
        self._live: tuple[Objective, Formulation] | None = None
        self._solved: tuple[Objective, float, Solution] | None = None
        self._flows: dict[Objective, Flow] = {}

    @property
    def limits(self) -> list[Limit]:
        return self._program.limits

    def exact(self, objective: Objective) -> "ExactBound":
        self._optimum(objective)
        twin, formulation = copy(self), deepcopy(self._pose(objective))
        assert isinstance(formulation.program, PaperLP)
        twin._program, twin._live = formulation.program, (objective, formulation)
        twin._flows = self._flows.copy()
        return twin

    def _pose(self, objective: Objective) -> Formulation:
        if self._live is None or self._live[0] is not objective:
            self._retire()
            self._live = objective, objective.pose(self._program)
        return self._live[1]

    def _retire(self) -> None:
        if self._live:
            self._live[1].retire()
        self._live = self._solved = None

    def _optimum(self, objective: Objective) -> tuple[float, Solution]:
        if self._solved is None or self._solved[0] is not objective:
            try:
                formulation, solution = self._pose(objective), self._program.solve()
            except SolverError:
                self._retire()  # new limits can put floors out of reach; posing anew lowers them
                formulation, solution = self._pose(objective), self._program.solve()
            self._solved = objective, formulation.value(solution), solution
        return self._solved[1:]

    def value(self, objective: Objective) -> float:
        return self._optimum(objective)[0]

    def prices(self, objective: Objective) -> Floats:
        """For each edge, what all of its capacity is worth."""
        return self._program.prices(self._optimum(objective)[1])

    def best_flow(self, objective: Objective) -> Flow:
        """Of several optimal flows, the same one each time it is asked for."""
        if objective not in self._flows:
            # A twin does the work, so that the optimum is still here for the next question.
            twin = self.exact(objective)
            rates = twin._pose(objective).finish(self._optimum(objective)[1])
            self._flows[objective] = twin._program.shortest_flow(rates)
        return self._flows[objective]

    def rules_out(self, mbps: Floats) -> bool:
        self._retire()
        return reach(self._program, mbps)[0] < MET

    def add_cliques(
        self, objective: Objective, random: np.random.Generator, fill: float = _OVERFULL
    ) -> bool:
        """Add cliques that the current optimum overfills, or fills so far, if any are found."""
        mesh, airtime = self.mesh, self._program.airtime(self._optimum(objective)[1])
        limits = []
        for edges in mesh.radio_islands:
            for band, channels in enumerate(mesh.bands):
                most = len(channels) * fill
                cliques = crowded_cliques(mesh, edges, band, airtime[:, band], most, random)
                step = max(1, len(cliques) // (2 * _CUTS_PER_ROUND))
                chosen = cliques[::step][:_CUTS_PER_ROUND]
                limits += [spectrum_limit(mesh, clique, band) for clique in chosen]
        self._add(limits)
        return bool(limits)

    def add_pricing_bounds(self, bounds: Iterable[PricingBound]) -> None:
        """What no one slot can exceed, no mixture of slots can either."""
        rates = self.mesh.band_rates
        self._add(
            [
                Limit("pricing", edges, 1.0, weights=rates[edges] * prices[:, None] / most)
                for edges, prices, most in bounds
            ]
        )

    def _add(self, limits: list[Limit]) -> None:
        if limits:
            self._program.add_limits(limits)
            self._solved, self._flows = None, {}
            if self._program.rough_level:  # it was guaranteed, and may now be out of reach
                self._retire()

    def bottleneck_job(self, objective: Objective) -> BottleneckJob:
        twin, optimum = self.exact(objective)._program, self._optimum(objective)[1]
        return lambda: bottlenecks(self.mesh, list(dual_shares(twin, optimum)))
