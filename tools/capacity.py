"""How close `optimal` comes to its own bound, what its plans deliver, and how long packets take.

    python -m tools.capacity [--time-limit SECONDS] [LINKS...]

Each network has 100 nodes, and by default 260, 350 or 450 links. Throughputs are λ.
"""

import argparse
import statistics
import sys
import time
from itertools import product

import meshsim
from tools import markdown
from tools.networks import random_pairs
from tools.warm import warm

CHANNELS_AND_RADIOS = ((1, 1), (4, 2), (8, 1), (8, 4))
COLUMNS = (
    *("network", "C", "κ", "lp_bound", "upper_bound", "planned", "planned/upper"),
    *("delivered/planned", "slots", "mean ms", "greedy", "greedy's mean ms", "s"),
)


def measure(links: int, channels: int, radios: int, limit: float) -> tuple[float, float]:
    """Prints a row. Returns the plan's part of its bound, and the seconds that planning took."""
    keys = random_pairs(links) | {"channels": channels, "radios": radios}
    planner = {"scheduler": "optimal", "time_limit": f"{limit} s"}
    start = time.perf_counter()
    result = meshsim.plan(meshsim.load(keys | {"planner": planner}))
    seconds = time.perf_counter() - start
    plain = meshsim.load(keys)
    replayed, greedy = meshsim.run(plain, result.plan), meshsim.run(plain)
    if violations := replayed.violations or greedy.violations:
        sys.exit(f"{result.scenario}: {violations[0].message}")
    figures = result.objective
    part = figures.planned / figures.upper_bound
    markdown.row(
        result.scenario,
        channels,
        radios,
        f"{figures.lp_bound:.3f}",
        f"{figures.upper_bound:.3f}",
        f"{figures.planned:.3f}",
        f"{part:.4f}",
        f"{replayed.objective.delivered / figures.planned:.3f}",
        f"{result.frame_slots:,}",
        f"{replayed.simulation.latency_ms.mean:,.0f}",
        f"{greedy.objective.planned:.3f}",
        f"{greedy.simulation.latency_ms.mean:,.0f}",
        f"{seconds:.1f}",
    )
    return part, seconds


def main() -> None:
    parser = argparse.ArgumentParser("python -m tools.capacity", description=__doc__.split("\n")[0])
    parser.add_argument("links", nargs="*", type=int, default=[260, 350, 450], metavar="LINKS")
    parser.add_argument("--time-limit", type=float, default=15.0, metavar="SECONDS")
    asked = parser.parse_args()
    limit, cases = asked.time_limit, product(asked.links, CHANNELS_AND_RADIOS)
    warm()
    markdown.header(*COLUMNS)
    parts, times = zip(*(measure(links, *each, limit) for links, each in cases), strict=True)
    print(
        f"\nplanned/upper: median {statistics.median(parts):.4f}, least {min(parts):.4f}."
        f" Median time: {statistics.median(times):.1f} s, of {limit:g} s allowed."
    )


if __name__ == "__main__":
    main()
