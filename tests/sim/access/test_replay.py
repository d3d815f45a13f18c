import csv
import tracemalloc

from hypothesis import given
from pytest import approx

import meshsim
from meshsim import Frame, Plan, Route
from tests.support import BACKHAUL, CASES, case, delivered_mbps, planned_mbps, small_scenarios


@given(small_scenarios())
def test_packets_are_conserved_and_the_plan_is_delivered(keys):
    result = meshsim.run(meshsim.load(keys))
    packets = result.simulation.packets
    assert packets.offered == packets.delivered + packets.dropped + packets.queued > 0
    assert delivered_mbps(result) == approx(planned_mbps(result), rel=0.02)


def test_a_packet_is_forwarded_from_the_next_slot_on():
    # One packet arrives in each frame's second slot, waits one, and then takes two.
    scenario = case("relay", simulation__packet_size="15000 B")
    plan = Plan(Frame.of([[("a", "b", 1)], [("b", "c", 2)]]), (Route(0, ("a", "b", "c"), 6),))
    latency = meshsim.run(scenario, plan).demands[0].latency_ms
    assert (latency.mean, latency.p50, latency.p99) == approx((30, 30, 30))


def test_a_packet_may_span_slots():
    result = meshsim.run(case("chain", slot="100 us"))
    assert result.objective.delivered == approx(4, rel=0.01)


def test_links_and_nodes_report_their_use():
    simulation = meshsim.run(case("chain"), CASES / "chain-good.csv").simulation
    first = next(link for link in simulation.links if (link.source, link.target) == ("a", "b"))
    assert (first.airtime, first.carried_mbps, first.utilisation) == approx((1 / 3, 4, 1), rel=0.01)
    assert [node.utilisation for node in simulation.nodes] == approx([1 / 3, *[2 / 3] * 4, 1 / 3])


def test_keep_going_counts_collisions_which_deliver_nothing():
    result = meshsim.run(case("chain"), CASES / "chain-interfering.csv", keep_going=True)
    assert result.simulation.collisions == 2 * result.simulation.slots / result.frame_slots
    assert result.objective.delivered == 0


def test_keep_going_refuses_activations_past_a_radio_limit():
    result = meshsim.run(case("diamond"), CASES / "diamond-out-of-radios.csv", keep_going=True)
    assert result.simulation.refused == result.simulation.slots / result.frame_slots


def test_the_trace_accounts_for_every_activation_and_packet(tmp_path):
    result = meshsim.run(case("chain"), CASES / "chain-good.csv", trace=tmp_path / "trace.csv")
    with (tmp_path / "trace.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == result.simulation.slots * 5 / 3
    assert sum(float(row["packets"]) for row in rows) == approx(
        result.simulation.packet_hops, abs=5
    )


def test_memory_does_not_grow_with_the_length_of_a_run(monkeypatch):
    monkeypatch.setattr("meshsim.jit.compiled.compiler.plain_steps_left", -float("inf"))
    plan = meshsim.plan(meshsim.load(BACKHAUL)).plan
    peaks = []
    for slots in (4_500, 13_500):
        scenario = meshsim.load(BACKHAUL, {"simulation.duration": f"{slots} slots"})
        meshsim.run(scenario, plan)  # so that no kernel is loaded while memory is traced
        tracemalloc.start()
        meshsim.run(scenario, plan)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]
