import networkx as nx
import pytest

import meshsim
from tests.support import BACKHAUL, DATA

ONE_LINK = {"links": [["a", "b"]], "demands": [{"from": "a", "to": "b"}]}


@pytest.mark.parametrize(
    ("topology", "nodes", "pairs"),
    [
        ({"kind": "chain", "nodes": 5}, 5, 4),
        ({"kind": "ring", "nodes": 5}, 5, 5),
        ({"kind": "grid", "rows": 3, "columns": 4}, 12, 17),
        ({"kind": "random", "nodes": 40, "links": 45}, 40, 45),
    ],
)
def test_generated_networks_are_connected_and_of_the_size_asked(topology, nodes, pairs):
    scenario = meshsim.load({"topology": topology, "demands": {"pattern": "random-pairs"}})
    network = scenario.network
    assert (len(network.nodes), len(network.links) // 2) == (nodes, pairs)
    assert len(set(network.islands.values())) == 1
    assert [demand.source for demand in scenario.demands] == list(network.nodes)


@pytest.mark.parametrize("place", [{"x": 0, "y": 0}, {"lat": 50, "lon": 8}])
def test_ranges_count_heights(place):
    nodes = [{"id": name, "height": 4 * floor, **place} for floor, name in enumerate("abcd")]
    keys = {"topology": {"kind": "positions", "range": 4}, "interference_range": 9, "links": []}
    network = meshsim.load(ONE_LINK | keys | {"nodes": nodes}).network
    assert {a + b for a, b in network.links if a < b} == {"ab", "bc", "cd"}
    assert network.interference == (("a", "c"), ("b", "d"))


def test_ranges_make_links_and_interference():
    nodes = [{"id": name, "lat": 50, "lon": 8 + at / 1000} for at, name in enumerate("abcd")]
    topology = {"kind": "positions", "range": "80 m"}
    keys = {"nodes": nodes, "topology": topology, "interference_range": "0.15 km", "links": []}
    network = meshsim.load(ONE_LINK | keys).network
    assert sorted(hop for hop in network.links if hop[0] < hop[1]) == [
        *zip("abc", "bcd", strict=True)
    ]
    assert network.interference == (("a", "c"), ("b", "d"))


def test_a_pattern_leaves_out_nodes_with_no_path(caplog):
    keys = {"nodes": [{"id": "a", "gateway": True}], "links": [["a", "b"], ["c", "d"]]}
    scenario = meshsim.load(keys | {"demands": {"pattern": "to-gateways"}})
    assert [str(demand) for demand in scenario.demands] == ["b→any-gateway"]
    assert "leaves out 2 nodes" in caplog.text


def test_set_reaches_into_lists():
    link = meshsim.load(ONE_LINK, {"links[0].capacity": "1 Gbit/s"}).network.links["b", "a"]
    assert link.capacity == {1: 1000, 2: 1000, 3: 1000}


def test_all_errors_come_at_once_each_with_its_line(tmp_path):
    path = tmp_path / "s.yaml"
    path.write_text(
        "radios: 0\nlinks:\n  - {between: [a, b], capacty: 3}\ndemands:\n  - {from: a, to: z}"
    )
    with pytest.raises(meshsim.InputError) as raised:
        meshsim.load(path)
    assert [problem.removeprefix(str(path)) for problem in raised.value.problems] == [
        ":1: radios must be at least 1, not 0.",
        ':3: links[0].capacty is not a known key. Did you mean "capacity"?',
        ':5: demands[0].to: there is no node "z".',
    ]


def test_a_network_survives_the_trip_through_networkx():
    scenario = meshsim.load(BACKHAUL)
    again = meshsim.from_networkx(
        meshsim.to_networkx(scenario), demands={"pattern": "random-pairs"}
    )
    assert again.network == scenario.network


@pytest.mark.parametrize(("keys", "limits"), [({}, [3, 2]), ({"max_channels": 1}, [1, 2])])
def test_a_links_own_max_channels_overrides_the_networks(keys, limits):
    links = [
        ["a", "b"],
        {"between": ["b", "c"], "max_channels": 2},
        {"between": ["c", "d"], "wired": True},
    ]
    network = meshsim.load(ONE_LINK | keys | {"links": links}).network
    assert [network.links[hop].max_channels for hop in (("b", "a"), ("c", "b"))] == limits


@pytest.mark.parametrize(("kind", "warned"), [(nx.Graph, True), (nx.DiGraph, False)])
def test_reverse_keys_in_an_undirected_graph_get_a_warning(caplog, kind, warned):
    graph = kind([("a", "b", {"capacity": 100, "reverse_capacity": 1})])
    meshsim.from_networkx(graph, demands=ONE_LINK["demands"])
    assert ("no sure direction" in caplog.text) == warned


def test_a_topology_that_is_too_large_is_one_error(command):
    done = command("plan", DATA / "imports" / "two-errors.yaml")
    assert done.status == 2
    (error,) = done.err.splitlines()
    assert "two-errors.yaml:1: topology.nodes must be at most 20,000" in error


@pytest.mark.parametrize(
    "rest",
    [
        {},
        {"links": [["n0", "a"]], "events": [{"at": "1 s", "down": "n1"}]},
        {"nodes": ["n0"], "interference": [["n0", "n2"]], "interference_range": 200},
        {"nodes": ["n0"], "interference_model": "sinr"},
    ],
)
@pytest.mark.parametrize(
    "topology",
    [
        {"kind": "chain", "nodes": "many"},
        {"kind": "chain", "node": 3},
        {"kind": "ring", "nodes": 2},
        {"kind": "grid", "rows": 200, "columns": 200},
        {"kind": "random", "nodes": 5, "links": 1},
        {"kind": "positions", "range": -1},
        {"kind": "positions"},
    ],
)
def test_nothing_echoes_a_failed_topology(topology, rest):
    with pytest.raises(meshsim.InputError) as refusal:
        meshsim.load({"topology": topology, "demands": [{"from": "n0", "to": "n2"}], **rest})
    (error,) = refusal.value.problems
    assert "topology" in error


@pytest.mark.parametrize("slip", [{"x": "here", "y": "there"}, {"gateway": "perhaps"}])
def test_nothing_echoes_a_bad_position_or_gateway(slip):
    nodes = [{"id": "a", "x": 0, "y": 0, "gateway": True} | slip, {"id": "b", "x": 1, "y": 0}]
    keys = {"topology": {"kind": "positions", "range": 5}, "demands": {"pattern": "from-gateways"}}
    with pytest.raises(meshsim.InputError) as refusal:
        meshsim.load(keys | {"nodes": nodes})
    assert len(refusal.value.problems) == len(slip)
