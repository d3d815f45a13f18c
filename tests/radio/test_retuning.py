"""The rule for retuning, and both engines' use of it, against the oracle's."""

import csv
import math
import random
from itertools import combinations

import pytest
from pytest import approx

import meshsim
from meshsim.radio.retuning import untuned_radios
from meshsim.radio.uses import activations_of, passes, radio_uses, uses_of
from tests import oracle

SEEDS = range(40)


def drawn(seed, **simulation):
    """Four nodes on five channels that are out of order, and a feasible frame for them."""
    draw = random.Random(seed)

    def delay():
        return {"switch_delay": f"{draw.choice([0, 0.25, 1, 2.5, 40])} slots"}

    named = {"low": {"channels": [1, 6], **delay()}, "any": {"count": 2, **delay()}}
    keys = {
        "channels": [6, 36, 1, 44, 11],
        "interference_model": "primary",
        "switch_delay_per_step": draw.choice([0, "0.3 slots"]),
        "nodes": [{"id": n, "radios": draw.choice([1, 2, 3, named]), **delay()} for n in "abcd"],
        "links": [list(pair) for pair in combinations("abcd", 2)],
        "demands": [{"from": "a", "to": "b"}],
        "simulation": simulation,
    }
    scenario, slots = meshsim.load(keys), []
    for _ in range(draw.randint(1, 7)):
        slot = []
        for each in draw.sample(oracle.activations(scenario.network), draw.randint(1, 8)):
            slot += [each] * (not oracle.broken(scenario.network, [*slot, each]))
        slots += [slot] * draw.choice([1, 1, 3])
    return scenario, meshsim.Frame.of(slots)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_steady_uses_are_those_of_a_late_pass(seed):
    scenario, frame = drawn(seed)
    first = 50 * len(frame)
    played = list(oracle.retuning(scenario.network, frame, 51))[first:]
    uses = list(radio_uses(scenario.network, frame))
    assert sum(use.end - use.start for use in uses) == sum(map(len, played))
    for use in uses:
        _, ready, retune = played[use.start][use.node, use.name, use.channel]
        assert max(use.ready_at, use.start) == approx(max(ready - first, use.start))
        assert use.retune == (retune and approx(retune))


@pytest.mark.parametrize("seed", SEEDS)
def test_each_use_has_the_same_radio_in_every_pass(seed):
    scenario, frame = drawn(seed)
    network, length = scenario.network, len(frame)
    played, groups = list(oracle.retuning(network, frame, 7)), network.radio_numbering
    uses, _ = uses_of(network, activations_of(network, frame))
    keys = [
        ("abcd"[groups.node[group]], groups.entries[group].name, network.channels[channel])
        for group, channel in zip(uses.group, uses.channel, strict=True)
    ]
    for nth, radios in zip(range(7), passes(untuned_radios(network), uses, length), strict=False):
        starts = nth * length + uses.start
        assert radios == [played[at][key][0] for at, key in zip(starts, keys, strict=True)]


@pytest.mark.parametrize("engine", ["nodes", "compiled"])
@pytest.mark.parametrize("seed", SEEDS[:15])
def test_an_activation_is_usable_once_both_ends_are_ready(tmp_path, seed, engine):
    scenario, frame = drawn(seed, engine=engine, duration="120 slots")
    network = scenario.network
    played = list(oracle.retuning(network, frame, math.ceil(120 / len(frame))))
    meshsim.run(scenario, frame, trace=tmp_path / "trace.csv")
    rows = list(csv.DictReader((tmp_path / "trace.csv").read_text().splitlines()))
    assert len(rows) >= 120
    for row in rows:
        now, x = int(row["slot"]), (row["from"], row["to"], int(row["channel"]))
        ends = [played[now][node, oracle.radio_of(network, x, node).name, x[2]] for node in x[:2]]
        wait = max(0, *(ready - now for _, ready, _ in ends))
        assert float(row["usable"]) == approx(max(0, 1 - wait), abs=1e-8)
