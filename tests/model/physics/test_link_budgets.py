"""The arithmetic of link budgets, against closed forms."""

import cmath
import math
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import meshsim
from meshsim.model.derived.memory import least_memory
from meshsim.model.network import Node
from meshsim.model.physics.coupling import coupling_of
from meshsim.model.physics.equipment import Propagation
from meshsim.model.physics.geometry import Sites, middle_bearing
from meshsim.model.physics.propagation import path_loss_db
from meshsim.model.physics.rates import preset_rates
from meshsim.model.physics.spectrum import centre_mhz

CASES = Path(__file__).parents[2] / "data" / "cases" / "radios"


@pytest.mark.parametrize(
    ("mhz", "exponent", "absorption", "metres", "loss"),
    [
        (2400, 2, 0, 1000, 100.05),
        (5800, 2, 0, 1000, 107.72),
        (60_000, 2, 14.6, 1000, 128.01 + 14.6),
        (2400, 3, 0, 1000, 130.05),
        (2400, 2, 0, 0, 40.05),
    ],
)
def test_path_loss(mhz, exponent, absorption, metres, loss):
    propagation = Propagation({}, exponent, absorption, 0, {})
    assert path_loss_db(propagation, mhz, np.array(metres)) == pytest.approx(loss, abs=0.005)


def test_a_degree_across_the_date_line_and_a_height():
    nodes = [Node("a", 1, lat=0, lon=179.5), Node("b", 1, lat=0, lon=-179.5, height=5000)]
    sites, there, back = Sites.of(nodes), np.array([0, 1]), np.array([1, 0])
    assert sites.distance_m(there, back) == pytest.approx(math.hypot(111_194.93, 5000))
    assert sites.bearing(there, back) == pytest.approx([90, 270])


@pytest.mark.parametrize(("bearings", "middle"), [([70], 70), ([350, 30, 0], 10), ([10, 90], 50)])
def test_the_middle_bearing(bearings, middle):
    assert middle_bearing(bearings) == pytest.approx(middle)


@pytest.mark.parametrize(
    ("preset", "width", "streams", "fastest"),
    [
        ("802.11n", 20, 1, (22, 65)),
        ("802.11n", 40, 4, (22, 540)),
        ("802.11ac", 20, 1, (27, 78)),
        ("802.11ac", 80, 2, (29, 780)),
        ("802.11ax", 160, 8, (34, 9607.8)),
    ],
)
def test_presets(preset, width, streams, fastest):
    assert preset_rates(preset, width, streams)[-1] == fastest


def test_channel_numbers():
    assert [centre_mhz(n) for n in (1, 14, 20, 36, 165)] == [2412, 2484, None, 5180, 5825]


def received(coupling, network, sending, receiving, channel=0):
    _, hop_of, tail, head = network.numbering
    j, i = hop_of[sending], hop_of[receiving]
    s, r = coupling.beam[j, channel, 0], coupling.beam[i, channel, 1]
    path = coupling.path[coupling.carrier[channel], tail[j], head[i]]
    return coupling.power[s] * coupling.gain[s, head[i]] * path * coupling.gain[r, tail[j]]


@pytest.mark.parametrize(
    ("case", "changes", "others", "sinr"),
    [
        ("budget", {}, [], 20.27),
        ("adds-up", {}, [], 33.94),
        ("adds-up", {}, ["cd"], 11.67),
        ("adds-up", {}, ["cd", "ef"], 8.67),
        ("dishes", {}, ["cd"], 39.51),
        ("dishes", {"radio.beamwidth": 60}, ["cd"], 1.58),
    ],
)
def test_the_sinr_of_the_worked_cases(case, changes, others, sinr):
    network = meshsim.load(CASES / f"{case}.yaml", changes).network
    coupling = coupling_of(network)
    signal, *rest = (received(coupling, network, tuple(h), ("a", "b")) for h in ["ab", *others])
    noise = coupling.noise[coupling.beam[0, 0, 1]]
    assert 10 * math.log10(signal / (noise + sum(rest))) == pytest.approx(sinr, abs=0.005)


def test_coupling_agrees_with_a_scalar_recomputation():
    # A position is north + east·j, so that its phase is a bearing.
    at = {"a": 0j, "b": 300 + 100j, "c": -200 + 250j, "d": 50 - 400j}
    sector = {"azimuth": 40, "beamwidth": 90, "gain": 14, "power": "1 W"}
    nodes = [{"id": name, "x": z.imag, "y": z.real} for name, z in at.items()]
    nodes[0]["radios"] = {"sector": sector}
    network = meshsim.load(
        {
            "interference_model": "sinr",
            "channels": [149, 1],
            "radio": {"gain": 10, "beamwidth": 30},
            "nodes": nodes,
            "links": [["a", "b"], ["b", "c"], ["c", "d"], ["a", "d"]],
            "interference": [{"between": ["b", "d"], "path_loss": 111}],
            "demands": [{"from": "a", "to": "c"}],
        }
    ).network

    def gain(node, aim, toward):
        axis = cmath.rect(1, math.radians(40)) if node == "a" else at[aim] - at[node]
        off = math.degrees(cmath.phase((at[toward] - at[node]) / axis))
        peak, width = (14, 90) if node == "a" else (10, 30)
        return peak - min(12 * (off / width) ** 2, 25)

    coupling = coupling_of(network)
    for (s, aim), (source, r), c in product(network.links, network.links, (0, 1)):
        if s != r:
            loss = 20 * math.log10(4 * math.pi * abs(at[s] - at[r]) * (5745, 2412)[c] / 299.792458)
            loss = 111 if {s, r} == {"b", "d"} else loss
            dbm = (30 if s == "a" else 20) + gain(s, aim, r) + gain(r, source, s) - loss
            milliwatts = received(coupling, network, (s, aim), (source, r), c)
            assert 10 * math.log10(milliwatts) == pytest.approx(dbm)
            if (s, aim) == (source, r):
                budget = network.links[s, r].budgets[network.channels[c]]
                assert budget.signal_dbm == pytest.approx(dbm)


@pytest.mark.parametrize("model", ["protocol", "sinr"])
def test_coupling_has_one_type_and_its_memory_is_counted(model):
    scenario = meshsim.load(
        {
            "interference_model": model,
            "channels": [1, 6],
            "topology": {"kind": "chain", "nodes": 60},
            "demands": {"pattern": "random-pairs"},
        }
    )
    coupling = coupling_of(scenario.network)
    assert [array.ndim for array in coupling] == [3, 1, 1, 2, 1, 3, 2]
    assert [array.dtype for array in coupling] == [np.intp, *[float] * 3, np.intp, float, float]
    assert all(array.flags.c_contiguous for array in coupling)
    assert least_memory(scenario).size >= coupling.path.nbytes
