"""The frame search's parts, each alone."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

import meshsim
from meshsim.model.common.progress import silent
from meshsim.planner.bounds.bound import ExactBound
from meshsim.planner.deadline import Deadline
from meshsim.planner.evaluation.supply import supply_of
from meshsim.planner.flow.linear_program import StoppedError
from meshsim.planner.flow.objective import Objective
from meshsim.planner.local_search import finishing
from meshsim.planner.local_search.finishing import finished
from meshsim.planner.local_search.halving import SuccessiveHalving
from meshsim.planner.local_search.search_run import SearchRun
from meshsim.planner.local_search.shape_search import ShapeSearch
from meshsim.planner.local_search.shapes import Shape, octaves, rounding_waste
from meshsim.planner.mesh import Mesh
from meshsim.planner.schedulers.portfolio import Portfolio
from meshsim.planner.slots.state import slots_of
from tests import oracle
from tests.support import case


def portfolio(name, **changes):
    scenario = case(name, **changes)
    mesh = Mesh(scenario.network, scenario.demands)
    return Portfolio(ExactBound(mesh), Objective.of(scenario), mesh.delays, Deadline(60), silent)


def test_the_ranking_is_punctuality_then_the_target_then_speed():
    target = portfolio("relay").target
    ideal = target.optimum.flow
    worst_first = [(0, 1, 0), (1, 2, 3), (1, 2, 2), (0.5, 2, 1), (0.98, 900, 1), (0.979, 9, 1)]
    worst_first += [(1, 900, 0), (0.995, 500, 0)]
    ranks = [target.rank(ideal.scaled_to(x * ideal.rates), *rest) for x, *rest in worst_first]
    assert ranks == sorted(set(ranks))
    assert [each.reached for each in ranks] == [False] * 6 + [True] * 2


def test_a_radio_with_a_channel_for_good_has_no_delay():
    target = portfolio("relay", switch_delay="2 slots", switch_delay_per_step="1 slot").target
    assert target.delays_within(None).tolist() == [0, 3, 0]


def test_a_length_that_divides_the_load_wastes_nothing_and_comes_first():
    optimum = portfolio("relay").target.optimum
    assert rounding_waste(optimum, 1.0, np.array([2, 3, 5])) == approx([0, 1 / 4, 1 / 6])
    found = [[each.length for each in some] for some in octaves(optimum, 1.0, {None: 0}, 0, 7)]
    assert found == [[4, 2, 3, 1], [6, 7, 5]]


def test_a_long_delay_is_tried_only_in_held_slots_that_fit_the_frame():
    optimum = portfolio("relay").target.optimum
    shapes = [each for some in octaves(optimum, 1.0, {None: 40}, 0, 500) for each in some]
    assert Shape(2, 250) in shapes
    assert all(each.hold >= 10 and each.slots <= 500 for each in shapes)


@pytest.mark.parametrize(
    ("length", "delay", "slots"), [(2, 0, 1), (7, 0, 3), (8, 1, 3), (8, 0.5, 3.5)]
)
def test_a_run_finds_a_feasible_frame_that_gives_what_it_counted(length, delay, slots):
    target = portfolio("relay", switch_delay=f"{delay} slots").target
    search, mesh = SearchRun(target, Shape(length), np.zeros(1), 0), target.optimum.flow.mesh
    assert search.best() is None
    assert search.advance(3000, Deadline(60))
    found = search.best()
    frame = mesh.frame((slot, 1) for slot in slots_of(found.rows, length))
    assert not any(oracle.broken(mesh.network, slot) for slot in frame)
    assert supply_of(mesh, frame).capacity == approx(found.capacity)
    assert found.flow.rates == approx([12 * slots / length])


def test_a_shape_that_gains_nothing_is_idle():
    search = ShapeSearch(portfolio("relay").target, Shape(3), 0, Deadline(60))
    idle = [search.advance(1, 300) or search.idle for _ in range(3)]
    assert (idle, search.rank.reached, search.found.flow.rates) == ([0, 1, 2], False, approx([4]))


def test_ordering_spreads_a_route_s_turns_and_keeps_its_rate():
    target = portfolio("relay").target
    (search := SearchRun(target, Shape(8), np.zeros(1), 0)).advance(3000, Deadline(60))
    bunched = (found := search.best()).rows[np.argsort(found.rows[:, 0], kind="stable")]
    bunched[:, 1] = range(8)
    before, after = (
        finished(target, found._replace(rows=bunched), x, Deadline(60)) for x in (0, 1)
    )
    assert after.schedule.flow.rates == approx(before.schedule.flow.rates)
    assert after.mean_latency < 0.7 * before.mean_latency


@pytest.mark.parametrize(
    ("lateness", "tried"),
    [([0], 1), ([1.5], 1), ([1.1, 1.5, 0, 1.1], 3), ([1.1, 1.05] + [1.15] * 9, 8)],
)
def test_only_a_frame_that_is_nearly_in_time_is_ordered_again(monkeypatch, lateness, tried):
    draws = []

    def ordered(target, found, effort, deadline, draw=0):
        draws.append(draw)
        return SimpleNamespace(unslowed=lateness[draw], rank=lambda _: -lateness[draw])

    monkeypatch.setattr(finishing, "finished", ordered)
    best = finishing.best_finished(None, None, 1.0, Deadline(60))
    assert (draws, best.unslowed) == (list(range(tried)), min(lateness[:tried]))


def test_halving_stops_at_the_shortest_frame_that_reaches_the_target():
    target = portfolio("relay", switch_delay="1 slot").target
    lengths = [
        SuccessiveHalving(replace(target, bound=x), Deadline(60), silent).run(99)[0].slots
        for x in (3, 4.5)
    ]
    assert lengths == [4, 8]


@pytest.mark.slow
def test_part_of_a_slot_of_delay_gets_the_plan_for_a_whole_one():
    """The program for the true delay has a solution worth as much, which no frame plays."""
    keys = {"seed": 1, "channels": 4, "radios": 1, "switch_delay": "0.4 slots"}
    keys |= {"topology": {"kind": "random", "nodes": 16, "links": 30}}
    keys |= {"demands": {"pattern": "random-pairs"}}
    keys["planner"] = {"scheduler": "optimal", "max_frame": 24, "time_limit": "600 s"}
    figures = meshsim.plan(meshsim.load(keys)).objective
    assert figures.planned == approx(figures.upper_bound, rel=0.01)


def test_the_static_relaxation_alone_finds_the_best_fixed_channels():
    changes = {"radios": 1, "channels": 3, "switch_delay": "1 slot", "planner__max_frame": 12}
    (found := portfolio("chain", **changes)).static_relaxation()
    static = meshsim.plan(case("chain", planner__scheduler="static", **changes)).objective
    assert found.incumbent().schedule.flow.rates == approx([static.least_bound], rel=0.01)
    assert found.restricted == np.inf  # it proves nothing of plans that retune


def test_each_restart_searches_anew_until_the_target_is_reached(monkeypatch):
    found, made = portfolio("relay", switch_delay="1 slot", planner__max_frame=8), []
    seeds = {
        SearchRun(replace(found.target, restart=n), Shape(4), np.zeros(1), 0)._search.seed[0]
        for n in range(3)
    }
    monkeypatch.setattr(found, "_search", lambda target, _: made.append(target.restart))
    found.restarts()
    assert (made, len(seeds)) == ([1, 2], 3)
    monkeypatch.setattr(found, "_is_done", lambda _: True)
    found.restarts()
    assert made == [1, 2]


def test_no_heuristic_is_run_once_the_target_is_reached():
    found, ran = portfolio("relay"), []
    found.run([(lambda: ran.append(1), 1), (found.any_channels, 1), (ran.clear, 1)])
    assert ran == [1]


def test_the_advice_on_shorter_frames_holds_when_followed():
    changes = {"planner__scheduler": "optimal", "switch_delay": "1 slot"}
    result = meshsim.plan(case("relay", **changes))
    *shorter, own = result.planner.frames
    assert (own.slots, own.planned) == (result.frame_slots, result.objective.planned)
    assert f"set planner.max_frame to {shorter[-1].slots} for " in result.notes[-1]
    for frame in shorter:
        again = meshsim.run(case("relay", planner__max_frame=frame.slots, **changes))
        assert again.objective.planned == approx(frame.planned, rel=0.01)
        assert again.simulation.latency_ms.mean <= frame.mean_latency_ms * 1.01


def test_an_lp_and_its_twins_stop_when_told_to():
    target, asked = portfolio("relay").target, []
    bound = ExactBound(target.optimum.flow.mesh, (), lambda: bool(asked))
    assert bound.value(target.objective) == approx(6)
    asked.append("stop")
    with pytest.raises(StoppedError):
        bound.best_flow(target.objective)
