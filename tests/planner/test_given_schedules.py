from pytest import approx

import meshsim
from meshsim import Frame, Plan, Route
from tests.support import CASES, answer, case, case_of, expected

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


def test_a_plan_that_is_given_back_is_judged_as_it_was():
    for name in ("fairness", "triangle"):
        fresh = meshsim.plan(answer(name))
        given = meshsim.verify(answer(name), fresh.plan)
        assert (given.objective, given.verdict) == (fresh.objective, fresh.verdict)
        assert (given.bottlenecks, given.notes) == (fresh.bottlenecks, fresh.notes)


def test_routes_that_break_fairness_are_noted_and_bounded_without_it():
    plan = Plan(Frame.of([[("a", "b", 1)]]), (Route(0, ("a", "b"), 54.0),))
    result = meshsim.verify(answer("fairness"), plan)
    assert (result.objective.planned, result.objective.upper_bound) == approx((54, 54))
    assert "break planner.fairness" in result.notes[0]


def test_stale_routes_are_noted_and_the_advice_holds():
    plan = meshsim.plan(answer("stale-routes")).plan
    changed = answer("stale-routes", **{"demands[0].rate": 25, "demands[1].rate": 5})
    result = meshsim.verify(changed, plan)
    assert result.objective.planned == approx(0.432)
    assert "Routed afresh, this frame carries 1.08" in result.notes[0]
    assert meshsim.verify(changed, plan.frame).objective.planned == approx(1.08)
