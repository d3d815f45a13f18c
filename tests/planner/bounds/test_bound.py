import csv

import pytest
from hypothesis import given
from pytest import approx

import meshsim
from tests import oracle
from tests.support import DATA, SHARED, case_of, expected, needs_shared, small_scenarios
from tools.networks import random_pairs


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


def stored_bounds():
    """The values are `oracle.lp_bound`'s, which takes too long on networks of this size."""
    with (DATA / "lp-bounds.csv").open() as file:
        return [pytest.param(row, id=",".join(row.values())) for row in csv.DictReader(file)]


@pytest.mark.parametrize("row", stored_bounds())
def test_bounds_of_generated_networks(row):
    keys = random_pairs(int(row["links"]), int(row["nodes"]), int(row["seed"]))
    scenario = meshsim.load(keys, {"channels": row["channels"], "radios": row["radios"]})
    assert meshsim.plan(scenario).objective.lp_bound == approx(float(row["lp_bound"]), rel=1e-6)


@needs_shared
def test_bounds_of_hundred_node_networks():
    with (SHARED / "reference" / "expected.csv").open() as file:
        rows = list(csv.DictReader(file))[:20:5]
    for row in rows:
        changes = {"channels": row["channels"], "radios": row["radios"]}
        result = meshsim.plan(meshsim.load(SHARED / "reference" / row["scenario"], changes))
        assert result.objective.lp_bound == approx(float(row["lp_bound"]), rel=1e-5)
