"""Under a policy or a protocol, what is said is about the run."""

import pytest

import meshsim
from meshsim.report.run import overview
from tests.sim.networks import Each, pairs


def sending(node, radio):
    radio.tune(1)
    if node.id == "s0":
        radio.send("r0")


@pytest.mark.parametrize(
    ("act", "rate", "load", "heading", "words"),
    [
        (lambda *_: None, 6, "demand", "Nothing delivered", "under Each, no packet arrived"),
        (sending, 6, "demand", "Delivered", "every demand at its rate"),
        (sending, 24, "demand", "Falls short", "the worst got 50.0%"),
        (sending, 12, 0.5, "Kept up", "all that it was offered"),
    ],
)
def test_the_headline(act, rate, load, heading, words):
    scenario = pairs(1, **{"demands[0].rate": rate}, simulation__load=load)
    _, said, meaning = overview.headline(meshsim.run(scenario, policy=Each(act)), scenario.network)
    assert said == heading
    assert words in meaning


def test_the_report_has_each_node_s_radio_time_and_requests(tmp_path):
    scenario = pairs(1, **{"demands[0].rate": 6}, nodes=[{"id": "s0", "label": "<b>mast"}])
    meshsim.write_report(tmp_path / "r.html", scenario, meshsim.run(scenario, policy=Each(sending)))
    table = (
        (tmp_path / "r.html").read_text("utf-8").partition('id="radios"')[2].partition("</table")[0]
    )
    row = table.partition("&lt;b&gt;mast")[2].partition("</tr>")[0]
    assert [row.count(cell) for cell in (">50.0%<", ">0.0%<", ">40<")] == [2, 1, 2]
