"""Maps and routing exports, as other tools write them."""

import json
import zipfile

import pytest
from pytest import approx

import meshsim
from meshsim.model.common import limits
from tests.support import DATA, SHARED, needs_shared

FORMATS = DATA / "formats"
MILL, FARM = "8.501,47.201", "8.503,47.205"


@pytest.fixture
def imported(tmp_path):
    def run(*files, **options):
        paths = []
        for number, file in enumerate(files):
            paths.append(tmp_path / f"in{number}" if isinstance(file, str) else file)
            if isinstance(file, str):
                paths[-1].write_text(file, "utf-8")
        text, summary = meshsim.import_network(*paths, **options)
        (tmp_path / "out.yaml").write_text(text, "utf-8")
        return meshsim.load(tmp_path / "out.yaml").network, "\n".join(summary)

    return run


def mark(name, *positions):
    kind = "LineString" if positions[1:] else "Point"
    geometry = f"<{kind}><coordinates>{' '.join(positions)}</coordinates></{kind}>"
    return f"\n<Placemark><name>{name}</name>{geometry}</Placemark>"


def kml(*more):
    return f"<kml>{mark('mill', MILL)}{mark('farm', FARM)}{''.join(more)}</kml>"


@pytest.mark.parametrize("name", ["sites.kml", "sites.geojson", "wkt.csv"])
def test_points_are_sites(imported, name):
    network, _ = imported(FORMATS / name, range="1 km")
    places = {node.id: (node.lat, node.lon) for node in network.nodes.values()}
    assert places == {"mill": (47.201, 8.501), "farm": (47.205, 8.503)}


@pytest.mark.parametrize(
    ("name", "nodes", "rates"),
    [
        ("olsr-txtinfo.txt", 2, [27] * 2),
        ("batadv-jsondoc.json", 2, [54 / 1.1] * 2),
        ("hopglass-graph.json", 2, [54 / 1.1] * 2),
        ("node-link.json", 3, [54] * 4),
    ],
)
def test_routing_exports(imported, name, nodes, rates):
    network, _ = imported(FORMATS / name)
    assert len(network.nodes) == nodes
    assert [link.capacity[1] for link in network.links.values()] == approx(rates, rel=1e-3)


def test_txtinfo_has_aliases_and_gateways(imported):
    more = (
        "Table: HNA\nDestination\tGateway\n0.0.0.0/0\t10.9.0.2\n\nTable: MID\n10.8.0.2\t10.9.0.2\n"
    )
    network, _ = imported((FORMATS / "olsr-txtinfo.txt").read_text() + more)
    assert network.gateways == ("10.8.0.2",)


def test_node_link_ends_may_be_places_in_the_list(imported):
    graph = {"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 1, "target": 0}]}
    assert set(imported(json.dumps(graph))[0].links) == {("a", "b"), ("b", "a")}


@needs_shared
@pytest.mark.parametrize("suffix", ["kml", "kmz"])
def test_terragraph(imported, suffix):
    network, _ = imported(SHARED / "networks" / f"terragraph-square.{suffix}")
    assert set(network.nodes) == {"POP5", "POP6", "DN1", "DN2", "DN3", "DN4"}
    assert [link.max_channels for link in network.links.values()] == [1] * 16


def test_a_line_that_ends_far_from_a_site_is_named_until_snap_reaches_it(imported):
    text = kml(
        mark("barn", "8.51,47.21"),
        mark("near", "8.501,47.2011", "8.6,47.3", FARM),
        mark("loose", FARM, "8.51,47.2105"),
    )
    network, summary = imported(text)
    assert list(network.nodes) == ["mill", "farm"]
    assert 'Lines that match no site: "loose"' in summary
    assert "in0:6: no site is within 25 m" in summary
    assert ("farm", "barn") in imported(text, snap="60 m")[0].links


def test_pins_with_one_name_stay_apart(imported):
    network, _ = imported(kml(mark("mill", "8.51,47.21"), mark("", FARM, "8.51,47.21")))
    assert ("farm", "mill (2)") in network.links


@pytest.mark.parametrize(
    "links",
    [
        "from,to,rate\nMill,farm,7\n",
        'WKT,rate\n"LINESTRING Z (8.501 47.201 0, 8.503 47.205 0)",7\n',
    ],
)
def test_links_may_come_in_another_file(imported, links):
    network, _ = imported(FORMATS / "sites.geojson", links)
    assert network.links["mill", "farm"].capacity[1] == 7


def test_a_network_link_is_not_followed(imported, tmp_path):
    (tmp_path / "more.kml").write_text(kml(mark("barn", "8.502,47.202")))
    link = f"<NetworkLink><Link><href>{tmp_path / 'more.kml'}</href></Link></NetworkLink>"
    network, summary = imported(kml(link), range="1 km")
    assert "barn" not in network.nodes
    assert "not followed" in summary


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (FORMATS / "zone.cnml", "zone.cnml:1: this is CNML.*NetJSON"),
        ('<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "in0:1: .*entity"),
        (kml()[:-3], "in0:3: this is not valid XML"),
        (f"<kml>{mark('a', '500000,5200000')}</kml>", "in0:2: .*WGS 84"),
        (kml(mark("lost", "1,1", "2,2")), "in0:4: no site is within"),
        ('{"type": "FeatureCollection", "features": 3}', "features must be a list"),
    ],
)
def test_refusals(imported, file, cause):
    with pytest.raises(meshsim.InputError, match=cause):
        imported(file)


def test_a_kmz_is_held_to_the_limit(imported, tmp_path, monkeypatch):
    with zipfile.ZipFile(path := tmp_path / "map.kmz", "w") as archive:
        archive.writestr("doc.kml", kml(mark("line", MILL, FARM)))
    assert len(imported(path)[0].links) == 2
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100)
    with pytest.raises(meshsim.InputError, match="limit"):
        imported(path)
