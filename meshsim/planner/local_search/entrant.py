"""One shape's part in the search: its attempts, and the best that they have found."""

from itertools import count

from meshsim.planner.deadline import Deadline
from meshsim.planner.local_search import settings
from meshsim.planner.local_search.attempt import Attempt, Found
from meshsim.planner.local_search.finishing import Candidate, best_finished, finished, routed
from meshsim.planner.local_search.shapes import Shape
from meshsim.planner.local_search.target import Rank, Target


class Entrant:
    def __init__(self, target: Target, shape: Shape, guess: int, deadline: Deadline) -> None:
        """`guess` is a place in `Target.least_rates`. Each attempt draws numbers of its own."""
        self._target, self.shape, self._deadline = target, shape, deadline
        least, draws = target.least_rates[guess], count(guess, len(target.least_rates))
        self._attempts = (Attempt(target, shape, least, draw) for draw in draws)
        self._attempt: Attempt | None = None
        self._age = self._vain_turns = 0
        self.found: Found | None = None
        self._is_routed = False
        self.rank = Rank()
        self.idle = 0
        """The rounds in a row that have not raised its worth by a thousandth."""
        self.candidates: list[Candidate] = []
        """Under a latency limit, each of its finds after a quick ordering."""
        self.in_time = 0.0
        """The worth of the best of those that meets the limits."""

    def advance(self, units: int, moves: int, to_beat: float = 0.0) -> None:
        """Make so many units of so many moves, and start afresh whenever an attempt is stuck.

        Under a latency limit, a find that is not worth `to_beat` is not worth ordering either.
        """
        before = self.rank.worth
        while units > 0 and not (self.rank.reached or self._deadline.passed()):
            if self._attempt is None or self._vain_turns == settings.PATIENCE:
                self._attempt, self._age, self._vain_turns = next(self._attempts), 0, 0
            turn = min(units, max(settings.SHORTEST_TURN, self._age // 2))
            units -= turn
            self._age += turn
            self._vain_turns += 1
            if self._attempt.run(turn * (moves + self.shape.length), self._deadline):
                self._vain_turns = 0
                self._judge(self._attempt.best(), to_beat)
        self.idle = 0 if self.rank.worth > 1.001 * before else self.idle + 1

    def finish(self, moves: int, effort: float) -> Candidate:
        """Its best, after so many moves for the better-off demands of max-min."""
        assert self._attempt
        if not self.rank.reached and self._attempt.lift_the_rest(moves, self._deadline):
            self._judge(self._attempt.best())
        assert self.found
        found = self.found if self._is_routed else routed(self._target, self.found, self._deadline)
        return best_finished(self._target, found, effort, self._deadline)

    def _judge(self, found: Found | None, to_beat: float = 0.0) -> None:
        """Keep what an attempt has found, if it is the best so far."""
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
                hope = rank.worth / max(1.0, quick.unslowed / settings.ORDERING_GAIN)
                if now.punctuality == now.floors_met == 1:
                    self.in_time = max(self.in_time, now.worth)
                rank = rank._replace(reached=False, worth=max(hope, self.in_time))
        if rank >= self.rank:
            self.found, self._is_routed, self.rank = found, is_routed, rank
