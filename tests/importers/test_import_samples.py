"""Exports that are easy to misread, each with others of its kind."""

import json

import pytest
from pytest import approx

import meshsim
from meshsim.model.common import units
from tests.importers.test_import import link, node, rates
from tests.support import DATA, SHARED, needs_shared

IMPORTS = DATA / "imports"


def sample(name):
    return json.loads((IMPORTS / name).read_text("utf-8"))


def size(scenario):
    """Nodes, radio links and wires."""
    network = scenario.network
    return len(network.nodes), len(network.links) // 2, len(network.wires) // 2


def forward_rates(scenario):
    return list(rates(scenario).values())[::2]


@pytest.mark.parametrize(
    ("name", "nodes", "mbps", "wires", "said"),
    [
        ("olsr-cost-102.json", 4, [54, 27], 1, "3 link records with ETX times 1024"),
        ("netjson-cost-102.json", 4, [54, 27], 1, "1 link record with Ethernet's ETX"),
        ("olsr-ffeth.json", 4, [54, 27, 54 * 0.2048], 1, "(1 gateway)"),
        ("olsrv2-dualstack.json", 3, [1.02, 53.7], 0, "3 node records for a router's other IP"),
        ("gml-exponent.gml", 2, [1000], 0, "Kept 2 nodes"),
        ("graphml-all-default.graphml", 3, [6, 12], 0, "Kept 3 nodes"),
        ("graphml-nested.graphml", 4, [54] * 3, 0, "1 group of nodes"),
        ("yed-folder.graphml", 4, [54] * 3, 0, "2 groups of nodes"),
        ("link-types.csv", 3, [], 2, "1 link record of a VPN"),
        ("zoo-speed.gml", 2, [10_000], 0, "Kept 2 nodes"),
        ("status-words.csv", 5, [54] * 3, 0, "2 link records marked down"),
        ("tx-site.csv", 2, [54], 0, "Kept 2 nodes"),
        ("bandwidth-mhz.csv", 2, [54], 0, 'not used: "Bandwidth (MHz)"'),
        ("olsr-http-header.json", 3, [27, 54], 0, "(1 gateway)"),
        ("link-no-target.json", 3, [54, 54], 0, ':1: links[1]: "target" is missing'),
        ("na-capacity.csv", 3, [54, 54], 0, '1 link record with "capacity" missing'),
        ("nan-capacity.graphml", 2, [54], 0, '1 link record with "capacity" missing'),
        ("undeclared-key.graphml", 2, [54], 0, 'not used: "labels"'),
        ("graphml-mixed.graphml", 3, [54, 54], 0, "1 link rated one way only"),
        ("gml-oneline.gml", 2, [54], 0, "Kept 2 nodes"),
    ],
)
def test_samples(imported, name, nodes, mbps, wires, said):
    scenario, summary = imported(IMPORTS / name)
    assert size(scenario) == (nodes, len(mbps), wires)
    assert forward_rates(scenario) == approx(mbps)
    assert said in summary


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("csv-quote.csv", [], "csv-quote.csv:2: this is not valid CSV: a quote"),
        ("xy-degrees.csv", ["--range", "1km"], "x and y look like degrees"),
        ("swapped-lat-lon.csv", ["--range", "1km"], "lat and lon look swapped"),
        ("gephi-nodes.csv", [], 'Its columns are "Id" and "Label". meshsim imports'),
    ],
)
def test_samples_that_are_refused(command, name, options, cause):
    done = command("import", IMPORTS / name, *options)
    assert (done.status, done.out) == (2, "")
    assert cause in done.err


@pytest.mark.parametrize(
    ("export", "mbps"),
    [
        (IMPORTS / "one-link.csv", 100),
        ("from,to,capacity\ntower,farm,100\nfarm,tower,100\n", 100),
        ("from,to,capacity\ntower,farm,100\ntower,farm,20\n", 120),
        ("from,to,capacity\n" + "tower,farm,10\n" * 3, 10),
        ("from,to,capacity,channel\ntower,farm,10,1\ntower,farm,10,6\ntower,farm,10,11\n", 30),
    ],
)
def test_a_pair_delivers_what_its_listed_links_add_up_to(imported, export, mbps):
    scenario, _ = imported(export, gateways=["tower"])
    assert meshsim.run(scenario).objective.delivered == approx(mbps, rel=0.01)


@pytest.mark.parametrize(("second", "channels"), [("a2 b2", 2), ("a1 b2", 1), ("a1 b1", 1)])
def test_interfaces_tell_parallel_links_from_repeated_reports(imported, second, channels):
    a, b = second.split()
    links = [
        link("a", "b", source_addr="a1", target_addr="b1"),
        link("b", "a", source_addr=b, target_addr=a),
    ]
    scenario, _ = imported(json.dumps({"nodes": [node("a"), node("b")], "links": links}))
    assert scenario.network.links["a", "b"].max_channels == channels


