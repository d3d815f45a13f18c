"""The slot loop in which nodes bid for channels, and forward by backpressure."""

from typing import NamedTuple

import numpy as np

from meshsim.jit import compiled
from meshsim.jit.compiled import kernel
from meshsim.model.common.arrays import Bools, Floats, Ints
from meshsim.model.plan import planned_rates
from meshsim.monitor import Rules, is_feasible
from meshsim.sim.access.contention import Bids, Contention, blank_bids, contend, new_contention
from meshsim.sim.access.grants import settle
from meshsim.sim.access.max_weight import bid_by_pressure, foresee_waits
from meshsim.sim.access.policy import Bidders, Policy
from meshsim.sim.access.radios import Radios, untuned_radios
from meshsim.sim.forwarding.backpressure import (
    Pressures,
    admit,
    drop_at_failed_nodes,
    drop_overflow,
    no_pressures,
    transmit,
    weigh,
)
from meshsim.sim.forwarding.budgets import Budgets, set_budgets
from meshsim.sim.forwarding.commodities import (
    Commodities,
    disconnected_demands,
    lay_out_commodities,
)
from meshsim.sim.forwarding.fifo import Fifos, empty_fifos, with_room
from meshsim.sim.measure.airtime import Airtime, count_capacity, count_requests
from meshsim.sim.measure.counts import Counts, sample
from meshsim.sim.requests import Requests, blank_requests
from meshsim.sim.slot_loop import Run, SlotLoop
from meshsim.sim.topology import Hops


class Access(NamedTuple):
    contention: Contention
    radios: Radios
    waits: Floats
    """Groups × channels: the slots until a radio of the group could be on the channel."""
    requests: Requests
    rules: Rules


class Queues(NamedTuple):
    commodities: Commodities
    pressures: Pressures
    fifos: Fifos
    loss_seed: Ints


class BidLoop(SlotLoop):
    """Each demand is one flow. With no `policy`, nodes bid in the built-in way.

    Contention should never break a constraint, so a slot that does always stops the run.
    """

    engine = "compiled"

    def __init__(self, run: Run, policy: Policy | None) -> None:
        super().__init__(run, queues_at_hops=False)
        scenario, topology, offered = run.scenario, run.topology, run.offered
        self.stepwise = policy is not None  # it may read SimPy's clock, or trigger an event
        self.demand_of, self.rates = np.arange(len(offered)), offered * topology.packets_per_mbps
        radios = untuned_radios(topology.network)
        contention = new_contention(topology, scenario.simulation_seed)
        hops, most_granted = len(topology.hop_of), int(radios.number.sum()) // 2
        self.requests = blank_requests(most_granted, hops)
        waits = np.zeros((len(radios.number), len(topology.channels)))
        self._access = Access(contention, radios, waits, self.requests, self._monitor.rules)
        commodities = lay_out_commodities(scenario, topology, planned_rates(run.plan, len(offered)))
        fifos = empty_fifos(commodities.queue.size + len(offered))
        self._queues = Queues(commodities, no_pressures(commodities), fifos, self._loss_seed)
        capacity = contention.capacity
        self._bidders = None if policy is None else Bidders(topology, policy, radios, capacity)
        self._bids = blank_bids(int(np.count_nonzero(capacity)))
        # In a slot a demand may add a batch, and split one at its source and on each active hop.
        self._room = len(offered) * (2 + min(hops, most_granted + len(topology.hops.wired)))
        self._steps = 6 * commodities.queue.size + 30 * len(self._bids.hop) + 100

    def play(self, now: int, arrivals: Floats) -> Floats:
        fifos = with_room(self._queues.fifos, self._room + 1000)
        self._queues = queues = self._queues._replace(fifos=fifos)
        access, hops, bids = self._access, self.topology.hops, self._bids
        if self._bidders:
            arrivals, pressures = arrivals[:1], queues.pressures
            state = access.radios, access.waits, queues, hops, self.counts
            compiled.call(self._steps, begin_slot, *state, arrivals[0], now)
            bids = self._bidders.bids(now, pressures.pressure, pressures.backlog, access.waits)
        delivered = np.zeros(len(arrivals))
        played, granted, feasible = compiled.call(
            self._steps * len(arrivals),
            play_bids,
            now,
            arrivals,
            delivered,
            bids,
            self._bidders is None,
            access,
            queues,
            hops,
            self.budgets,
            self.counts,
            self.airtime,
            self._room,
        )
        self.rows, self.halted = range(granted), not feasible
        if self.halted:
            self._record(now + played - 1, self._check(self.rows))
        return delivered[:played]

    def cut_off(self) -> Bools:
        return (self.rates > 0) & disconnected_demands(self._queues.commodities, self.topology)


@kernel
def begin_slot(
    radios: Radios,
    waits: Floats,
    queues: Queues,
    hops: Hops,
    counts: Counts,
    arrivals: Floats,
    now: int,
) -> None:
    """Admit the new packets, and work out all that nodes know when they bid."""
    admit(queues.commodities, queues.fifos, counts, arrivals, now)
    weigh(queues.pressures, queues.commodities, queues.fifos, hops)
    foresee_waits(waits, radios, now)


@kernel
def play_bids(
    first: int,
    arrivals: Floats,
    delivered: Floats,
    bids: Bids,
    built_in: bool,
    access: Access,
    queues: Queues,
    hops: Hops,
    budgets: Budgets,
    counts: Counts,
    airtime: Airtime,
    room: int,
) -> tuple[int, int, bool]:
    """Returns the slots begun, and the last one's number of requests and whether it was feasible.

    With `built_in` bids it plays while `room` batches are spare. Otherwise it finishes the one
    slot that has been begun and bid for.
    """
    contention, radios, waits, requests, rules = access
    commodities, pressures, fifos, seed = queues
    for nth in range(len(arrivals)):
        now, made, backlog = first + nth, len(bids.hop), pressures.backlog
        if built_in:
            begin_slot(radios, waits, queues, hops, counts, arrivals[nth], now)
            capacity = contention.capacity
            made = bid_by_pressure(bids, radios, hops, capacity, pressures.pressure, backlog, waits)
        rows = 0, contend(contention, bids, made, backlog, requests, radios, hops, now)
        settle(requests, radios, hops, rows, now, False)
        if not is_feasible(rules, requests.hop, requests.channel, rows):
            return nth + 1, rows[1], False
        active = set_budgets(budgets, hops, requests, rows)
        count_requests(airtime, hops, requests, rows)
        count_capacity(airtime, budgets, active)
        delivered[nth] = transmit(
            pressures, commodities, fifos, counts, hops, budgets, active, seed, now
        )
        drop_at_failed_nodes(commodities, fifos, counts, hops)
        drop_overflow(commodities, fifos, counts)
        sample(counts.node_depths)
        if fifos.spare[0] < room:
            break
    return nth + 1, rows[1], True
