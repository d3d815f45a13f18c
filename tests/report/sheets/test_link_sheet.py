"""The link sheet, and what the report and the terminal say of radios."""

import csv
import json
from functools import partial
from pathlib import Path

import pytest
from pytest import approx

import meshsim
from meshsim import Frame
from meshsim.radio.uses import radio_uses
from meshsim.report.html.scene import scene
from tests.report.browsing import opened
from tests.support import CASES, DATA, ROOT, case

RADIOS = CASES / "radios"
COLUMNS = "from,to,from_radio,to_radio,channel,capacity_mbps,planned_mbps,airtime"


def read(path):
    return list(csv.DictReader(Path(path).read_text("utf-8").splitlines()))


def column(rows, name):
    return [float(row[name]) for row in rows]


@pytest.fixture
def sheet(tmp_path):
    """The rows for a frame's slots."""

    def rows(scenario, slots):
        meshsim.write_sheet(tmp_path / "s.csv", scenario, meshsim.verify(scenario, Frame.of(slots)))
        return read(tmp_path / "s.csv")

    return rows


def pair(radios=2, **keys):
    nodes = [{"id": "a", "radios": radios}, {"id": "b"}]
    usual = {"channels": 2, "radios": 2, "nodes": nodes, "links": [["a", "b"]]}
    return meshsim.load(usual | {"demands": [{"from": "a", "to": "b"}]} | keys)


@pytest.mark.parametrize("verb", ["plan", "run"])
def test_the_sheet_has_the_link_budget(command, verb):
    assert command(verb, RADIOS / "budget.yaml", "--sheet", "s.csv").status == 0
    assert Path("s.csv").read_text("utf-8").splitlines() == [
        f"{COLUMNS},distance_m,signal_dbm,snr_db,worst_sinr_db,path_loss_db",
        "a,b,,,1,24.0,24.0,1.0,1000.0,-73.72,20.27,20.27,107.72",
    ]


def test_two_clients_share_a_sectors_airtime(sheet):
    uplink = ("exchange", "tower", 149)
    slots = [[("tower", "farm", 36), uplink], [("tower", "inn", 36)]]
    rows = sheet(case("radios/sector"), slots)
    assert ",".join(rows[0]) == COLUMNS
    assert [",".join(row.values()) for row in rows] == [
        "exchange,tower,,uplink,149,300.0,60.0,0.5",
        "tower,farm,sector,,36,60.0,30.0,0.5",
        "tower,inn,sector,,36,60.0,30.0,0.5",
    ]


def test_channels_and_a_wire_share_the_load_by_what_each_supplies(tmp_path):
    radio = {"between": ["a", "b"], "capacity": {1: 10, 2: 40}, "max_channels": 2}
    scenario = pair(links=[radio, {"between": ["a", "b"], "wired": True, "capacity": 70}])
    frame = Frame.of([[("a", "b", 1), ("a", "b", 2)], [("a", "b", 1)]])
    plan = meshsim.Plan(frame, (meshsim.Route(0, ("a", "b"), 50.0),))
    meshsim.write_sheet(tmp_path / "s.csv", scenario, meshsim.verify(scenario, plan))
    rows = read(tmp_path / "s.csv")
    assert (column(rows, "planned_mbps"), column(rows, "airtime")) == ([5, 10], [1, 0.5])


def test_a_retune_takes_from_what_a_channel_supplies(sheet):
    scenario = pair(radios=1, capacity=40, slot="10 ms", switch_delay="5 ms")
    rows = sheet(scenario, [[("a", "b", 1)]] * 3 + [[("a", "b", 2)]])
    assert column(rows, "planned_mbps") == approx([25, 5])


