import json
from pathlib import Path

import networkx as nx
import pytest
from pytest import approx

import meshsim
from tests.support import SHARED, delivered_mbps, needs_shared, planned_mbps


def link(source, target, kind="wifi", forward=1, back=1, **more):
    return {
        "source": source,
        "target": target,
        "type": kind,
        "source_tq": forward,
        "target_tq": back,
        **more,
    }


def node(name, lat=None, **more):
    return {"node_id": name, "location": {"latitude": lat, "longitude": lat and 12.3}, **more}


MESHVIEWER = {
    "nodes": [
        node("007", 51.30, hostname="town hall"),
        node("b", 51.31),
        node("b"),
        node("c", -33.0),
        node("d", 51.32),
        node("off", is_online=False),
        node("server", is_gateway=True),
        node("e"),
        node("f"),
    ],
    "links": [
        link("007", "b", forward=0.5, back=0.2),
        link("b", "007", forward=0.25, back=0.1),
        link("b", "c", forward=0.5, back=0),
        link("b", "c", "other"),
        link("c", "d", "unknown"),
        link("c", "c"),
        link("c", "ghost"),
        link("c", "off"),
        link("d", "b", forward=0, back=0),
        link("007", "server", "vpn"),
        link("e", "f"),
    ],
}
NETJSON = {
    "type": "NetworkGraph",
    "metric": "ETX",
    "nodes": [
        {"id": "a", "local_addresses": ["a2"]},
        {"id": "b"},
        {"id": "c"},
        {"id": "0.0.0.0/0"},
    ],
    "links": [
        {"source": "a2", "target": "b", "cost": 2},
        {"source": "b", "target": "a", "cost": 4},
        {"source": "b", "target": "c", "cost": 4096},
        {"source": "a", "target": "c", "cost": 1, "properties": {"status": "down"}},
        {"source": "a", "target": "0.0.0.0/0", "cost": 1},
    ],
}
OLSR = {
    "links": [{"localIP": "x", "remoteIP": "y"}],
    "topology": [
        {"lastHopIP": "a2", "destinationIP": "b", "tcEdgeCost": 2048},
        {"lastHopIP": "b", "destinationIP": "a", "tcEdgeCost": 4096},
        {"lastHopIP": "b", "destinationIP": "c", "tcEdgeCost": 4194304},
    ],
    "mid": [{"ipAddress": "a", "aliases": [{"ipAddress": "a2"}]}],
    "hna": [{"gateway": "a2", "genmask": 0}, {"gateway": "b", "genmask": 24}],
}
GRAPH = nx.MultiDiGraph([("a", "b", {"etx": 2.0}), ("b", "a", {"quality": 0.25}), ("b", "b", {})])
GRAPH.nodes["a"]["gateway"] = 1

# The same two nodes in every format: a is the gateway, a→b has half the rate and b→a a quarter.
EXPORTS = {
    "netjson": json.dumps(NETJSON),
    "collection": json.dumps(
        {"type": "NetworkCollection", "collection": [{"type": "Other"}, NETJSON]}
    ),
    "olsr": json.dumps(OLSR),
    "graphml": "\n".join(nx.generate_graphml(GRAPH)),
    "gml": "\n".join(nx.generate_gml(GRAPH)),
    "csv": "Links\n\nSource; Target ;Rate (kbit/s);Type\na;b;27000;wifi\n"
    ";;;\nB;a;13,5 Mbit/s;\na;net;;vpn\n",
}


def rates(scenario):
    return {
        "".join(hop): max(link.capacity.values()) for hop, link in scenario.network.links.items()
    }


@pytest.mark.parametrize("kind", EXPORTS)
def test_every_format_gives_the_same_network(imported, kind):
    scenario, _ = imported(EXPORTS[kind])
    assert rates(scenario) == {"ab": 27, "ba": 13.5}
    assert [str(demand) for demand in scenario.demands] == ["any-gateway→b"]


