"""How close `optimal` comes to its own bound, and to the best figures known.

    python tools/capacity.py [FOLDER]

FOLDER holds scenarios and an expected.csv with the columns scenario, channels, radios and
best_known. Without it, generated networks are measured.
"""

import csv
import statistics
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import meshsim

DENSE_PAIRS = 450


def instances(
    folder: Path | None,
) -> Iterator[tuple[str, Path | dict[str, object], dict[str, str]]]:
    if folder:
        with (folder / "expected.csv").open() as file:
            for row in csv.DictReader(file):
                yield Path(row["scenario"]).stem, folder / row["scenario"], row
        return
    for pairs in (260, 350, 450, 900):
        topology = {"kind": "random", "nodes": 100, "links": pairs}
        for channels, radios in ("11", "42", "81", "84"):
            source: dict[str, object] = {
                "topology": topology,
                "demands": {"pattern": "random-pairs"},
            }
            yield f"random-{pairs}", source, {"channels": channels, "radios": radios}


def main(folder: Path | None) -> None:
    print("| network | C | κ | lp_bound | upper_bound | planned | greedy", end="")
    print(
        " | planned/upper | planned/best known | delivered/planned | slots | s |\n"
        + "|---" * 12
        + "|"
    )
    ratios, times = [], []
    for name, source, row in instances(folder):
        changes = {"channels": row["channels"], "radios": row["radios"]}
        plain = meshsim.load(source, changes)
        dense = len(plain.network.links) > 2 * DENSE_PAIRS
        changes |= {
            "planner.scheduler": "optimal",
            "planner.time_limit": "60 s" if dense else "30 s",
        }
        start = time.perf_counter()
        result = meshsim.plan(meshsim.load(source, changes))
        seconds = time.perf_counter() - start
        replayed = meshsim.run(plain, result.plan)
        figures, greedy = result.objective, meshsim.plan(plain).objective.planned
        if not figures.planned or not replayed.objective.delivered:
            sys.exit(f"{name}: the plan does not replay: {replayed.violations}")
        known = f"{figures.planned / float(row['best_known']):.3f}" if "best_known" in row else "–"
        print(
            f"| {name} | {row['channels']} | {row['radios']} | {figures.lp_bound:.3f}"
            f" | {figures.upper_bound:.3f} | {figures.planned:.3f} | {greedy:.3f}"
            f" | {figures.planned / figures.upper_bound:.4f} | {known}"
            f" | {replayed.objective.delivered / figures.planned:.3f}"
            f" | {result.frame_slots} | {seconds:.1f} |",
            flush=True,
        )
        if not dense:
            ratios.append(figures.planned / figures.upper_bound)
            times.append(seconds)
    print(
        f"\nUp to {DENSE_PAIRS} pairs: planned/upper median {statistics.median(ratios):.4f},"
        f" least {min(ratios):.4f}; median time {statistics.median(times):.1f} s."
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else None)
