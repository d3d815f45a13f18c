"""What each part of the frame search earns, on forty generated cases.

    python -m tools.search [--quick] [PART...]

A row takes one part out, and gives the mean and the worst change of the objective on the kinds of
case that the part touches. The first row changes only the seed, and so shows the noise. The
relaxation and restarts hide the search's faults, so each is out of every row but its own.
"""

import argparse
import math
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import fmean
from typing import NamedTuple

import meshsim
from meshsim.jit import cores
from meshsim.jit.compiled import compiler
from meshsim.planner.local_search import settings
from meshsim.planner.schedulers.portfolio import Portfolio
from tools import markdown
from tools.networks import Keys
from tools.search_cases import cases

_RELAXATIONS = "relaxation", "stricter_relaxation", "static_relaxation"


class Change(NamedTuple):
    kinds: str
    constants: tuple[tuple[str, object], ...] = ()
    left_out: tuple[str, ...] = (*_RELAXATIONS, "restarts")
    seed: int = 0


def _set(kinds: str, **constants: object) -> Change:
    return Change(kinds, tuple(constants.items()))


_ALL = "free frame delayed static latency"
CHANGES = {
    "another seed": Change(_ALL, seed=1000),
    "with the relaxation": Change("frame delayed static latency", left_out=("restarts",)),
    "with restarts": Change("delayed latency", left_out=_RELAXATIONS),
    "no fixed channels": Change("delayed", left_out=(*Change("").left_out, "fixed_channels")),
    "one round fewer": _set("frame delayed", ROUNDS=settings.ROUNDS[:-1]),
    "half the breadth": _set("frame delayed", BREADTH=settings.BREADTH // 2),
    "no spans": _set("delayed", SPANS=()),
    "no guessed rates": _set("latency", PACKETS_IN_TIME=(0.0,)),
    "no gain from ordering": _set("latency", ORDERING_GAIN=1.0),
    "one ordering": _set("latency", ORDERINGS=1),
    "same moves with retunes": _set("delayed", MOVES_WITH_RETUNES=settings.MOVES),
    "no cost for rare channels": _set("delayed", RARE_CHANNEL_COST=0.0),
    "no trading": _set("frame", TRADING=0.0),
    "no splitting": _set("frame delayed", SPLITTING=0.0),
}


def _apply(change: Change) -> None:
    """In a new process, since compiled code keeps the constants that it first saw."""
    cores.use_one_core()
    compiler.plain_steps_left = -math.inf
    vars(settings).update(change.constants)
    for heuristic in change.left_out:
        setattr(Portfolio, heuristic, lambda _: None)


def _planned(keys: Keys) -> float:
    """A plan that misses a latency limit is worth nothing."""
    result = meshsim.plan(meshsim.load(keys, {"planner.time_limit": "600 s"}))
    limited = (each for each in result.demands if each.max_latency_ms)
    on_time = all((each.latency_bound_ms or math.inf) <= each.max_latency_ms for each in limited)
    return result.objective.planned * on_time


def measure(change: Change, most: int | None) -> dict[tuple[str, int], float]:
    chosen = {
        (kind, at): keys | {"seed": keys["seed"] + change.seed * ("topology" not in keys)}
        for kind in change.kinds.split()
        for at, keys in enumerate(cases()[kind][:most])
    }
    with ProcessPoolExecutor(cores.cores(), get_context("spawn"), _apply, (change,)) as pool:
        return dict(zip(chosen, pool.map(_planned, chosen.values()), strict=True))


def main() -> None:
    parser = argparse.ArgumentParser("python -m tools.search", description=__doc__.split("\n")[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of: {', '.join(CHANGES)}")
    parser.add_argument("--quick", action="store_true", help="only the first case of each kind")
    asked = parser.parse_args()
    most, chosen = 1 if asked.quick else None, {n: CHANGES[n] for n in asked.parts or CHANGES}
    kinds = {kind for change in chosen.values() for kind in change.kinds.split()}
    usual = measure(Change(" ".join(sorted(kinds))), most)
    markdown.header("Change", "Cases", "Mean", "Worst", "Best", "s")
    for name, change in chosen.items():
        start, found = time.perf_counter(), measure(change, most)
        gains = [value / usual[case] - 1 for case, value in found.items()]
        cells = (f"{each:+.1%}" for each in (fmean(gains), min(gains), max(gains)))
        markdown.row(name, len(gains), *cells, f"{time.perf_counter() - start:.0f}")


if __name__ == "__main__":
    main()
