"""What the frame search is after, and the one ranking of what it finds."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from meshsim.model.common.arrays import Floats
from meshsim.model.scenario import latency_limits
from meshsim.planner.bounds.column_generation import Optimum
from meshsim.planner.evaluation.latency import fewest_slots
from meshsim.planner.flow.flow import Flow, Path
from meshsim.planner.flow.objective import MET, Objective
from meshsim.planner.flow.shortest_paths import listed, shortest_routes
from meshsim.planner.local_search import settings
from meshsim.planner.local_search.shapes import Shape
from meshsim.planner.slots.state import Slots, empty_slots


class Rank(NamedTuple):
    """Sorts results from worst to best."""

    carries: bool = False
    punctuality: float = 0.0
    """The least ratio of a demand's latency limit to its bound, up to 1."""
    floors_met: float = 0.0
    reached: bool = False
    worth: float = 0.0
    """The part of the target that it has, less a little for being slow. Under max-min, once the
    least share is enough, the other demands add up to 1 more."""
    speed: float = 0.0


@dataclass(frozen=True, eq=False)
class Target:
    objective: Objective
    optimum: Optimum
    bound: float
    """What no plan can beat. Within `planner.gap` of it, only a quicker frame is a better one."""
    delays: Floats
    """For each radio, in slots; ∞ if it never retunes."""
    restart: int = 0
    """The searches made for it before. Each draws numbers of its own."""

    @property
    def gap(self) -> float:
        return self.objective.scenario.planner.gap

    @property
    def enough(self) -> float:
        return self.bound / (1 + self.gap) * MET

    @cached_property
    def part(self) -> float:
        """The multiple of the optimum's rates that is enough."""
        return self.enough / (self.objective.value(self.optimum.flow.rates) or 1.0) / MET

    @cached_property
    def floors(self) -> Floats:
        """The objective's, as far as the optimum meets them."""
        return np.minimum(self.objective.fair_floors, self.optimum.flow.rates)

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
        return listed(np.arange(len(self.limits)), shortest_routes(self.optimum.flow.mesh))

    @cached_property
    def least_rates(self) -> list[Floats]:
        """Guesses at the least Mbit/s with which each demand's routes can meet its limit.

        A route's share of a hop follows its rate, so a light one is slow to get a packet across.
        """
        if not self.limited or self.objective.fairness:
            return [np.zeros(len(self.limits))]
        mesh, scenario = self.optimum.flow.mesh, self.objective.scenario
        fastest = mesh.best_rate + mesh.wired
        often = np.array([len(path) for _, path in self.direct_paths]) / self.limits
        widths = np.array([min(fastest[list(path)], default=0.0) for _, path in self.direct_paths])
        guesses = (packets * scenario.packet_mbps * often for packets in settings.PACKETS_IN_TIME)
        first, *others = (np.minimum(guess, widths / 3) for guess in guesses)
        noticeable = 0.1 * self.optimum.flow.rates / settings.ROUTE_FACTOR
        return [first, *(guess for guess in others if (guess > noticeable).any())]

    def empty_slots(self, shape: Shape) -> Slots:
        delays = shape.delays(self.delays_within(shape.span))
        return empty_slots(self.optimum.flow.mesh, shape.length, delays, shape.span)

    @cached_property
    def spans(self) -> list[int | None]:
        """Radios on fewer channels retune sooner or never, and those on any have more choice."""
        network = self.objective.scenario.network
        if not 0 < self.delays_within(None).max() < np.inf:
            return [None]
        widest = (len(network.channels) - 1) * bool(network.switch_delay_per_step)
        return [0, *(span for span in settings.SPANS if span < widest), None]

    def delays_within(self, span: int | None) -> Floats:
        """For each radio, the longest that a retune takes, in slots of `Mesh.net_time`."""
        mesh = self.optimum.flow.mesh
        steps = span or mesh.rate.shape[1] - 1
        delays = mesh.net_time(self.delays + mesh.network.switch_delay_per_step * steps)
        retunes = (mesh.channels_of(mesh.rate > 0).sum(axis=1) > mesh.radios) & (delays > 0)
        return np.where(retunes, np.inf if span == 0 else delays, 0.0)

    def rank(self, flow: Flow, slots: float = 1, lateness: float = 0.0) -> Rank:
        """`slots` is how long it takes. `lateness` is the greatest ratio of a bound to its limit.

        Being slow costs `planner.gap`: for 50 times as long, or at the target for 1.4 times.
        """
        rates, objective = flow.rates, self.objective
        reached = lateness <= 1 and self._is_reached(flow)
        part = objective.value(rates) / (self.enough or 1.0)
        if objective.scenario.planner.objective == "max-min" and not reached:
            others = float(np.minimum(self._shares_reached(flow), 1.0).mean())
            part = 1 + others if part >= 1 else part * (1 - self.gap * (1 - others))
        return Rank(
            carries=part > 0,
            punctuality=1 / max(1.0, lateness),
            floors_met=1.0 if reached else round(objective.floors_met(rates), 6),
            reached=reached,
            worth=round(part * slots ** (-self.gap * (3 if reached else 0.25)), 7),
            speed=1 / slots,
        )

    def _is_reached(self, flow: Flow) -> bool:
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
        decisive = reached[(reached < MET**2) | (reached > 1 + 3 * self.gap)]
        return bool((decisive[:1] > 1).all()) and bool(reached.mean() > 0.9)

    def _shares_reached(self, flow: Flow) -> Floats:
        """From the least share up, each as a part of what would be enough."""
        ours, best = (
            np.sort(each.rates / each.mesh.demanded) for each in (flow, self.optimum.flow)
        )
        return ours / np.maximum(best * self.part, 1e-300)
