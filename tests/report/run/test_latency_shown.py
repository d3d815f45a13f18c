import re
from dataclasses import replace

import pytest
from rich.console import Console

import meshsim
from meshsim.model.common.prose import figure
from meshsim.report.run import overview, ranking
from meshsim.report.screen import screen
from tests.support import BACKHAUL, CASES, DATA, case

# One packet a slot, in a frame that serves a→b, b→c and then c→d.
LINE = {
    "channels": 1,
    "capacity": 2.4,
    "links": [["a", "b"], ["b", "c"], ["c", "d"]],
    "demands": [{"from": "a", "to": "d", "rate": 0.1}, {"from": "a", "to": "b", "rate": 0.1}],
}
LOSSY_END = {"links[2]": {"between": ["c", "d"], "loss": 0.1}}


def line(changes=None):
    return meshsim.load(LINE, changes or {})


@pytest.mark.parametrize("verb", ["plan", "verify", "run"])
def test_every_verb_shows_the_worst_bound_and_whose_it_is(shown, verb):
    scenario = line()
    given = [meshsim.plan(scenario).plan] if verb == "verify" else []
    result = getattr(meshsim, verb)(scenario, *given)
    far, near = (figure(demand.latency_bound_ms) for demand in result.demands)
    for text in shown(scenario, result):
        assert f"Latency (ms) bound {far} proven; the worst is a → d" in text
        assert re.search(rf"a → b [\d. ]* {near}\b", text)
        assert ("measured" in text) == (verb == "run")
        assert "The bound is for" not in text


def test_a_run_shows_what_it_measured_beside_the_bound_and_the_limit(shown):
    scenario = line({"planner.max_latency": "2 s"})
    result = meshsim.run(scenario)
    overall, far = result.simulation.latency_ms, result.demands[0]
    for text in shown(scenario, result):
        assert "Fits: the plan carries every demand in full, and meets every latency limit." in text
        assert "limit 2,000 met by every demand" in text
        assert f"maximum {figure(overall.max)} measured, on a → d" in text
        assert f"mean {figure(overall.mean)} measured" in text
        assert f" {figure(far.latency_ms.max)} {figure(far.latency_bound_ms)} 2,000" in text


@pytest.mark.parametrize(
    ("changes", "headline"),
    [
        (
            {"demands[0].max_latency": "3 slots"},
            "Undecided: a plan that fits is not ruled out. This plan carries every "
            "rate in full. The latency limit is exceeded by the bound of 1 demand.",
        ),
        (
            {"demands[0].max_latency": "2 slots"},
            "Does not fit: no plan can meet every latency limit. This plan carries every rate",
        ),
        (
            {"demands[0].max_latency": "2 slots", "demands[1].rate": 100},
            "Does not fit: no plan can carry every demand in full and within its latency limit. "
            "This plan leaves 2 of 2 short",
        ),
        (
            {"planner.max_latency": "1 min", "demands[1].rate": 100},
            "Does not fit: no plan can carry every demand in full. This plan leaves 2 of 2 short",
        ),
        (
            {"planner.max_latency": "1 min"} | LOSSY_END,
            "every rate in full. The latency limit is not proven for 1 demand.",
        ),
    ],
)
def test_the_headline_tells_rates_from_latency(shown, changes, headline):
    scenario = line(changes)
    for text in shown(scenario, meshsim.plan(scenario)):
        assert headline in text
        assert "leaves 0" not in text


def test_a_demands_own_limit_comes_before_the_planners(shown):
    scenario = line({"planner.max_latency": "2 s", "demands[1].max_latency": "200 slots"})
    result = meshsim.plan(scenario)
    assert [demand["max_latency_ms"] for demand in result.to_dict()["demands"]] == [2000, 1000]
    assert "max_latency_ms" not in meshsim.plan(line()).to_dict()["demands"][0]
    for text in shown(scenario, result):
        assert "limit 1,000 the tightest, for a → b; limits are all met" in text


def test_a_limit_equal_to_the_bound_is_met(shown):
    bound = meshsim.plan(line()).demands[0].latency_bound_ms
    scenario = line({"demands[0].max_latency": f"{bound} ms"})
    for text in shown(scenario, meshsim.plan(scenario)):
        assert "only for a → d: met" in text


@pytest.mark.parametrize(
    ("changes", "remark"),
    [
        (LOSSY_END, "proven for only 1 of 2 demands; the worst is a → b"),
        ({"loss": 0.1}, "bound – none is proven: that takes routes without loss"),
        ({"simulation.policy": "backpressure"}, "bound – none is proven without a frame"),
        ({"simulation.traffic": "poisson"}, "so poisson traffic may exceed it"),
        ({"simulation.load": 1.5}, "this run offers more"),
        ({"simulation.load": "demand", "demands[1].rate": 5}, "this run offers more"),
        ({"events": [{"at": "1 s", "down": "d"}]}, "The bound is for the network with nothing"),
    ],
)
def test_a_bound_says_what_it_does_not_cover(shown, changes, remark):
    scenario = line(changes | {"simulation.duration": "2 s"})
    for text in shown(scenario, meshsim.run(scenario)):
        assert remark in text


def test_a_run_with_no_frame_promises_no_limit(shown):
    live = {"policy": "backpressure", "duration": "1 s"}
    scenario = line({"planner.max_latency": "2 s", "simulation": live})
    for text in shown(scenario, meshsim.run(scenario)):
        assert "limit 2,000 not proven for 2 demands" in text
        assert "meets every" not in text


def test_an_infeasible_schedule_has_no_latency(shown):
    scenario = case("chain")
    for text in shown(scenario, meshsim.verify(scenario, CASES / "chain-interfering.csv")):
        assert "Latency (ms)" not in text


def test_a_result_of_the_first_release_shows_its_mean(shown):
    stored = DATA / "version-1"
    result = meshsim.read_result(stored / "result.json")
    for text in shown(meshsim.load(stored / "scenario.yaml"), result):
        assert f"mean {figure(result.simulation.latency_ms.mean)} measured" in text
        assert "bound – none is proven" in text


def test_equal_shares_of_a_plan_are_ranked_by_their_bounds():
    result = meshsim.plan(line())
    backwards = replace(result, demands=result.demands[::-1])
    assert [demand.target for demand in ranking.worst_first(backwards)] == ["d", "b"]


def test_no_figure_or_name_is_cut_at_80_columns():
    scenario = meshsim.load(BACKHAUL, {"planner.max_latency": "1.5 s"})
    result, console = meshsim.run(scenario), Console(width=80)
    with console.capture() as captured:
        console.print(screen(result, scenario))
    table = captured.get().split("Worst 5")[1]
    assert "…" not in captured.get()
    assert table.count(" 1,500") == 5
    assert all(demand.target in table for demand in ranking.worst_first(result)[:5])


@pytest.mark.parametrize(
    ("switches", "lost", "words"),
    [
        (0, 0.0, "the frame has no switch"),
        (2, 0.0, "2 switches a frame, made in slots that the radio spends idle"),
        (2, 0.0002, "2 switches a frame, taking 0.02% of the activations' time besides any idle"),
    ],
)
def test_switches_never_look_free(switches, lost, words):
    scenario = line({"switch_delay": "1 slot"})
    result = meshsim.plan(scenario)
    planner = replace(result.planner, switches_per_frame=switches, airtime_lost=lost)
    assert words in overview.switching_line(replace(result, planner=planner), scenario.network)
