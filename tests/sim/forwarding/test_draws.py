import numpy as np
import pytest
from scipy import stats

import meshsim
from meshsim.sim.forwarding.loss import binomial
from meshsim.sim.traffic import poisson


def fits(draws, distribution):
    """Kolmogorov's test at the 0.1% level, which is cautious for a discrete distribution."""
    values, counts = np.unique(draws, return_counts=True)
    distance = np.abs(np.cumsum(counts) / len(draws) - distribution.cdf(values)).max()
    return distance < 1.95 / np.sqrt(len(draws))


@pytest.mark.parametrize(
    ("trials", "chance"), [(0, 0.3), (1, 0.3), (30, 0.2), (30, 0.9), (20, 0.5), (10**6, 0.75)]
)
def test_losses_are_binomial(trials, chance):
    random = np.random.default_rng(1)
    assert fits(
        [binomial(random, trials, chance) for _ in range(10_000)], stats.binom(trials, chance)
    )


@pytest.mark.parametrize("rates", [[0.05, 0.9], [0.05, 30]])
def test_light_and_heavy_arrivals_are_poisson(rates):
    tables = poisson(np.array(rates), 100, np.random.default_rng(1))
    arrivals = np.vstack([next(tables) for _ in range(100)])
    assert all(map(fits, arrivals.T, map(stats.poisson, rates)))


def test_the_network_and_the_traffic_have_seeds_of_their_own():
    keys = {
        "topology": {"kind": "random", "nodes": 5, "links": 6},
        "demands": {"pattern": "random-pairs"},
        "simulation": {"traffic": "poisson", "duration": "2 s"},
    }

    def outcome(changes):
        scenario = meshsim.load(keys, {"seed": 1} | changes)
        return (scenario.network, scenario.demands), meshsim.run(scenario).simulation.packets

    network, packets = outcome({})
    assert outcome({"seed": 2, "topology.seed": 1, "simulation.seed": 1}) == (network, packets)
    same_network, other_packets = outcome({"simulation.seed": 2})
    assert same_network == network
    assert other_packets != packets
    assert outcome({"topology.seed": 2})[0] == outcome({"seed": 2})[0] != network
