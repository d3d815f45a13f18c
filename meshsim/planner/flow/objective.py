"""What a scenario asks the planner to maximise."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from meshsim.model.common.arrays import Floats
from meshsim.model.objective import objective_value
from meshsim.model.results.result import Shortfall
from meshsim.model.scenario import Scenario
from meshsim.planner.flow.flow import Flow
from meshsim.planner.flow.formulations import Concurrent, Formulation, MaxMin, Throughput
from meshsim.planner.flow.path_lp import PathLP
from meshsim.planner.flow.utility import Utility

_SPARING = 0.99
MET = 1 - 1e-6
"""The part of a rate that counts as all of it."""


@dataclass(frozen=True, eq=False)
class Objective:
    scenario: Scenario
    floors: Floats
    """The least Mbit/s for each demand."""
    fairness: float
    offered: Floats
    """The most Mbit/s that each demand can use; ∞ unless a run has its sources already."""

    @classmethod
    def of(cls, scenario: Scenario, offered: Floats | None = None) -> Self:
        binding = scenario.planner.objective in ("throughput", "utility")
        floors = np.array([demand.min_rate * binding for demand in scenario.demands], dtype=float)
        offered = np.full(len(floors), np.inf) if offered is None else offered
        return cls(scenario, np.minimum(floors, offered), scenario.planner.fairness, offered)

    def with_floors(self, floors: Floats) -> Self:
        return replace(self, floors=np.minimum(floors, self.offered))

    def lowered_to(self, mbps: Floats) -> Self:
        """With floors that these rates meet, so that its bounds apply to them."""
        return (
            self if self.floors_met(mbps) == 1 else self.with_floors(np.minimum(self.floors, mbps))
        )

    def as_fair_as(self, mbps: Floats) -> Self:
        """Without `fairness` if these rates break it, since only then do its bounds apply."""
        return self if self.is_fair(mbps) else replace(self, fairness=0.0)

    def value(self, mbps: Floats) -> float:
        return objective_value(self.scenario, np.minimum(mbps, self.offered))

    def short_of_floors(self, mbps: Floats) -> list[int]:
        return [int(q) for q in np.flatnonzero(mbps < self.floors * MET)]

    def shortfalls(self, mbps: Floats) -> tuple[Shortfall, ...]:
        return tuple(
            Shortfall(demand=q, min_mbps=float(self.floors[q]), planned_mbps=float(mbps[q]))
            for q in self.short_of_floors(mbps)
        )

    def floors_met(self, mbps: Floats) -> float:
        """The least part of its floor that any demand gets, up to 1."""
        short = self.short_of_floors(mbps)
        return float((mbps[short] / self.floors[short]).min(initial=1.0))

    def is_fair(self, mbps: Floats) -> bool:
        shares = mbps / [demand.rate for demand in self.scenario.demands]
        return bool(shares.min() >= self.fairness * shares.max() * (1 - 1e-4))

    def pose(self, program: PathLP) -> Formulation:
        """Make this the program's objective."""
        settings, demanded, offered = self.scenario.planner, program.mesh.demanded, self.offered
        match settings.objective:
            case "concurrent":
                return Concurrent(program, demanded, most=offered / demanded)
            case "max-min":
                return MaxMin(program, demanded, most=offered / demanded)
            case "throughput":
                return Throughput(program, self._within_reach(program), self.fairness, offered)
            case "utility":
                floors = self._sparing(self._within_reach(program))
                return Utility(program, floors, settings.alpha, offered)

    def _sparing(self, reach: Floats) -> Floats:
        """A floor that is out of reach takes all there is, and the first bit is worth the most.

        A floor that was raised to make room for rounding gives back only half of that room.
        """
        if self.floors.all() or not self.scenario.planner.alpha:
            return reach
        stated = np.array([demand.min_rate for demand in self.scenario.demands])
        halfway = np.minimum(reach, (stated + reach) / 2) * (stated * MET <= reach)
        return np.where(reach < self.floors * MET, np.maximum(reach * _SPARING, halfway), reach)

    def _within_reach(self, program: PathLP) -> Floats:
        """The floors. Those that cannot be met rise together for as far as each can."""
        if not self.floors.any():
            return self.floors
        if self.fairness:  # ties every share to the largest, so all stop rising at once
            rising = Concurrent(program, self.fair_floors * program.routable.all(), most=1.0)
        else:
            rising = MaxMin(program, self.floors, most=1.0)
        return rising.finish(program.solve())

    @property
    def fair_floors(self) -> Floats:
        """The floors, and what fairness then asks for the other demands."""
        demanded: Floats = np.array([demand.rate for demand in self.scenario.demands])
        least_share = self.fairness * float((self.floors / demanded).max())
        return np.maximum(self.floors, least_share * demanded)

    def best_flow(self, program: PathLP) -> Flow:
        formulation = self.pose(program)
        return program.shortest_flow(formulation.finish(program.solve()))
