"""Packets that follow no routes. Each demand is one flow."""

import numpy as np
from numpy.random import default_rng

from meshsim.model.common.arrays import Bools, Floats
from meshsim.model.plan import Plan, planned_rates
from meshsim.model.scenario import Scenario
from meshsim.sim.forwarding import Forwarding
from meshsim.sim.forwarding.backpressure import CommodityQueues, no_pressures
from meshsim.sim.forwarding.commodities import disconnected_demands, lay_out_commodities
from meshsim.sim.forwarding.fifo import empty_fifos, with_room
from meshsim.sim.measure.counts import no_counts
from meshsim.sim.topology import Topology


class ByBackpressure(Forwarding):
    def __init__(self, scenario: Scenario, topology: Topology, plan: Plan, offered: Floats) -> None:
        """`offered` is each demand's Mbit/s."""
        self._topology, hops, demands = topology, topology.hops, len(offered)
        self.counts = no_counts(topology, scenario, queues_at_hops=False)
        self.demand_of, self.rates = np.arange(demands), offered * topology.packets_per_mbps
        commodities = lay_out_commodities(scenario, topology, planned_rates(plan, demands))
        # In a slot a demand may add a batch, and split one at its source and on each active hop.
        most_active = int(topology.network.radio_numbering.number.sum()) // 2 + len(hops.wired)
        self.queues = CommodityQueues(
            commodities=commodities,
            pressures=no_pressures(commodities),
            fifos=empty_fifos(commodities.queue.size + demands),
            room=demands * (2 + min(len(hops.up), most_active)),
            random=default_rng([scenario.simulation_seed, 6]),
        )
        self.steps = 6 * commodities.queue.size + 100

    def prepare(self, arrivals: Floats) -> tuple[CommodityQueues, Floats]:
        fifos = with_room(self.queues.fifos, self.queues.room + 1000)
        self.queues = self.queues._replace(fifos=fifos)
        return self.queues, arrivals

    def cut_off(self) -> Bools:
        return (self.rates > 0) & disconnected_demands(self.queues.commodities, self._topology)
