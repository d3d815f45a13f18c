"""meshsim's speed, with verification on.

    python -m tools.speed FOLDER [ROW...]

FOLDER holds grid-forwarding.yaml, random-350a.yaml, random-450a.yaml and random-1000-nodes.yaml.
Any that is missing is replaced by a generated scenario of the same kind. ROW picks rows by name.
"""

import json
import os
import random
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import meshsim
from meshsim.planner.bounds.bound import ExactBound
from meshsim.planner.flow.objective import Objective
from meshsim.planner.mesh import Mesh
from tests import oracle

Rows = Iterator[tuple[str, str]]
Find = Callable[[str], Path]


def _random(nodes: int, links: int) -> dict[str, object]:
    topology = {"kind": "random", "nodes": nodes, "links": links}
    return {"channels": 4, "topology": topology, "demands": {"pattern": "random-pairs"}}


STAND_INS = {
    "random-350a": _random(100, 350),
    "random-450a": _random(100, 450),
    "random-1000-nodes": _random(1000, 4500),
    "grid-forwarding": {
        "channels": 8,
        "capacity": 8,
        "slot": "1 ms",
        "topology": {"kind": "grid", "rows": 10, "columns": 10},
        "demands": [
            {"from": f"n{n}", "to": f"n{(37 * n + 11) % 100}", "rate": 0.8}
            for n in range(0, 100, 2)
        ],
        "simulation": {
            "duration": "60 s",
            "packet_size": 1000,
            "traffic": "poisson",
            "load": "demand",
        },
    },
}


def timed(work: Callable[[], object], repeats: int = 1) -> float:
    """The least of some timings, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def command(*arguments: object) -> tuple[float, float]:
    """The wall seconds and peak MB of the command line, in a process of its own."""
    start, line = time.perf_counter(), [sys.executable, "-m", "meshsim", *map(str, arguments)]
    process = subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{line} failed.")
    return time.perf_counter() - start, usage.ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )


def startup(find: Find) -> Rows:
    for arguments in (["--help"], ["run", "scenarios/backhaul.yaml"]):
        yield (
            f"`meshsim {' '.join(arguments)}`",
            f"{min(command(*arguments)[0] for _ in range(3)):.2f} s",
        )


def duration(find: Find) -> Rows:
    short, long = (
        command("run", find("grid-forwarding"), "--set", f"simulation.duration={s} s")
        for s in (60, 600)
    )
    yield (
        "Ten times the duration",
        f"{long[0] / short[0]:.1f} times the time, {long[1] / short[1]:.2f} times the memory",
    )


def large(find: Find) -> Rows:
    for verb in ("plan", "run"):
        seconds, megabytes = command(verb, find("random-1000-nodes"))
        yield f"`{verb}` on 1,000 nodes and 4,500 links", f"{seconds:.0f} s, {megabytes:.0f} MB"


def verifying(find: Find) -> Rows:
    scenario, draw = meshsim.load(find("random-350a")), random.Random(0)
    planned, slots = list(meshsim.plan(scenario).plan.frame), {}
    while len(slots) < 100_000:
        slots[tuple(each for each in draw.choice(planned) if draw.random() < 0.8)] = None
    with TemporaryDirectory() as folder:
        for kind in ("csv", "json"):
            meshsim.write_plan(
                path := Path(folder, f"frame.{kind}"), meshsim.Plan(meshsim.Frame.of(slots))
            )
            millions = sum(map(len, slots)) / 1e6
            work = f"`verify` on 100,000 slots, {millions:.1f} million activations, {kind.upper()}"
            yield work, f"{command('verify', find('random-350a'), path)[0]:.1f} s"


def engine(find: Find) -> Rows:
    from tools.forwarding import packet_hops_per_second

    scenario, results = meshsim.load(find("grid-forwarding")), []
    seconds = timed(lambda: results.append(meshsim.run(scenario)), 2)
    ours, peer = results[0].simulation.packet_hops / seconds, packet_hops_per_second(scenario, 60)
    yield (
        "Packet-hops a second on a 10 × 10 grid, planning included",
        f"{ours:,.0f}: {ours / peer:.1f} times ns.py's {peer:,.0f}",
    )

    def at_scale(factor: int) -> float:
        rates = {f"demands[{q}].rate": factor * d.rate for q, d in enumerate(scenario.demands)}
        changes = rates | {"capacity": 8 * factor, "simulation.traffic": "constant"}
        return timed(lambda: meshsim.run(meshsim.load(find("grid-forwarding"), changes)))

    yield "100 times the link rate and load", f"{at_scale(100) / at_scale(1):.2f} times the time"


def lp(find: Find) -> Rows:
    for name in ("random-350a", "random-450a"):
        yield f"The LP on {name}", _against_arc_flow(meshsim.load(find(name)))


def _against_arc_flow(scenario: meshsim.Scenario) -> str:
    ours = timed(
        lambda: ExactBound(Mesh(scenario.network, scenario.demands)).value(Objective.of(scenario)),
        3,
    )
    with patch.object(oracle, "linprog") as solver:  # builds the plain LP without solving it
        oracle.lp_bound(_channels_merged(scenario))
    plain = timed(lambda: oracle.linprog(*solver.call_args.args))
    return f"{ours:.3f} s: {plain / ours:.0f} times faster than the arc-flow LP's {plain:.1f} s"


def _channels_merged(scenario: meshsim.Scenario) -> meshsim.Scenario:
    """The same LP with one variable for each link, as a careful author would write it."""
    network, many = scenario.network, len(scenario.network.channels)
    nodes = {name: replace(node, radios=node.radios / many) for name, node in network.nodes.items()}
    links = {
        hop: replace(link, capacity={1: sum(link.capacity.values())}, max_channels=1)
        for hop, link in network.links.items()
    }
    return replace(scenario, network=replace(network, channels=(1,), nodes=nodes, links=links))


def main(folder: Path, chosen: list[str]) -> None:
    with TemporaryDirectory() as scratch:

        def find(name: str) -> Path:
            if not (path := folder / f"{name}.yaml").exists():
                (path := Path(scratch, path.name)).write_text(json.dumps(STAND_INS[name]))
            return path

        print("| Work | Measured |\n|---|---|")
        # A child's peak memory counts its parent's, so those rows come while this one is small.
        for rows in (startup, duration, large, verifying, engine, lp):
            for work, measured in rows(find) if rows.__name__ in chosen or not chosen else ():
                print(f"| {work} | {measured} |", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."), sys.argv[2:])
