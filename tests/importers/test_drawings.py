"""A map's folders and vertices mean what its author meant."""

import json
import zipfile

import pytest

from tests.importers.test_import_samples import IMPORTS, size
from tests.importers.test_map_formats import FARM, MILL, kml, mark

BARN, BEND = "8.51,47.21", "8.52,47.2"
LINE = mark("line", MILL, FARM)
OTHER = mark("barn", BARN) + mark("other", FARM, BARN)


def folder(name, *contents):
    return f"<Folder><name>{name}</name>{''.join(contents)}</Folder>"


def link_to(address, name=""):
    return f"<NetworkLink><name>{name}</name><Link><href>{address}</href></Link></NetworkLink>"


def pairs(scenario):
    return sorted(f"{a}-{b}" for a, b in scenario.network.links if a < b)


def test_folders_give_type_and_status(imported):
    scenario, summary = imported(IMPORTS / "folders.kml")
    assert (pairs(scenario), size(scenario)) == (["farm-hub", "hub-kirk"], (4, 2, 1))
    assert 'taken for radio links: "Active links"' in summary
    assert 'taken as down: "Planned links"' in summary


def test_a_layer_of_tunnels_gives_uplinks(imported):
    scenario, _ = imported(IMPORTS / "vpn-layer.kml")
    assert pairs(scenario) == ["dam-inn", "quay-silo"]
    assert scenario.network.gateways == ("quay", "dam", "inn")


def with_data(key, value):
    data = f'<ExtendedData><Data name="{key}"><value>{value}</value></Data></ExtendedData>'
    return LINE.replace("</name>", f"</name>{data}")


@pytest.mark.parametrize(
    ("drawn", "radio", "wires"),
    [
        (folder("Planned", folder("North", LINE)), 0, 0),
        (folder("Links not in service", LINE), 0, 0),
        (folder("Fibre", folder("Existing", LINE)), 0, 1),
        (folder("Fibre", folder("Wireless backup", LINE)), 1, 0),
        (folder("ethernet_cables", LINE), 0, 1),
        (folder("Langdale", LINE), 1, 0),
        (folder("Other links", LINE), 1, 0),
        (folder("No fibre", LINE), 1, 0),
        (folder("Radio and fibre, active and planned", LINE), 1, 0),
        (folder("Fibre", with_data("type", "wifi")), 1, 0),
        (folder("Planned", with_data("status", "up")), 1, 0),
        (folder("Planned", with_data("Phase", "built")), 1, 0),
        (with_data("layer", "Fibre"), 0, 1),
        (mark("Fibre to the farm", MILL, FARM), 0, 1),
        (mark("Tunnel Hill", BEND) + mark("Tunnel Hill to mill", BEND, MILL), 1, 0),
        (folder("Proposed sites", mark("inn", BEND)) + mark("", BEND, MILL), 0, 0),
    ],
)
def test_the_innermost_word_counts(imported, drawn, radio, wires):
    assert size(imported(kml(OTHER, drawn))[0])[1:] == (1 + radio, wires)


def test_folders_give_bands_and_so_parallel_links(imported):
    scenario, _ = imported(kml(folder("2.4 GHz", LINE), folder("5GHz", LINE), folder("Old", LINE)))
    link = scenario.network.links["mill", "farm"]
    assert (link.max_channels, list(link.capacity)) == (2, [1, 6, 11])


def test_a_file_of_lines_is_a_folder_and_a_whole_map_is_not(imported):
    lines = f"<kml><Document><name>Fibre</name>{LINE}</Document></kml>"
    assert size(imported(kml(), lines)[0]) == (2, 0, 1)
    assert size(imported(lines.replace(LINE, kml(LINE)[5:-6]))[0]) == (2, 1, 0)


def test_a_path_is_cut_at_the_sites_along_it(imported):
    scenario, summary = imported(IMPORTS / "path-through-site.kml")
    assert pairs(scenario) == ["farm-mill", "hub-mill", "kirk-mill"]
    assert 'cut at the sites along them: "backbone"' in summary


@pytest.mark.parametrize(
    ("vertices", "links", "loose"),
    [
        ([MILL, FARM, BARN, MILL], ["barn-farm", "barn-mill", "farm-mill"], False),
        ([BEND, MILL, FARM, BARN, BEND], ["barn-farm", "barn-mill", "farm-mill"], False),
        ([MILL, MILL, BEND, FARM, "8.503,47.2051", BARN], ["barn-farm", "farm-mill"], False),
        ([MILL, FARM, BEND], ["farm-mill"], True),
        ([",".join([MILL, FARM, BARN])], ["barn-farm", "farm-mill"], False),
    ],
)
def test_rings_bends_and_loose_ends(imported, vertices, links, loose):
    scenario, summary = imported(kml(mark("barn", BARN), mark("path", *vertices, "")))
    assert (pairs(scenario), "match no site" in summary) == (links, loose)


def test_commas_may_stand_between_positions(imported):
    scenario, summary = imported(IMPORTS / "comma-tuples.kml")
    assert pairs(scenario) == ["farm-kirk", "farm-mill", "hub-kirk", "hub-mill"]
    assert "1 feature that cannot be read" in summary
    assert ":11: a line needs two positions" in summary


@pytest.mark.parametrize("name", ["gdal.kmz", "gdal-antimeridian.geojson"])
def test_what_gdal_writes(imported, name):
    assert size(imported(IMPORTS / name)[0]) == (2, 1, 0)


def test_links_are_followed_within_an_archive_once_and_never_out_of_it(imported, tmp_path):
    (tmp_path / "outside.kml").write_text(f"<kml>{OTHER}</kml>")
    with zipfile.ZipFile(path := tmp_path / "map.kmz", "w") as archive:
        outward = link_to("../outside.kml") + link_to("outside.kml")
        archive.writestr("doc.kml", kml(link_to("in/a%20b.kml", "Fibre"), outward))
        archive.writestr("in/a b.kml", f"<kml>{link_to('c.kml')}{link_to('../doc.kml')}</kml>")
        archive.writestr("in/c.kml", f"<kml>{LINE}</kml>")
        archive.writestr("spare.kml", f"<kml>{OTHER}</kml>")
    scenario, summary = imported(path)
    assert size(scenario) == (2, 0, 1)
    assert 'not used: "../outside.kml" and "outside.kml"' in summary
    assert 'not used: "spare.kml"' in summary


def test_a_line_that_names_its_ends_is_not_cut(imported):
    geometry = {"type": "LineString", "coordinates": json.loads(f"[[{MILL}], [{FARM}], [{BARN}]]")}
    line = {"type": "Feature", "geometry": geometry, "properties": {"from": "mill", "to": "barn"}}
    assert pairs(imported(kml(mark("barn", BARN)), json.dumps(line))[0]) == ["barn-mill"]
