"""Channels that keep apart the cells at each node, or the reason why there are none."""

from collections.abc import Sequence

import numpy as np

from meshsim.model.common.arrays import Bools
from meshsim.model.common.errors import InputError
from meshsim.model.common.prose import count, listing
from meshsim.model.scenario import Scenario
from meshsim.planner.cells.crosstalk import Choice, Crosstalk
from meshsim.planner.deadline import Deadline
from meshsim.planner.flow.integer_program import IntegerProgram

_MOST_TO_MINIMISE = 60
_NO_CLOCK = "With no clock, two cells at one node cannot share a channel."


def first_choice(crosstalk: Crosstalk, scenario: Scenario, deadline: Deadline) -> Choice:
    """Raises InputError if there is none."""
    colouring = _Colouring(crosstalk, scenario, deadline)
    for node, here in sorted(crosstalk.cells.at_node.items(), key=lambda each: -len(each[1])):
        if crosstalk.allowed[here].sum(axis=1).min() < len(here) and colouring.fails(here):
            raise colouring.refusal(here, node)
    choice = np.full(len(crosstalk.allowed), -1)
    core, easy = _peeled(crosstalk)
    if core:
        if (found := colouring.solved(core, crosstalk.allowed[core])) is None:
            raise colouring.refusal(core, None)
        choice[core] = found
    for cell in reversed(easy):
        free = np.setdiff1d(
            np.flatnonzero(crosstalk.allowed[cell]), choice[crosstalk.adjacent[cell]]
        )
        choice[cell] = free[np.bincount(choice + 1, minlength=free[-1] + 2)[free + 1].argmin()]
    return choice


def _peeled(crosstalk: Crosstalk) -> tuple[list[int], list[int]]:
    """A cell with more channels than neighbours can choose last. Gives the rest, and those."""
    allowed, easy = crosstalk.allowed, []
    left = {
        cell: {other for other in adjacent if (allowed[cell] & allowed[other]).any()}
        for cell, adjacent in enumerate(crosstalk.adjacent)
    }
    while loose := [cell for cell, adjacent in left.items() if len(adjacent) < allowed[cell].sum()]:
        for cell in loose:
            for other in left.pop(cell):
                left[other].discard(cell)
        easy += loose
    return list(left), easy


class _Colouring:
    def __init__(self, crosstalk: Crosstalk, scenario: Scenario, deadline: Deadline) -> None:
        self._cells, self._allowed = crosstalk.cells, crosstalk.allowed
        self._scenario, self._deadline = scenario, deadline

    def solved(self, cells: Sequence[int], allowed: Bools) -> Choice | None:
        """Binaries x(cell, channel): Σ x ≥ 1 for each cell, and ≤ 1 for each node and channel."""
        program, place = IntegerProgram(), {cell: at for at, cell in enumerate(cells)}
        chosen = program.columns(allowed, whole=True)
        program.add(program.rows(-np.ones(len(cells)))[:, None], chosen, -1)
        for here in self._cells.at_node.values():
            if len(adjacent := [place[cell] for cell in here if cell in place]) > 1:
                program.add(program.rows(np.ones(allowed.shape[1])), chosen[adjacent])
        best, most, _ = program.maximise(self._deadline.passed)
        if best is None and most > -np.inf:
            if self._deadline.cut_short == "interrupted":
                raise KeyboardInterrupt
            cause = "the time ran out before each cell had a channel. Raise it, or add channels."
            raise self._scenario.refusal(("planner", "time_limit"), cause)
        return None if best is None else best[chosen].argmax(axis=1)

    def fails(self, cells: Sequence[int]) -> bool:
        return self.solved(cells, self._allowed[list(cells)]) is None

    def refusal(self, cells: Sequence[int], node: str | None) -> InputError:
        """It names cells of which none can be left out."""
        cells, network = list(cells), self._scenario.network
        for cell in cells[::-1] if len(cells) <= _MOST_TO_MINIMISE and not node else ():
            if self.fails(rest := [other for other in cells if other != cell]):
                cells = rest
        if node:  # of its cells, those that are short of channels; a band with enough is no part
            sets = (row for row in self._allowed[cells])
            groups = ([c for c in cells if (self._allowed[c] <= row).all()] for row in sets)
            cells = max(filter(self.fails, groups), key=len, default=cells)
        need = len(cells) if node else 2
        while self.solved(cells, np.ones((len(cells), need), dtype=bool)) is None:
            need += 1
        meeting = (n for n, here in self._cells.at_node.items() if len({*here} & {*cells}) > 1)
        places = listing(map(network.label, [node] if node else meeting))
        have = np.array(network.channels)[self._allowed[cells].any(axis=0)].tolist()
        lack = f"have only {len(have)}" if len(have) < need else "cannot all reach those they have"
        cause = (
            f"the cells {listing(map(self._cells.name, cells), 12)} meet at {places}, so they need "
            f"{count(need, 'channel')}, and {lack}: {listing(have, 12)}. {_NO_CLOCK}"
        )
        return self._scenario.refusal(("channels",), cause)
