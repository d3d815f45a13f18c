"""Workbooks, matrices and edge lists, and the columns of subscribers and equipment."""

import csv
import zipfile
from collections import defaultdict
from pathlib import Path

import openpyxl
import pytest
import yaml
from pytest import approx

import meshsim
from meshsim.model.common import limits
from tests.support import DATA, SHARED, needs_shared

TABLES = DATA / "tables"
SITES = "site,x (m),y (m),fibre\nhub,0,0,yes\na,0,900,\nb,300,900,\nc,0,-900,\n"


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def imported(*texts, **options):
    """The scenario's keys, which must load, and the summary."""
    paths = [Path(f"table{number}.csv") for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text, "utf-8")
    done = meshsim.import_network(*paths, **options)
    Path("scenario.yaml").write_text(done.text, "utf-8")
    meshsim.load("scenario.yaml")
    return yaml.safe_load(done.text), "\n".join(done.summary)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("book.xlsx")
    return "book.xlsx"


def test_an_isp_goes_from_its_spreadsheets_to_a_channel_plan(command):
    done = command("import", TABLES / "isp-sites.xlsx", TABLES / "isp-links.csv", "-o", "isp.yaml")
    assert "15 nodes (2 gateways), 16 radio links" in done.out
    planned = command("plan", "isp.yaml", "--sheet", "sheet.csv")
    assert planned.status == 0
    for words in ("interference by SINR", "no violation", "Mbit/s a subscriber"):
        assert words in planned.out
    rows = list(csv.DictReader(Path("sheet.csv").read_text("utf-8").splitlines()))
    assert len({frozenset((row["from"], row["to"])) for row in rows}) == 16
    channels = defaultdict(set)
    for row in rows:
        for end in ("from", "to"):
            channels[row[end], row[f"{end}_radio"]].add(row["channel"])
    assert [len(own) for own in channels.values()] == [1] * 32


def test_a_workbook_and_its_csv_give_one_scenario():
    book, text = (
        meshsim.import_network(TABLES / name, TABLES / "isp-links.csv").text.split("\n", 1)[1]
        for name in ("isp-sites.xlsx", "isp-sites.csv")
    )
    assert book == text


@pytest.mark.parametrize(
    ("name", "nodes", "links"),
    [("links.xlsx", 2, 1), ("adjacency.csv", 3, 2), ("edge-list.txt", 3, 2)],
)
def test_small_files_give_their_networks(name, nodes, links):
    keys = yaml.safe_load(meshsim.import_network(TABLES / name).text)
    assert (len(keys["nodes"]), len(keys["links"])) == (nodes, links)


def test_a_matrix_of_rates_gives_each_direction_its_own():
    keys, summary = imported(",a,b\na,0,30\nb,20,0\n")
    assert keys["links"] == [
        {"between": ["a", "b"], "capacity": "30 Mbit/s", "reverse_capacity": "20 Mbit/s"}
    ]
    assert "taken as capacities" in summary


@pytest.mark.parametrize(
    ("row", "cause"),
    [("mil,0,1", ':2: "mil" heads a row'), ("Mill,0,#REF!", ":2: farm: .* 0 nor 1")],
)
def test_a_slip_in_a_matrix_is_placed(row, cause):
    with pytest.raises(meshsim.InputError, match=cause):
        imported(f",mill,farm\n{row}\nfarm,1,0\n")


def test_sheets_are_told_apart_by_their_columns():
    done = meshsim.import_network(
        workbook(
            One=[["Our links"], [], ["from", "to", "rate"], ["hub", "a", 20], ["hub", "b", "=1+1"]],
            Two=[["site", "azimuth", "beamwidth"], ["Hub", 10, 60]],
            Three=[line.split(",") for line in SITES.splitlines()],
            Notes=[["Call the landlord"]],
        )
    )
    assert yaml.safe_load(done.text)["nodes"][0]["radios"]["sector 1"]["azimuth"] == 10
    assert any(line.startswith("book.xlsx[One]:5: rate:") for line in done.summary)
    assert any('not used: "Notes"' in line for line in done.summary)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\xd0\xcf\x11\xe0" + bytes(60), "old .xls file.*Save it as"),
        (b"PK\3\4" + bytes(26) + b"mimetypeapplication/vnd.oasis.opendocument", "ods. Save it as"),
        ((TABLES / "links.xlsx").read_bytes()[:700], "cut short or damaged"),
    ],
    ids=["xls", "ods", "cut"],
)
def test_other_spreadsheets_are_refused_with_the_cause(content, cause):
    Path("book").write_bytes(content)
    with pytest.raises(meshsim.InputError, match=cause):
        meshsim.import_network("book")


@pytest.mark.parametrize("limit", ["UNPACKED_BYTES", "ARCHIVE_MEMBERS", "WORKBOOK_CELLS"])
def test_a_workbook_is_held_to_the_limits(limit, monkeypatch):
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(meshsim.InputError, match=r"links\.xlsx.*limit of"):
        meshsim.import_network(TABLES / "links.xlsx")


