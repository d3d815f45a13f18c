"""What the frame search is after, and how it tells a better result from a worse."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meshsim.model.arrays import Floats
from meshsim.planner.bounds.bound import Bound
from meshsim.planner.bounds.column_generation import Optimum
from meshsim.planner.flow.flow import Flow, Path
from meshsim.planner.flow.objective import MET, Objective
from meshsim.planner.flow.shortest_paths import PathFinder, listed
from meshsim.planner.frames.latency import fewest_slots, latency_limits
from meshsim.planner.frames.shapes import Shape
from meshsim.planner.slots.state import Slots, empty_slots

ROUTE_FACTOR = 3.0
"""A demand is split only into routes of so many times the least rate that its limit calls for."""
_PACKETS_IN_TIME = (1.5, 4.0)
"""For each hop, how many packets a route under a latency limit sends within that limit."""


@dataclass(frozen=True, eq=False)
class Aim:
    objective: Objective
    optimum: Optimum
    enough: float
    """The value of the objective at which a shorter frame matters more than a higher value."""
    delays: Floats
    """For each radio, in slots; ∞ if it never retunes."""
    per_step: float
    """What a retune adds for each step between its channels."""

    @classmethod
    def at(
        cls,
        objective: Objective,
        bound: Bound,
        optimum: Optimum,
        delays: Floats,
        per_step: float = 0.0,
    ) -> "Aim":
        """Aim at `planner.gap` from the bound."""
        most = bound.value(objective.lowered_to(optimum.flow.rates))
        enough = most / (1 + objective.scenario.planner.gap) * MET
        return cls(objective, optimum, enough, delays, per_step)

    @cached_property
    def part(self) -> float:
        """The multiple of the optimum's rates that is enough."""
        return self.enough / (self.objective.value(self.optimum.flow.rates) or 1.0) / MET

    @cached_property
    def floors(self) -> Floats:
        """The objective's, as far as the optimum meets them."""
        return np.minimum(self.objective.floors, self.optimum.flow.rates)

    @cached_property
    def limits(self) -> Floats:
        """For each demand, the most slots of latency. One that no plan can meet is left out."""
        limits = latency_limits(self.objective.scenario)
        if np.isinf(limits).all():
            return limits
        fewest = fewest_slots(self.optimum.flow.mesh, self.objective.scenario)
        return np.where(limits < fewest, np.inf, limits)

    @cached_property
    def limited(self) -> bool:
        return bool(np.isfinite(self.limits).any())

    @cached_property
    def direct_paths(self) -> list[Path]:
        """Each demand's path of least airtime."""
        mesh, everyone = self.optimum.flow.mesh, np.arange(len(self.limits))
        airtime = 1 / np.maximum(mesh.best_rate + mesh.wired, 1e-300)
        return listed(everyone, PathFinder(mesh, mesh.usable).cheapest(airtime, everyone))

    @cached_property
    def least_rates(self) -> list[Floats]:
        """Guesses at the least Mbit/s with which each demand's routes can meet its limit.

        A route's share of a hop follows its rate, so a light one is slow to get a packet across.
        Where few demands have limits, they can also afford to be served more often.
        """
        if not self.limited or self.objective.fairness:
            return [np.zeros(len(self.limits))]
        mesh, scenario = self.optimum.flow.mesh, self.objective.scenario
        fastest = mesh.best_rate + mesh.wired
        often = np.array([len(path) for _, path in self.direct_paths]) / self.limits
        widths = np.array([min(fastest[list(path)], default=0.0) for _, path in self.direct_paths])
        guesses = [packets * scenario.packet_mbps * often for packets in _PACKETS_IN_TIME]
        if np.isfinite(self.limits).mean() <= 0.5:
            guesses += [part * widths * often for part in (0.3, 0.8)]
        guesses = [np.minimum(guess, widths / 3) for guess in guesses]
        rates = self.optimum.flow.rates
        return [
            guesses[0],
            *(guess for guess in guesses[1:] if (ROUTE_FACTOR * guess > 0.1 * rates).any()),
        ]

    def empty_slots(self, shape: Shape) -> Slots:
        delays = shape.delays(self.delays_within(shape.span))
        return empty_slots(self.optimum.flow.mesh, shape.length, delays, shape.span)

    @cached_property
    def spans(self) -> list[int | None]:
        """Radios on neighbouring channels retune sooner, and those on any have more choice."""
        widest = self.optimum.flow.mesh.rate.shape[1] - 1
        narrower = [span for span in (1, 3) if self.per_step and span < widest]
        return [*narrower, None]

    def delays_within(self, span: int | None) -> Floats:
        """For each radio, the longest that a retune takes, in slots of `Mesh.net_time`."""
        mesh = self.optimum.flow.mesh
        return mesh.net_time(self.delays + self.per_step * (span or mesh.rate.shape[1] - 1))

    def progress(self, flow: Flow) -> float:
        """The part of enough that a flow has, less something for each rate that it leaves short."""
        objective = self.objective.with_floors(self.floors)
        part = min(1.0, objective.value(flow.rates) / (self.enough or 1.0))
        if objective.scenario.planner.objective == "max-min":
            part *= float(np.minimum(self._shares_reached(flow), 1.0).mean()) ** 0.1
        return part * objective.floors_met(flow.rates) ** 4

    def is_reached(self, flow: Flow) -> bool:
        objective = self.objective.with_floors(self.floors)
        if objective.value(flow.rates) < self.enough or objective.short_of_floors(flow.rates):
            return False
        if objective.scenario.planner.objective == "throughput" and not objective.fairness:
            island = flow.mesh.demand_islands  # a small one must not pay for the shorter frame
            ours, best = (np.bincount(island, each.rates) for each in (flow, self.optimum.flow))
            return bool((ours >= best * self.part * MET**2).all())
        if objective.scenario.planner.objective != "max-min":
            return True
        reached = self._shares_reached(flow)
        decisive = reached[(reached < MET**2) | (reached > 1 + 3 * objective.scenario.planner.gap)]
        return bool((decisive[:1] > 1).all()) and bool(reached.mean() > 0.9)

    def _shares_reached(self, flow: Flow) -> Floats:
        """From the least share up, each as a part of what would be enough."""
        ours, best = (
            np.sort(each.rates / each.mesh.demanded) for each in (flow, self.optimum.flow)
        )
        return ours / np.maximum(best * self.part, 1e-300)

    def choose(self, flows: Sequence[Flow], latencies: Sequence[float]) -> int:
        """The quickest of the flows that are good enough, or else of the best."""
        objective = self.objective
        if not (good := [at for at, flow in enumerate(flows) if self.is_reached(flow)]):
            best = flows[objective.best(flows, self.enough)]
            met, value = objective.merit(best)
            # Where the bound is out of reach, the best found stands in for it.
            value /= 1 + (objective.scenario.planner.gap / 2 if self.part > 1 else 1e-6)
            good = [
                at
                for at, flow in enumerate(flows)
                if objective.merit(flow) >= (met, value) and not objective.is_fairer(best, flow)
            ]
        return min(good, key=lambda at: np.nan_to_num(latencies[at], nan=np.inf))
