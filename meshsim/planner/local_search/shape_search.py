"""Local search with restarts at one shape of frame, and the best that its runs have found."""

from itertools import count

from meshsim.planner.deadline import Deadline
from meshsim.planner.local_search import settings
from meshsim.planner.local_search.finishing import Candidate, best_finished, finished, routed
from meshsim.planner.local_search.search_run import RoutedFrame, SearchRun
from meshsim.planner.local_search.shapes import Shape
from meshsim.planner.local_search.target import Rank, Target


class ShapeSearch:
    def __init__(self, target: Target, shape: Shape, guess: int, deadline: Deadline) -> None:
        """`guess` is a place in `Target.least_rates`. Each run draws numbers of its own."""
        self._target, self.shape, self._deadline = target, shape, deadline
        least, draws = target.least_rates[guess], count(guess, len(target.least_rates))
        self._runs = (SearchRun(target, shape, least, draw) for draw in draws)
        self._run: SearchRun | None = None
        self._age = self._stalled_turns = 0
        self.found: RoutedFrame | None = None
        self._is_routed = False
        self.rank = Rank()
        self.idle = 0
        """The rounds in a row that have not raised its worth by a thousandth."""
        self.candidates: list[Candidate] = []
        """Under a latency limit, each of its frames after a quick ordering."""
        self.in_time = 0.0
        """The worth of the best of those that meets the limits."""

    def advance(self, units: int, moves: int, to_beat: float = 0.0) -> None:
        """Make so many units of so many moves, and restart whenever a run is stuck.

        Under a latency limit, a frame that is not worth `to_beat` is not worth ordering either.
        """
        before = self.rank.worth
        while units > 0 and not (self.rank.reached or self._deadline.passed()):
            if self._run is None or self._stalled_turns == settings.PATIENCE:
                self._run, self._age, self._stalled_turns = next(self._runs), 0, 0
            turn = min(units, max(settings.SHORTEST_TURN, self._age // 2))
            units -= turn
            self._age += turn
            self._stalled_turns += 1
            if self._run.advance(turn * (moves + self.shape.length), self._deadline):
                self._stalled_turns = 0
                self._keep_if_best(self._run.best(), to_beat)
        self.idle = 0 if self.rank.worth > 1.001 * before else self.idle + 1

    def finish(self, moves: int, effort: float) -> Candidate:
        """Its best, after so many moves for the better-off demands of max-min."""
        assert self._run
        if not self.rank.reached and self._run.raise_the_others(moves, self._deadline):
            self._keep_if_best(self._run.best())
        assert self.found
        found = self.found if self._is_routed else routed(self._target, self.found, self._deadline)
        return best_finished(self._target, found, effort, self._deadline)

    def _keep_if_best(self, found: RoutedFrame | None, to_beat: float = 0.0) -> None:
        """Keep what a run has found, if it is the best so far."""
        target, slots = self._target, self.shape.slots
        worth = target.rank(found.flow).worth if found else 0.0
        if not found or worth < settings.NEARLY * self.rank.worth:
            return
        if is_routed := worth * max(target.part, 1.0) >= settings.NEARLY:
            found = routed(target, found, self._deadline)
        rank = target.rank(found.flow, slots)
        if target.limited and (rank.reached or rank.worth >= to_beat):
            quick = finished(target, found, settings.QUICK_ORDERING, self._deadline)
            self.candidates.append(quick)
            if not (now := quick.rank(target)).reached:
                # A full ordering may yet bring it in time, so it counts for what it might carry.
                estimate = rank.worth / max(1.0, quick.unslowed / settings.ORDERING_GAIN)
                if now.punctuality == now.floors_met == 1:
                    self.in_time = max(self.in_time, now.worth)
                rank = rank._replace(reached=False, worth=max(estimate, self.in_time))
        if rank >= self.rank:
            self.found, self._is_routed, self.rank = found, is_routed, rank
