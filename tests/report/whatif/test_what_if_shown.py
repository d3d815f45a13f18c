"""Failures and upgrades on the terminal and in the report, and failed parts in a run's report."""

import re
from dataclasses import replace

import pytest

import meshsim
from meshsim.model.results.whatif import (
    Failure,
    Failures,
    NetworkChange,
    Outcome,
    Upgrade,
    Upgrades,
)
from meshsim.report import streams
from meshsim.report.screen import answer_screen
from tests.report.browsing import opened

FARM = "[bold]</script><img src=x>"
VILLAGE = {
    "name": "village",
    "nodes": [{"id": "g", "gateway": True}, "mill", "school", {"id": "f", "label": FARM}],
    "links": [["g", "mill"], ["g", "school"], ["mill", "school"], ["mill", "f"]],
    "demands": [
        {"from": "any-gateway", "to": "f", "rate": 4},
        {"from": "g", "to": "school", "name": "Lessons"},
    ],
}
TODAY = Outcome(planned=2.0, upper_bound=2.5, limited_by=("the radios at mill",))
RADIO = NetworkChange(kind="radio", at=("mill",), text="a radio at mill")
LINK = NetworkChange(kind="link", at=("g", "f"), text=f"a link to {FARM}")
FASTER = NetworkChange(kind="link-rate", at=("g", "mill"), text="a faster g–mill")
GATEWAY = NetworkChange(kind="gateway", at=("school",), text="a gateway at school")
CHANNEL = NetworkChange(kind="channel", at=(), text="a channel")


def about():
    scenario = meshsim.load(VILLAGE)
    common = {"meshsim": "1", "objective": "concurrent", "scheduler": "greedy"}
    return {"scenario": scenario.name, "subject": scenario, **common}


def upgrade(planned, *changes):
    return Upgrade(planned=planned, upper_bound=4.0, limited_by=("airtime",), changes=changes)


@pytest.fixture
def failures():
    rows = (
        Failure(down=("g",), cut_off=(0, 1), cut_off_mbps=5.0, single_point=True),
        Failure(down=("mill", "f"), cut_off=(0,), cut_off_mbps=4.0, planned=3.0, single_point=True),
        Failure(down=("g", "mill"), cut_off=(), cut_off_mbps=0.0, planned=1.0, upper_bound=1.5),
        Failure(down=("g", "school"), cut_off=(), cut_off_mbps=0.0, error="the solver failed"),
    )
    return Failures(**about(), intact=TODAY, failures=rows)


@pytest.fixture
def upgrades():
    gains = upgrade(4.0, RADIO, LINK), upgrade(3.0, FASTER), upgrade(2.8, GATEWAY)
    return Upgrades(
        **about(),
        today=TODAY,
        upgrades=gains,
        steps=(upgrade(2.1, RADIO), gains[0]),
        inconclusive=(upgrade(2.2, CHANNEL),),
        tried=9,
    )


@pytest.fixture
def printed(capsys):
    def show(answer):
        streams.show(answer_screen(answer))
        return " ".join(capsys.readouterr().out.split())

    return show


def test_failures_say_who_is_cut_off_and_what_the_rest_get(printed, failures):
    text = printed(failures)
    assert f"2 single points of failure: g and mill–{FARM}." in text
    assert "λ is the factor on every demand's rate" in text
    assert f"g {FARM} and Lessons 5 – – mill–{FARM} {FARM} 4 3 +50.0% g–mill – – 1 −50.0%" in text
    assert "with g–school down: the solver failed." in text
    assert "more;" not in text


def test_hidden_rows_are_counted(printed, failures):
    text = printed(replace(failures, failures=failures.failures[2:3] * 40))
    assert "No single point of failure" in text
    assert text.endswith("... and 25 more; --json lists them all.")


def test_upgrades_are_ranked_with_their_gain_and_next_limit(printed, upgrades):
    text = printed(upgrades)
    assert f"1 a radio at mill and a link to {FARM} 4 +100.0% airtime 2 a faster" in text
    assert f"1 a radio at mill 2.1 none proven airtime 2 a link to {FARM} 4 +100.0%" in text


def test_a_repeated_change_is_named_once(printed, upgrades):
    twice = replace(upgrades, upgrades=(upgrade(3.0, RADIO, FASTER, RADIO),))
    assert "a radio at mill (done 2 times) and a faster g–mill." in printed(twice)


@pytest.mark.parametrize("scheduler", ["greedy", "optimal"])
def test_what_lies_within_the_gap_is_no_gain(printed, upgrades, scheduler):
    text = printed(replace(upgrades, upgrades=(), steps=(), scheduler=scheduler))
    assert "No proven gain" in text
    assert "within the planner's gap" in text
    assert "%" not in text
    assert ("--set planner.scheduler=optimal" in text) == (scheduler == "greedy")


def marks(page, selector):
    return page.locator(f"{selector} > title").all_text_contents()


