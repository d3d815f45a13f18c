"""How long a trial of a load runs."""

import numpy as np

from meshsim.sim.measure.meter import Meter
from meshsim.sim.measure.window import LONGEST_ROUND, Window

_CLEAR = 0.6
"""The part of a demand's packets that the first window must leave behind, to fail a load."""
_HOLDS = 0.7
"""The part of the last window's shortfall that remains, if the queues are not merely filling."""
_LONGEST_TRIAL = 8
"""The window by which a shortfall must be gone, in first windows."""
_CREEP = 0.001
"""Of a result's packets. A backlog that grows steadily by four times as much shows as this."""
_SAMPLES = 16
_LATENCIES = 25
"""A result's window, in mean latencies."""


class TrialWindow(Window):
    _creep = 0.0
    """By how much all queues together stayed over their earlier peak, late in the last window."""

    def try_load(self, *, in_full: bool) -> tuple[Meter, float]:
        """Play a run with no events until it is clear whether the load is carried.

        Returns its last window, and the part of a demand's packets that is left behind, or 0. Each
        window is as long as all before it. Queues that are still filling fall short too, but by
        less and less, so a load fails only on a shortfall that holds.
        """
        engine, phases = self._engine, self._phases
        quarter = self._frames(min(self._round / 4, self.timing.shortest_round))
        first = length = quarter if self.timing.contended else self._filling
        short = self._lasting_shortfall(length)
        while True:
            phases.end_warm_up(drifting=False)
            meter, before, short = Meter(engine), short, self._lasting_shortfall(length)
            holds = short > (_CLEAR if length == first else 0) and short > _HOLDS * before > 0
            if engine.halted or holds or (short and length >= _LONGEST_TRIAL * first):
                return meter, short
            if not short and not in_full and length > first:
                return meter, 0.0
            if not short and length >= (enough := self._enough_for_a_result()):
                counted = phases.measured()
                if (creep := self._creep / max(counted.offered.sum(), 1)) > _CREEP:
                    return meter, creep
                short = phases.shortfall(np.abs(counted.offered - counted.delivered))
                if not short or length >= 2 * enough:
                    return meter, short
            length *= 2

    def _lasting_shortfall(self, slots: int) -> float:
        """Play them. Contention makes a backlog swing, so only a rise in its floor counts."""
        missing, queued, parts = [], [], _SAMPLES if self.timing.contended else 1
        start = self._engine.slots
        for part in range(parts + 1):
            end = start + slots * part // parts
            self._play("Trying a load", end - self._engine.slots, known=False)
            counted = self._phases.tally()
            missing.append(counted.offered - counted.delivered)
            queued.append(float((missing[-1] - counted.dropped).sum()))
        some = max(1, parts // 4)
        rise = np.min(missing[-some:], axis=0) - np.mean(missing[:some], axis=0)
        spanned = 1 - 1.5 * (some - 1) / parts  # from the middle of the first few to the last few
        self._creep = min(queued[-some:]) - max(queued[: 1 + parts // 2]) - len(rise)
        return self._phases.shortfall(rise / spanned)

    def _enough_for_a_result(self) -> float:
        """The slots of a window whose rates the packets that are on their way hardly move."""
        latency = self._engine.loop.counts.latencies.of(slice(None), 1.0)
        slots = max(self._enough, _LATENCIES * latency.mean if latency else 0)
        return max(self._round, min(slots, LONGEST_ROUND))
