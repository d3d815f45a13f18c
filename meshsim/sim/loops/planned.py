"""The slot loop that replays a frame, and forwards along the plan's routes."""

import math
from typing import NamedTuple

import numpy as np

from meshsim.compiled import call_by_element, kernel
from meshsim.model.arrays import Bools, Floats, Ints, integers
from meshsim.model.plan import Plan, planned_rates
from meshsim.model.scenario import Scenario
from meshsim.sim.access.budgets import Budgets, set_budgets
from meshsim.sim.access.negotiation import Requests
from meshsim.sim.access.replay import Replay
from meshsim.sim.loops.loop import SlotLoop
from meshsim.sim.measure.airtime import Airtime, count_capacity, count_requests
from meshsim.sim.measure.counts import LINK_DOWN, NODE_DOWN, Counts, sample
from meshsim.sim.medium import Hops, Medium
from meshsim.sim.queues.fifo import Fifos, empty_fifos, with_room
from meshsim.sim.queues.handover import hand_over
from meshsim.sim.queues.policing import Policer
from meshsim.sim.queues.routed import admit, drop_blocked, drop_overflow, transmit
from meshsim.sim.queues.routes import Routes, blocked_demands, lay_out_routes

_SILENT = -1


class Stretch(NamedTuple):
    """Consecutive slots to play."""

    first: int
    arrivals: Floats
    """Slots × flows."""
    start: Ints
    """For each slot, its first row among the requests, or _SILENT if not even wires send."""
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


class PlannedLoop(SlotLoop):
    name = "replay"

    def __init__(
        self,
        scenario: Scenario,
        medium: Medium,
        plan: Plan,
        offered: Floats,
        *,
        keep_going: bool,
    ) -> None:
        super().__init__(scenario, medium, queues_at_hops=True)
        frame, routes = plan.frame, [route for route in plan.routes or () if route.mbps > 0]
        self._keep_going, self._frame, self._offered = keep_going, frame, offered
        self.planned = planned_rates(plan, len(offered))
        """Each demand's Mbit/s in the plan that is in force."""
        self._had_route = self.planned > 0
        self._policer: Policer | None = None
        self._replay = Replay(medium, frame, self._monitor)
        self._routes = lay_out_routes(medium, routes, offered)
        self._fifos = empty_fifos(len(self._routes.hop))
        self.requests = self._replay.requests
        self.demand_of, self.rates = self._routes.flow_demand, self._routes.flow_rate
        buffer = scenario.simulation.buffer
        room = math.inf if isinstance(buffer, str) else float(buffer)
        self._losses = Losses(self._loss_seed, integers((0, 2)), room, np.empty(0))
        self._random = np.random.default_rng([scenario.simulation_seed, 5])
        self._steps = self._steps_per_slot()

    def _steps_per_slot(self) -> float:
        medium, timetable = self.medium, self._replay.timetable
        sending = float(np.mean(timetable.end - timetable.start)) + len(medium.hops.wired)
        rates = self._routes.flow_rate
        batches = float(np.minimum(rates[self._routes.route], 1).sum())
        return 25 * sending + 8 * batches + 4 * len(rates) + len(medium.hop_of) + 20

    def change_plan(self, plan: Plan, now: int, *, original: bool) -> None:
        """Sources send as before. Any plan but the `original` admits only what it carries."""
        medium, offered = self.medium, self._offered
        if plan.frame != self._frame:
            self._frame, self._replay = plan.frame, self._replay.followed_by(plan.frame, now)
            self.requests = self._replay.requests
        routes = [route for route in plan.routes or () if route.mbps > 0]
        self.planned = planned_rates(plan, len(offered))
        if original:
            laid_out, self._policer = lay_out_routes(medium, routes, offered), None
        else:
            routes = [route for route in routes if offered[route.demand] > 0]
            laid_out = lay_out_routes(medium, routes, np.minimum(offered, self.planned))
            self._policer = Policer(self.demand_of, offered * medium.packets_per_mbps, laid_out)
        self._fifos = hand_over(self._routes, self._fifos, laid_out, self.counts, medium.node_up)
        self._routes = laid_out
        self._steps = self._steps_per_slot()

    def flows(self) -> Ints:
        divided = self._routes.flow_demand if self._policer else integers(0)
        return super().flows() + np.bincount(divided, minlength=len(self._offered))

    def admitted(self) -> Floats:
        routes = self._routes
        return np.bincount(routes.flow_demand, routes.flow_rate, len(self._offered)).astype(float)

    def play(self, now: int, arrivals: Floats) -> Floats:
        timetable, positions = self._replay.timetable, self._replay.positions(now, len(arrivals))
        start, end = timetable.start[positions], timetable.end[positions]
        infeasible = np.flatnonzero(~timetable.feasible[positions]).tolist()
        if infeasible and not self._keep_going:
            infeasible, start = infeasible[:1], start[: infeasible[0] + 1]
            start[-1] = _SILENT
        delivered = np.zeros(len(start))
        admitted = self._policer.admitted(arrivals[: len(start)]) if self._policer else arrivals
        played = self._play(Stretch(now, admitted, start, end, delivered))
        if self._policer:
            self._policer.count(self.counts, arrivals[:played], admitted[:played])
        for nth in (nth for nth in infeasible if nth < played):
            self._record(now + nth, self._replay.breaches[timetable.start[positions[nth]]])
            self.halted = not self._keep_going
        self.rows = range(start[played - 1], end[played - 1])
        return delivered[:played]

    def _play(self, stretch: Stretch) -> int:
        slots, offsets = len(stretch.start), self._losses.offsets
        offsets = np.append(offsets, self._random.random(max(0, slots - len(offsets))))
        # Each flow may add a batch in a slot, and each queue may split one.
        rates = self._routes.flow_rate
        room = len(rates) + len(self._routes.hop)
        expected = math.ceil(slots * np.minimum(rates, 1).sum())
        self._fifos = with_room(self._fifos, room + expected)
        played, overflows = call_by_element(
            self._steps * slots,
            play_planned,
            stretch,
            self.medium.hops,
            self.requests,
            self.budgets,
            self._routes,
            self._fifos,
            self._losses._replace(offsets=offsets),
            self.counts,
            self.airtime,
            room,
        )
        self._losses = self._losses._replace(offsets=offsets[overflows:])
        return played

    def notice_failures(self) -> None:
        """A packet is dropped where it waits at a failed node, or for a hop that has failed."""
        medium = self.medium
        down = np.flatnonzero(~medium.hop_up)
        ends_up = medium.node_up[medium.tail[down]] & medium.node_up[medium.head[down]]
        failures = np.column_stack([down, np.where(ends_up, LINK_DOWN, NODE_DOWN)])
        self._losses = self._losses._replace(failures=failures)

    def cut_off(self) -> Bools:
        blocked = blocked_demands(self._routes, self.medium.hop_up, len(self._offered))
        return np.where(self.planned > 0, blocked, self._had_route)


@kernel
def play_planned(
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
        if rows[0] != _SILENT:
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
