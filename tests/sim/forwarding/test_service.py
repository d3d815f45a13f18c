"""One hop's order of service, against its guarantee and against sending packet by packet."""

import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import meshsim
from meshsim import Frame, Plan, Route
from meshsim.sim.forwarding.budgets import blank_budgets
from meshsim.sim.forwarding.routes import lay_out_routes
from meshsim.sim.forwarding.service import serve
from meshsim.sim.measure.counts import no_counts
from meshsim.sim.topology import Topology


class Hop:
    def __init__(self, rates):
        demands = [{"from": "a", "to": "b"}] * len(rates)
        scenario = meshsim.load({"links": [["a", "b"]], "demands": demands})
        topology = Topology(scenario.network, 1500)
        routes = [Route(q, ("a", "b"), rate) for q, rate in enumerate(rates)]
        self.routes = lay_out_routes(topology, routes, np.array(rates))
        self.counts = no_counts(topology, scenario, queues_at_hops=True)
        self.budgets = blank_budgets(topology)

    def play(self, arrivals, budget):
        """The packets of each route that cross."""
        held, sent = self.routes.held, np.zeros(len(arrivals), int)
        held += arrivals
        self.counts.hop_depths.now[0], self.budgets.packets[0] = held.sum(), budget
        if held.any():
            moves = serve(self.routes, self.counts, self.budgets, 0, 0)
            sent[self.routes.crossing[:moves, 0]] = self.routes.crossing[:moves, 1]
        held -= sent
        return sent


def drawn(random):
    """Rates, and for each of some slots its bursts and airtime."""
    rates = [random.uniform(0.02, 1) ** 2 for _ in range(random.randint(2, 5))]
    size = random.choice([0.3, 1, 3, 40])
    bursts = [
        [
            int(random.expovariate(1 / size) * 4 + 1)
            * (random.random() < size / (size + 3) / len(rates))
            for _ in rates
        ]
        for _ in range(150)
    ]
    return rates, np.array(bursts), np.array([random.uniform(0, 2 * size) for _ in bursts])


@given(st.randoms(use_true_random=True))
def test_each_route_is_sure_of_its_share_but_for_blocking(random):
    rates, arrivals, budgets = drawn(random)
    hop, shares = Hop(rates), np.array(rates) / sum(rates)
    sent = np.cumsum([hop.play(*slot) for slot in zip(arrivals, budgets, strict=True)], axis=0)
    arrived = np.vstack([0 * shares, arrivals.cumsum(axis=0)])
    for t in range(len(budgets)):
        airtime = np.append(np.cumsum(budgets[t::-1])[::-1], 0)[:, None]
        owed = np.floor(np.maximum(airtime * shares - (shares - shares.min()) - 1e-9, 0))
        assert (sent[t] >= (arrived[: t + 2] + owed).min(axis=0)).all()


@given(st.randoms(use_true_random=True))
def test_batches_cross_as_they_would_packet_by_packet(random):
    rates, arrivals, budgets = drawn(random)
    hop, spacing = Hop(rates), sum(rates) / np.array(rates)
    held, start = np.zeros((2, len(rates)))
    clock, begun, left = 0.0, None, 0.0
    for arriving, budget in zip(arrivals, budgets, strict=True):
        start = np.where(held > 0, start, np.maximum(start, clock))
        held += arriving
        clock, airtime, sent = clock + budget, budget, np.zeros(len(rates))
        while held.any() and airtime > 0:
            if begun is None:
                begun, left = np.where(held > 0, start + spacing, math.inf).argmin(), 1.0
            airtime, left = airtime - left, left - airtime
            if left <= 0:
                held[begun], sent[begun] = held[begun] - 1, sent[begun] + 1
                start[begun], begun = start[begun] + spacing[begun], None
        clock = max(clock, start[held > 0].min() if held.any() else start.max())
        assert hop.play(arriving, budget).tolist() == sent.tolist()


def test_airtime_that_another_left_is_not_paid_back():
    hop = Hop([1, 1])
    for _ in range(100):
        hop.play([20, 0], 10)
    assert hop.play([20, 20], 10).tolist() == [5, 5]


def test_a_packet_that_has_begun_to_cross_is_not_dropped_for_another():
    keys = {
        "channels": 1,
        "capacity": 0.24,  # a packet in ten slots
        "links": [["a", "b"]],
        "demands": [{"from": "a", "to": "b"}] * 4,
        "simulation": {"load": 20, "buffer": 2, "traffic": "poisson", "duration": "5000 slots"},
    }
    routes = tuple(Route(q, ("a", "b"), 0.06) for q in range(4))
    result = meshsim.run(meshsim.load(keys), Plan(Frame.of([[("a", "b", 1)]]), routes))
    assert sum(demand.delivered_mbps for demand in result.demands) == approx(0.24, rel=0.01)
