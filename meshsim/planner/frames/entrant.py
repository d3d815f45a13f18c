"""One shape's part in the race: its attempts, and the best that they have found."""

from meshsim.planner.deadline import Deadline
from meshsim.planner.frames.aim import Aim
from meshsim.planner.frames.attempt import Attempt, Found
from meshsim.planner.frames.finishing import QUICK_ORDERING, Candidate, finished, routed

_NEARLY = 0.975
"""Routing by LP may lift an attempt that has this part of what is within reach to all of it."""
_ORDERING_GAIN = 1.2
"""About how much lower a thorough ordering makes the bounds than a quick one."""


class Entrant:
    def __init__(self, aim: Aim, attempt: Attempt, octave: int, deadline: Deadline) -> None:
        self._aim, self._attempt, self._deadline = aim, attempt, deadline
        self.shape, self.octave = attempt.shape, octave
        self.found: Found | None = None
        self._is_routed = False
        self.value = 0.0
        """The objective's, for what it has found."""
        self.score = 0.0
        """The part of enough that it has, less something for missing a floor or a limit."""
        self.reached = False
        self.idle = 0
        """The rounds in a row that have not raised its score by a thousandth."""
        self.candidates: list[Candidate] = []
        """Under a latency limit, each of its finds after a quick ordering."""

    def advance(self, moves: int, turns: int) -> None:
        """Make so many moves in each turn. With several, start afresh after a vain one."""
        before = self.score
        for _ in range(turns):
            if self.reached or self._deadline.passed():
                break
            if self._attempt.run(moves, self._deadline):
                self._judge()
            elif turns > 1:
                self._attempt = self._attempt.afresh()
        self.idle = 0 if self.score > 1.001 * before else self.idle + 1

    def last_routing(self, moves: int) -> Found | None:
        """Its best, after so many moves for the better-off demands of max-min."""
        if not self.reached and self._attempt.lift_the_rest(moves, self._deadline):
            self._judge()
        if self.found is None or self._is_routed:
            return self.found
        return routed(self._aim, self.found, self._deadline)

    def _judge(self) -> None:
        """Score what the attempt has found, and keep it if it is the best so far."""
        aim, found = self._aim, self._attempt.best()
        if found is None or aim.progress(found.flow) < _NEARLY * self.score:
            return
        if is_routed := aim.progress(found.flow) * max(aim.part, 1.0) >= _NEARLY:
            found = routed(aim, found, self._deadline)
        score, reached = aim.progress(found.flow), aim.is_reached(found.flow)
        if aim.limited:
            self.candidates.append(
                candidate := finished(aim, found, QUICK_ORDERING, self._deadline)
            )
            flow, on_time = candidate.schedule.flow, candidate.lateness <= 1
            reached = on_time and aim.is_reached(flow)
            promise = score / max(1.0, candidate.unslowed / _ORDERING_GAIN)
            score = max(on_time * aim.progress(flow), promise)
        if reached or score >= self.score:
            self.found, self._is_routed = found, is_routed
            self.score, self.reached = score, reached
            self.value = aim.objective.merit(found.flow)[1]
