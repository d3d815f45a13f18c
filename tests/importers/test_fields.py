"""What a file holds is read, or else named."""

import json

import pytest
from pytest import approx

from tests.importers.test_import import EXPORTS, MESHVIEWER, NETJSON, OLSR, link, rates
from tests.importers.test_import_samples import IMPORTS, forward_rates, sample, size
from tests.importers.test_map_formats import FARM, FORMATS, MILL, kml, mark

AB = {"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": "a", "target": "b"}]}


def places(scenario):
    return [(node.lat, node.lon) for node in scenario.network.nodes.values()]


def test_pos_is_read_and_the_demands_are_named(imported):
    scenario, summary = imported(IMPORTS / "node-link-pos.json")
    assert places(scenario) == [(59.9, 10.7), (59.91, 10.73), (59.905, 10.76)]
    assert 'not used: "demands"' in summary


@pytest.mark.parametrize("pos", [[0.3, -0.7], [300.5, 20.25], [10, 12], {"x": 10.7, "y": 59.9}])
def test_other_positions_are_metres(imported, pos):
    nodes = [{"id": "a", "pos": pos}, {"id": "b", "pos": pos}]
    node = imported(json.dumps(AB | {"nodes": nodes}))[0].network.nodes["a"]
    assert [node.x, node.y] == (list(pos.values()) if isinstance(pos, dict) else pos)


def test_node_link_has_meshviewer_s_qualities(imported):
    found = rates(imported(IMPORTS / "node-link-tq.json")[0])
    assert found == approx({"ab": 5.4, "ba": 10.8, "bc": 48.6, "cb": 54})
    unreported = AB | {"links": [link("a", "b", forward=0, back=0.5)]}
    assert rates(imported(json.dumps(unreported))[0]) == {"ab": 27, "ba": 27}


def test_babel_s_cost_gives_the_quality(imported):
    assert forward_rates(imported(IMPORTS / "babel.meshviewer.json")[0]) == approx([54, 5.4])
    export = sample("babel.meshviewer.json")
    export["links"][1] |= {"source_addr": "fe:80:00:00:00:01", "target_addr": "fe:80:00:00:00:03"}
    assert forward_rates(imported(json.dumps(export))[0])[1] == approx(54 * 0.9609)


@pytest.mark.parametrize(
    "export",
    [
        IMPORTS / "ends-with-positions.csv",
        "from,to,from_lat,from_lng,to_latitude,to_lon\nr,b,54.461,-3.088,54.472,-3.045\n",
        "tx,rx,Lat1,Long1,Lat2,Long2\nr,b,54.461,3.088 W,54.472,3.045 W\n",
    ],
)
def test_a_link_may_place_its_ends(imported, export):
    assert places(imported(export)[0]) == [(54.461, -3.088), (54.472, -3.045)]


def test_a_list_of_sites_comes_before_what_links_say_of_them(imported):
    links = "from,to,lat a,lon a,lat b,lon b\nA,b,50.5,8,50.1,8\n"
    scenario, summary = imported(links, "id,lat,lon\na,50,8\nb,,\n")
    assert places(scenario) == [(50, 8), (50.1, 8)]
    assert 'of which the first counts: "a"' in summary


def test_a_column_of_states_is_the_status(imported):
    scenario, summary = imported(IMPORTS / "state-column.csv")
    assert size(scenario) == (3, 2, 0)
    assert 'Taken as the status, by its values: "State"' in summary
    assert 'Links that are left out: "dam – inn"' in summary
    assert 'Nodes that are left out: "inn"' in summary


@pytest.mark.parametrize(
    ("exports", "links"),
    [
        (["from,to,\na,b,up\nb,c,planned\n"], 1),
        (["from,to,Active\na,b,yes\nb,c,no\n"], 1),
        (["from,to,Licensed\na,b,yes\nb,c,no\n"], 2),
        (["from,to\na,b\nb,c\n", "id,State\na,NY\nb,NY\nc,NJ\n"], 2),
        (["from,to\na,b\nb,c\n", "id,Stage\na,built\nb,\nc,proposed\n"], 1),
        ([json.dumps(AB | {"links": [link("a", "b"), link("b", "a", "lan", phase="future")]})], 1),
    ],
)
def test_other_columns_of_states(imported, exports, links):
    assert size(imported(*exports)[0])[1:] == (links, 0)


