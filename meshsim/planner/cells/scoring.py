"""What cells carry at given rates: the flow LP, with Σ load/rate ≤ 1 for each cell."""

from typing import NamedTuple

import numpy as np

from meshsim.model.common.arrays import Floats, Ints
from meshsim.planner.cells.crosstalk import Crosstalk
from meshsim.planner.flow.objective import Objective
from meshsim.planner.flow.path_lp import PathLP
from meshsim.planner.flow.shortest_paths import shortest_routes
from meshsim.planner.mesh import Mesh


def cell_lp(mesh: Mesh, arcs: Ints, cells: Ints, rates: Floats) -> PathLP:
    """An arc is listed once for each cell that it is in, with its rate there."""
    most = mesh.wired + np.bincount(arcs, rates, len(mesh.wired))
    program = PathLP(mesh, np.arange(len(most)), mesh.wired, most)
    airtime = program.lp.add_rows(np.ones(cells.max(initial=0) + 1))
    rows = np.column_stack([program.edge_rows[arcs], airtime[cells]])
    weights = np.column_stack([-rates / program.edge_units[arcs], np.ones(len(arcs))])
    program.lp.add_columns(list(zip(rows[rates > 0], weights[rates > 0], strict=True)))
    return program


class ChoiceRank(NamedTuple):
    """The greater is the better. Over any routes, none of its parts falls when a rate rises."""

    floors_met: float
    adjusted_value: float
    """The value, less up to `planner.gap` for dead links: a backup is worth that much."""
    served: int
    """The demands that have a path."""
    live_arcs: int
    """The arcs that have a rate."""


class Score(NamedTuple):
    rank: ChoiceRank
    value: float


class Scorer:
    """Many choices of channels give the same rates, so it remembers its answers."""

    def __init__(self, crosstalk: Crosstalk, objective: Objective) -> None:
        self._crosstalk, self._objective = crosstalk, objective
        self.is_routed = objective.scenario.planner.routing == "shortest"
        """Whether the rates decide the routes."""
        self._known: dict[tuple[bytes, bool], Score] = {}

    @property
    def solves(self) -> int:
        return len(self._known)

    def _program(self, rates: Floats, *, any_route: bool) -> PathLP:
        mesh, arcs = self._crosstalk.mesh, self._crosstalk.arcs
        if not any_route:
            mesh = mesh.along(shortest_routes(mesh, np.flatnonzero(rates + mesh.wired), rates))
        return cell_lp(mesh, arcs, self._crosstalk.cell_of[arcs], rates[arcs])

    def of(self, rates: Floats, *, any_route: bool = False) -> Score:
        """`rates` are by arc."""
        any_route = any_route or not self.is_routed
        if (key := (rates.tobytes(), any_route)) not in self._known:
            self._known[key] = self._solved(self._program(rates, any_route=any_route), rates)
        return self._known[key]

    def _solved(self, program: PathLP, rates: Floats) -> Score:
        objective = self._objective
        formulation, solution = objective.pose(program), program.solve()
        got = formulation.rates(solution)
        value = formulation.value(solution) if objective.value(got) else 0.0
        dead = np.count_nonzero(self._crosstalk.mesh.best_rate) - np.count_nonzero(rates)
        adjusted_value = value / (1 + objective.scenario.planner.gap * dead / (dead + 1))
        met, adjusted = (float(f"{x:.6g}") for x in (objective.floors_met(got), adjusted_value))
        counts = int(program.routable.sum()), int(np.count_nonzero(rates))
        return Score(ChoiceRank(met, adjusted, *counts), value)

    def load(self, rates: Floats) -> Floats:
        """The Mbit/s that an optimum at these rates puts on each arc's radios."""
        program = self._program(rates, any_route=not self.is_routed)
        formulation = self._objective.pose(program)
        got = formulation.rates(program.solve())
        formulation.retire()
        return program.shortest_flow(got).radio_load
