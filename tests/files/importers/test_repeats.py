"""Repeats are not parallel radios."""

import json

import pytest
from pytest import approx

from tests.files.importers.test_import import NETJSON, rates
from tests.files.importers.test_import_samples import IMPORTS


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
