"""`--map`: the figures, the styles, and importing a map again."""

import json
from xml.etree import ElementTree

import pytest
from pytest import approx

import meshsim
from meshsim.report.run.loads import pair_loads
from tests.support import DATA

ODD = '<b>"R&D"</b> &amp; $[id] \x01 ü'
HUB = {"dish": {"channels": [149]}, "sector": {"channels": [36, 44], "count": 2}}
TOWN = {
    "name": ODD,
    "channels": [36, 44, 149],
    "radios": 1,
    "nodes": [
        {"id": "007", "lat": 47.2, "lon": 8.5, "gateway": True, "uplink": 500, "radios": HUB},
        {"id": ODD, "lat": 47.21, "lon": 8.5, "subscribers": 12, "height": 17.5, "radios": 3},
        {"id": "N/A", "lat": 47.21, "lon": 8.5, "subscribers": 3, "label": ODD},
        {"id": "farm", "lat": 47.2123456789, "lon": 8.50001, "subscribers": 0, "label": "007"},
    ],
    "links": [
        {"between": ["007", ODD], "capacity": 80, "reverse_capacity": 8, "radios": {"007": "dish"}},
        {"between": ["N/A", "007"], "capacity": {36: 20, 44: 30}, "max_channels": 1},
        {"between": [ODD, "N/A"], "wired": True, "capacity": 10, "reverse_capacity": 5},
        {"between": ["farm", ODD], "capacity": 1.234},
        {"between": [ODD, "farm"], "wired": True, "capacity": 2, "reverse_capacity": 3},
    ],
    "demands": {"pattern": "from-gateways", "rate": 1},
}
LINE = {
    "channels": 2,
    "radios": 1,
    "nodes": [{"id": name, "lat": 47 + at / 100, "lon": 8} for at, name in enumerate("abc")],
    "links": [["a", "b"], ["b", "c"]],
    "demands": [{"from": "a", "to": "c"}],
}


@pytest.fixture(scope="module")
def town():
    scenario = meshsim.load(TOWN)
    return scenario, meshsim.plan(scenario)


def properties(path):
    features = json.loads(path.read_text("utf-8"))["features"]
    return {each["properties"]["name"]: each["properties"] for each in features}


@pytest.mark.parametrize("suffix", ["kml", "geojson"])
def test_a_map_imports_as_the_same_network(town, tmp_path, suffix):
    meshsim.write_map(path := tmp_path / f"town.{suffix}", *town)
    text, summary = meshsim.import_network(path)
    (tmp_path / "again.yaml").write_text(text, "utf-8")
    again = meshsim.load(tmp_path / "again.yaml")
    assert (again.name, again.network) == (ODD, town[0].network)
    assert not any("not used" in line for line in summary)


@pytest.mark.parametrize("suffix", ["kml", "geojson"])
def test_a_map_across_the_antimeridian_imports_as_the_same_network(command, suffix):
    fiji = DATA / "imports" / "fiji.yaml"
    assert command("plan", fiji, "--map", f"fiji.{suffix}").status == 0
    assert command("import", f"fiji.{suffix}", "-o", "again.yaml").status == 0
    assert meshsim.load("again.yaml").network == meshsim.load(fiji).network


@pytest.mark.parametrize(
    ("start", "end", "lat"),
    [(179.99, -179.97, 47.0025), (-179.97, 179.99, 47.0075), (180, -180, 47)],
)
def test_geojson_cuts_a_line_at_the_antimeridian(tmp_path, start, end, lat):
    nodes = [{"id": "a", "lat": 47, "lon": start}, {"id": "c", "lat": 47.01, "lon": end}]
    scenario = meshsim.load(LINE | {"nodes": nodes, "links": [["a", "c"]]})
    meshsim.write_map(path := tmp_path / "cut.geojson", scenario, meshsim.plan(scenario))
    edge = 180 if start > 0 else -180
    assert json.loads(path.read_text("utf-8"))["features"][-1]["geometry"] == {
        "type": "MultiLineString",
        "coordinates": [[[start, 47], [edge, approx(lat)]], [[-edge, approx(lat)], [end, 47.01]]],
    }


def test_text_in_kml_is_never_html(town, tmp_path):
    meshsim.write_map(tmp_path / "town.kml", *town)
    text = "".join(ElementTree.parse(tmp_path / "town.kml").getroot().itertext())
    assert "&#60;b>" in text
    assert "<" not in text
    assert "$[" not in text


def test_the_figures_are_the_report_s(town, tmp_path):
    scenario, result = town
    meshsim.write_map(tmp_path / "town.geojson", *town)
    features = json.loads((tmp_path / "town.geojson").read_text("utf-8"))["features"]
    found = [each["properties"] for each in features]
    lines = {(each["from"], each["to"]): each for each in found if "from" in each}
    for load in pair_loads(scenario.network, result):
        line = lines[load.a, load.b]
        assert (line["planned_mbps"], line["stroke"]) == (load.forward_mbps, load.level.colour)
        assert line["full_percent"] == approx(100 * load.full, abs=0.05)
    assert lines["007", ODD]["channels_in_use"] == "149"
    assert lines["007", ODD]["radios_in_use"] == "007: dish"
    (site,) = (each for each in found if each.get("id") == ODD)
    assert site["planned_per_subscriber_mbps"] == approx(site["planned_mbps"] / 12)


@pytest.mark.parametrize(
    ("arguments", "name", "key", "value"),
    [
        (["run"], "a – b", "delivered_mbps", approx(27, rel=0.5)),
        (["failures", "--jobs", 1], "b", "single_point", True),
        (["upgrades", "--jobs", 1, "--kinds", "radio"], "b", "rank", 1),
    ],
)
def test_commands_write_maps(command, tmp_path, arguments, name, key, value):
    (tmp_path / "line.yaml").write_text(json.dumps(LINE | {"capacity": 54}))
    assert command(*arguments, "line.yaml", "--map", "out.geojson").status == 0
    assert properties(tmp_path / "out.geojson")[name][key] == value


@pytest.mark.parametrize("verb", ["run", "plan", "failures", "upgrades"])
def test_a_map_needs_positions_before_the_work(command, tmp_path, monkeypatch, verb):
    monkeypatch.setitem(vars(meshsim), verb, None)
    (tmp_path / "line.yaml").write_text(json.dumps(LINE | {"nodes": LINE["nodes"][:2]}))
    ended = command(verb, "line.yaml", "--map", "out.kml")
    assert ended.status == 2
    assert '"c" has none' in ended.err
    assert "must end in .geojson or .kml" in command(verb, "line.yaml", "--map", "out.txt").err


def test_a_report_with_a_map_s_name_gets_one_warning(command, tmp_path):
    (tmp_path / "line.yaml").write_text(json.dumps(LINE))
    ended = command("plan", "line.yaml", "--report", "map.kml")
    assert ended.status == 0
    assert ended.err.count("--map") == 1
