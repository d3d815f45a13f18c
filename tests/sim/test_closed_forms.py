"""Negotiation against theory. Runs are long enough for 2% to be over three standard errors."""

import pytest
from pytest import approx

import meshsim
from tests.sim.networks import Each, carried, pairs


def duration(slots):
    """Half of a run may go on warming up."""
    return {"simulation__duration": f"{2 * slots} slots", "simulation__buffer": 50}


def test_senders_in_earshot_get_through_when_one_is_first():
    def act(node, radio):
        radio.tune(1)
        if node.id[0] == "s":
            radio.send(node.neighbours[0])

    n, w = 5, 16
    expected = n / w * sum((k / w) ** (n - 1) for k in range(w))
    result = meshsim.run(pairs(n, **duration(4000)), policy=Each(act))
    assert carried(result) == approx(expected, rel=0.02)


@pytest.mark.parametrize("delay", [0.5, pytest.param(1, marks=pytest.mark.slow)])
def test_ends_that_hop_at_random_meet_by_chance(delay):
    def act(node, radio):
        radio.tune(node.random.choice(node.channels))
        if node.id == "s0":
            radio.send("r0")

    scenario = pairs(
        1, channels=2, switch_delay=f"{delay} slots", **duration(round(1e5 * delay**2))
    )
    assert carried(meshsim.run(scenario, policy=Each(act))) == approx(
        (1 - delay * (1 - 1 / 4)) / 2, rel=0.02
    )


def test_slotted_aloha():
    def act(node, radio):
        radio.tune(1)
        if node.id[0] == "s" and node.random.random() < p:
            radio.send(node.neighbours[0], backoff=0)

    n, p = 3, 0.3
    result = meshsim.run(pairs(n, **duration(25_000)), policy=Each(act))
    assert carried(result) == approx(n * p * (1 - p) ** (n - 1), rel=0.02)


class Polling:
    def run(self, node):
        radio = node.radios[0]
        if node.id != "hub":
            radio.tune(int(node.id))
            return
        while True:
            for neighbour in node.neighbours:
                radio.tune(int(neighbour))
                yield node.wait(radio.deaf_for)
                while node.backlog(neighbour):
                    radio.send(neighbour)
                    yield node.wait()


@pytest.mark.parametrize("retune", [3, *(pytest.param(r, marks=pytest.mark.slow) for r in (1, 6))])
def test_one_radio_that_serves_its_queues_in_turn_is_a_polling_system(retune):
    n, load = 2, 0.6
    keys = {
        "radios": 1,
        "capacity": 2.4,  # one packet a slot
        "switch_delay": f"{retune} slots",
        "links": [["hub", "1"], ["hub", "2"]],
        "demands": [{"from": "hub", "to": to, "rate": 2.4 * load / n} for to in "12"],
        "simulation": {"load": "demand", "traffic": "poisson", "duration": "150000 slots"},
    }
    latency = meshsim.run(meshsim.load(keys), policy=Polling()).simulation.latency_ms
    assert latency.mean / 5 == approx((1 + retune * (n - load)) / (2 * (1 - load)), rel=0.02)
