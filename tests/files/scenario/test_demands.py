"""Named demands, tables of them, and subscribers."""

import re

import pytest

import meshsim
from meshsim.cli.outputs import Outputs
from meshsim.files.scenario.reader import scenario_document
from meshsim.study.points import Point


@pytest.fixture
def with_table(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "demands.csv").write_text(text, encoding)
        (tmp_path / "s.yaml").write_text("links: [[a, b], [b, c]]\ndemands: demands.csv\n")
        return tmp_path / "s.yaml"

    return write


def test_a_table_is_read_as_a_spreadsheet_saves_it(with_table):
    text = "Load\nName;Source;Destination;Rate (kbit/s);max_latency_ms\nCafé;a;c;1500,5;40\n;;;;\n"
    (demand,) = meshsim.load(with_table(text, "utf-16")).demands
    assert (demand.name, demand.source, demand.target, demand.rate) == ("Café", "a", "c", 1.5005)
    assert demand.max_latency.amount == 0.04


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,rate\na,b,1\n\na,x,1\n", r'demands.csv:4: .*no node "x"'),
        ("from,to,rate\na,b,fast\n", r"demands.csv:2: .*not a finite number"),
        ("from,to,rate\na,b,\n", r"demands.csv:2: rate: the cell is empty"),
        ("from;to;rate\na;b;1.200\n", r"demands.csv:2: .*ambiguous"),
        ("site,rate\na,1\n", r'demands.csv:1: .*"from" and "to"'),
        ("from,to\n", "no demand under the header"),
    ],
)
def test_a_fault_is_placed_in_the_table(with_table, text, message):
    with pytest.raises(meshsim.InputError, match=message):
        meshsim.load(with_table(text))


def test_a_table_and_its_rows_can_be_set(with_table, tmp_path):
    (tmp_path / "peak.csv").write_text("from,to\nc,a\n")
    changes = {"demands": "peak.csv", "demands[0].rate": 7}
    (demand,) = meshsim.load(with_table("from,to\na,b\n"), changes).demands
    assert (demand.source, demand.rate) == ("c", 7)


def test_no_output_overwrites_the_table(with_table, tmp_path):
    scenario, table = meshsim.load(with_table("from,to\na,b\n")), tmp_path / "demands.csv"
    result = meshsim.plan(scenario)
    for write in (
        lambda: Outputs(plan=table).write(scenario, result),
        lambda: meshsim.write_sheet(table, scenario, result),
        lambda: meshsim.run(scenario, trace=table),
    ):
        with pytest.raises(meshsim.InputError, match="never overwrites"):
            write()


def test_a_sweep_s_point_holds_the_table_s_rows(with_table):
    def point(rate):
        document = scenario_document(with_table(f"from,to,rate\na,b,{rate}\n"))
        return Point({}, document, simulate=False)

    assert "demands.csv" not in point(1).job
    assert point(1).id == point(1).id != point(2).id


def subscribed(demands):
    counts = {"a": 10, "b": 0}
    nodes = [{"id": "g", "gateway": True, "uplink": 6, "subscribers": 2}]
    nodes += [{"id": node, "subscribers": number} for node, number in counts.items()]
    links = [["g", "a"], ["a", "b"], ["b", "c"]]
    return meshsim.load({"nodes": nodes, "links": links, "demands": demands})


def test_a_gateway_pattern_gives_each_subscriber_the_rate():
    scenario = subscribed({"pattern": "from-gateways", "rate": 2})
    assert {each.target: each.rate for each in scenario.demands} == {"g": 4, "a": 20}
    assert "no demand for c." in scenario.warnings[0]
    for demand in meshsim.run(scenario).demands:
        assert demand.planned_per_subscriber_mbps == pytest.approx(0.5)
        assert demand.delivered_per_subscriber_mbps == pytest.approx(0.5, rel=0.02)


def test_a_listed_demand_is_reported_by_name_and_by_subscriber(tmp_path):
    scenario = subscribed([{"name": "<Estate>", "from": "a", "to": "any-gateway"}])
    result = meshsim.plan(scenario)
    (demand,) = result.to_dict()["demands"]
    assert (demand["name"], demand["planned_per_subscriber_mbps"]) == ("<Estate>", 0.6)
    meshsim.write_report(tmp_path / "report.html", scenario, result)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "&lt;Estate&gt;" in page
    assert re.search(r">10</td>\s*<td[^>]*>0.6</td>", page)
