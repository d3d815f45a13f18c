import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import meshsim
from meshsim.sim.measure.latency import count_latency, no_latencies
from tests.support import BACKHAUL, DATA

# A slot of 5 ms carries one packet, and the link is always active.
LINK = {
    "channels": 1,
    "capacity": 2.4,
    "links": [["a", "b"]],
    "demands": [{"from": "a", "to": "b", "rate": 1.2}],
}


def counted(batches):
    latencies = no_latencies(np.full(2, np.inf))
    for index, (slots, packets) in enumerate(batches):
        count_latency(latencies, index % 2, slots, packets)
    return latencies


def assert_agrees(histogram, latency):
    edges = histogram.edges_ms
    assert edges[0] >= 0
    assert edges[-1] == latency.max
    for part, reported in ((0.5, latency.p50), (0.99, latency.p99)):
        upper = np.searchsorted(histogram.cdf(), part)
        assert edges[upper - 1] < reported <= edges[upper]
    lower_mean, upper_mean = np.average([edges[:-1], edges[1:]], axis=1, weights=histogram.counts)
    assert lower_mean < latency.mean <= upper_mean * (1 + 1e-12)


def test_a_bin_ends_at_its_latency_and_a_gap_is_one_bin():
    histogram = counted([(3, 5), (4, 1), (90, 2), (3, 2)]).histogram(slot_ms=5.0)
    assert histogram.edges_ms == (10, 15, 20, 445, 450)
    assert histogram.counts == (7, 1, 0, 2)
    assert histogram.cdf() == (0, 0.7, 0.8, 0.8, 1)


@given(st.integers(0, 2**32), st.integers(1, 2000), st.floats(0, 21))
def test_the_count_up_to_each_edge_is_exact_and_the_bins_are_few(seed, batches, spread):
    random = np.random.default_rng(seed)
    slots = np.exp(random.uniform(0, spread, batches)).astype(int)
    packets = random.integers(1, 50, batches)
    latencies = counted(zip(slots.tolist(), packets.tolist(), strict=True))
    histogram = latencies.histogram(slot_ms=0.1)
    expected = [packets[slots * 0.1 <= edge].sum() for edge in histogram.edges_ms]
    assert np.cumsum([0, *histogram.counts]).tolist() == expected
    assert expected[-1] == packets.sum()
    assert len(histogram.counts) < 210


def test_a_bin_is_narrow_or_holds_under_a_hundredth_of_the_packets():
    latencies = counted((slots, 1) for slots in range(1, 20_000))
    histogram = latencies.histogram(slot_ms=1.0)
    edges, parts = np.array(histogram.edges_ms), np.diff(histogram.cdf())
    assert all((np.diff(edges) <= 1 + 0.005 * edges[1:]) | (parts < 0.01))
    assert_agrees(histogram, latencies.of(slice(None), 1.0))


def test_poisson_traffic_on_one_link_waits_as_in_a_slotted_md1_queue():
    """A part (1 - ρ)(e^ρ - 1) / ρ of the packets leave in the slot in which they arrive."""
    run = {"traffic": "poisson", "load": "demand", "duration": "100 s"}
    histogram = meshsim.run(meshsim.load(LINK, {"simulation": run})).simulation.latency_histogram
    assert histogram.edges_ms[:3] == (0, 5, 10)
    assert histogram.cdf()[1] == pytest.approx(np.expm1(0.5), abs=0.02)


@pytest.mark.parametrize("policy", ["replay", "backpressure"])
def test_it_holds_the_packets_of_the_measured_window(policy):
    scenario = meshsim.load(BACKHAUL, {"simulation": {"policy": policy, "duration": "3 s"}})
    result = meshsim.run(scenario)
    run = result.simulation
    bits = sum(d.delivered_mbps for d in result.demands) * 1e6 * run.measured_slots
    packets = bits * scenario.network.slot / (8 * 1500)
    assert sum(run.latency_histogram.counts) == pytest.approx(packets)
    assert_agrees(run.latency_histogram, run.latency_ms)


def test_it_is_left_out_if_nothing_was_delivered():
    down = {"events": [{"at": "0 s", "down": "b"}], "simulation.duration": "1 s"}
    result = meshsim.run(meshsim.load(LINK, down))
    assert result.simulation.packets.delivered == 0
    assert "latency_histogram" not in result.to_dict()["simulation"]


def test_it_survives_being_stored(tmp_path):
    result = meshsim.run(meshsim.load(LINK))
    (tmp_path / "r.json").write_text(result.to_json())
    stored = meshsim.read_result(tmp_path / "r.json").simulation.latency_histogram
    assert stored is not None
    assert stored == result.simulation.latency_histogram


def test_a_result_of_the_first_release_has_none():
    stored = meshsim.read_result(DATA / "version-1" / "result.json")
    assert stored.simulation.latency_histogram is None


@pytest.mark.parametrize(
    ("edges", "counts", "words"),
    [([0, 5], [1, 1], "one entry more"), ([5, 5], [1], "must rise"), ([0, 5], [0], "a packet")],
)
def test_a_damaged_one_is_refused(tmp_path, edges, counts, words):
    fields = json.loads((DATA / "version-1" / "result.json").read_text("utf-8"))
    fields["simulation"]["latency_histogram"] = {"edges_ms": edges, "counts": counts}
    (tmp_path / "r.json").write_text(json.dumps(fields))
    with pytest.raises(meshsim.InputError, match=words):
        meshsim.read_result(tmp_path / "r.json")
