"""The search ranks what its runs find, and stops at the shortest frame that is enough."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from meshsim.model.common.progress import silent
from meshsim.planner.deadline import Deadline
from meshsim.planner.evaluation.supply import supply_of
from meshsim.planner.local_search.halving import SuccessiveHalving
from meshsim.planner.local_search.search_run import SearchRun
from meshsim.planner.local_search.shape_search import ShapeSearch
from meshsim.planner.local_search.shapes import Shape
from meshsim.planner.slots.state import slots_of
from tests import oracle
from tests.planner.support import portfolio


def test_the_ranking_is_punctuality_then_the_target_then_speed():
    target = portfolio("relay").target
    ideal = target.optimum.flow
    worst_first = [(0, 1, 0), (1, 2, 3), (1, 2, 2), (0.5, 2, 1), (0.98, 900, 1), (0.979, 9, 1)]
    worst_first += [(1, 900, 0), (0.995, 500, 0)]
    ranks = [target.rank(ideal.scaled_to(x * ideal.rates), *rest) for x, *rest in worst_first]
    assert ranks == sorted(set(ranks))
    assert [each.reached for each in ranks] == [False] * 6 + [True] * 2


@pytest.mark.parametrize(
    ("length", "delay", "slots"), [(2, 0, 1), (7, 0, 3), (8, 1, 3), (8, 0.5, 3.5)]
)
def test_a_run_finds_a_feasible_frame_that_gives_what_it_counted(length, delay, slots):
    """Under part of a slot of delay only two runs in five find the best, so the search restarts."""
    target, rates = portfolio("relay", switch_delay=f"{delay} slots").target, []
    for draw in range(12 if delay % 1 else 1):
        search, mesh = SearchRun(target, Shape(length), np.zeros(1), draw), target.optimum.flow.mesh
        assert search.best() is None
        assert search.advance(3000, Deadline(60))
        found = search.best()
        frame = mesh.frame((slot, 1) for slot in slots_of(found.rows, length))
        assert not any(oracle.broken(mesh.network, slot) for slot in frame)
        assert supply_of(mesh, frame).capacity == approx(found.capacity)
        rates += found.flow.rates.tolist()
    assert max(rates) == approx(12 * slots / length)


def test_a_shape_that_gains_nothing_is_idle():
    search = ShapeSearch(portfolio("relay").target, Shape(3), 0, Deadline(60))
    idle = [search.advance(1, 300) or search.idle for _ in range(3)]
    assert (idle, search.rank.reached, search.found.flow.rates) == ([0, 1, 2], False, approx([4]))


def test_halving_stops_at_the_shortest_frame_that_reaches_the_target():
    target = portfolio("relay", switch_delay="1 slot").target
    lengths = [
        SuccessiveHalving(replace(target, bound=x), Deadline(60), silent).run(99)[0].slots
        for x in (3, 4.5)
    ]
    assert lengths == [4, 8]
