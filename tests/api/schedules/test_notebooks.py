"""Rows and data frames in; HTML and tables out."""

import subprocess
import sys
from collections import namedtuple
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import meshsim
from tests.api.schedules.support import line
from tests.support import case

NAMES = ["slot", "src", "dest", "channel"]
ROWS = [(0, 4, 3, 11), (1, 3, 2, 11), (2, 2, 1, 11), (3, 1, 65535, 11), (4, None, None, None)]
FORMS = {
    "tuples": lambda: ROWS,
    "a generator": lambda: iter(ROWS),
    "with a header": lambda: [NAMES, *ROWS],
    "mappings": lambda: [dict(zip(NAMES, row, strict=True)) for row in ROWS[:4]] + [{"slot": 4}],
    "named tuples": lambda: [namedtuple("Row", NAMES[::-1])(*row[::-1]) for row in ROWS],
    "columns": lambda: dict(zip(NAMES, zip(*ROWS, strict=True), strict=True)),
    "an array": lambda: np.array(ROWS, dtype=float),
    "a data frame": lambda: pd.DataFrame(ROWS, columns=NAMES),
    "one with no names": lambda: pd.DataFrame(ROWS),
    "one with an index": lambda: (
        pd.DataFrame(ROWS, columns=NAMES).convert_dtypes().set_index("slot")
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_rows(form):
    result = meshsim.verify(line(), FORMS[form]())
    assert (result.frame_slots, result.objective.planned) == (5, approx(5))


def test_a_data_frame_hops_and_runs():
    cells = pd.DataFrame(
        [(0, 4, 3, 0), (1, 3, 2, 1), (2, 2, 1, 0)], columns=[*NAMES[:3], "channelOffset"]
    )
    result = meshsim.run(line(hopping=[11, 12]), cells, frame=5)
    assert (result.frame_slots, result.objective.delivered) == (10, approx(5, rel=0.02))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (7, "must list values, and not be int"),
        ([], "there are no slots"),
        (["0,4,3,11"], "row 1 must list values"),
        ([[(4, 3, 11)]], "use Frame.of"),
        ([(0, 4, 3, 11, 1)], "rows:1: there are more values than"),
        ([(0, 4, 3, 11), (1, 4, 9, 11)], 'rows:2: the scenario has no node "9"'),
        ({"slot": [0], "from": [4], "to": []}, "not all of one length"),
        (pd.DataFrame({"when": [0]}), 'the columns are slot, from, to and channel, not "when"'),
        (pd.DataFrame([[0, 0]], columns=["slot", "slot"]), 'two columns are named "slot"'),
    ],
)
def test_bad_rows(rows, cause):
    with pytest.raises(meshsim.InputError, match=cause):
        meshsim.verify(line(), rows)


def test_tables_go_into_pandas():
    result = meshsim.run(case("chain"))
    demands = pd.DataFrame(result.table("demands"))
    assert demands["latency_ms_mean"].tolist() == [result.demands[0].latency_ms.mean]
    assert pd.DataFrame(result.table("nodes"))["id"].tolist() == list("abcdef")
    assert result.table("violations") == result.table("moved") == []
    with pytest.raises(meshsim.InputError, match="It has demands, violations, "):
        result.table("demand")


@pytest.mark.parametrize("slots", [(0, 0), (0, 1)], ids=["infeasible", "retuning"])
def test_users_text_stays_text_in_the_summary(slots):
    a, b, c = names = "<script>a</script>", "<b>&amp;", "'$c$\""
    keys = {"name": "<i>x", "radios": 1, "switch_delay": "1 slot", "links": [[a, b], [b, c]]}
    scenario = meshsim.load(keys | {"demands": [{"from": a, "to": c}]})
    rows = [(slots[0], a, b, 1), (slots[1], b, c, 2), (1,)]
    html = meshsim.verify(scenario, rows, repair=True)._repr_html_()
    page = ElementTree.fromstring(html.replace("<br>", ""))
    assert all(name in "".join(page.itertext()) for name in (*names, "<i>x"))
    assert "mathjax_ignore" in page.get("class")


@pytest.mark.parametrize(
    "changes", [{}, {"simulation__policy": "csma", "simulation__load": 0.2}], ids=["replay", "csma"]
)
def test_the_summary_of_a_run_has_its_figures(changes):
    result = meshsim.run(case("chain", **changes))
    assert f"<th>delivered</th><td>{result.objective.delivered:.4g}</td>" in result._repr_html_()
    assert ("the plan carries every demand" in result._repr_html_()) == (not changes)


def test_pandas_is_not_imported():
    code = "import sys, meshsim.api, meshsim.report.html.pages; sys.exit('pandas' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
