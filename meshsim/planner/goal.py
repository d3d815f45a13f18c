"""What a scenario asks the planner to maximise."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from meshsim.model.objective import objective_value
from meshsim.model.scenario import Scenario
from meshsim.planner.flow import Flow
from meshsim.planner.lp import Floats
from meshsim.planner.objectives import Concurrent, MaxMin, Objective, Throughput
from meshsim.planner.program import FlowProgram
from meshsim.planner.utility import Utility

MET = 1 - 1e-6
"""The part of a rate that counts as all of it."""


@dataclass(frozen=True, eq=False)
class Goal:
    scenario: Scenario
    floors: Floats
    """The least Mbit/s for each demand."""
    fairness: float

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        binding = scenario.planner.objective in ("throughput", "utility")
        floors = np.array([demand.min_rate * binding for demand in scenario.demands], dtype=float)
        return cls(scenario, floors, scenario.planner.fairness)

    def with_floors(self, floors: Floats) -> Self:
        return replace(self, floors=floors)

    def lowered_to(self, mbps: Floats) -> Self:
        """With floors that these rates meet, so that its bounds apply to them."""
        return (
            self if self.floors_met(mbps) == 1 else self.with_floors(np.minimum(self.floors, mbps))
        )

    def value(self, mbps: Floats) -> float:
        return objective_value(self.scenario, mbps)

    def short_of_floors(self, mbps: Floats) -> list[int]:
        return [int(q) for q in np.flatnonzero(mbps < self.floors * MET)]

    def floors_met(self, mbps: Floats) -> float:
        """The least part of its floor that any demand gets, up to 1."""
        short = self.short_of_floors(mbps)
        return float((mbps[short] / self.floors[short]).min(initial=1.0))

    def merit(self, flow: Flow) -> tuple[float, float]:
        """Sorts flows from worst to best. Floors come before the objective."""
        return round(self.floors_met(flow.rates), 6), float(f"{self.value(flow.rates):.7g}")

    def pose(self, program: FlowProgram) -> Objective:
        """Make this the program's objective."""
        settings = self.scenario.planner
        match settings.objective:
            case "concurrent":
                return Concurrent(program)
            case "max-min":
                return MaxMin(program)
            case "throughput":
                return Throughput(program, self._within_reach(program), self.fairness)
            case "utility":
                return Utility(program, self._within_reach(program), settings.alpha)

    def _within_reach(self, program: FlowProgram) -> Floats:
        """The floors as shares. Those that cannot be met rise together for as far as each can."""
        floors = self.floors / program.mbps_per_share
        if not floors.any():
            return floors
        most = float(floors.max())
        if self.fairness:  # ties every share to the largest, so all stop rising at once
            proportions = np.maximum(floors / most, self.fairness) * program.routable.all()
            rising = Concurrent(program, proportions, most)
        else:
            rising = MaxMin(program, floors / most, most)
        return rising.finish(program.solve()) * (1 - 1e-8)

    def best_flow(self, program: FlowProgram) -> Flow:
        objective = self.pose(program)
        return program.shortest_flow(objective.finish(program.solve()))
