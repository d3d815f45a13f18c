import csv
import json
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import meshsim
from meshsim.radio.uses import radio_uses
from meshsim.report.html.scene import scene
from tests.report.browsing import opened
from tests.support import BACKHAUL, CASES, case

NAMES = ["<script>", "=1+1", "$x^$", "[bold]", "</script><img src=x>"]
HOSTILE = {
    "name": " ".join(NAMES),
    "radios": 1,
    "links": [list(pair) for pair in zip(NAMES, NAMES[1:] + NAMES[:1], strict=True)],
    "demands": [{"from": name, "to": NAMES[at - 2]} for at, name in enumerate(NAMES)],
}


def test_the_slider_lights_each_slots_activations(browser, command):
    command("run", CASES / "chain.yaml", "--plan", CASES / "chain-good.csv", "--report", "r.html")
    with opened(browser, "r.html") as page:
        lit = []
        for slot in "012":
            page.fill("#slot", slot)
            lit.append([text[:3] for text in page.locator(".activation").all_text_contents()])
    assert lit == [["a→b", "d→e"], ["b→c", "e→f"], ["c→d"]]


def test_violations_are_marked(browser, command):
    command("verify", CASES / "chain.yaml", CASES / "chain-interfering.csv", "--report", "r.html")
    with opened(browser, "r.html") as page:
        page.fill("#slot", "0")
        assert page.locator(".violation").count() == 0
        page.click("#next")
        assert page.locator(".violation").count() == 2
        assert "d and e are neighbours" in page.inner_text("#broken")


def test_a_run_with_no_frame_has_no_slider(browser, command):
    live = "--set", "simulation={policy: backpressure, duration: 1 s}"
    command("run", BACKHAUL, *live, "--report", "r.html")
    with opened(browser, "r.html") as page:
        assert (page.locator("#slot").count(), page.locator("#load circle").count() >= 18) == (
            0,
            True,
        )


def test_names_stay_text_in_the_report(browser, tmp_path):
    scenario = meshsim.load(HOSTILE)
    meshsim.write_report(tmp_path / "r.html", scenario, meshsim.run(scenario))
    with opened(browser, tmp_path / "r.html") as page:
        assert page.locator("#load > text").all_text_contents() == NAMES
        assert page.inner_text("h1") == HOSTILE["name"]
        assert (page.locator("script").count(), page.locator("img").count()) == (1, 0)


def test_names_stay_text_in_the_terminal_the_tables_and_the_figures(command):
    sweep = {"vary": {"demands[0].to": NAMES[1:]}, "simulate": False}
    Path("s.yaml").write_text(json.dumps(HOSTILE | {"sweep": sweep}))
    out = command("run", "s.yaml", "--trace", "trace.csv").out
    assert all(f"{name} →" in out for name in NAMES)
    command("plan", "s.yaml", "-o", "frame.csv")
    scenario = meshsim.load("s.yaml")
    assert list(meshsim.verify(scenario, "frame.csv").plan.frame) == list(
        meshsim.plan(scenario).plan.frame
    )
    assert command("sweep", "s.yaml", "-o", "out").status == 0
    for table in ("trace.csv", "frame.csv", "out/results.csv"):
        cells = {cell for row in csv.reader(Path(table).read_text().splitlines()) for cell in row}
        assert "'=1+1" in cells
        assert "=1+1" not in cells
    assert set(ElementTree.parse("out/throughput.svg").getroot().itertext()) >= set(NAMES[1:])
    page = Path("out/report.html").read_text("utf-8")
    assert (page.count("<script>"), page.count("</script>")) == (1, 1)  # its own


def test_the_timeline_has_each_radios_channels_and_deaf_periods():
    scenario = case("relay", switch_delay="15 ms")
    result = meshsim.verify(scenario, CASES / "relay-padded.csv")
    uses = partial(radio_uses, scenario.network)
    radios = scene(scenario.network, result, uses)["frame"]["radios"]
    assert radios[1] == {
        "node": 1,
        "name": "1",
        "uses": [0, 4, 0, 5, 9, 1],
        "retunes": [(0.5, 1.5), (5.5, 1.5)],
    }
