"""What a sweep's figures show and claim, against closed forms."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from meshsim.report.sweep.captions import caption
from tests.study.made_up import UNSETTLED, chart

OLD = [10.0, 20.0, 30.0, 40.0]
VERSUS = {"x": "radios", "series": "case", "baseline": "old"}
BREAK_EVEN = {"x": "radios", "y": "switch_delay", "break_even": "delivered", "within": "5%"}
BREAK_EVEN["relative_to"] = {"case": "static"}


def two_cases(new, column="delivered"):
    return [
        ({"case": case, "radios": 1, "seed": seed}, {column: value})
        for case, values in (("old", OLD), ("new", new))
        for seed, value in enumerate(values)
    ]


def said(drawn):
    return " ".join(caption(drawn))


def test_a_mean_has_students_interval():
    sample = chart(two_cases(OLD), y="delivered", **VERSUS).samples[0]
    assert sample.y.interval == approx(stats.ttest_1samp(OLD, 0).confidence_interval())


@pytest.mark.parametrize(
    ("column", "new", "verb"),
    [
        ("delivered", [11, 21.2, 30.9, 41.1], "beats"),
        ("latency_mean_ms", [11, 21.2, 30.9, 41.1], "loses to"),
        ("latency_mean_ms", [9, 19.2, 28.9, 39.1], "beats"),
        ("frame_slots", [11, 21.2, 30.9, 41.1], "is above"),
        ("delivered", [15, 18, 36, 41], "is not shown to differ from"),
    ],
)
def test_a_caption_is_the_paired_t_test(column, new, verb):
    low, high = stats.ttest_rel(new, OLD).confidence_interval()
    gap = np.mean(new) - np.mean(OLD)
    expected = f"new {verb} old at radios = 1 ({gap:+.3g} [{low:+.3g}, {high:+.3g}], n = 4)."
    assert expected in caption(chart(two_cases(new, column), y=column, **VERSUS))


def test_one_replication_gives_no_claim():
    points = [point for point in two_cases([99]) if point[0]["seed"] == 0]
    assert "Nothing is compared" in said(chart(points, y="delivered", **VERSUS))
    assert "fewer than two pairs" in said(chart(two_cases([99]), y="delivered", **VERSUS))


def test_only_networks_that_both_have_are_paired():
    drawn = chart(two_cases([11, None, 31, 41]), y="delivered", **VERSUS)
    assert "(+1 [+1, +1], n = 3)" in said(drawn)
    assert "1 of 8 values are not drawn" in said(drawn)


@pytest.mark.parametrize(("networks", "means"), [(3, [2, 12, 22]), (1, [0, 1, 2, 3, 4])])
def test_runs_on_one_network_are_averaged_first_unless_there_is_no_other(networks, means):
    points = [
        ({"radios": 1, "topology.seed": net, "simulation.seed": run}, {"planned": 10 * net + run})
        for net in range(networks)
        for run in range(5)
    ]
    (sample,) = chart(points, x="radios", y="planned").samples
    assert sample.y.interval == approx(stats.ttest_1samp(means, 0).confidence_interval())


def test_the_latency_of_unsettled_and_empty_points_stays_out_of_means():
    measures = [
        {"delivered": 4, "latency_mean_ms": 10},
        {"delivered": 4, "latency_mean_ms": 20, "late_demands": 1},
        {"delivered": 4, "latency_mean_ms": 900} | UNSETTLED,
        {"delivered": 0, "latency_mean_ms": 1},
    ]
    points = [({"radios": 1, "seed": seed}, got) for seed, got in enumerate(measures)]
    drawn = chart(points, x="radios", y=["latency_mean_ms", "delivered"])
    assert [(sample.y.mean, sample.y.n) for sample in drawn.samples] == [(15, 2), (3, 4)]
    assert drawn.samples[0].marks == {"late": 1, "unsettled": 1, "empty": 1}
    assert "2 of 8 values are left out" in said(drawn)
    assert "Hollow markers" in said(drawn)


def delays(*networks):
    """Each network is what static delivers, and then what switching does at each delay."""
    points = []
    for seed, (static, *switching) in enumerate(networks):
        shared = {"radios": 1, "seed": seed}
        points.append(({"case": "static"} | shared, {"delivered": static}))
        for delay, value in zip((0, "250 us", "1 slot", "2 slots"), switching, strict=True):
            points.append(({"case": "hop", "switch_delay": delay} | shared, {"delivered": value}))
    return points


@pytest.mark.parametrize(
    ("network", "ms", "marks"),
    [
        ((10, 20, 15, 11, 10), 7.5, set()),
        ((10, 20, 9, 11, 10), 7.5, set()),
        ((10, 10.5, 10, 9, 8), 0, set()),
        ((10, 20, 15, 12, 11), 10, {"lower-limit"}),
        ((0, 20, 15, 0, 0), 10, {"lower-limit", "empty"}),
    ],
)
def test_the_break_even_is_the_last_crossing(network, ms, marks):
    (sample,) = chart(delays(network), **BREAK_EVEN).samples
    assert (sample.y.mean, set(sample.marks)) == (approx(ms), marks)


def test_a_censored_network_makes_the_mean_a_lower_limit():
    points = delays((10, 20, 15, 11, 10), (10, 20, 15, 12, 11))
    drawn = chart(points, only={"case": "hop"}, **BREAK_EVEN)
    assert (drawn.samples[0].y.mean, drawn.samples[0].y.n) == (approx(8.75), 2)
    assert "never broke even, and count as the largest value sampled: 1 of 2" in said(drawn)


@pytest.mark.parametrize(
    ("delivered", "ms", "marks"),
    [((1, 3, 2), 2, set()), ((1, 2, 3), 5, {"lower-limit"}), ((3, 2, 1), 1, {"upper-limit"})],
)
def test_the_best_value_is_marked_at_an_edge(delivered, ms, marks):
    points = [
        ({"radios": 1, "slot": slot}, {"delivered": value})
        for slot, value in zip(("1 ms", "2000 us", "5 ms"), delivered, strict=True)
    ]
    (sample,) = chart(points[::-1], x="radios", y="slot", best="delivered").samples
    assert (sample.y.mean, set(sample.marks)) == (ms, marks)


def test_a_case_without_x_is_compared_at_every_x():
    points = delays((10, 20, 15, 11, 5), (20, 30, 25, 19, 15))
    only = {"case": ["static", "hop"], "switch_delay": ["250 us", "2 slots"]}
    drawn = chart(points, x="switch_delay", y="delivered", only=only, baseline="static")
    assert [(s.x and s.x.mean, s.y.mean) for s in drawn.samples] == [
        (None, 15),
        (0.25, 20),
        (10, 10),
    ]
    assert "beats static at switch_delay = 250 µs (+5 " in said(drawn)
    assert "loses to static at switch_delay = 2 slots (-5 " in said(drawn)


def test_a_measured_x_has_a_point_for_each_remaining_value_and_an_interval():
    points = [
        ({"planner.dwell": dwell, "seed": seed}, {"latency_mean_ms": dwell * x, "delivered": dwell})
        for dwell in (4, 1)
        for seed, x in enumerate(OLD)
    ]
    first, second = chart(points, x="latency_mean_ms", y="delivered").samples
    assert (first.label, second.label, second.x.mean) == ("dwell = 1", "dwell = 4", 100)
    assert first.x.interval == approx(stats.ttest_1samp(OLD, 0).confidence_interval())


def test_the_cdf_weighs_replications_alike_and_leaves_out_unsettled_ones():
    def point(seed, edges, counts, more):
        histogram = {"edges_ms": edges, "counts": counts}
        return {"seed": seed}, {"latency_mean_ms": 1, "latency_histogram": histogram} | more

    points = [
        point(1, [0, 5, 10], [1000, 3000], {}),
        point(2, [5, 10, 15], [1, 1], {}),
        point(3, [0, 900], [7], UNSETTLED),
    ]
    shares = [(s.x.mean, s.y.mean) for s in chart(points, kind="cdf").samples]
    assert shares == [(0, 0), (5, 0.125), (10, 0.75), (15, 1)]


def test_the_caption_names_the_keys_that_are_averaged_away():
    drawn = chart(two_cases([0, 0, 0, 0]), x="radios", y="delivered")
    assert (drawn.samples[0].y.mean, drawn.samples[0].y.n) == (12.5, 4)
    assert "Points that differ in case are averaged." in caption(drawn)
