import json
import re
from dataclasses import replace
from pathlib import Path

import networkx as nx
import pytest

import meshsim
from meshsim.files.scenario import loading
from meshsim.model.common.warnings import warn
from meshsim.model.results.result import Bottleneck
from tests.support import BACKHAUL, CASES, DATA, case

OUTAGE = DATA / "answers" / "outage.yaml"
STRANDED = {
    "nodes": [{"id": "a", "gateway": True}],
    "links": [["a", "b"], ["c", "d"]],
    "demands": {"pattern": "to-gateways"},
}


@pytest.mark.parametrize(
    ("events", "headline"),
    [
        ("down b", "Cut off: a → c, from 5 s (b down) to the end of the run."),
        ("down b, up b", "Cut off: a → c, from 5 s (b down) to 10 s."),
        ("down b, up b, down c", "a → c, at times between 5 s (b down) and the end of the run."),
        ("up b", "Events cut off no demand; the least delivered after one is 54 of 54 Mbit/s"),
    ],
)
def test_the_headline_says_who_was_cut_off(shown, events, headline):
    steps = enumerate(map(str.split, events.split(",")), start=1)
    listed = [{"at": f"{5 * nth} s", verb: node} for nth, (verb, node) in steps]
    scenario = meshsim.load(OUTAGE, {"events": listed})
    for text in shown(scenario, meshsim.run(scenario)):
        assert headline in text
        assert re.search(r"0 s to 5 s the start (\S+ )?54 54", text)


def test_recoveries_and_outages_are_listed(shown):
    keys = {
        "links": [["a", "b"], ["b", "c"], ["a", "c"]],
        "demands": [{"from": "a", "to": "c"}],
        "events": [{"at": "2 s", "down": "c"}, {"at": "5.5 s", "up": "c"}],
        "simulation": {"on_failure": "replan", "reaction_time": 0},
    }
    scenario = meshsim.load(keys)
    for text in shown(scenario, meshsim.run(scenario)):
        assert "At 2 s, replanning with c down" in text
        assert "At 5.5 s, the original plan" in text
        assert re.search(r"outage.* a → c .* 3\.5\b", text)


def test_an_option_is_not_taken_for_the_name_of_an_output(command, tmp_path):
    done = command("plan", BACKHAUL, "--sheet", "--map")
    assert done.status == 2
    assert "The option before --map needs a file name." in done.err
    assert not (tmp_path / "--map").exists()


def test_names_in_a_headline_stay_text(shown):
    name = "<i>[bold]\x1b"
    keys = {"links": [["a", name]], "demands": [{"from": "a", "to": name}]}
    scenario = meshsim.load(keys | {"events": [{"at": "2 s", "down": name}]})
    text, page = shown(scenario, meshsim.run(scenario))
    assert "Cut off: a → <i>[bold]" in text
    assert "Cut off: a → <i>[bold]" in page
    assert "\x1b" not in text


def test_the_terminal_says_how_many_phases_it_leaves_out(shown):
    scenario = meshsim.load(OUTAGE, {"events": [{"at": f"{t} s", "up": "b"} for t in range(15)]})
    text, page = shown(scenario, meshsim.run(scenario))
    assert "and 3 more; --json lists them all" in text
    assert "13 s to 14 s" in page


@pytest.mark.parametrize("verb", ["plan", "run"])
def test_a_warning_is_in_the_json_and_once_on_the_terminal(command, verb):
    Path("s.yaml").write_text(json.dumps(STRANDED))
    warning = "leaves out 2 nodes with no path to a gateway: c and d."
    ran = command(verb, "s.yaml")
    assert (ran.out + ran.err).count(warning) == 1
    assert warning in json.loads(command(verb, "s.yaml", "--json").out)["notes"][0]


def test_a_warning_is_in_the_report(shown):
    scenario = meshsim.load(STRANDED)
    assert "no path to a gateway" in shown(scenario, meshsim.plan(scenario))[1]


@pytest.mark.parametrize("verb", [meshsim.verify, meshsim.run])
@pytest.mark.parametrize("schedule", ["chain-good.csv", "chain-interfering.csv"])
def test_a_warning_on_a_schedule_reaches_its_result_alone(tmp_path, verb, schedule):
    scenario, path = case("chain"), tmp_path / "s.csv"
    path.write_bytes(b"# caf\xe9\n" + (CASES / schedule).read_bytes())
    assert "not UTF-8" in verb(scenario, path).notes[0]
    assert "not UTF-8" not in " ".join(verb(scenario, CASES / schedule).notes)


def test_warnings_on_a_graph_and_on_its_scenario_are_both_kept(monkeypatch):
    monkeypatch.setattr(loading, "graph_keys", lambda graph: warn("An odd graph.") or STRANDED)
    first, second = meshsim.plan(meshsim.from_networkx(nx.Graph())).notes
    assert (first, "leaves out" in second) == ("An odd graph.", True)


def test_the_worst_demands_are_ranked_by_what_the_table_says(shown):
    scenario = meshsim.load(BACKHAUL)
    result = meshsim.plan(scenario)
    shares = [0.504, 0.501, 0.503, 0.502, *[0.9] * 10]
    pairs = zip(result.demands, shares, strict=True)
    demands = tuple(
        replace(d, planned_mbps=share * d.demand_mbps, latency_bound_ms=50.0) for d, share in pairs
    )
    text, page = shown(scenario, replace(result, demands=demands))
    for each in text, page:
        table = each.split("by share (planned ÷ rate)")[1]
        assert re.findall(r" (0\.50\d)\b", table) == ["0.501", "0.502", "0.503", "0.504"]
    assert "and 9 more that tie with the last row" in text


def test_every_bottleneck_is_shown_and_the_report_has_every_place(shown):
    scenario = case("chain")
    limits = tuple(
        Bottleneck(kind=kind, share=0.25, nodes=tuple("abcdef"), links=(), message=f"the {kind}")
        for kind in ("radios", "spectrum", "link-limit", "wire")
    )
    text, page = shown(scenario, replace(meshsim.plan(scenario), bottlenecks=limits))
    assert all(f"{each.message} (25%)" in where for each in limits for where in (text, page))
    assert "radios a, b, c, d, e, f" in page


@pytest.mark.parametrize(("delay", "warned"), [("0", False), ("9 slots", True)])
def test_a_bottleneck_is_not_blamed_for_a_plan_far_under_the_bound(command, delay, warned):
    changes = "--set", "channels=3", "--set", f"switch_delay={delay}"
    text = command("plan", CASES / "chain.yaml", *changes).out
    assert "Limited by" in text
    assert ("That limits the bound" in text) == warned
