"""Ordering a frame lowers its latency, and is repeated only where that may pay."""

from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from meshsim.planner.deadline import Deadline
from meshsim.planner.local_search import finishing
from meshsim.planner.local_search.finishing import finished
from meshsim.planner.local_search.search_run import SearchRun
from meshsim.planner.local_search.shapes import Shape
from tests.planner.support import portfolio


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
