"""Asking whether an activation fits in a slot."""

import pytest

import meshsim
from tests.support import case


@pytest.mark.parametrize(
    ("radios", "activation", "fits"),
    [
        (1, ("d", "e", 1), True),
        (1, ("c", "d", 1), False),  # b and c are neighbours
        (1, ("c", "d", 2), True),
        (1, ("b", "c", 2), False),
        (2, ("b", "c", 2), True),
        (2, ("a", "b", 2), False),  # max_channels
        (2, ("a", "b", 1), False),  # already there
        (2, ("d", "f", 2), False),  # no such link
        (2, ("d", "e", 3), False),  # no such channel
    ],
)
def test_each_constraint_counts(radios, activation, fits):
    scenario = case("chain", channels=2, radios=radios, max_channels=1)
    assert meshsim.fits(scenario, [("a", "b", 1)], activation) is fits


@pytest.mark.parametrize(
    ("slot", "activation", "said"),
    [
        ([], ("a", "z", 1), 'no node "z"'),
        ([("a", "c", 1)], ("e", "f", 1), "no radio link a→c"),
        ([("a", "b")], ("e", "f", 1), "takes a list of"),
        ([], ("a", "b"), "takes a list of"),
    ],
)
def test_a_slip_is_refused(slot, activation, said):
    with pytest.raises(meshsim.InputError, match=said):
        meshsim.fits(case("chain"), slot, activation)