def test_each_quirk_is_handled_and_counted(imported):
    scenario, summary = imported(json.dumps(MESHVIEWER))
    network = scenario.network
    assert rates(scenario) == {"007b": 27, "b007": 13.5, "bc": 27, "cb": 27} | dict.fromkeys(
        ("cd", "dc", "ef", "fe"), 54
    )
    assert (network.gateways, list(network.wires)) == (("007",), [("b", "c"), ("c", "b")])
    assert (network.label("007"), network.nodes["c"].lat) == ("town hall", None)
    assert scenario.planner.objective == "max-min"
    for rule in (
        "1 node record repeating an id",
        "1 node offline",
        "1 node with an uplink",
        "1 node with an absurd position",
        "1 link record from a node to itself",
        "1 link record to a node that is not listed",
        "1 link record to an offline node",
        "1 link record with zero quality both ways",
        "1 link record of unknown type",
        "1 link record repeating a pair",
        "1 link rated one way only",
        "1 pair with a radio link and a wire",
        "2 nodes with no path to a gateway",
    ):
        assert rule in summary


def test_a_scaled_cost_of_4096_is_not_broken(imported):
    assert rates(imported(json.dumps(OLSR | {"topology": OLSR["topology"][1:]}))[0]) == {
        "ab": 13.5,
        "ba": 13.5,
    }


def test_options(imported):
    options = {"channels": "36,40", "radios": 3, "capacity": "1 Gbit/s", "largest_island": True}
    scenario, _ = imported(json.dumps(MESHVIEWER), gateways=["d"], **options)
    network = scenario.network
    assert (network.gateways, network.channels, len(network.nodes)) == (("d",), (36, 40), 4)
    assert (network.nodes["b"].radios, rates(scenario)["cd"]) == (3, 1000)


SITES = "Name;Latitude;Longitude;Gateway\n1;50,000;8,000;yes\n2;50,000;8,001;\n3;50,000;8,003;no\n"


def test_sites_are_linked_by_a_range_or_by_a_list(imported):
    assert set(rates(imported(SITES, range="0.15 km")[0])) == {"12", "21", "23", "32"}
    scenario, summary = imported("from,to,weight\n1.0,3.0,5\n3,4,5\n", SITES)
    assert set(rates(scenario)) == {"13", "31"}
    assert scenario.network.nodes["3"].lon == 8.003
    assert 'not listed: "4"' in summary
    assert 'not used: "weight"' in summary


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SITES, "or a --range"),
        (
            "from,to,capacity\na,b,fast\nb,c,-1\n",
            r'(?s):2: capacity: "fast".*:3: capacity: .*above zero',
        ),
        ("a,b\n", "no links"),
        ("from,to,status\na,b,broken\n", "nor up or down"),
        ("from;to;rate\na;b;1.200\n", "ambiguous"),
        ("x,y\nc,d\n", "not recognised"),
        (json.dumps(NETJSON)[:-30], "truncated"),
        (EXPORTS["graphml"][:-30], "not valid XML"),
        ('<!DOCTYPE g [<!ENTITY a "aaaa">]><graphml>&a;</graphml>', ":1: .* entity"),
        ("<graphml>" + "<a>" * 100, "deeper than the limit"),
        ("graph [" + "a [" * 5000, "nested more deeply"),
    ],
    ids=range(11),
)
def test_refusals(imported, text, cause):
    with pytest.raises(meshsim.InputError, match=cause):
        imported(text)


def test_a_network_of_wires_says_so_and_runs(command):
    Path("wires.csv").write_text("from,to,type\na,b,cable\n")
    assert "no radio link" in command("import", "wires.csv", "--gateway", "a", "-o", "s.yaml").out
    assert meshsim.run(meshsim.load("s.yaml")).objective.delivered == approx(100, rel=0.01)


@needs_shared
@pytest.mark.parametrize("path", sorted(SHARED.glob("networks/*.json")), ids=lambda path: path.stem)
@pytest.mark.slow
def test_real_networks_import_and_deliver(imported, path):
    result = meshsim.run(imported(path.read_text("utf-8"))[0])
    assert result.objective.planned > 0
    assert delivered_mbps(result) == approx(planned_mbps(result), rel=0.02)
