"""A sweep's columns, summary and figures, as files."""

import csv
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
from pytest import approx

import meshsim
from meshsim.report.html.pages import write_study
from tests.study.made_up import UNSETTLED, study
from tests.support import CASES

CHAIN = CASES / "chain.yaml"


def test_quantities_get_numeric_columns_by_each_points_own_slot():
    vary = {"slot": ["2 ms", "0.01 s"], "switch_delay": [0, "250 us", "1 slot"]}
    rows = meshsim.sweep(CHAIN, vary | {"capacity": ["1 Gbit/s"]}, simulate=False, jobs=1)
    assert list(rows[0])[:4] == ["slot", "slot_ms", "switch_delay", "switch_delay_ms"]
    assert [row["switch_delay_ms"] for row in rows] == [0, 0.25, 2, 0, 0.25, 10]
    assert (rows[2]["switch_delay"], rows[2]["capacity_mbps"]) == ("1 slot", 1000)


def test_a_word_among_quantities_leaves_its_cell_empty():
    made = study([({"simulation.duration": value}, {}) for value in ("auto", "2 s")])
    assert [row["simulation.duration_ms"] for row in made.rows] == [None, 2000]


def test_real_points_are_flagged():
    vary = {"simulation.load": [1, 2], "planner.max_latency": ["10 s", "1 slot"]}
    rows = meshsim.sweep(CHAIN, vary, jobs=1)
    assert [row["flags"] for row in rows] == [None, "late", "unsettled", "unsettled late"]


def test_a_column_figure_and_its_summary(tmp_path):
    points = [
        ({"case": "=<b>", "switch_delay": delay, "seed": seed}, {"delivered": 1 + seed} | more)
        for delay, more in (("1 slot", UNSETTLED), ("250 us", {}))
        for seed in (0, 2)
    ]
    figure = {"x": "switch_delay", "y": "delivered", "series": "case", "width": "column"}
    write_study(tmp_path, study(points, figure))
    header, first, second = csv.reader((tmp_path / "summary.csv").read_text("utf-8").splitlines())
    assert header[:7] == ["figure", "series", "x", "mean", "ci_low", "ci_high", "n"]
    assert first[:2] == ["f", "'=<b>"]
    assert list(map(float, first[2:7])) == approx([0.25, 2, 2 - 12.7062, 2 + 12.7062, 2], rel=1e-5)
    assert (first[-1], second[-1]) == ("", "unsettled")
    svg = ElementTree.parse(tmp_path / "f.svg").getroot()
    assert svg.get("width") == "252pt"
    assert {"250 µs", "=<b>", "some unsettled"} <= set(svg.itertext())
    sizes = re.findall(r"font(?:-size)?: ([\d.]+)px", (tmp_path / "f.svg").read_text("utf-8"))
    assert min(map(float, sizes)) >= 7
    pdf = (tmp_path / "f.pdf").read_bytes()
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.count('<tr class="flagged">') == 2
    assert "=<b>" not in page


@pytest.mark.parametrize(
    ("figure", "cause"),
    [
        ("x: radios", "needs x and y"),
        ("kind: cdf, x: radios", "takes no x"),
        ("x: radios, y: slot, break_even: planned", "needs relative_to"),
        ("x: radios, y: slot, best: planned, within: 5%", "within needs break_even"),
        ("x: radios, y: slot, best: planed", 'Did you mean "planned"'),
        ("x: radios, y: planned, best: planned", "y is one varied key"),
        ("x: radios, y: radios, best: planned", "cannot be x"),
        ("x: planned, y: slot, best: planned", "x is a varied key"),
        ("x: radios, y: planned, only: {radios: [1, 3]}", 'no point has the value "3"'),
        ("x: radios, y: planned, width: colum", 'Did you mean "column"'),
    ],
)
def test_a_figure_that_makes_no_sense_is_refused_at_its_line(command, figure, cause):
    lines = ["links: [[a, b]]", "demands: [{from: a, to: b}]", "sweep:"]
    lines += ["  vary: {radios: [1, 2], slot: [1 ms, 2 ms]}", f"  figures: [{{name: f, {figure}}}]"]
    Path("s.yaml").write_text("\n".join(lines))
    done = command("sweep", "s.yaml", "-o", "out")
    assert done.status == 2
    assert "s.yaml:5: " in done.err
    assert cause in done.err


def bounded(**figure):
    """`static` is level. `free` has no restricted bound with no delay, and `live` never has."""
    rows = [
        ("static", None, 2, 2.5, 9),
        *(("free", 0, 8, None, 8), ("free", 1, 4, 6, 8)),
        *(("live", 0, 3, None, 10), ("live", 1, 1, None, 7)),
    ]
    points = [
        (
            {"case": case, "seed": seed} | ({} if delay is None else {"switch_delay": delay}),
            {"delivered": seed * got, "upper_bound": seed * upper, "lp_bound": seed * 10}
            | {"restricted_bound": restricted and seed * restricted},
        )
        for case, delay, got, restricted, upper in rows
        for seed in (1, 3)
    ]
    shared = {"x": "switch_delay", "y": "delivered", "series": "case", "bounds": True}
    return study(points, shared | figure)


@pytest.mark.parametrize(
    ("figure", "unit"),
    [({}, 2), ({"y": "delivered / lp_bound"}, 0.1), ({"relative_to": {"case": "static"}}, 0.5)],
)
def test_bounds_are_drawn_on_the_figures_own_scale(tmp_path, figure, unit):
    write_study(tmp_path, bounded(**figure))
    drawn = {}
    for row in csv.DictReader((tmp_path / "summary.csv").read_text("utf-8").splitlines()):
        if row["y"].endswith("_bound") and "/" not in row["y"]:
            drawn.setdefault(row["series"], []).append(round(float(row["mean"]) / unit, 6))
    assert drawn == {
        "static, restricted bound": [2.5],
        "free, restricted bound": [8, 6],
        "upper bound": [10, 9],
    }
    words = set(ElementTree.parse(tmp_path / "f.svg").getroot().itertext())
    assert {"upper bound", "up to the restricted bound"} <= words


@pytest.mark.parametrize("figure", [{"x": "case", "series": ()}, {"only": {"case": "static"}}])
def test_bounds_need_no_line_to_follow(tmp_path, figure):
    write_study(tmp_path, bounded(**figure))
    assert "in the band" in (tmp_path / "captions.txt").read_text("utf-8")


@pytest.mark.parametrize("figure", [{"y": "switches"}, {"x": "latency_mean_ms"}])
def test_only_a_throughput_has_bounds(figure):
    with pytest.raises(ValueError, match="bounds needs"):
        bounded(**figure)


def test_a_frames_restricted_bound_is_not_held_against_a_policy():
    vary = {"simulation.policy": ["replay", "backpressure"]}
    keys = {"planner.scheduler": "static", "radios": 1, "channels": 3}
    frame, policy = meshsim.sweep(CHAIN, vary, set=keys | {"simulation.load": 1}, jobs=1)
    assert frame["restricted_bound"] < frame["upper_bound"]
    assert policy["restricted_bound"] is None