def test_a_workbook_may_declare_no_entity():
    with zipfile.ZipFile(TABLES / "links.xlsx") as old, zipfile.ZipFile("book.xlsx", "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            if "sheet1" in name:
                text = '<!DOCTYPE w [<!ENTITY e "mill">]>' + text[text.index("<worksheet") :]
            new.writestr(name, text.replace(">mill<", ">&e;<"))
    with pytest.raises(meshsim.InputError, match="cannot be read"):
        meshsim.import_network("book.xlsx")


def test_site_columns_become_keys_without_equipment():
    sites = "site,customers,uplink,height (ft)\nhub,3,1G,100\na,7,no,\nb,5,,\n"
    keys, summary = imported(sites, "from,to\nhub,a\n")
    assert keys["nodes"] == [
        {
            "id": "hub",
            "gateway": True,
            "uplink": "1000 Mbit/s",
            "subscribers": 3,
            "height": "30.48 m",
        },
        {"id": "a", "subscribers": 7},
    ]
    assert "equipment" not in keys
    assert "5 subscribers at a node that is not kept" in summary


def test_links_within_a_beam_share_a_sector():
    keys, _ = imported(SITES, "from,to,antenna\nhub,a,sector\nhub,b,sector\nhub,c,sector\n")
    assert [link["radios"]["hub"] for link in keys["links"]] == ["sector 1", "sector 1", "sector 2"]


def test_a_link_uses_the_listed_sector_that_faces_it():
    sectors = "site,azimuth,beamwidth,status\nhub,0,90,\nhub,180,90,abandoned\nhub,90,30,\n"
    keys, summary = imported(SITES, "from,to\nhub,a\nb,hub\nhub,c\n", sectors)
    assert [link["radios"]["hub"] for link in keys["links"]] == ["sector 1", "sector 1", "to c"]
    assert "1 sector marked down" in summary
    assert "1 sector with no link to serve" in summary


def test_any_band_and_width_gets_channels_of_its_own():
    links = "from,to,band,width\nhub,a,60 GHz,\nhub,b,5180,10\nhub,c,2.4,40\na,b,2.4G,20\n"
    keys, _ = imported(SITES, links)
    assert keys["interference_model"] == "sinr"
    assert {name: each["channels"] for name, each in keys["equipment"].items()} == {
        "dish-2_4ghz-20mhz": [11],
        "dish-2_4ghz-40mhz": [3],
        "dish-5_18ghz-10mhz": [36],
        "dish-60ghz-2160mhz": [1, 2, 201],
    }


def test_listed_channels_are_taken_in_their_band():
    keys, _ = imported(SITES, "from,to,band\nhub,a,5\nhub,b,2.4\n", channels="36,44")
    assert keys["channels"] == [1, 6, 11, 36, 44]


def test_a_typed_capacity_beyond_the_equipment_is_noted():
    keys, summary = imported(SITES, "from,to,band,capacity\nhub,a,5 GHz,900\n")
    assert keys["interference_model"] == "sinr"
    assert "hub→a cannot carry 900 Mbit/s" in summary


def test_without_a_budget_the_typed_capacity_holds():
    keys, summary = imported(
        "site,fibre\nhub,yes\na,no\n", "from,to,band,capacity\nhub,a,5 GHz,900\n"
    )
    assert "interference_model" not in keys
    assert "a position" in summary
    scenario = meshsim.load("scenario.yaml", {"demands.upload": 0})
    assert meshsim.plan(scenario).objective.planned == approx(900)


@needs_shared
def test_the_tables_of_new_york_import_as_they_are():
    done = meshsim.import_network(*sorted((SHARED / "networks" / "large").glob("nyc-*.csv")))
    assert done.summary[0].startswith("Kept 799 nodes (10 gateways), 1,086 radio links")
    for words in ("interference_model: sinr", "scheduler: greedy", "&sector-5ghz", "&dish-60ghz"):
        assert words in done.text


def test_a_unit_after_an_underscore(imported):
    scenario, summary = imported(DATA / "imports" / "unit-after-underscore.csv")
    (radio,) = scenario.network.nodes["hall"].named_radios
    assert (radio.channels, radio.equipment.gain_dbi) == ((165,), 19)
    assert "not used" not in summary


@pytest.mark.parametrize("form", ["{}_{}", "{} {}", "{} ({})"])
@pytest.mark.parametrize(
    ("name", "unit", "value", "written"),
    [
        ("frequency", "GHz", "5.745", "channels: [149]"),
        ("frequency_band", "mhz", "2437", "channels: [6]"),
        ("freq", "kHz", "5745000", "channels: [149]"),
        ("channel_width", "MHz", "40", "width: 40 MHz"),
        ("bandwidth", "mhz", "40", "width: 40 MHz"),
        ("antenna gain", "dB", "19", "gain: 19 dBi"),
        ("beamwidth", "deg", "12", "beamwidth: 12"),
        ("azimuth", "degrees", "80", "azimuth: 80"),
        ("from_height", "ft", "100", "height: 30.48 m"),
        ("to_height", "metres", "12", "height: 12 m"),
        ("rate", "Gb/s", "0.2", "capacity: 200 Mbit/s"),
        ("rate", "kbit_s", "500", "capacity: 0.5 Mbit/s"),
        ("quality", "pct", "50", "quality: 0.5"),
    ],
)
def test_a_unit_may_follow_any_header(tmp_path, form, name, unit, value, written):
    path = tmp_path / "links.csv"
    path.write_text(f"from,to,antenna,{form.format(name, unit)}\na,b,dish,{value}\n")
    assert written in meshsim.import_network(path).text


def test_positions_and_ranges_in_feet(imported):
    network = imported("id,x_ft,y_ft,range_ft\na,0,0,120\nb,100,0,120\nc,200,0,120\n")[0].network
    assert (network.nodes["b"].x, len(network.links)) == (30.48, 4)


def test_of_one_column_in_two_units_the_first_counts(imported):
    scenario, summary = imported("id,x,y,height_m,height_ft\na,0,0,3,10\nb,9,0,6,20\n", range=50)
    assert scenario.network.nodes["b"].height == 6
    assert 'Columns that are not used: "height_ft"' in summary
