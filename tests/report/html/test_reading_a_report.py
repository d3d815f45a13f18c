"""Sorting, what is out of view, scales, and a phone's screen."""

import pytest

import meshsim
from meshsim.model.plan import Frame
from meshsim.model.results.study import MEASURES
from meshsim.report.html.pages import write_study
from meshsim.report.run.loads import LEVELS
from tests.report.browsing import opened
from tests.study.made_up import study

PHONE = {"width": 390, "height": 800}
SITES = 30
SMALLEST_LABEL = """() => Math.min(...[...document.querySelectorAll(".map text")].map(
  (text) => parseFloat(getComputedStyle(text).fontSize) * text.getScreenCTM().a))"""


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """A town 500 m wide and one site 50 km off, each given its turn in a frame of 300 slots."""
    sites = [{"id": f"n{n}", "x": 100 * (n % 6), "y": 100 * (n // 6)} for n in range(SITES)]
    sites[-1]["x"] = 50_000
    names = [site["id"] for site in sites]
    scenario = meshsim.load(
        {
            "nodes": [{"id": "hub", "x": 250, "y": 250}, *sites],
            "channels": 1,
            "links": [
                {"between": ["hub", name], "capacity": 1200 if n == 4 else 5 + n}
                for n, name in enumerate(names)
            ],
            "demands": [{"from": "hub", "to": name, "rate": 0.1} for name in names],
        }
    )
    frame = Frame.of([[("hub", name, 1)] for name in names] * 10)
    path = tmp_path_factory.mktemp("report") / "r.html"
    meshsim.write_report(path, scenario, meshsim.run(scenario, frame))
    return path


@pytest.fixture(scope="module")
def page(browser, report):
    """Opened once, on a phone. Each test works a different part of it."""
    with opened(browser, report, PHONE) as page:
        yield page


def column(page, table, nth):
    return page.locator(f"{table} td:nth-child({nth})").all_text_contents()


def on_screen(page, table):
    headings = page.locator(f"{table} th").evaluate_all(
        "all => all.map((th) => [th.textContent, th.getBoundingClientRect().right])"
    )
    return {text for text, right in headings if 0 < right <= PHONE["width"]}


def test_links_sort_and_say_how_many_are_hidden(page):
    assert column(page, "#links", 1)[0] == "hub – n0"
    assert column(page, "#links", 2)[0] == "3.3%"
    line = page.locator(".scroll:has(#links) + .shown")
    assert f"of {SITES} rows" in line.inner_text()
    line.locator("button").press("Enter")
    assert "rows" not in line.inner_text()
    page.focus("#links th:has-text('rate') button")
    page.keyboard.press("Enter")
    rising = [*(str(5 + n) for n in range(SITES) if n != 4), "1,200"]
    assert column(page, "#links", 6) == rising
    page.keyboard.press("Space")
    assert column(page, "#links", 6) == rising[::-1]
    assert page.inner_text("[aria-sort=descending]") == "rate, Mbit/s"
    line.locator("button").press("Enter")


def test_the_map_is_coloured_and_to_scale_and_opens_on_the_town(page):
    def spread():
        """The metres from n0 to n5, which follow the hub, by the scale bar."""
        x = page.locator("#load circle:has(title)").evaluate_all(
            "all => all.map((circle) => circle.cx.baseVal.value)"
        )
        bar = page.locator("#load .scale path").evaluate("path => path.getBBox().width")
        number, unit = page.text_content("#load .scale").split()
        return (x[6] - x[1]) / bar * float(number) * {"m": 1, "km": 1000}[unit], unit

    assert page.locator(f"#load line[stroke='{LEVELS[1].colour}']").count() == SITES
    assert all(level.name in page.inner_text("#legend") for level in LEVELS)
    assert page.inner_text("#in-view") == "30 of 31 nodes in view"
    assert spread() == (pytest.approx(500, rel=0.01), "m")
    page.press("#extent", "Enter")
    assert page.inner_text("#in-view") == ""
    assert spread() == (pytest.approx(500, rel=0.01), "km")


def test_a_phone_has_the_slider_the_labels_and_the_main_columns(page):
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert page.locator("#slot").bounding_box()["width"] > 200
    assert page.evaluate(SMALLEST_LABEL) > 10.5
    assert on_screen(page, "#demands") >= {"Demand", "delivered", "mean latency, ms"}
    assert on_screen(page, "#links") >= {"Link", "full"}
    assert "5 of 11 columns" in page.inner_text(".scroll:has(#demands) + .shown")
    assert page.inner_text("#stretch") == "Showing slots 0 to 48: 49 of 300."
    page.press("#later", "Enter")
    assert page.inner_text("#stretch") == "Showing slots 49 to 97: 49 of 300."


def test_a_sweeps_table_sorts_and_fits_a_phone(browser, tmp_path):
    measured = dict.fromkeys(MEASURES, 1.5)
    write_study(tmp_path, study([({"capacity": mbps}, measured) for mbps in (100, 9)]))
    with opened(browser, tmp_path / "report.html", PHONE) as page:
        assert on_screen(page, "#points") >= {"capacity", "delivered", "latency_mean_ms"}
        page.press("#points th:has-text('capacity') button", "Enter")
        assert column(page, "#points", 1) == ["9", "100"]
        assert "columns" in page.inner_text(".shown")
