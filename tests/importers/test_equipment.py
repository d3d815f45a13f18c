"""From a planner's tables to channels that exist, at a legal power, on a sheet to install from."""

import csv
from pathlib import Path

import pytest
import yaml
from pytest import approx

import meshsim
from meshsim import InputError
from meshsim.model.physics.air import air_db_per_km
from meshsim.model.physics.spectrum import block_holding, centre_mhz, number_at
from tests.report.browsing import opened
from tests.support import DATA

FILES = DATA / "equipment"
ISP = [FILES / f"isp-{name}.csv" for name in ("sites", "links", "sectors")]


def imported(*names, **options):
    text = meshsim.import_network(*(FILES / name for name in names), **options).text
    return meshsim.load(yaml.safe_load(text))


def table(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def radios(scenario, tmp_path):
    meshsim.write_radio_sheet(tmp_path / "radios.csv", scenario, meshsim.plan(scenario))
    return table(tmp_path / "radios.csv")


def frequencies(scenario):
    return dict(scenario.network.propagation.frequency_mhz)


def pair(channels, **radio):
    return {
        "interference_model": "sinr",
        "channels": channels,
        "radios": 1,
        "radio": {"rates": "802.11ax", "gain": 20} | radio,
        "nodes": [{"id": "a", "x": 0, "y": 0}, {"id": "b", "x": 2000, "y": 0}],
        "links": [["a", "b"]],
        "demands": [{"from": "a", "to": "b"}],
    }


def test_three_tables_become_a_plan_to_install_in_two_commands(command):
    assert command("import", *ISP, "-o", "isp.yaml").status == 0
    done = command("plan", "isp.yaml", "--radio-sheet", "radios.csv", "--sheet", "links.csv")
    assert done.status == 0
    assert done.out.index("Mbit/s a subscriber down and") < done.out.index("Fits")
    rows, network = table("radios.csv"), meshsim.load("isp.yaml").network
    assert not network.synchronised
    assert len(rows) == sum(node.radios for node in network.nodes.values())
    assert len({(row["node"], row["channel"]) for row in rows}) == len(rows)
    assert all(float(row["eirp_dbm"]) <= 30 and row["azimuth"] and row["peers"] for row in rows)
    channel = {(r["node"], peer): r["channel"] for r in rows for peer in r["peers"].split("; ")}
    assert channel.keys() == network.links.keys()
    assert all(channel[a, b] == channel[b, a] for a, b in channel)
    assert {(row["from"], row["to"]) for row in table("links.csv")} == channel.keys()


def test_an_import_asks_for_some_upload_over_one_route_each():
    result = meshsim.plan(imported(*ISP))
    rates = {(each.source, each.target): each.demand_mbps for each in result.demands}
    assert (rates["any-gateway", "Camping"], rates["Camping", "any-gateway"]) == (25, 5)
    assert len(result.plan.routes) == len(result.demands)


@pytest.mark.parametrize(("option", "dbm"), [("36 dBm", 36), ("2.4GHz=4 W, 5 GHz=1 W", 30)])
def test_the_legal_power_can_be_changed(option, dbm, tmp_path):
    rows = radios(imported("sites.csv", "frequencies.csv", max_eirp=option), tmp_path)
    assert {float(row["eirp_dbm"]) for row in rows} == {dbm}
    assert {float(row["power_dbm"]) for row in rows} == {dbm - 27}


def test_a_limit_never_raises_the_power():
    assert meshsim.load(pair([36], max_eirp="50 dBm")).network.equipment.power_dbm == 20


def test_a_capacity_out_of_reach_at_a_legal_power_gets_a_note():
    keys = pair([36]) | {"links": [{"between": ["a", "b"], "capacity": 100}]}
    assert meshsim.load(keys).network.links["a", "b"].capacity == {36: 100}
    result = meshsim.plan(meshsim.load(keys, {"radio.max_eirp": "23 dBm"}))
    assert result.objective.planned == approx(51.6)  # an SNR of 24.2 dB, less 6: MCS 4
    assert "a→b cannot carry 100 Mbit/s" in result.notes[0]


def test_split_routes_are_noted_and_the_advice_gives_one():
    split = meshsim.plan(meshsim.load(FILES / "diamond.yaml"))
    single = meshsim.plan(meshsim.load(FILES / "diamond.yaml", {"planner.routing": "shortest"}))
    assert [each.demands[0].planned_mbps for each in (split, single)] == approx([312, 156])
    assert [sum("routing: shortest" in n for n in each.notes) for each in (split, single)] == [1, 0]


@pytest.mark.parametrize(("ghz", "db"), [(0.9, 0.00544), (5.5, 0.00909), (23, 0.1943), (60, 14.78)])
def test_what_air_absorbs(ghz, db):
    assert air_db_per_km(1000 * ghz) == approx(db, rel=1e-3)


def test_oxygen_closes_a_long_link_at_60_ghz_and_the_plan_says_whom_that_leaves_out(command):
    command("import", FILES / "sites.csv", FILES / "60-ghz.csv", "-o", "s.yaml")
    assert not any(link.capacity for link in meshsim.load("s.yaml").network.links.values())
    assert "leaves out 7 subscribers at mill and farm" in " ".join(
        command("plan", "s.yaml").out.split()
    )


def test_each_band_is_absorbed_by_its_own_frequency():
    text = meshsim.import_network(FILES / "sites.csv", FILES / "5-and-60-ghz.csv").text
    air, vacuum = (
        meshsim.load(yaml.safe_load(text), {"propagation.absorption": each}).network.links
        for each in ("air", 0)
    )
    for hop, channel, db_per_km in (
        (("exchange", "mill"), 100, 0.0091),
        (("mill", "farm"), 2, 14.97),
    ):
        near, clear = air[hop].budgets[channel], vacuum[hop].budgets[channel]
        lost = clear.signal_dbm - near.signal_dbm
        assert lost == approx(db_per_km * near.distance_m / 1000, rel=0.01)


def test_air_is_not_guessed_beyond_its_table():
    with pytest.raises(InputError, match="air is known up to 100 GHz"):
        meshsim.load(pair(1) | {"frequency": "140 GHz", "propagation": {"absorption": "air"}})


@pytest.mark.parametrize(
    ("width", "centres"),
    [
        (40, [38, 46, 54, 62, 102, 110, 118, 126, 134, 142, 151, 159, 167, 175]),
        (80, [42, 58, 106, 122, 138, 155, 171]),
        (160, [50, 114, 163]),
    ],
)
def test_the_blocks_at_5_ghz_are_hostapds(width, centres):
    found = [block_holding(centre_mhz(number), width) for number in range(32, 178)]
    assert [number_at(mhz) for mhz in found if mhz] == sorted(centres * (width // 20))


def test_a_number_stands_for_the_block_that_holds_it_and_a_centre_for_itself():
    assert frequencies(meshsim.load(FILES / "primary-40-44.yaml")) == {40: 5190, 44: 5230}
    assert frequencies(meshsim.load(pair([42, 100], width="80 MHz"))) == {42: 5210, 100: 5530}
    with pytest.raises(InputError, match="44 and 48 overlap"):
        meshsim.load(pair([44, 48], width="40 MHz"))


def test_a_narrow_channel_within_a_wide_one_overlaps_it():
    with pytest.raises(InputError, match="36 at 80 MHz and 48 at 20 MHz overlap"):
        imported("near-sites.csv", "80-and-20-mhz.csv", channels="36,48")
    keys = pair([36, 48])
    keys["nodes"][0]["radios"] = {"wide": {"channels": [36], "width": "80 MHz"}, "narrow": {}}
    with pytest.raises(InputError, match="they take 5170 to 5250 MHz and 5230 to 5250 MHz"):
        meshsim.load(keys)


def test_numbers_that_only_6_ghz_has_are_read_there():
    scenario = meshsim.load(FILES / "six-ghz-37-53.yaml")
    assert frequencies(scenario) == {37: 6135, 53: 6215}
    assert "6 GHz band" in scenario.warnings[0]
    assert frequencies(meshsim.load(pair([1, 17]))) == {1: 5955, 17: 6035}
    assert frequencies(meshsim.load(pair([1, 149]))) == {1: 2412, 149: 5745}


@pytest.mark.parametrize(
    ("name", "mhz"), [("channel-as-band.csv", [5180, 5745]), ("frequencies.csv", [5745, 5180])]
)
def test_stated_channels_and_frequencies_are_kept(name, mhz, tmp_path):
    rows = radios(imported("sites.csv", name), tmp_path)
    assert [float(row["frequency_mhz"]) for row in rows[::2]] == mhz


def test_so_is_a_column_of_channels(tmp_path):
    links = "from,to,band,channel,width\nexchange,mill,6 GHz,37.0,80\nmill,farm,2.4 GHz,ch 6,20\n"
    (tmp_path / "links.csv").write_text(links)
    rows = radios(imported("sites.csv", tmp_path / "links.csv"), tmp_path)[::2]
    found = [(row["primary_channel"], float(row["frequency_mhz"])) for row in rows]
    assert found == [("37", 6145), ("6", 2437)]


def test_bands_in_a_column_of_types_are_read():
    text = meshsim.import_network(FILES / "band-in-type.csv").text
    assert {name.split("-")[1] for name in yaml.safe_load(text)["equipment"]} == {
        "5ghz",
        "24ghz",
        "60ghz",
    }


def test_channels_lie_inside_their_band_and_on_its_grid():
    assert [*frequencies(imported("sites.csv", "6-ghz.csv")).values()] == [6025, 6185, 6345]
    assert [*frequencies(imported("sites.csv", "900-mhz.csv")).values()] == [907, 917]


@pytest.mark.parametrize(
    ("channel", "width", "primary", "mhz"),
    [
        (44, 80, 44, 5210),
        (42, 80, 36, 5210),
        (151, 40, 149, 5755),
        (3, 40, 1, 2422),
        (6, 20, 6, 2437),
    ],
)
def test_the_sheet_gives_a_primary_channel_and_a_centre(channel, width, primary, mhz, tmp_path):
    row, _ = radios(meshsim.load(pair([channel], width=f"{width} MHz")), tmp_path)
    assert (int(row["primary_channel"]), float(row["frequency_mhz"])) == (primary, mhz)


def test_the_sheet_has_idle_radios_but_none_that_retunes(tmp_path):
    keys = {"links": [["a", "b"], ["b", "c"]], "demands": [{"from": "a", "to": "c"}]}
    rows = radios(meshsim.load(keys, {"planner.scheduler": "static", "channels": 2}), tmp_path)
    assert [(row["node"], row["radio"]) for row in rows] == [(n, r) for n in "abc" for r in "12"]
    scenario = meshsim.load(keys, {"radios": 1})
    result = meshsim.verify(scenario, meshsim.Frame.of([[("a", "b", 1)], [("b", "c", 2)]]))
    with pytest.raises(InputError, match="retunes those at b"):
        meshsim.write_radio_sheet(tmp_path / "retuned.csv", scenario, result)


@pytest.fixture
def from_rows(tmp_path):
    """The summary and the scenario, for links among sites.csv's exchange, mill and farm."""

    def read(*lines, sectors=(), **options):
        tables = {tmp_path / "links.csv": lines, tmp_path / "sectors.csv": sectors}
        for path, rows in tables.items():
            path.write_text("\n".join(rows))
        found = meshsim.import_network(FILES / "sites.csv", *filter(tables.get, tables), **options)
        return " ".join(found.summary), meshsim.load(yaml.safe_load(found.text))

    return read


@pytest.mark.parametrize(
    ("cell", "gain", "beamwidth"),
    [
        ("19 dBi dish", 19, 7),
        ("Sector 120", 16, 120),
        ('"panel, 13,5dBi, 45°"', 13.5, 45),
        ("24 dBi", 24, 7),
        ("5AC dish 400", 27, 7),
    ],
)
def test_an_antenna_s_cell_may_give_its_figures(from_rows, cell, gain, beamwidth):
    _, scenario = from_rows("from,to,antenna", f"exchange,mill,{cell}")
    equipment = scenario.network.radios_at("exchange")[0].equipment
    assert (equipment.gain_dbi, equipment.beamwidth) == (gain, beamwidth)


@pytest.mark.parametrize(
    ("column", "odd", "plain", "words"),
    [
        ("frequency", "5500", "5510", "primary channel of the 40 MHz around 5510"),
        ("channel", "about 44", "44", "others are chosen"),
        ("band", "5.8 GHz", "5 GHz", "whole 5 GHz band"),
        ("azimuth", "246", "66", "the beam misses the link"),
    ],
)
def test_the_summary_says_what_may_not_be_meant(from_rows, column, odd, plain, words):
    header = f"from,to,antenna,channel width,{column}"
    said = [words in from_rows(header, f"exchange,mill,dish,40,{x}")[0] for x in (odd, plain)]
    assert said == [True, False]


@pytest.mark.parametrize(("azimuth", "named"), [(66, False), (200, True)])
def test_a_sector_that_is_added_beside_listed_ones_is_named(from_rows, azimuth, named):
    listed = "site,azimuth,beamwidth", f"exchange,{azimuth},90"
    summary, _ = from_rows("from,to,antenna", "exchange,mill,sector", sectors=listed)
    assert ("exchange (to mill)" in summary) == named


def test_listed_numbers_go_to_radios_of_their_width(from_rows):
    rows = "from,to,antenna,channel width", "exchange,mill,dish,40", "mill,farm,dish,20"
    _, scenario = from_rows(*rows, channels="102,110,136,140")
    assert [r.channels for r in scenario.network.radios_at("mill")] == [(102, 110), (136, 140)]


def test_a_wide_channel_stays_inside_the_2_4_ghz_band(from_rows, tmp_path):
    _, scenario = from_rows("from,to,band,channel,width", "exchange,mill,2.4 GHz,1,40")
    row, _ = radios(scenario, tmp_path)
    assert (row["primary_channel"], row["frequency_mhz"]) == ("1", "2422.0")


def test_a_site_with_only_wires_has_no_radio_on_the_sheet(from_rows, tmp_path):
    _, scenario = from_rows("from,to,type,antenna", "exchange,mill,radio,dish", "mill,farm,fibre,")
    assert [row["node"] for row in radios(scenario, tmp_path)] == ["exchange", "mill"]


def test_a_measured_shortfall_added_to_the_path_loss_gives_the_measured_signal(tmp_path):
    def off_axis(**changes):
        scenario = meshsim.load(yaml.safe_load(meshsim.import_network(*ISP).text), changes)
        meshsim.write_sheet(tmp_path / "links.csv", scenario, meshsim.plan(scenario))
        return next(row for row in table(tmp_path / "links.csv") if row["to"] == "Can Roig")

    before = off_axis()
    after = off_axis(**{"links[6].path_loss": f"{float(before['path_loss_db']) + 3} dB"})
    assert float(after["signal_dbm"]) == approx(float(before["signal_dbm"]) - 3, abs=0.02)


def test_the_report_leads_with_a_subscriber_s_rate_and_can_colour_by_channel(browser, tmp_path):
    scenario = imported(*ISP)
    meshsim.write_report(tmp_path / "r.html", scenario, result := meshsim.plan(scenario))
    with opened(browser, tmp_path / "r.html") as page:
        assert page.inner_text("#lead b") == f"{result.objective.planned:.4g} Mbit/s a subscriber"
        page.select_option("#colouring", "channel")
        drawn = page.eval_on_selector_all(
            "#load line:has(title)",
            "all => all.map(x => [x.textContent, x.getAttribute('stroke')])",
        )
    colours = {(title.rpartition(", on ")[2], colour) for title, colour in drawn}
    channels = {str(channel) for own in result.planner.radios.values() for channel in own}
    assert sorted(channel for channel, _ in colours) == sorted(channels)
    assert len({colour for _, colour in colours}) >= len(channels) - 1  # there are eight in all


def test_a_channel_alone_is_kept(command):
    assert command("import", DATA / "imports" / "channel-alone.csv", "-o", "s.yaml").status == 0
    links = meshsim.load("s.yaml").network.links
    assert [list(links["school", end].capacity) for end in ("hall", "mill")] == [[124], [140]]


@pytest.mark.parametrize(
    ("tables", "channels", "frequency"),
    [
        (["from,to,channel\na,b,6\nb,c,ch 36"], [6, 36], None),
        (["from,to,channel\na,b,149\na,b,36"], [36, 149], None),
        (["from,to,channel\na,b,5745"], [149], None),
        (["from,to,channel\na,b,5 745"], [149], None),
        (["from,to,channel_mhz\na,b,5745"], [149], None),
        (["from,to,channel\na,b,37"], [37], {37: "6135 MHz"}),
        (["from,to,channel,width\na,b,38,40"], [38], None),
        (["from,to,channel,type\na,b,2,60GHz"], [2], {2: "60480 MHz"}),
        (["from,to,channel\na,b,2", "id,band\na,60 GHz\nb,"], [2], {2: "60480 MHz"}),
        (["from,to\na,b", "id,channel\na,44\nb,"], [44], None),
        (["from,to,channel\na,b,11\nb,c,25"], 3, None),
        (["time,from,to,channel\n1,a,b,11\n2,a,b,12"], 3, None),
        (["from,to,channel\na,b,auto"], 3, None),
    ],
)
def test_what_a_channel_with_no_band_means(tmp_path, tables, channels, frequency):
    paths = [tmp_path / f"{at}.csv" for at in range(len(tables))]
    for path, table in zip(paths, tables, strict=True):
        path.write_text(table)
    keys = yaml.safe_load(meshsim.import_network(*paths).text)
    assert (keys["channels"], keys.get("frequency")) == (channels, frequency)


def test_a_fibre_and_a_measured_loss(command):
    lists = [DATA / "imports" / f"fibre-{name}.csv" for name in ("sites", "links")]
    said = command("import", *lists, "-o", "s.yaml").out
    assert "1 fibre with no capacity: taken as 1 Gbit/s" in said
    assert "not used" not in said
    assert "wire_capacity: 1 Gbit/s" in Path("s.yaml").read_text("utf-8").partition("nodes:")[0]
    network = meshsim.load("s.yaml").network
    assert network.wires["pop", "hall"].capacity == 1000
    assert network.propagation.measured_loss_db["farm", "hall"] == 135
