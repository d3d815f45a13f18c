"""Which shapes of frame are tried, and under which delays."""

import numpy as np
from pytest import approx

from meshsim.planner.local_search.shapes import Shape, octaves, rounding_waste
from tests.planner.support import portfolio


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
