"""Conflicts, received power and tolerated interference, against the oracle."""

from itertools import combinations, product

import numpy as np
from hypothesis import given
from pytest import approx

import meshsim
from meshsim.radio.conflicts import conflict, conflicts_of
from meshsim.radio.interference import is_tolerated, no_interference, start_sending
from meshsim.radio.power import powers_of, received
from tests import oracle
from tests.support import radio_scenarios, small_scenarios


def numbered(network, x):
    return network.numbering.hop_of[x[:2]], network.channels.index(x[2])


@given(small_scenarios())
def test_two_activations_conflict_where_they_break_constraint_4(keys):
    network = meshsim.load(keys).network
    conflicts, node_of = conflicts_of(network), network.numbering.node_of
    for x, y in combinations(oracle.activations(network), 2):
        ruled_out = {
            conflict(conflicts, at, numbered(network, x)[1])
            for node in map(node_of.get, x[:2])
            for at in range(*conflicts.starts[node : node + 2])
        }
        clash = any((node_of[node], numbered(network, y)[1]) in ruled_out for node in y[:2])
        assert clash == ("interference" in oracle.broken(network, [x, y]))


@given(radio_scenarios(models=["sinr"]))
def test_received_power(keys):
    network = meshsim.load(keys).network
    powers = powers_of(network)
    for x, y in product(oracle.activations(network), repeat=2):
        if x[2] == y[2] and y[0] != x[1]:
            (victim, channel), (sender, _) = numbered(network, x), numbered(network, y)
            dbm = 10 * np.log10(received(powers, victim, sender, channel))
            assert dbm == approx(oracle.heard_dbm(network, y, x), abs=1e-6)


@given(radio_scenarios(models=["sinr"]))
def test_a_sender_is_tolerated_unless_someone_would_be_drowned(keys):
    network = meshsim.load(keys).network
    air, slot = no_interference(network, powers_of(network), 1), []
    for x in oracle.activations(network):
        if "interference" not in oracle.broken(network, [*slot, x]):
            hop, channel = numbered(network, x)
            tolerated = is_tolerated(air, hop, 0, channel)
            assert tolerated == (not oracle.drowned(network, [*slot, x]))
            if tolerated:
                start_sending(air, hop, 0, channel)
                slot.append(x)
