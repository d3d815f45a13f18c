"""Running points: only those that are not yet in the folder, and saying how far that has got."""

import logging
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass

from meshsim.model.common.progress import Progress
from meshsim.model.common.prose import count
from meshsim.study.folder import Folder
from meshsim.study.points import Point
from meshsim.study.pool import Pool
from meshsim.study.worker import Measures

log = logging.getLogger("meshsim")


@dataclass(frozen=True)
class Runner:
    pool: Pool
    folder: Folder | None
    progress: Progress

    def measure(self, points: Sequence[Point], noun: str = "point") -> list[Measures]:
        """Each point's measures. Points that are alike run once."""
        copies = Counter(point.id for point in points)
        stored = self.folder.kept(copies) if self.folder else {}
        measured = {id: kept for id, kept in stored.items() if kept["status"] == "ok"}
        waiting = {point.id: point for point in points if point.id not in measured}
        done, start = sum(copies[id] for id in measured), time.monotonic()

        def report(left: str) -> None:
            self.progress(
                f"{left}{done:,} of {count(len(points), noun)} done", done / (len(points) or 1)
            )

        report("")
        with closing(self.pool.run(list(waiting.values()), self.progress)) as finishing:
            for ran, (point, measures) in enumerate(finishing, 1):
                measured[point.id], done = measures, done + copies[point.id]
                if self.folder:
                    self.folder.keep(point.id, measures)
                if measures["status"] != "ok":
                    log.warning(f"The {noun} {point} failed: {measures['error']}")
                report(_time_left(time.monotonic() - start, ran, len(waiting) - ran))
        return [measured[point.id] for point in points]


def _time_left(seconds: float, ran: int, to_run: int) -> str:
    """At the pace of the points that `ran` in those `seconds`. Resumed ones took no time."""
    if not to_run:
        return ""
    left = seconds / ran * to_run
    if left < 90:
        return f"About {max(left, 1):.0f} s left, "
    if left < 5400:
        return f"About {left / 60:.0f} min left, "
    return f"About {left / 3600:,.1f} h left, "