def test_a_link_in_both_stacks_is_not_two_parallel_links(imported):
    scenario, _ = imported(IMPORTS / "olsrv2-dualstack.json")
    assert {each.max_channels for each in scenario.network.links.values()} == {1}


def test_a_router_that_names_no_twin_is_not_counted_twice(imported):
    export = sample("olsrv2-dualstack.json")
    for graph in export["collection"]:
        del graph["nodes"][2]["properties"]["dualstack_id"]
    scenario, summary = imported(json.dumps(export))
    assert size(scenario) == (3, 2, 0)
    assert "1 node record of the other IP version, with no known twin" in summary


def test_olsrv2s_stand_in_for_an_unknown_speed_is_not_a_capacity(imported):
    graph = sample("olsrv2-dualstack.json")["collection"][0]
    for record in graph["links"][:2]:
        record["cost_text"] = "512bit/s"
    assert forward_rates(imported(json.dumps(graph))[0]) == [27, 53.7]


@pytest.mark.parametrize(
    ("costs", "mbps", "wires"),
    [([1024, 2048, 3], [54, 27], 0), ([1, 2, 4194304], [54, 27], 0), ([102, 4096], [13.5], 1)],
)
def test_one_odd_cost_does_not_rescale_the_others(imported, costs, mbps, wires):
    edges = [
        {"lastHopIP": "hub", "destinationIP": f"n{at}", "tcEdgeCost": cost}
        for at, cost in enumerate(costs)
    ]
    scenario, _ = imported(json.dumps({"topology": edges}))
    assert (forward_rates(scenario), size(scenario)[2]) == (mbps, wires)


@pytest.mark.parametrize("name", ["gml-reverse.gml", "graphml-reverse.graphml"])
def test_an_undirected_edge_keeps_its_direction(imported, name):
    found = rates(imported(IMPORTS / name)[0])
    assert (found["ba"], found["ab"]) == (100, 1)


@pytest.mark.parametrize("pair", ["gephi-nodes gephi-edges", "by-name-links by-name-sites"])
def test_sites_and_links_in_two_files(imported, pair):
    scenario, _ = imported(*(IMPORTS / f"{name}.csv" for name in pair.split()))
    assert size(scenario) == (3, 2, 0)
    assert [each.label for each in scenario.network.nodes.values()] == ["mill", "farm", "barn"]


def test_a_label_that_two_sites_share_names_neither(imported):
    scenario, summary = imported("id,name\n1,a\n2,b\n3,c\n4,c\n", "from,to\na,b\nb,c\n")
    assert size(scenario) == (2, 1, 0)
    assert 'not listed: "c"' in summary


def test_a_far_village_is_kept(imported):
    assert size(imported(IMPORTS / "far-village.csv", range="1km")[0]) == (6, 7, 0)


def test_a_site_listed_twice_gets_no_parallel_links(imported):
    scenario, _ = imported("id,x,y\na,0,0\na,0,0\nb,9,0\n", range=10)
    assert scenario.network.links["a", "b"].max_channels == 1


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("id,x (m),y (m)\na,8.51,47.2\nb,8.52,47.2\nc,8.95,47.6\n", 3),
        ("id,x,y\na,10,10\nb,50,20\nc,90,10\n", 3),
        ("id,x,y,lon,lat\na,8.51,47.2,8.51,47.2\nb,8.52,47.2,8.52,47.2\nc,9.1,47,9.1,47\n", 1),
    ],
)
def test_x_and_y_that_need_no_question(imported, text, links):
    assert size(imported(text, range="1km")[0])[1] == links


@pytest.mark.parametrize(
    ("name", "said"), [("swapped-lat-lon.csv", "swapped"), ("xy-degrees.csv", "like degrees")]
)
def test_with_links_given_doubtful_positions_get_a_remark(imported, name, said):
    assert said in imported(IMPORTS / name, "from,to\nmill,farm\n")[1]


def test_degrees_minutes_and_seconds(imported):
    mill = imported(IMPORTS / "dms.csv", range="1km")[0].network.nodes["mill"]
    assert (mill.lat, mill.lon) == approx((47.20847, 8.50278), abs=1e-5)


@pytest.mark.parametrize(
    "text",
    ["-0.51", "0,51 S", "-0°30'36\"", "S 0° 30.6′", "0 30 36 S", "0:30:36S", "0d30m36sS", "-51e-2"],
)
def test_spellings_of_one_angle(text):
    assert units.degrees(text, "NS") == approx(-0.51)


