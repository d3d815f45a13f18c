"""`routing: shortest` keeps each demand to its one path of least Σ 1/rate."""

from itertools import pairwise

import networkx as nx
import pytest
from hypothesis import given
from pytest import approx

import meshsim
from tests.support import dots, small_scenarios


def diamond(**changes):
    """Through b a→d gets 20 Mbit/s, through c 10, and directly 5."""
    rates = {"ab": 20, "bd": 20, "ac": 10, "cd": 10, "ad": 5}
    keys = {
        "channels": 5,
        "radios": 3,
        "max_channels": 1,
        "links": [{"between": [*pair], "capacity": mbps} for pair, mbps in rates.items()],
        "demands": [{"from": "a", "to": "d", "rate": 25}],
        "planner": {"routing": "shortest"},
    }
    return meshsim.load(keys, dots(changes))


@pytest.mark.parametrize(
    "planner", [{}, {"lp": "fptas"}, {"scheduler": "optimal"}, {"scheduler": "static"}]
)
def test_the_plan_keeps_to_it_and_the_bounds_say_what_that_costs(planner):
    result = meshsim.plan(diamond(**{f"planner.{key}": value for key, value in planner.items()}))
    assert [route.path for route in result.plan.routes] == [("a", "b", "d")]
    figures = result.objective
    assert (figures.planned, figures.restricted_bound) == approx((0.8, 0.8), rel=0.051)
    assert figures.upper_bound == approx(1.4, rel=0.051)
    assert result.verdict == "does-not-fit"
    assert any("planner.routing" in note for note in result.notes)


def test_a_given_plan_s_other_routes_are_kept_with_a_note():
    result = meshsim.verify(diamond(), meshsim.plan(diamond(planner={})).plan)
    assert (result.verdict, result.objective.restricted_bound) == ("fits", None)
    assert "not those of planner.routing" in result.notes[0]


def test_after_a_failure_the_next_shortest_takes_over():
    changes = {"events": [{"at": "1 s", "down": "b"}], "simulation__on_failure": "replan"}
    (recovery,) = meshsim.run(diamond(**changes)).simulation.recoveries
    assert recovery.planned_by_demand_mbps[0] in (approx(10), approx(5))  # they tie


@given(small_scenarios())
def test_each_route_is_as_short_as_any(keys):
    scenario = meshsim.load(keys, {"planner.routing": "shortest"})
    network, graph = scenario.network, nx.DiGraph()
    for hop in network.hops:
        radio = max(network.links[hop].capacity.values()) if hop in network.links else 0
        wire = network.wires[hop].capacity if hop in network.wires else 0
        graph.add_edge(*hop, weight=1 / (radio + wire))
    routes = meshsim.plan(scenario).plan.routes
    for demand, route in zip(scenario.demands, routes, strict=True):
        lengths = nx.multi_source_dijkstra_path_length(graph, set(scenario.ends(demand.source)))
        least = min(lengths[end] for end in scenario.ends(demand.target))
        assert sum(graph.edges[hop]["weight"] for hop in pairwise(route.path)) == approx(least)
