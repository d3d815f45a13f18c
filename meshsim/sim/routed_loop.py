"""All of a slot that follows its requests, where packets keep to routes: forwarding and counts."""

import math
from typing import NamedTuple

import numpy as np

from meshsim.jit.compiled import call_by_element, kernel
from meshsim.model.common.arrays import Bools, Floats, Ints, integers
from meshsim.model.plan import Frame, Plan, planned_rates
from meshsim.sim.forwarding.budgets import Budgets, set_budgets
from meshsim.sim.forwarding.fifo import Fifos, empty_fifos, with_room
from meshsim.sim.forwarding.handover import hand_over
from meshsim.sim.forwarding.policing import Policer
from meshsim.sim.forwarding.routed import admit, drop_blocked, drop_overflow, transmit
from meshsim.sim.forwarding.routes import Routes, blocked_demands, lay_out_routes
from meshsim.sim.measure.airtime import Airtime, count_capacity, count_requests
from meshsim.sim.measure.counts import LINK_DOWN, NODE_DOWN, Counts, sample
from meshsim.sim.requests import Requests
from meshsim.sim.slot_loop import Run, SlotLoop
from meshsim.sim.topology import Hops

SILENT = -1


class Stretch(NamedTuple):
    """Consecutive slots to play."""

    first: int
    arrivals: Floats
    """Slots × flows."""
    start: Ints
    """For each slot, its first row among the requests, or SILENT if not even wires send."""
    end: Ints
    delivered: Floats


class Losses(NamedTuple):
    """What decides which packets are lost on a hop, or dropped."""

    seed: Ints
    failures: Ints
    """Rows of (hop that is down, cause)."""
    buffer: float
    offsets: Floats
    """Uniform draws: each slot in which a buffer overflows takes the next."""


