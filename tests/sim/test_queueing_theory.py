"""The engine against queueing theory, which shares nothing with it. Times are in slots of 1 ms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.stats import poisson

import meshsim
from tests.support import DATA, dots, small_scenarios

PACKET = 12
"""The Mbit/s of one packet a slot."""
ways_to_split = pytest.mark.parametrize("parts", [[1], [1 / 8] * 8, [0.7, 0.25, 0.05]], ids=len)


def wires(services, flows, **simulation):
    """A line of hops that take so many slots for a packet, and Poisson flows (from, packets)."""
    keys = {
        "slot": "1 ms",
        "links": [
            {"between": [at, at + 1], "wired": True, "capacity": PACKET / slots}
            for at, slots in enumerate(services)
        ],
        "demands": [{"from": at, "to": len(services), "rate": PACKET * rate} for at, rate in flows],
        "simulation": {"load": "demand", "traffic": "poisson", "duration": "1500 s", **simulation},
    }
    return meshsim.run(meshsim.load(keys)).simulation


def m_d_1(load, service=1):
    """Pollaczek and Khinchine's mean time in the system. Slots do not change it."""
    return service + load * service / (2 * (1 - load))


def m_d_1_k(load, buffer):
    """The part dropped and the mean latency, from the chain X' = min(K, max(X + A - 1, 0))."""
    step = np.zeros((buffer + 1, buffer + 1))
    for held in range(buffer + 1):
        arrivals = np.arange(60)
        np.add.at(step[held], np.clip(held + arrivals - 1, 0, buffer), poisson.pmf(arrivals, load))
    steady = np.linalg.matrix_power(step, 4096)[0]
    sent = 1 - steady[0] * poisson.pmf(0, load)
    return 1 - sent / load, 1 + steady @ np.arange(buffer + 1) / sent


@ways_to_split
@pytest.mark.parametrize(("load", "service"), [(0.3, 1), (0.8, 1), (0.6, 4)])
def test_a_hop_is_an_m_d_1_queue(load, service, parts):
    run = wires([service], [(0, part * load / service) for part in parts])
    assert run.latency_ms.mean == approx(m_d_1(load, service), rel=0.03)


@ways_to_split
@pytest.mark.parametrize(("load", "buffer"), [(0.8, 1), (0.8, 4), (1.5, 4)])
def test_with_a_buffer_it_is_an_m_d_1_k_queue(load, buffer, parts):
    run = wires([1], [(0, part * load) for part in parts], buffer=buffer)
    dropped, latency = m_d_1_k(load, buffer)
    assert run.packets.dropped / run.packets.offered == approx(dropped, rel=0.04)
    # A route under its share of a full buffer pushes out another's packet, which has waited.
    assert run.latency_ms.mean == approx(latency, rel=0.05 if len(parts) == 3 else 0.01)


@ways_to_split
@pytest.mark.parametrize("services", [(2, 2), (1, 3), (3, 1)])
def test_in_a_tandem_packets_wait_as_at_its_slowest_hop_alone(services, parts):
    slowest, load = max(services), 0.6
    run = wires(services, [(0, part * load / slowest) for part in parts])
    assert run.latency_ms.mean == approx(m_d_1(load, slowest) + min(services), rel=0.03)


def test_a_tandem_with_traffic_that_joins_is_one_queue_and_a_delay():
    run = wires([1, 1], [(0, 0.5), (1, 0.25)])
    assert run.latency_ms.mean == approx(m_d_1(0.75) + 0.5 / 0.75, rel=0.03)


@pytest.mark.parametrize("policy", ["replay", pytest.param("csma", marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", ["shared-hop", "shared-hop-one-demand"])
def test_eight_demands_on_a_radio_link_fare_as_one(name, policy):
    def run(**changes):
        changes = dots(changes) | {"simulation.policy": policy}
        return meshsim.run(meshsim.load(DATA / "packets" / f"{name}.yaml", changes))

    packets = run().simulation.packets
    assert packets.dropped / packets.offered == approx(m_d_1_k(0.8, 4)[0], rel=0.05)
    for demand in run(simulation__buffer="unlimited").demands:
        assert demand.latency_ms.mean == approx(10 * m_d_1(0.8), rel=0.06)


@given(keys=small_scenarios(), policy=st.sampled_from(["replay", "backpressure", "csma"]))
def test_littles_law(keys, policy):
    """A packet that takes n slots is in a queue at the end of n - 1."""
    keys["simulation"] = {"policy": policy, "traffic": "poisson", "load": 0.3}
    result = meshsim.run(meshsim.load(keys, {"simulation.duration": "6000 slots"}))
    run = result.simulation
    if run.packets.queued < 0.01 * run.packets.offered:  # csma may lack a channel for some link
        packets = sum(demand.delivered_mbps for demand in result.demands) / 2.4
        queued = sum(node.queue.mean for node in run.nodes)
        assert queued == approx(packets * (run.latency_ms.mean / 5 - 1), rel=0.02, abs=1e-9)


@given(keys=small_scenarios(), part=st.sampled_from([0.5, 0.2]), buffer=st.sampled_from([2, 10**6]))
def test_splitting_a_demand_changes_neither_drops_nor_latency(keys, part, buffer):
    """A slot holds from half a packet to four, and the two halves keep the routes of the whole."""
    keys["demands"] = keys["demands"][:1]
    keys["simulation"] = {"traffic": "poisson", "load": 0.7, "buffer": buffer, "packet_size": 7500}
    keys["simulation"]["duration"] = "200000 slots"
    whole = meshsim.run(meshsim.load(keys, {"planner.max_frame": 12}))
    keys["demands"] *= 2
    routes = tuple(
        meshsim.Route(half, route.path, route.mbps * share)
        for route in whole.plan.routes
        for half, share in enumerate([part, 1 - part])
    )
    split = meshsim.run(meshsim.load(keys), meshsim.Plan(whole.plan.frame, routes))
    one, two = whole.simulation, split.simulation
    dropped = [run.packets.dropped / run.packets.offered for run in (one, two)]
    assert dropped[1] == approx(dropped[0], rel=0.03, abs=0.004)
    assert two.latency_ms.mean == approx(one.latency_ms.mean, rel=0.05)
