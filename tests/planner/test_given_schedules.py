from pytest import approx

import meshsim
from meshsim import Frame, Plan, Route
from tests.support import CASES, case, case_of, expected

BOTH_HOPS = Frame.of([[("a", "b", 1)], [("b", "c", 2)]])


@expected("replay")
def test_what_a_schedule_carries(row):
    figures = meshsim.run(case_of(row), CASES / row["schedule"]).objective
    assert figures.planned == approx(row["carries"])
    assert figures.delivered == approx(row["carries"], rel=0.02)


def test_given_routes_are_kept():
    plan = Plan(BOTH_HOPS, (Route(0, ("a", "b", "c"), 2.0),))
    assert meshsim.verify(case("relay"), plan).plan == plan


def test_routes_beyond_the_frame_are_cut_down_and_the_link_is_named():
    result = meshsim.verify(case("relay"), Plan(BOTH_HOPS, (Route(0, ("a", "b", "c"), 9.0),)))
    assert result.objective.planned == approx(6)
    assert "a→b" in result.notes[0]


def test_a_demand_with_no_scheduled_path_gets_nothing():
    result = meshsim.run(case("relay"), Frame.of([[("a", "b", 1)]]))
    assert (result.objective.planned, result.objective.delivered) == (0, 0)
    assert "a→c" in result.notes[0]
