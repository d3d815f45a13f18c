"""Repeats are not parallel radios."""

import json

import pytest
from pytest import approx

from tests.importers.test_import import NETJSON, rates
from tests.importers.test_import_samples import IMPORTS


def parallel(scenario):
    return [link.max_channels for link in scenario.network.links.values()][::2]


@pytest.mark.parametrize(
    ("name", "pairs"), [("repeated-samples.csv", 2), ("two-link-sheets.xlsx", 3)]
)
def test_samples_and_copies_are_one_link(imported, name, pairs):
    assert parallel(imported(IMPORTS / name)[0]) == [1] * pairs


@pytest.mark.parametrize(
    ("columns", "rows", "links"),
    [
        ("band", "2.4 5", 2),
        ("band", "5GHz 5180 5G", 1),
        ("frequency", "5180 5745", 2),
        ("channel", "36 149 36.0", 2),
        ("channel,rate", "36,10 36,20", 1),
        ("channel", "11 12 13 14 15 16", 1),
        ("radio", "wlan0 wlan1 wlan0", 2),
        ("Radio A,Radio B", "r1,r1 r2,r2", 2),
        ("etx", "1.1 1.2", 1),
        ("rate", "10 11 12 13 14", 1),
        ("date,rate", "Monday,10 Tuesday,20", 1),
        ("Seen,rate", "01/02/2026,10 02/02/2026,20", 1),
        ("Installed,channel", "2019-01-01,36 2021-01-01,149", 2),
        ("time,channel", "1,36 2,149", 1),
        ("time,channel", "1,36 1,149 2,36 2,149", 2),
        ("time,channel", "1,11 1,15 1,20", 1),
        ("time,band", "1,2.4 2,5 3,2.4", 2),
    ],
)
def test_what_tells_links_apart(imported, columns, rows, links):
    table = f"from,to,{columns}\n" + "".join(f"a,b,{row}\n" for row in rows.split())
    scenario, summary = imported(table)
    assert parallel(scenario) == [links]
    assert ('Pairs with parallel radio links: "a – b"' in summary) == (links > 1)


@pytest.mark.parametrize(
    ("first", "second", "links", "mbps"),
    [
        ("rate\na,b,100", "rate\na,b,80", 1, 100),
        ("rate\na,b,100\na,b,20", "rate\na,b,20\na,b,100", 2, 60),
        ("channel\na,b,36", "note\na,b,old", 1, 54),
        ("channel\na,b,36", "channel\nb,a,149", 2, 54),
        ("radio\na,b,wlan0", "radio\nb,a,wlan1", 1, 54),
    ],
)
def test_two_lists_of_one_pair(imported, first, second, links, mbps):
    scenario, _ = imported(f"from,to,{first}\n", f"from,to,{second}\n")
    assert (parallel(scenario), rates(scenario)["ab"]) == ([links], mbps)


def test_dated_samples_give_their_mean_rate(imported):
    scenario, _ = imported("time,from,to,rate,quality\n1,a,b,100,0.9\n2,a,b,20,0.5\n")
    assert rates(scenario)["ab"] == approx((90 + 10) / 2, rel=1e-3)


@pytest.mark.parametrize(("second", "links"), [("a", 1), ("a2", 2)])
def test_a_router_s_other_address_is_another_radio(imported, second, links):
    records = [{"source": source, "target": "b", "cost": 1} for source in ("a", second)]
    assert parallel(imported(json.dumps(NETJSON | {"links": records}))[0]) == [links]


def test_zero_samples_count(imported):
    scenario, summary = imported(IMPORTS / "zero-samples.csv", capacity=1)
    assert "5 samples of a dead link: counted as 0" in summary
    links = scenario.network.links
    assert [links[hop].capacity[1] for hop in (("pump", "gate"), ("gate", "pump"))] == [0.225, 0.4]


@pytest.mark.parametrize(
    ("columns", "rows", "forward", "back"),
    [
        ("quality", "0 0.9 N/A", 45, 45),
        ("quality,reverse_quality", "0.8,0.6 0.8,0 0,0 0,0.6", 40, 30),
        ("source_tq,target_tq", "0.8,0.6 0.8,0 0,0 0,0.6", 40, 30),
        ("rate", "80 0 0.0 40", 30, 30),
        ("rate,reverse_rate", "80,40 80,0", 80, 20),
        ("rate,quality", "100,0.9 20,0", 45, 45),
        ("etx", "1.25 inf 4096 1.25 1.25", 48, 48),
        ("status", "up down", 50, 50),
        ("status,quality", "planned, up,0.8 unreachable,", 40, 40),
        ("status,quality,reverse_quality", "up,0.8,0.6 down,,", 40, 30),
        ("status,quality,reverse_quality", "up,0.8, down,,", 40, 40),
    ],
)
def test_a_dead_sample_of_any_kind_counts(imported, columns, rows, forward, back):
    samples = "".join(f"{time},a,b,{row}\n" for time, row in enumerate(rows.split()))
    scenario, _ = imported(f"time,from,to,{columns}\n{samples}", capacity=100)
    assert rates(scenario) == approx({"ab": forward, "ba": back})


@pytest.mark.parametrize(
    "export",
    [
        "from,to,quality\na,b,0.9\nb,a,0\nb,c,1\n",
        "from,to,etx\na,b,1.1\nb,a,Infinity\nb,c,1\n",
        "from,to,quality,reverse_quality\na,b,0.9,\na,b,0.8,0\nb,c,1,1\n",
        "time,from,to,quality\n1,a,b,0.9\n1,b,a,0\n2,a,b,0.9\n2,b,a,0\n1,b,c,1\n",
        "Table: Topology\nb a 1 1 1.0\na b 0 1 INFINITE\nc b 1 1 1.0\n",
    ],
)
def test_a_dead_direction_does_not_take_the_other_s_quality(imported, export):
    scenario, summary = imported(export)
    assert rates(scenario).keys() == {"bc", "cb"}
    assert "1 link measured as dead in one direction or both: left out" in summary


@pytest.mark.parametrize(
    "table",
    [
        "from,to,quality\na,b,0\na,b,0.5\n",
        "from,to,channel,quality\na,b,36,0\na,b,149,0.5\n",
        "time,from,to,source_tq,target_tq\n1,a,b,0.5,0\n",
    ],
)
def test_a_zero_outside_a_series_lowers_no_other_report(imported, table):
    scenario, _ = imported(table)
    assert (parallel(scenario), rates(scenario)) == ([1], {"ab": 27, "ba": 27})


def test_parallel_links_that_are_sampled_from_opposite_ends(imported):
    rows = "1,a,b,2.4,1\n2,a,b,2.4,1\n1,b,a,5,1\n2,b,a,5,0\n"
    scenario, _ = imported(f"time,from,to,band,quality\n{rows}", capacity=100)
    assert (parallel(scenario), rates(scenario)) == ([2], {"ab": 75, "ba": 75})
