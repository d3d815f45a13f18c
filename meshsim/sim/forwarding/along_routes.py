"""Packets that keep to a plan's routes, and change over when the plan does."""

import math

import numpy as np
from numpy.random import default_rng

from meshsim.model.common.arrays import Bools, Floats, Ints, integers
from meshsim.model.plan import Plan, planned_rates
from meshsim.model.scenario import Scenario
from meshsim.sim.forwarding import Forwarding
from meshsim.sim.forwarding.fifo import empty_fifos, with_room
from meshsim.sim.forwarding.handover import hand_over
from meshsim.sim.forwarding.policing import Policer
from meshsim.sim.forwarding.routed import RoutedQueues
from meshsim.sim.forwarding.routes import Routes, blocked_demands, lay_out_routes
from meshsim.sim.measure.counts import no_counts
from meshsim.sim.topology import Topology


class AlongRoutes(Forwarding):
    def __init__(self, scenario: Scenario, topology: Topology, plan: Plan, offered: Floats) -> None:
        """`offered` is each demand's Mbit/s."""
        self._topology, self._offered = topology, offered
        self.counts = no_counts(topology, scenario, queues_at_hops=True)
        self.planned = planned_rates(plan, len(offered))
        """Each demand's Mbit/s in the plan that is in force."""
        self._had_route = self.planned > 0
        self._policer: Policer | None = None
        routes = lay_out_routes(topology, [r for r in plan.routes or () if r.mbps > 0], offered)
        self.demand_of, self.rates = routes.flow_demand, routes.flow_rate
        buffer = scenario.simulation.buffer
        self.queues = RoutedQueues(
            routes=routes,
            fifos=empty_fifos(len(routes.hop)),
            room=0,
            buffer=math.inf if isinstance(buffer, str) else float(buffer),
            random=default_rng([scenario.simulation_seed, 6]),
        )
        self._follow(routes)

    def _follow(self, routes: Routes) -> None:
        hops, rates = self._topology.hops, routes.flow_rate
        batches = float(np.minimum(rates[routes.route], 1).sum())
        self.steps = 8 * batches + 4 * len(rates) + 25 * len(hops.wired) + len(hops.up) + 20
        self._new_batches = float(np.minimum(rates, 1).sum())
        # Each flow may add a batch in a slot, and each queue may split one.
        self.queues = self.queues._replace(routes=routes, room=len(rates) + len(routes.hop))

    def change_plan(self, plan: Plan, *, original: bool) -> None:
        """Sources send as before. Any plan but the `original` admits only what it carries."""
        topology, offered, old = self._topology, self._offered, self.queues
        routes = [route for route in plan.routes or () if route.mbps > 0]
        self.planned = planned_rates(plan, len(offered))
        if original:
            new, self._policer = lay_out_routes(topology, routes, offered), None
        else:
            routes = [route for route in routes if offered[route.demand] > 0]
            new = lay_out_routes(topology, routes, np.minimum(offered, self.planned))
            self._policer = Policer(self.demand_of, offered * topology.packets_per_mbps, new)
        fifos = hand_over(old.routes, old.fifos, new, self.counts, topology.hops.node_up)
        self.queues = old._replace(fifos=fifos)
        self._follow(new)

    def prepare(self, arrivals: Floats) -> tuple[RoutedQueues, Floats]:
        queues, slots = self.queues, len(arrivals)
        fifos = with_room(queues.fifos, queues.room + math.ceil(slots * self._new_batches))
        if fifos is not queues.fifos:
            self.queues = queues._replace(fifos=fifos)
        return self.queues, self._policer.admitted(arrivals) if self._policer else arrivals

    def finish(self, played: int) -> None:
        if self._policer:
            self._policer.count(self.counts, played)

    def flows(self) -> Ints:
        divided = self.queues.routes.flow_demand if self._policer else integers(0)
        return super().flows() + np.bincount(divided, minlength=len(self._offered))

    def admitted(self) -> Floats:
        routes = self.queues.routes
        return np.bincount(routes.flow_demand, routes.flow_rate, len(self._offered)).astype(float)

    def cut_off(self) -> Bools:
        blocked = blocked_demands(self.queues.routes, self._topology.hops.up, len(self._offered))
        return np.where(self.planned > 0, blocked, self._had_route)