def test_choosing_a_failure_shows_it(browser, tmp_path, failures):
    meshsim.write_report(tmp_path / "r.html", failures.loaded, failures)
    with opened(browser, tmp_path / "r.html") as page:
        assert marks(page, ".down") == ["g: down"]
        assert marks(page, ".stranded") == [f"{FARM}: cut off", "school: cut off"]
        page.click(".choice >> nth=2")
        assert (marks(page, ".down"), marks(page, ".stranded")) == (["g–mill: down"], [])
        page.keyboard.press("ArrowUp")
        assert marks(page, ".stranded") == [f"{FARM}: cut off"]
        assert "The rest get λ = 3, against 2 intact." in page.inner_text("#detail")
        assert (page.locator("script").count(), page.locator("img").count()) == (1, 0)
        assert page.text_content(".scale") == "not to scale"
        page.press("th button >> nth=0", "Enter")
        names = page.locator(".choice td:first-child").all_text_contents()
        assert names == sorted(names)
        page.press(".choice >> nth=0", "ArrowDown")
        assert marks(page, ".down") == [f"{names[1]}: down"]


def test_the_keyboard_reaches_every_upgrade_on_a_phone(browser, tmp_path, upgrades):
    meshsim.write_report(tmp_path / "r.html", upgrades.loaded, upgrades)
    with opened(browser, tmp_path / "r.html") as page:
        page.set_viewport_size({"width": 390, "height": 800})
        page.locator("th button").locator("visible=true").first.focus()
        for _ in range(page.locator("table").first.locator("th").count()):
            page.keyboard.press("Tab")
        seen = []
        for _ in range(6):
            seen.append(marks(page, ".change"))
            page.keyboard.press("ArrowDown")
        assert page.evaluate("document.documentElement.scrollWidth") == 390
    both = ["radio: mill", f"new link: g–{FARM}"]
    singles = [["faster: g–mill"], ["gateway: school"], ["radio: mill"]]
    assert seen == [both, *singles, both, ["channel: everywhere"]]


def test_a_report_with_no_upgrade_still_has_its_map(browser, tmp_path, upgrades):
    none = replace(upgrades, upgrades=(), steps=(), inconclusive=())
    meshsim.write_report(tmp_path / "r.html", none.loaded, none)
    with opened(browser, tmp_path / "r.html") as page:
        assert page.inner_text(".verdict").startswith("No gain")
        assert page.locator("#change line").count() == 4


SHADED = """(parts) => {
  const canvas = document.getElementById("throughput"), plot = canvas.width - 86;
  const { data } = canvas.getContext("2d").getImageData(56, 15, plot, 1);
  return parts.map((part) => data[4 * Math.round(part * plot) + 3] > 0);
}"""


def test_a_runs_report_shows_the_frame_of_each_phase(browser, tmp_path):
    scenario = meshsim.load(
        {
            "links": [["a", "b"], ["a", "c"], ["c", "b"]],
            "radios": 1,
            "demands": [{"from": "a", "to": "b"}],
            "events": [{"at": "1 s", "down": ["a", "b"]}, {"at": "3 s", "up": ["a", "b"]}],
            "simulation": {"duration": "5 s", "on_failure": "replan", "reaction_time": "1 s"},
        }
    )
    result = meshsim.run(scenario, meshsim.Frame.of([[("a", "b", 1)]]))
    meshsim.write_report(tmp_path / "r.html", scenario, result)
    replanned = result.simulation.recoveries[0].frame_slots
    with opened(browser, tmp_path / "r.html") as page:
        shown = []
        for phase in range(5):
            page.select_option("#phase", index=phase)
            length = int(page.get_attribute("#slot", "max")) + 1
            shown.append((length, "c" in re.findall(r"\w+", str(marks(page, ".activation")))))
    direct, around = (1, False), (replanned, True)
    assert shown == [direct, direct, around, around, direct]
    assert "frame" not in result.to_dict()["simulation"]["recoveries"][0]


def test_a_runs_report_marks_what_is_down(browser, tmp_path):
    events = [{"at": "1 s", "down": ["a", "b"]}, {"at": "2 s", "up": ["b", "a"]}]
    scenario = meshsim.load(
        {
            "links": [["a", "b"]],
            "demands": [{"from": "a", "to": "b"}],
            "events": events,
            "simulation": {"duration": "3 s"},
        }
    )
    meshsim.write_report(tmp_path / "r.html", scenario, meshsim.run(scenario))
    with opened(browser, tmp_path / "r.html") as page:
        assert marks(page, "#load .down") == ["a–b: down from 1 s to 2 s"]
        assert (marks(page, "#active .down"), marks(page, ".activation")) == (["a–b: down"], [])
        page.select_option("#phase", index=2)
        assert not marks(page, "#active .down")
        assert marks(page, ".activation")
        assert page.evaluate(SHADED, [0.2, 0.6, 0.8]) == [False, True, False]