def with_extras(value, path, added):
    """The JSON with one more field in each of its objects."""
    if isinstance(value, list):
        return [with_extras(item, path, added) for item in value]
    if not isinstance(value, dict) or path.endswith(("aliases", "geometry")):
        return value
    added.append(key := f"extra{path}")
    inner = {name: with_extras(each, f"{path}_{name}", added) for name, each in value.items()}
    return inner | {key: [1]}


@pytest.mark.parametrize(
    "export",
    [
        MESHVIEWER,
        NETJSON | {"nodes": [*NETJSON["nodes"], {"id": "d", "properties": {}}]},
        OLSR | {"links": []},
        "batadv-jsondoc.json",
        "hopglass-graph.json",
        "node-link.json",
        "sites.geojson",
    ],
    ids=range(7),
)
def test_every_json_format_names_the_fields_that_it_does_not_use(imported, export):
    reach = 900 if export == "sites.geojson" else None
    data = json.loads((FORMATS / export).read_text()) if isinstance(export, str) else export
    added = []
    summary = imported(json.dumps(with_extras(data, "", added)), range=reach)[1]
    assert len(set(added)) > 2
    assert [key for key in added if f'"{key}"' not in summary and f'"{key}.*"' not in summary] == []


@pytest.mark.parametrize(
    ("export", "names"),
    [
        ("Rates in kbit/s\nfrom,to,\na,b,7\n", ["Rates in kbit/s", "column C"]),
        (EXPORTS["gml"].replace("graph [", 'Creator "x" graph [ year 1', 1), ["Creator", "year"]),
        (
            EXPORTS["graphml"]
            .replace("</graph>", '<data key="year">1</data></graph>')
            .replace("</node>", '<port name="p"/></node>'),
            ["year", "port"],
        ),
        ((FORMATS / "olsr-txtinfo.txt").read_text() + "\nTable: Routes\nx y\n", ["routes"]),
        (
            kml(
                mark("line", f"{MILL},90", FARM).replace("</name>", "</name><description/>"),
                "<GroundOverlay/><Placemark><name>field</name><Polygon/></Placemark>",
            ),
            ["description", "altitude", "GroundOverlay", "field"],
        ),
    ],
    ids=["csv", "gml", "graphml", "txtinfo", "kml"],
)
def test_other_formats_name_what_they_do_not_use(imported, export, names):
    unused = "".join(line for line in imported(export)[1].split("\n") if "not used" in line)
    assert [name for name in names if f'"{name}"' not in unused] == []


@pytest.mark.parametrize(
    ("columns", "fibre", "cable"),
    [
        ("type", "Fiber", "ethernet"),
        ("type", "cable (optical)", "cable"),
        ("status", "fibre", "cable"),
        ("band", "fibre", "ethernet"),
        ("wired,type", "yes,fibre", "yes,"),
    ],
)
def test_only_a_fibre_is_taken_to_carry_a_gigabit(imported, columns, fibre, cable):
    rows = f"a,b,{fibre},\nb,c,{cable},\nc,d,{fibre},10G\n"
    scenario, summary = imported(f"from,to,{columns},rate\n{rows}")
    wires = scenario.network.wires
    assert [wires[hop].capacity for hop in zip("bcd", "abc", strict=True)] == [1000, 100, 10_000]
    assert "1 wire with no capacity: taken as 100 Mbit/s" in summary


def test_a_fibre_by_the_name_of_its_layer(imported):
    line = {"type": "LineString", "coordinates": [[8, 50], [8.1, 50]]}
    properties = {"from": "a", "to": "b", "layer": "Fibre cables"}
    feature = {"type": "Feature", "geometry": line, "properties": properties}
    assert imported(json.dumps(feature))[0].network.wires["a", "b"].capacity == 1000


def test_a_path_loss_that_cannot_count_is_named(imported):
    _, summary = imported("from,to,path_loss_db\na,b,120\nb,c,loud\n")
    assert "1 link with a path loss: it counts only in link budgets" in summary
    assert ':3: path_loss_db: "loud" is not' in summary
