import csv

from hypothesis import given
from pytest import approx

import meshsim
from tests import oracle
from tests.support import SHARED, case_of, expected, needs_shared, small_scenarios


@expected("capacity")
def test_known_bounds_and_what_is_delivered(row):
    result = meshsim.run(case_of(row))
    assert result.objective.lp_bound == approx(row["lp_bound"], rel=1e-6)
    assert 0 < result.objective.planned <= row["optimum"] * (1 + 1e-6)
    assert result.objective.delivered == approx(result.objective.planned, rel=0.02)
    assert not result.violations


@given(small_scenarios())
def test_path_generation_equals_the_arc_flow_lp(keys):
    scenario = meshsim.load(keys)
    assert meshsim.plan(scenario).objective.lp_bound == approx(oracle.lp_bound(scenario), rel=1e-6)


@needs_shared
def test_bounds_of_hundred_node_networks():
    with (SHARED / "reference" / "expected.csv").open() as file:
        rows = list(csv.DictReader(file))[:20:5]
    for row in rows:
        changes = {"channels": row["channels"], "radios": row["radios"]}
        result = meshsim.plan(meshsim.load(SHARED / "reference" / row["scenario"], changes))
        assert result.objective.lp_bound == approx(float(row["lp_bound"]), rel=1e-5)
