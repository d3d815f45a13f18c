"""The frame search: a race between attempts at many lengths, of which the best get ever longer.

One probe in each octave of lengths shows how long a frame has to be, or how long it may be under a
latency limit. The octaves that come close then race all their lengths. Work is counted in moves and
never in seconds, so the result is the same on any machine unless the time limit cuts in.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, product, zip_longest

import numpy as np

from meshsim.cores import each_in_parallel
from meshsim.model.progress import Progress
from meshsim.model.prose import count, figure
from meshsim.model.settings import HASTY
from meshsim.planner.deadline import Deadline
from meshsim.planner.frames.aim import Aim
from meshsim.planner.frames.attempt import Attempt
from meshsim.planner.frames.entrant import Entrant
from meshsim.planner.frames.finishing import QUICK_ORDERING, Candidate, finished
from meshsim.planner.frames.shapes import Shape, octaves

_MOVES_PER_ARC = 25
_FEWEST_MOVES = 3000
_PROBE_MARGIN = 0.2
_ROUNDS = ((3, 0.12, 7), (9, 0.08, 6), (27, 0.05, 5), (54, 0.03, 2))
"""For each: its effort, how far behind the leader an attempt may be, and how many of an octave."""
_VAST = 1200
"""With more arcs in use, probes are too slow to spend on lengths that are unlikely."""
_ALIKE = 1.15
"""Frames whose lengths are within this ratio are as quick as each other, once ordered."""
_PATIENCE = 2
_HASTY_SLOTS = 256
_MOST_BYTES = 1.3e9
_HOPELESSLY_LATE = 2.0
_ENDING = 0.1
"""The part of the time that is kept for finishing. More is, if getting here was slow."""


def search_frames(
    aim: Aim, most: int, deadline: Deadline, progress: Progress, *, thorough: bool = True
) -> list[Candidate]:
    """The best schedules found of at most so many slots; none if there was no time or room."""
    if not aim.objective.value(aim.optimum.flow.rates):
        return []
    deadline.reserve = _ENDING * (deadline.seconds + deadline.elapsed)
    return _Race(aim, deadline, progress).run(most, _ROUNDS if thorough else _ROUNDS[:2])


class _Race:
    def __init__(self, aim: Aim, deadline: Deadline, progress: Progress) -> None:
        self._aim, self._deadline, self._progress = aim, deadline, progress
        loaded = int(np.count_nonzero(aim.optimum.flow.radio_load))
        moves = max(_FEWEST_MOVES, _MOVES_PER_ARC * loaded)
        self._moves = round(moves * aim.objective.scenario.planner.effort)
        self._small, self._vast = moves == _FEWEST_MOVES, loaded > _VAST
        self._hasty = aim.objective.scenario.planner.effort <= HASTY and not aim.limited
        self._bytes = 0
        self._entries: list[Entrant] = []
        self._quick: list[list[Candidate]] = []

    def run(self, most: int, rounds: Sequence[tuple[int, float, int]]) -> list[Candidate]:
        ladder = self._probe(most)
        leader = max((entry.score for entry in self._entries), default=0.0)
        # Once one frame is good enough, a shorter one is worth only a little more effort.
        enough = any(entry.reached for entry in self._entries)
        if enough and self._hasty:
            return self._finish(self._survivors(0.0, 1))
        behind, rounds = (_PROBE_MARGIN / 8, rounds[:2]) if enough else (_PROBE_MARGIN, rounds)
        close = [e.octave for e in self._entries if e.score >= (1 - behind) * leader]
        first = min([*close, len(ladder) - 2])
        for octave, shapes in enumerate(ladder):
            if octave >= first or octave == 0 or self._small:
                self._advance(self._entered(shapes, octave), 1)
        for effort, margin, places in rounds:
            self._entries = self._survivors(margin, places)
            hopeful = [e for e in self._entries if not e.reached and e.idle < _PATIENCE]
            self._advance(hopeful, effort)
        while rounds is _ROUNDS and (rising := [e for e in hopeful if not (e.idle or e.reached)]):
            self._advance(rising, effort)
        return self._finish(self._survivors(0.015, 3))

    def _probe(self, most: int) -> list[list[Shape]]:
        """The shapes not yet tried of each octave, as far up as there is any gain."""
        aim, scores = self._aim, [0.0]
        ladder: list[list[Shape]] = []
        worthwhile = 1 + aim.objective.scenario.planner.gap / 2
        shortest = min(most, 4 * aim.optimum.fewest_slots()) * (self._vast and not aim.limited)
        shortest = max(shortest, min(most, _HASTY_SLOTS) * self._hasty)

        def within(span: int | None) -> Iterator[list[Shape]]:
            delay = float(aim.delays_within(span).max())
            for shapes in octaves(aim.optimum, aim.part, delay, shortest, most):
                yield [shape._replace(span=span) for shape in shapes]

        for by_span in zip_longest(*map(within, aim.spans), fillvalue=()):
            likeliest = [shape for shapes in by_span for shape in shapes[:1]]
            self._advance(probes := self._entered(likeliest, len(ladder)), 1)
            ladder.append([shape for shapes in by_span for shape in shapes[1:]])
            scores.append(max((entry.score for entry in probes), default=0.0))
            late = [e.candidates and e.candidates[-1].lateness > _HOPELESSLY_LATE for e in probes]
            # Where the bound is out of reach, stop once a longer frame no longer pays.
            near_optimum = aim.part > 1 and aim.part * scores[-1] * worthwhile > 1
            levelled = near_optimum and scores[-1] < max(scores[:-1]) * worthwhile
            declining = self._vast and scores[-1] < max(scores)
            if levelled or declining or all(late) or any(entry.reached for entry in probes):
                break
        return ladder

    def _entered(self, shapes: Iterable[Shape], octave: int) -> list[Entrant]:
        shortest = min((e.shape.rank for e in self._entries if e.reached), default=(np.inf, 0))
        entries = [
            Entrant(self._aim, Attempt(self._aim, shape, least), octave, self._deadline)
            for shape, least in product(shapes, self._aim.least_rates)
            if shape.rank < shortest and self._has_room_for(shape) and not self._deadline.passed()
        ]
        self._entries += entries
        self._quick += [entry.candidates for entry in entries]
        return entries

    def _has_room_for(self, shape: Shape) -> bool:
        """Every entrant keeps its arrays to the end. The first one gets room in any case."""
        mesh = self._aim.optimum.flow.mesh
        arrays = 3 + mesh.has_sinr + mesh.network.has_named_radios
        size = 8 * arrays * len(mesh.names) * mesh.rate.shape[1] * shape.length
        if fits := not self._bytes or self._bytes + size <= _MOST_BYTES:
            self._bytes += size
        return fits

    def _advance(self, entries: Sequence[Entrant], effort: int) -> None:
        # On a small network an attempt soon gets stuck for good, and a fresh one is cheap.
        turns = max(1, effort // 3) if self._small else 1

        def advance(entry: Entrant) -> None:
            entry.advance(effort // turns * (self._moves + entry.shape.length), turns)

        for _ in each_in_parallel(advance, entries):
            if leader := max(self._entries, key=lambda entry: entry.score).found:
                carried = figure(self._aim.objective.value(leader.flow.rates))
                doing = f"Searching for a frame: {carried} in {count(leader.shape.slots, 'slot')}"
                self._progress(doing, self._deadline.spent)

    def _survivors(self, margin: float, places: int) -> list[Entrant]:
        """Once a frame is good enough, only shorter ones that are close behind it go on."""
        ranked = sorted(self._entries, key=lambda e: (-round(e.score, 6), e.shape.rank))
        if reached := [entry for entry in ranked if entry.reached]:
            shortest = min(entry.shape.rank for entry in reached)
            alike = (e for e in reached if e.shape.slots <= _ALIKE * shortest[0])
            winner = min(alike, key=lambda entry: (-entry.value, entry.shape.rank))
            shorter = (e for e in ranked if e.shape.rank < shortest)
            return [winner, *[e for e in shorter if e.score >= 1 - margin / 3][: places // 2 + 1]]
        kept: list[Entrant] = []
        for entry in ranked:
            rivals = sum(other.octave == entry.octave for other in kept)
            if entry.score >= (1 - margin) * ranked[0].score and rivals < places:
                kept.append(entry)
        return kept[: 2 * places - 1]

    def _finish(self, entries: list[Entrant]) -> list[Candidate]:
        aim, deadline = self._aim, self._deadline
        self._progress("Ordering the frame", deadline.spent)
        deadline.reserve /= 2
        if entries and entries[0].reached and not aim.limited:
            entries = entries[:1]
        last = each_in_parallel(lambda entry: entry.last_routing(3 * self._moves), entries)
        found = list(filter(None, last))
        if found and not aim.limited:
            chosen = aim.choose([each.flow for each in found], [each.shape.slots for each in found])
            found = [found[chosen]]
        hurried = deadline.cut_short == "interrupted" or (
            deadline.cut_short and deadline.spent > 0.8
        )
        # Under a limit the order decides what is carried, and otherwise only how soon.
        asked = 1.0 if aim.limited else aim.objective.scenario.planner.effort
        effort = QUICK_ORDERING if hurried else asked
        polished = each_in_parallel(lambda each: finished(aim, each, effort, deadline), found)
        return [*polished, *chain.from_iterable(self._quick)]
