"""The frame search: successive halving over shapes of frame, whose leaders get ever more moves.

Work is counted in moves and never in seconds, so the result is the same on any machine unless the
time limit cuts in.
"""

from collections.abc import Sequence
from itertools import chain, islice, product, repeat

import numpy as np

from meshsim.jit.cores import each_in_parallel
from meshsim.model.common.progress import Progress
from meshsim.model.common.prose import count, figure
from meshsim.planner.deadline import Deadline
from meshsim.planner.local_search import settings
from meshsim.planner.local_search.finishing import Candidate, announce_ordering, finished
from meshsim.planner.local_search.shape_search import ShapeSearch
from meshsim.planner.local_search.shapes import Shape, octaves
from meshsim.planner.local_search.target import Target

_MOST_BYTES = 1.3e9
_ENDING = 0.1
"""The part of the time that is kept for finishing. More is, if getting here was slow."""


class SuccessiveHalving:
    def __init__(
        self, target: Target, deadline: Deadline, progress: Progress, part: float = 1.0
    ) -> None:
        """It takes so great a `part` of the moves that `planner.effort` asks for."""
        self._target, self._deadline, self._progress = target, deadline, progress
        self._effort = target.objective.scenario.planner.effort
        self._loaded = int(np.count_nonzero(target.optimum.flow.radio_load))
        moves = max(settings.FEWEST_MOVES, settings.MOVES_PER_ARC * self._loaded)
        self._moves = round(part * self._effort * moves)
        self._searches: list[ShapeSearch] = []
        """The best first."""

    def run(self, most: int) -> list[Candidate]:
        """The best schedules found of at most so many slots; none if there was no time or room."""
        target, deadline = self._target, self._deadline
        if not target.objective.value(target.optimum.flow.rates):
            return []
        deadline.reserve = _ENDING * (deadline.seconds + deadline.elapsed)
        announce_ordering(target)
        self._first_round(most)
        if self._searches:
            self._halve()
        deadline.reserve /= 2
        return self._finish()

    def _first_round(self, most: int) -> None:
        """The first round: octave after octave of lengths, while a longer frame may pay."""
        target, size, best, stale = self._target, self._loaded / settings.LARGE, 0.0, 0
        fewest = 0 if target.limited else int(4 * min(1, size) * target.optimum.fewest_slots())
        delays = {span: float(target.delays_within(span).max()) for span in target.spans}
        for shapes in octaves(target.optimum, target.part, delays, fewest, most, self._effort):
            self._advance(searches := self._added(shapes), 1)
            worth = max((each.rank.worth for each in searches), default=0.0)
            best, stale = max(best, worth), (stale + 1) * (0 < best >= worth)
            # Under a long delay, many octaves can pass before a longer frame gains anything.
            levelled = size > 1 or (target.part > 1 and best * target.part > 1 - 2 * target.gap)
            if stale >= (1 if levelled else settings.PATIENCE if target.limited else np.inf):
                break
            if not searches or self._searches[0].rank.reached:
                break

    def _added(self, shapes: Sequence[Shape]) -> list[ShapeSearch]:
        """Every search keeps its arrays to the end. The first one gets room in any case."""
        target, mesh, before = self._target, self._target.optimum.flow.mesh, len(self._searches)
        arrays = 3 + mesh.has_sinr + mesh.network.has_named_radios
        room = _MOST_BYTES / (8 * arrays * len(mesh.names) * mesh.rate.shape[1])
        for shape, guess in product(shapes, range(len(target.least_rates))):
            taken = sum(each.shape.length for each in self._searches)
            if not taken or taken + shape.length <= room:
                self._searches.append(ShapeSearch(target, shape, guess, self._deadline))
        return self._searches[before:]

    def _halve(self) -> None:
        """Once the target is reached, only shorter frames go on, and only while one takes over."""
        for nth, (units, places) in enumerate(chain(settings.ROUNDS, repeat(settings.ROUNDS[-1]))):
            patience = settings.PATIENCE if nth < len(settings.ROUNDS) else 1
            leader = self._searches[0]
            longest = leader.shape.slots if leader.rank.reached else np.inf
            by_shape: dict[Shape, ShapeSearch] = {}
            for each in self._searches:
                if each.shape.slots < longest and (each.found or not leader.found):
                    by_shape.setdefault(each.shape, each)
            kept = islice(by_shape.values(), max(places, len(by_shape) // (2 * units)))
            self._advance(survivors := [each for each in kept if each.idle < patience], units)
            if not survivors or (leader.rank.reached and longest == self._searches[0].shape.slots):
                return

    def _advance(self, searches: Sequence[ShapeSearch], units: int) -> None:
        to_beat = max((each.in_time for each in self._searches), default=0.0)
        for _ in each_in_parallel(lambda e: e.advance(units, self._moves, to_beat), searches):
            if leader := max(self._searches, key=lambda each: each.rank).found:
                carried = figure(self._target.objective.value(leader.flow.rates))
                doing = f"Searching for a frame: {carried} in {count(leader.shape.slots, 'slot')}"
                self._progress(doing, self._deadline.spent)
        self._searches.sort(key=lambda each: each.rank, reverse=True)

    def _finish(self) -> list[Candidate]:
        """The leaders in full, and quickly the best of each shorter octave, to show the trade."""
        target, deadline = self._target, self._deadline
        self._progress("Ordering the frame", deadline.spent)
        hurried = deadline.cut_short and (deadline.spent > 0.8 or deadline.passed())
        effort = settings.QUICK_ORDERING if hurried else 1.0 if target.limited else self._effort
        places = settings.FINALISTS if target.limited else 1
        leaders = [each for each in self._searches if each.found][:places]
        found = list(each_in_parallel(lambda each: each.finish(3 * self._moves, effort), leaders))
        if target.limited or hurried or not leaders:
            return [*found, *(each for e in self._searches for each in e.candidates)]
        by_octave = {(e.shape.slots - 1).bit_length(): e.found for e in self._searches[::-1]}
        own, quickly = (leaders[0].shape.slots - 1).bit_length(), settings.QUICK_ORDERING * effort
        shorter = (each for octave, each in by_octave.items() if each and octave < own)
        return [*found, *(finished(target, each, quickly, deadline) for each in shorter)]