@pytest.mark.parametrize(
    ("text", "cause"), [("8°30'E", "marked E"), ("8°75'", "minutes"), ("8.5°10'", "minutes")]
)
def test_senseless_angles(text, cause):
    with pytest.raises(ValueError, match=cause):
        units.degrees(text, "NS")


def test_a_next_hop_that_is_the_gateway_is_an_uplink(imported):
    network = imported(IMPORTS / "nexthop-uplink.json")[0].network
    assert [network.label(name) for name in network.gateways] == ["mill"]


@pytest.mark.parametrize(
    ("gateway", "hops", "gateways"),
    [
        ("server", "tap a tap c", ("a", "c")),
        ("server", "tap tap server c", ("c",)),
        ("a", "- a - c", ("a",)),
        ("-", "- - - -", ()),
    ],
)
def test_other_next_hops(imported, gateway, hops, gateways):
    nodes = [
        node(name, gateway=gateway, gateway_nexthop=hop)
        for name, hop in zip("abcd", hops.split(), strict=True)
    ]
    export = {"nodes": nodes, "links": [link("a", "b"), link("c", "d")]}
    assert imported(json.dumps(export))[0].network.gateways == gateways


@needs_shared
def test_stuttgarts_uplinks_serve_nearly_every_node(imported):
    scenario, _ = imported(SHARED / "networks/large/stuttgart.meshviewer.json")
    network = scenario.network
    assert len(scenario.demands) + len(network.gateways) > 0.9 * len(network.nodes)


def test_every_unknown_type_is_named(imported):
    kinds = ["Optical fibre", "5 GHz", *(f"kind{number}" for number in range(8))]
    rows = "".join(f"hub,n{at},{kind}\n" for at, kind in enumerate(kinds))
    scenario, summary = imported(f"from,to,type\n{rows}")
    assert size(scenario) == (11, 9, 1)
    assert "8 link records of unknown type" in summary
    assert all(f'"{kind}"' in summary for kind in kinds[2:])


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("from,to,Speed\na,b,9\nb,c,fast\n", ':3: Speed: "fast"'),
        ("from,to,Status\na,b,up\nb,c,so-so\n", ':3: Status: "so-so"'),
        ("Source,Target\na,b\nTotal,\n", ":3: the Target cell is empty"),
        ("from,to\na,b\nb,c,d\n", ":3: the row has more cells"),
        (
            "graph [ node [ id 1 ] node [ id 2 ]\nedge [ source 1 ] edge [ source 1 target 2 ] ]",
            ":2:",
        ),
        (json.dumps({"nodes": [node("a"), node("b")], "links": [link("a", "b"), 7]}), "links[1]"),
    ],
)
def test_one_broken_record_is_left_out_and_placed(imported, text, said):
    scenario, summary = imported(text)
    assert size(scenario) == (2, 1, 0)
    assert "1 link record that cannot be read: left out" in summary
    assert said in summary


def test_a_node_outlives_a_senseless_value(imported):
    scenario, summary = imported("id,Radios\na,many\nb,3\n", "from,to\na,b\n")
    assert [each.radios for each in scenario.network.nodes.values()] == [2, 3]
    assert ':2: Radios: "many"' in summary


@pytest.mark.parametrize(
    "text",
    [
        "from,to,Bandwidth (MHz),Bandwidth (Mbps)\na,b,40,2000\n",
        "SiteA,SiteB,speed,speed_unit\na,b,2,Gbps\n",
        "tx,rx,LinkSpeed\na,b,2G\n",
        'from,to,rate,note\na,b,2000,"two\nlines"\n',
    ],
)
def test_other_tables_of_one_link(imported, text):
    assert rates(imported(text)[0]) == {"ab": 2000, "ba": 2000}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('from,to,note\na,b,\nb,c,"open', ":3: .* a quote"),
        ('from,to,note\na,b,"12 inch\nb,c,"24 inch\n', ":2: .* a quote"),
        ('from,to,note\na,b,"dish\nb,c,ok\nc,d,24"\n', ":2: .* a quote"),
        ('from,to,rate\na,b,9\nb,c,"1,500"\n', ":3: rate: .* ambiguous"),
        ("graph [\n node [ id 1 ]\n", ":1: .* never closed"),
    ],
)
def test_what_no_guess_can_mend_is_refused(imported, text, cause):
    with pytest.raises(meshsim.InputError, match=cause):
        imported(text)


def test_a_range_counts_heights(imported):
    links = imported(IMPORTS / "range-and-height.csv", range="5m")[0].network.links
    assert {(a, b) for a, b in links if a < b} == {("first", "ground"), ("first", "second")}
