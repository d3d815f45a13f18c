"""A point that shares a feature with lines is a site, or else their label."""

import json

import pytest

from tests.importers.test_import_samples import IMPORTS

A, B, C, MIDWAY = [8, 50], [8.01, 50], [8, 50.01], [8.005, 50]


def point(position):
    return {"type": "Point", "coordinates": position}


def line(*positions):
    return {"type": "LineString", "coordinates": positions}


def collection(*members):
    return {"type": "GeometryCollection", "geometries": members}


def geojson(**features):
    """Each is a geometry, or a geometry and its properties."""
    found = []
    for name, feature in features.items():
        geometry, more = feature if isinstance(feature, tuple) else (feature, {})
        found.append({"type": "Feature", "geometry": geometry, "properties": {"name": name} | more})
    return json.dumps({"type": "FeatureCollection", "features": found})


def pairs(hops):
    return {a + b for a, b in hops if a < b}


def test_a_site_with_its_lines(imported):
    scenario, summary = imported(IMPORTS / "site-with-its-lines.kml")
    places = {name: (node.lat, node.lon) for name, node in scenario.network.nodes.items()}
    assert places == {"ridge": (40.1, -100.1), "mill": (40.11, -100.12)}
    assert [link.max_channels for link in scenario.network.links.values()] == [1, 1]
    assert "no site is within" not in summary


@pytest.mark.parametrize(
    "export",
    [
        geojson(a=collection(point(A), line(A, B), line(C, A)), b=point(B), c=point(C)),
        geojson(
            a=collection(collection(point(A)), collection(line(A, B), collection(line(A, C)))),
            b=collection(line(B, A), point(B)),
            c=collection(collection(point(C))),
        ),
        'name,WKT\na,"GEOMETRYCOLLECTION (POINT (8 50), GEOMETRYCOLLECTION (MULTILINESTRING '
        '((8 50, 8.01 50), (8 50, 8 50.01))))"\nb,POINT (8.01 50)\nc,POINT (8 50.01)\n',
    ],
)
def test_collections_nested_or_not(imported, export):
    scenario, summary = imported(export)
    assert pairs(scenario.network.links) == {"ab", "ac"}
    assert (scenario.network.nodes["a"].lat, "repeating" in summary) == (50, False)


@pytest.mark.parametrize("label", [MIDWAY, A, ["here"]])
def test_a_label_is_no_site(imported, label):
    link = collection(point(label), line(A, B)), {"capacity": 20}
    network = imported(geojson(link=link, a=point(A), b=point(B)))[0].network
    assert (list(network.nodes), network.links["a", "b"].capacity[1]) == (["a", "b"], 20)


def test_a_feature_that_names_its_ends_is_a_link(imported):
    link = collection(point(A), line(A, B)), {"from": "a", "to": "b"}
    assert pairs(imported(geojson(link=link))[0].network.links) == {"ab"}


@pytest.mark.parametrize(("said", "wires"), [({"type": "cable"}, {"ab"}), ({"up": "no"}, set())])
def test_a_link_s_own_line_overrules_a_site_s(imported, said, wires):
    hub = collection(point(A), line(A, B), line(A, C)), {"gateway": True}
    network = imported(geojson(a=hub, b=point(B), c=point(C), link=(line(B, A), said)))[0].network
    assert (pairs(network.links), pairs(network.wires)) == ({"ac"}, wires)
    assert network.nodes["a"].gateway


def test_a_whole_network_in_one_collection(imported):
    whole = collection(point(A), point(B), point(C), line(A, B), line(A, C))
    network = imported(json.dumps(whole))[0].network
    assert (len(network.nodes), len(network.links)) == (3, 4)
