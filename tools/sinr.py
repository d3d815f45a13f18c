"""What the graph model promises that SINR does not give.

Run it with `python -m tools.sinr`, or add `large` for plans of 100 nodes under SINR.
"""

import math
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy import stats

import meshsim
from meshsim.jit.cores import use_one_core
from tools.networks import Keys, random_pairs

SEEDS = range(1, 9)
RANGES = 1.0, 1.5, 2.0, 2.5
"""As multiples of the longest link."""


def with_radios(keys: Keys, exponent: float = 3) -> tuple[Keys, float]:
    """Radios that need 10 dB and have 6 dB to spare on the longest link; and that link's length."""
    network = meshsim.load(keys).network
    places = {node.id: (node.x or 0.0, node.y or 0.0) for node in network.nodes.values()}
    longest = max(math.dist(places[a], places[b]) for a, b in network.links)
    loss = 40.05 + 10 * exponent * math.log10(longest)  # 40.05 dB over 1 m at 2.4 GHz
    radio = {"power": f"{loss - 93.99 + 16.02:.2f} dBm", "rates": [{"sinr": "10 dB", "rate": 54}]}
    physics = {"frequency": "2.4 GHz", "propagation": {"exponent": exponent}, "radio": radio}
    return keys | physics, longest


def measured(seed: int) -> list[tuple[float, float]]:
    """For each range: λ over that under SINR, and the part of its activations that SINR fails."""
    use_one_core()
    keys, longest = with_radios(random_pairs(links=70, nodes=30, seed=seed))
    keys["planner"] = {"scheduler": "optimal", "effort": 0.2, "time_limit": "10 s"}
    true = meshsim.plan(meshsim.load(keys, {"interference_model": "sinr"})).objective.planned
    judge = meshsim.load(keys, {"interference_model": "sinr", "planner.scheduler": "greedy"})
    rows = []
    for times in (None, *RANGES):
        result = meshsim.plan(
            meshsim.load(keys, {"interference_range": times * longest} if times else {})
        )
        checked = meshsim.verify(judge, result.plan.frame).activations
        rows.append((result.objective.planned / true, checked.failed / checked.total))
    return rows


def large(exponent: float | None) -> str:
    """A row of the table in docs/performance.md."""
    keys = random_pairs(links=350) | {"frequency": "2.4 GHz"}
    keys = with_radios(keys, exponent)[0] if exponent else keys
    planner = {"scheduler": "optimal", "time_limit": "55 s"}
    scenario, start = (
        meshsim.load(keys | {"interference_model": "sinr", "planner": planner}),
        time.monotonic(),
    )
    planned = meshsim.plan(scenario)
    seconds, figures = time.monotonic() - start, planned.objective
    greedy = meshsim.load(keys | {"interference_model": "sinr"})
    played = meshsim.run(greedy, planned.plan)
    assert not played.violations
    delivered, latency = played.objective.delivered, played.simulation.latency_ms.mean
    return (
        f"| {exponent or 'defaults'} | {figures.planned:.3f} "
        f"| {figures.planned / figures.upper_bound:.2f} "
        f"| {delivered / figures.planned:.3f} | {latency:,.0f} "
        f"| {meshsim.plan(greedy).objective.planned:.3f} | {seconds:.0f} |"
    )


def main() -> None:
    if sys.argv[1:] == ["large"]:
        print(*map(large, (None, 2, 3)), sep="\n")
        return
    with ProcessPoolExecutor() as pool:
        table = np.array(list(pool.map(measured, SEEDS)))
    means, errors = table.mean(axis=0), stats.sem(table) * stats.t.ppf(0.975, len(table) - 1)
    for times, mean, error in zip(("none", *RANGES), means, errors, strict=True):
        print(f"| {times} | {mean[0]:.2f} ± {error[0]:.2f} | {mean[1]:.0%} ± {error[1]:.0%} |")


if __name__ == "__main__":
    main()
