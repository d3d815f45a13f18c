"""The speed of nodes. scenarios/protocols.yaml compares what the protocols carry.

python -m tools.protocols [--quick]
"""

import time
import tracemalloc
from collections.abc import Iterator
from functools import cache
from unittest.mock import patch

import meshsim
from meshsim.sim.simulation import Simulation
from tools import markdown
from tools.networks import random_pairs
from tools.parts import run_parts

_NEAR = 0.95
"""The part of its highest load at which a protocol's speed is measured."""


def speed(quick: bool) -> None:
    markdown.header("Work", "Measured")
    for cells in _speed_rows(*((20, 500) if quick else (100, 5000))):
        markdown.row(*cells)


def _speed_rows(nodes: int, slots: int) -> Iterator[tuple[str, str]]:
    load = _near_highest(nodes)
    few = min(_simulated(nodes, load, slots) for _ in range(3))
    work = (
        f"`hybrid` on {nodes} nodes and {nodes * 7 // 2} links, at {_NEAR:.0%} of its highest load"
    )
    yield work, f"{nodes * slots / few:,.0f} node-slots a second"
    many = _simulated(10 * nodes, _near_highest(10 * nodes), slots)
    yield "Ten times the nodes", f"{many / few:.1f} times the time"
    long = _simulated(nodes, load, 10 * slots)
    peaks = [_peak(nodes, load, length) for length in (slots // 5, 2 * slots)]
    growth = f"{long / few:.1f} times the time, {peaks[1] / peaks[0]:.2f} times the memory"
    yield "Ten times the duration", growth


def _hybrid(nodes: int, **simulation: object) -> meshsim.Scenario:
    keys = random_pairs(nodes * 7 // 2, nodes)
    return meshsim.load(keys, {"simulation": {"policy": "hybrid", **simulation}})


@cache
def _near_highest(nodes: int) -> float:
    return _NEAR * meshsim.run(_hybrid(nodes)).simulation.load


def _simulated(nodes: int, load: float, slots: int) -> float:
    """The seconds that the simulation takes, once the LP has given it its routes."""
    run, times = Simulation.run, []

    def timed(*arguments):
        start = time.perf_counter()
        measured = run(*arguments)
        times.append(time.perf_counter() - start)
        return measured

    with patch.object(Simulation, "run", timed):
        meshsim.run(_hybrid(nodes, load=load, duration=f"{slots} slots"))
    return times[0]


def _peak(nodes: int, load: float, slots: int) -> int:
    tracemalloc.start()
    _simulated(nodes, load, slots)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


if __name__ == "__main__":
    run_parts("tools.protocols", __doc__, speed)
