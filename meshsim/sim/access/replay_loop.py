"""The compiled slot loop that replays a frame."""

import numpy as np

from meshsim.model.common.arrays import Floats
from meshsim.model.plan import Frame
from meshsim.sim.access.timetable import Passes
from meshsim.sim.routed_loop import SILENT, RoutedLoop
from meshsim.sim.slot_loop import Run


class ReplayLoop(RoutedLoop):
    engine = "compiled"

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._passes = Passes(self.topology, run.plan.frame, self._monitor)
        self.requests = self._passes.requests

    def _change_frame(self, frame: Frame, now: int) -> None:
        self._passes = self._passes.followed_by(frame, now)
        self.requests = self._passes.requests

    def play(self, now: int, arrivals: Floats) -> Floats:
        timetable, positions = self._passes.timetable, self._passes.positions(now, len(arrivals))
        start, end = timetable.start[positions], timetable.end[positions]
        rows = int((end - start).sum())
        infeasible = np.flatnonzero(~timetable.feasible[positions]).tolist()
        if infeasible and not self._keep_going:
            infeasible, start = infeasible[:1], start[: infeasible[0] + 1]
            start[-1] = SILENT
        delivered = self._forward(now, arrivals[: len(start)], start, end, rows)
        played = len(delivered)
        for nth in (nth for nth in infeasible if nth < played):
            self._record(now + nth, self._passes.breaches[timetable.start[positions[nth]]])
            self.halted = not self._keep_going
        self.rows = range(start[played - 1], end[played - 1])
        return delivered
