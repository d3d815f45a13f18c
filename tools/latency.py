"""What `optimal` carries within a short frame or a latency limit, and how long packets then take.

python -m tools.latency
"""

import statistics
import time

import yaml

import meshsim
from tools.networks import Keys, random_pairs, uneven

SHORT = {"planner.max_frame": 16}
BACKHAUL = yaml.safe_load(meshsim.example("backhaul"))
ROWS: list[tuple[Keys, Keys]] = [
    (random_pairs(350), SHORT),
    (random_pairs(450), SHORT),
    (uneven(random_pairs(350)), SHORT),
    (random_pairs(900), SHORT),
    (random_pairs(350), {"planner.max_frame": 20, "switch_delay": "1 slot"}),
    (random_pairs(350), {"planner.max_frame": 20, "planner.scheduler": "static"}),
    (random_pairs(350), {"planner.max_latency": "600 ms"}),
    (random_pairs(350), {}),
    (random_pairs(350), {"switch_delay": "1 slot"}),
    (random_pairs(350), {"planner.scheduler": "greedy"}),
    (BACKHAUL, {"planner.max_latency": "70 ms"}),
    (BACKHAUL, {"planner.scheduler": "greedy"}),
]


def row(keys: Keys, changes: Keys) -> str:
    start = time.perf_counter()
    result = meshsim.plan(meshsim.load(keys, {"planner.scheduler": "optimal"} | changes))
    seconds = time.perf_counter() - start
    played = meshsim.run(meshsim.load(keys, changes | {"planner.scheduler": "greedy"}), result.plan)
    figures, demands = result.objective, played.demands
    bounds = [demand.latency_bound_ms or 0.0 for demand in demands]
    ratios = [d.latency_bound_ms / d.latency_ms.max for d in demands]
    settings = ", ".join(f"{key.removeprefix('planner.')}: {x}" for key, x in changes.items())
    cells = (
        result.scenario,
        settings or "no limit",
        f"{figures.planned:.3f}",
        f"{figures.planned / figures.upper_bound:.3f}",
        f"{result.frame_slots:,}",
        f"{played.simulation.latency_ms.mean:,.0f}",
        f"{max(bounds):,.0f}",
        f"{statistics.median(ratios):.2f}",
        f"{seconds:.0f}",
    )
    return f"| {' | '.join(cells)} |"


def main() -> None:
    meshsim.plan(meshsim.load(BACKHAUL, {"planner.scheduler": "optimal"}))  # compiles
    print("| network | settings | λ | of its bound | slots | mean ms | worst bound, ms", end="")
    print(" | bound ÷ measured max, median | s |\n" + "|---" * 9 + "|")
    for keys, changes in ROWS:
        print(row(keys, changes), flush=True)


if __name__ == "__main__":
    main()
