"""What each scheduler carries under a switching delay, within a frame of 1,000 slots.

    python tools/switching.py [SCENARIO...]

Without a scenario, a generated network of 100 nodes is measured.
"""

import sys
import time
from contextlib import suppress
from pathlib import Path

import meshsim

DWELLS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)
GENERATED: dict[str, object] = {
    "channels": 4,
    "topology": {"kind": "random", "nodes": 100, "links": 350},
    "demands": {"pattern": "random-pairs"},
}


def planned(
    source: Path | dict[str, object], delay: float, scheduler: str, dwell: int = 1
) -> float:
    planner = {"scheduler": scheduler, "dwell": dwell, "max_frame": 1000}
    with suppress(meshsim.InputError):  # a long dwell may not fit in the frame
        scenario = meshsim.load(source, {"switch_delay": f"{delay} slots", "planner": planner})
        return meshsim.plan(scenario).objective.planned or 0.0
    return 0.0


def main(sources: dict[str, Path | dict[str, object]]) -> None:
    print("| network | delay | greedy (best dwell) | static | optimal | of zero-delay | s |")
    print("|---" * 7 + "|")
    for name, source in sources.items():
        free, static = planned(source, 0, "optimal"), planned(source, 0, "static")
        for delay in (0.05, 1, 2):
            greedy, dwell = max((planned(source, delay, "greedy", each), each) for each in DWELLS)
            start = time.perf_counter()
            optimal = planned(source, delay, "optimal")
            print(
                f"| {name} | {delay} | {greedy:.3f} ({dwell}) | {static:.3f} | {optimal:.3f}"
                f" | {optimal / free:.1%} | {time.perf_counter() - start:.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main({Path(name).stem: Path(name) for name in sys.argv[1:]} or {"random-350": GENERATED})
