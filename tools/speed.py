"""meshsim's speed on generated networks, with verification on.

    python -m tools.speed [--quick] [ROW...]

A command's time includes starting Python and reading the scenario. Compiled code is cached, unless
the row says otherwise.
"""

import argparse
import random
import subprocess
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import yaml

import meshsim
from tools import markdown
from tools.commands import Finished, command, command_on
from tools.forwarding import side_by_side
from tools.networks import Keys, from_gateways, grid, random_pairs

Rows = Iterator[tuple[str, str]]
BACKHAUL = Path(__file__).parent.parent / "scenarios" / "backhaul.yaml"


class Sizes(NamedTuple):
    nodes: int
    """Of a large network. A city has ten times as many."""
    slots: int
    """Of the frame to verify."""
    time: float
    """A factor on every duration and time limit."""


FULL, QUICK = Sizes(1000, 100_000, 1.0), Sizes(60, 1000, 1 / 30)


def startup(sizes: Sizes) -> Rows:
    yield "`meshsim --help`", f"{command('--help').seconds:.2f} s"
    first = command("run", BACKHAUL, cold=True).seconds
    later = min(command("run", BACKHAUL).seconds for _ in range(2))
    work = "`meshsim run scenarios/backhaul.yaml`"
    yield work, f"{first:.2f} s with no compiled code, {later:.2f} s after that"


def large(sizes: Sizes) -> Rows:
    nodes = sizes.nodes
    yield f"`run` on {nodes:,} nodes and {nodes * 9 // 2:,} links", str(_large_run(nodes, False))


def compiling(sizes: Sizes) -> Rows:
    first, later = (_large_run(sizes.nodes, cold).seconds for cold in (True, False))
    work = f"The first `run` on {sizes.nodes:,} nodes, which compiles"
    yield work, f"{first:.1f} s: {first - later:.1f} s more than a later one"


def optimal(sizes: Sizes) -> Rows:
    nodes, links = sizes.nodes, sizes.nodes * 7 // 2
    network = f"{nodes:,} nodes and {links:,} links, random pairs"
    yield _optimal(network, random_pairs(links, nodes), 30 * sizes.time)


def dense(sizes: Sizes) -> Rows:
    yield _optimal("100 nodes and 900 links, random pairs", random_pairs(900), 20 * sizes.time)


def city(sizes: Sizes) -> Rows:
    nodes = 10 * sizes.nodes
    yield f"The greedy on {_city_name(nodes)}", _planned(_greedy_from_gateways(nodes))


def city_optimal(sizes: Sizes) -> Rows:
    nodes = 10 * sizes.nodes
    yield _optimal(_city_name(nodes), from_gateways(nodes), 120 * sizes.time)


def nodes(sizes: Sizes) -> Rows:
    few, many = (_greedy_from_gateways(factor * sizes.nodes) for factor in (1, 10))
    work = f"Ten times the nodes: the greedy on {sizes.nodes:,} and {10 * sizes.nodes:,}"
    yield work, _growth(few, many)


def duration(sizes: Sizes) -> Rows:
    times = 60 * sizes.time, 600 * sizes.time
    short, long = (command_on("run", grid(), "--set", f"simulation.duration={s} s") for s in times)
    work = f"Ten times the duration: `run` on the grid for {times[0]:g} s and {times[1]:g} s"
    yield work, _growth(short, long)


def verify(sizes: Sizes) -> Rows:
    keys, draw = random_pairs(350), random.Random(0)
    planned, slots = list(meshsim.plan(meshsim.load(keys)).plan.frame), {}
    while len(slots) < sizes.slots:
        slots[tuple(each for each in draw.choice(planned) if draw.random() < 0.8)] = None
    work = f"`verify` on {len(slots):,} slots and {sum(map(len, slots)):,} activations"
    plan = meshsim.Plan(meshsim.Frame.of(slots))
    with TemporaryDirectory() as folder:
        for kind in ("csv", "json"):
            meshsim.write_plan(path := Path(folder, f"frame.{kind}"), plan)
            yield f"{work}, {kind.upper()}", f"{command_on('verify', keys, path).seconds:.1f} s"


def what_if(sizes: Sizes) -> Rows:
    backhaul = yaml.safe_load(meshsim.example("backhaul")) | {"planner": {"scheduler": "optimal"}}
    for work, keys in (
        ("`failures` and `upgrades` on the backhaul, with `optimal`", backhaul),
        ("The same on `random-350`, with the greedy", random_pairs(350)),
    ):
        times = (command_on(verb, keys).seconds for verb in ("failures", "upgrades"))
        yield work, " and ".join(f"{seconds:.0f} s" for seconds in times)


def replay(sizes: Sizes) -> Rows:
    return side_by_side("replay", 60 * sizes.time, "ns-3", "ns.py")


def backpressure(sizes: Sizes) -> Rows:
    return side_by_side("backpressure", 60 * sizes.time, "ns.py")


@cache
def _large_run(nodes: int, cold: bool) -> Finished:
    return command_on("run", random_pairs(nodes * 9 // 2, nodes), cold=cold)


@cache
def _greedy_from_gateways(nodes: int) -> Finished:
    return command_on("plan", from_gateways(nodes), "--json")


def _city_name(nodes: int) -> str:
    return f"{nodes:,} nodes from {len(from_gateways(nodes)['nodes'])} gateways"


def _optimal(network: str, keys: Keys, limit: float) -> tuple[str, str]:
    planner = {"scheduler": "optimal", "time_limit": f"{limit} s"}
    finished = command_on("plan", keys | {"planner": planner}, "--json")
    return f"`optimal` on {network}, given {limit:.3g} s", _planned(finished)


def _planned(finished: Finished) -> str:
    return f"{finished.part_of_bound:.3f} of its bound, {finished}"


def _growth(small: Finished, big: Finished) -> str:
    return (
        f"{small.seconds:.1f} s and {big.seconds:.1f} s: {big.seconds / small.seconds:.1f} times"
        f" the time, {big.megabytes / small.megabytes:.2f} times the memory"
    )


# A child's peak memory counts its parent's, so the rows that work in this process come last.
_IN_CHILDREN = (startup, large, compiling, optimal, dense, city, city_optimal, nodes, duration)
ROWS = {
    f.__name__.replace("_", "-"): f for f in (*_IN_CHILDREN, what_if, replay, backpressure, verify)
}


def main() -> None:
    parser = argparse.ArgumentParser("python -m tools.speed", description=__doc__.split("\n")[0])
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(ROWS)}")
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to check that rows work")
    asked = parser.parse_args()
    if unknown := [name for name in asked.rows if name not in ROWS]:
        parser.error(f"there is no row {unknown[0]}, only {', '.join(ROWS)}")
    subprocess.run([sys.executable, "-m", "tools.warm"], check=True)
    markdown.header("Work", "Measured")
    for name, rows in ROWS.items():
        if name in asked.rows or not asked.rows:
            for cells in rows(QUICK if asked.quick else FULL):
                markdown.row(*cells)


if __name__ == "__main__":
    main()