class RoutedLoop(SlotLoop):
    def __init__(self, run: Run) -> None:
        super().__init__(run, queues_at_hops=True)
        scenario, topology, plan, offered = run.scenario, run.topology, run.plan, run.offered
        routes = [route for route in plan.routes or () if route.mbps > 0]
        self._keep_going, self._frame, self._offered = run.keep_going, plan.frame, offered
        self.planned = planned_rates(plan, len(offered))
        """Each demand's Mbit/s in the plan that is in force."""
        self._had_route = self.planned > 0
        self._policer: Policer | None = None
        self._routes = lay_out_routes(topology, routes, offered)
        self._fifos = empty_fifos(len(self._routes.hop))
        self.demand_of, self.rates = self._routes.flow_demand, self._routes.flow_rate
        buffer = scenario.simulation.buffer
        room = math.inf if isinstance(buffer, str) else float(buffer)
        self._losses = Losses(self._loss_seed, integers((0, 2)), room, np.empty(0))
        self._random = np.random.default_rng([scenario.simulation_seed, 5])
        self._size_work()

    def _size_work(self) -> None:
        """For a slot: the steps besides those of its requests, and the batches that it may add."""
        topology, rates = self.topology, self._routes.flow_rate
        batches = float(np.minimum(rates[self._routes.route], 1).sum())
        hops = 25 * len(topology.hops.wired) + len(topology.hop_of)
        self._steps = 8 * batches + 4 * len(rates) + hops + 20
        # Each flow may add a batch in a slot, and each queue may split one.
        self._most_batches = len(rates) + len(self._routes.hop)
        self._mean_batches = float(np.minimum(rates, 1).sum())

    def _change_frame(self, frame: Frame, now: int) -> None:
        """For a loop that follows one."""

    def change_plan(self, plan: Plan, now: int, *, original: bool) -> None:
        """Sources send as before. Any plan but the `original` admits only what it carries."""
        topology, offered = self.topology, self._offered
        if plan.frame != self._frame:
            self._frame = plan.frame
            self._change_frame(plan.frame, now)
        routes = [route for route in plan.routes or () if route.mbps > 0]
        self.planned = planned_rates(plan, len(offered))
        if original:
            laid_out, self._policer = lay_out_routes(topology, routes, offered), None
        else:
            routes = [route for route in routes if offered[route.demand] > 0]
            laid_out = lay_out_routes(topology, routes, np.minimum(offered, self.planned))
            self._policer = Policer(self.demand_of, offered * topology.packets_per_mbps, laid_out)
        self._fifos = hand_over(self._routes, self._fifos, laid_out, self.counts, topology.node_up)
        self._routes = laid_out
        self._size_work()

    def flows(self) -> Ints:
        divided = self._routes.flow_demand if self._policer else integers(0)
        return super().flows() + np.bincount(divided, minlength=len(self._offered))

    def admitted(self) -> Floats:
        routes = self._routes
        return np.bincount(routes.flow_demand, routes.flow_rate, len(self._offered)).astype(float)

    def _forward(self, now: int, arrivals: Floats, start: Ints, end: Ints, rows: int) -> Floats:
        """Play some slots, of so many `rows` in all. Returns the packets delivered in each."""
        admitted = self._policer.admitted(arrivals) if self._policer else arrivals
        slots, losses = len(start), self._losses
        stretch = Stretch(now, admitted, start, end, np.zeros(slots))
        if losses.buffer < math.inf and (more := slots - len(losses.offsets)) > 0:
            losses = losses._replace(offsets=np.append(losses.offsets, self._random.random(more)))
        batches = self._most_batches + math.ceil(slots * self._mean_batches)
        self._fifos = with_room(self._fifos, batches)
        played, overflows = call_by_element(
            self._steps * slots + 25 * rows,
            forward,
            stretch,
            self.topology.hops,
            self.requests,
            self.budgets,
            self._routes,
            self._fifos,
            losses,
            self.counts,
            self.airtime,
            self._most_batches,
        )
        self._losses = losses._replace(offsets=losses.offsets[overflows:]) if overflows else losses
        if self._policer:
            self._policer.count(self.counts, arrivals[:played], admitted[:played])
        return stretch.delivered[:played]

    def notice_failures(self) -> None:
        """A packet is dropped where it waits at a failed node, or for a hop that has failed."""
        topology = self.topology
        down = np.flatnonzero(~topology.hop_up)
        ends_up = topology.node_up[topology.tail[down]] & topology.node_up[topology.head[down]]
        failures = np.column_stack([down, np.where(ends_up, LINK_DOWN, NODE_DOWN)])
        self._losses = self._losses._replace(failures=failures)

    def cut_off(self) -> Bools:
        blocked = blocked_demands(self._routes, self.topology.hop_up, len(self._offered))
        return np.where(self.planned > 0, blocked, self._had_route)


@kernel
def forward(
    stretch: Stretch,
    hops: Hops,
    requests: Requests,
    budgets: Budgets,
    routes: Routes,
    fifos: Fifos,
    losses: Losses,
    counts: Counts,
    airtime: Airtime,
    room: int,
) -> tuple[int, int]:
    """Play while `room` batches are spare. Returns the slots played, and the offsets taken."""
    nth = overflows = 0
    while nth < len(stretch.start) and fifos.spare[0] >= room:
        now, rows = stretch.first + nth, (stretch.start[nth], stretch.end[nth])
        admit(routes, fifos, counts, stretch.arrivals, nth, now)
        if rows[0] != SILENT:
            active = set_budgets(budgets, hops, requests, rows)
            count_requests(airtime, hops, requests, rows)
            count_capacity(airtime, budgets, active)
            delivered = transmit(routes, fifos, counts, budgets, active, losses.seed, now)
            stretch.delivered[nth] = delivered
        drop_blocked(routes, fifos, counts, losses.failures)
        if losses.buffer < math.inf:
            offset = losses.offsets[overflows]
            overflows += drop_overflow(routes, fifos, counts, losses.buffer, offset)
        sample(counts.hop_depths)
        sample(counts.node_depths)
        nth += 1
    return nth, overflows