def test_a_frame_with_a_violation_has_its_worst_sinr_and_no_planned_rates(command):
    files = RADIOS / "adds-up.yaml", RADIOS / "adds-up.csv"
    assert command("verify", *files, "--sheet", "s.csv", "--report", "r.html").status == 1
    rows = read("s.csv")
    assert {row["planned_mbps"] for row in rows} == {""}
    assert [(row["snr_db"], row["worst_sinr_db"]) for row in rows if row["to"] == "b"] == [
        ("33.94", "8.67")
    ]
    assert '<td class="minor alarm">8.7</td>' in Path("r.html").read_text("utf-8")


def test_a_sheet_replaces_neither_an_input_nor_another_output(command):
    schedule = (CASES / "chain-good.csv").read_text("utf-8")
    Path("mine.csv").write_text(schedule, "utf-8")
    assert command("verify", CASES / "chain.yaml", "mine.csv", "--sheet", "mine.csv").status == 2
    assert Path("mine.csv").read_text("utf-8") == schedule
    outputs = "-o", "p.json", "--report", "both", "--sheet", "both"
    assert "both: two outputs" in command("plan", CASES / "chain.yaml", *outputs).err


def test_a_stored_result_has_no_sheet(tmp_path):
    stored = meshsim.read_result(DATA / "version-1" / "result.json")
    with pytest.raises(meshsim.InputError, match="no plan"):
        meshsim.write_sheet(tmp_path / "s.csv", case("chain"), stored)


def test_radios_names_stay_text(browser, command):
    name = "=</script><img src=x>[bold]"
    nodes = [{"id": "a", "radios": {name: {}}}, {"id": "b"}]
    keys = {"nodes": nodes, "links": [["a", "b"]], "demands": [{"from": "a", "to": "b"}]}
    Path("s.yaml").write_text(json.dumps(keys | {"planner": {"scheduler": "static"}}))
    assert f"a: {name} on" in command("plan", "s.yaml", "--sheet=s.csv", "--report=r.html").out
    assert read("s.csv")[0]["from_radio"] == f"'{name}"
    with opened(browser, "r.html") as page:
        assert name in page.inner_text("#links")
        assert name in page.inner_text("#tuning")
        assert (page.locator("script").count(), page.locator("img").count()) == (1, 0)


def test_the_timeline_names_radios_and_numbers_those_alike():
    radios = {"up": {"channels": [3]}, "local": {"channels": [1, 2], "count": 2}}
    scenario = pair(radios, channels=3)
    frame = Frame.of([[("a", "b", 1), ("a", "b", 2)], [("a", "b", 3)]])
    result, network = meshsim.verify(scenario, frame), scenario.network
    rows = scene(network, result, partial(radio_uses, network))["frame"]["radios"]
    assert [row["name"] for row in rows] == ["up", "local 1", "local 2", "1", "2"]


def test_a_static_plan_and_its_bottleneck_name_the_radios(shown):
    scenario = case("radios/sector", planner__scheduler="static")
    result = meshsim.plan(scenario)
    tuned = result.planner.named_radios["tower"]
    screen, page = shown(scenario, result)
    line = ", ".join(f"{name} on {tuned[name][0]}" for name in ("uplink", "sector", "spare"))
    assert line in screen
    assert line in page
    assert "radios tower (sector)" in page


def test_the_valley_fits_on_fixed_channels_and_sinr_shapes_its_plan(command):
    done = command("plan", ROOT / "scenarios" / "valley.yaml", "--sheet", "s.csv")
    for words in ("interference by SINR", "Fits", "each receiver's SINR: no violation"):
        assert words in done.out
    rows = read("s.csv")
    tuned = {
        (row[end], row[f"{end}_radio"], row["channel"]) for row in rows for end in ("from", "to")
    }
    assert len(tuned) == len({radio[:2] for radio in tuned})
    channel = {row["from"]: row["channel"] for row in rows if row["from_radio"] == "sector"}
    assert channel["ridge"] != channel["silo"]
    assert any(float(row["worst_sinr_db"]) < float(row["snr_db"]) - 3 for row in rows)
