"""`load: max` against runs ten times as long, and its speed.

python -m tools.loads [--quick] [accuracy | speed]
"""

import json
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import meshsim
from meshsim.sim.protocols import PROTOCOLS
from tools import markdown
from tools.commands import command_on
from tools.networks import Keys, random_pairs
from tools.parts import run_parts

_NEAR = 0.03
_BEHIND = 0.01
"""The part of a demand's packets that, if it is not delivered, shows a queue that grows."""


def accuracy(quick: bool) -> None:
    """Each case has a network of its own, of 8 nodes and 13 links."""
    cases = product((*PROTOCOLS, "backpressure"), ("constant", "poisson", "on-off"), ("0", "5 ms"))
    scenarios = [
        random_pairs(13, nodes=8, seed=500 + nth)
        | {
            "switch_delay": delay,
            "simulation": {"policy": policy, "traffic": traffic, "load": "max"},
        }
        for nth, (policy, traffic, delay) in enumerate(cases)
    ]
    markdown.header(
        *("policy", "traffic", "delay", "slots", "load", "interval"),
        *("error against a saturated run", "covered", "behind at 97%", "behind at 103%"),
    )
    tallies = []
    with ProcessPoolExecutor() as pool:
        for cells, tally in pool.map(_checked, scenarios[-2:] if quick else scenarios):
            markdown.row(*cells)
            tallies.append(tally)
    near, covered, holds, grows = map(sum, zip(*tallies, strict=True))
    print(
        f"\nOf {len(tallies)} cases, {near} are within {_NEAR:.0%} of the long saturated run, and "
        f"{covered} intervals cover it. At fixed loads, {holds} keep up {_NEAR:.0%} under the "
        f"highest, and {grows} fall behind {_NEAR:.0%} over it."
    )


def _checked(keys: Keys) -> tuple[list[object], list[bool]]:
    found = meshsim.run(meshsim.load(keys)).simulation
    long = {"simulation.duration": f"{10 * found.slots} slots"}
    truth = meshsim.run(meshsim.load(keys, long)).simulation
    error, (low, high) = found.load / truth.load - 1, found.load_interval
    covered = low <= truth.load <= high
    under, over = (_behind(keys, long, found.load * (1 + step)) for step in (-_NEAR, _NEAR))
    cells = [
        *(keys["simulation"]["policy"], keys["simulation"]["traffic"], keys["switch_delay"]),
        *(f"{found.slots:,}", f"{found.load:.3f}", f"{low:.3f} to {high:.3f}", f"{error:+.1%}"),
        *("yes" if covered else "no", f"{under:.1%}", f"{over:.1%}"),
    ]
    return cells, [abs(error) <= _NEAR, covered, under < _BEHIND, over >= _BEHIND]


def _behind(keys: Keys, changes: Keys, load: float) -> float:
    """In an ordinary run with its traffic, the part that the worst-served demand left queued."""
    demands = meshsim.run(meshsim.load(keys, changes | {"simulation.load": load})).demands
    return max(1 - demand.delivered_mbps / demand.offered_mbps for demand in demands)


def speed(quick: bool) -> None:
    """As a command, on 30 nodes and 70 links."""
    markdown.header("policy", "delivered", "slots", "s")
    for name in ["csma"] if quick else PROTOCOLS:
        keys = random_pairs(70, nodes=30) | {"simulation": {"policy": name}}
        finished = min(command_on("run", keys, "--json") for _ in range(2))
        result = json.loads(finished.output)
        delivered, slots = result["objective"]["delivered"], result["simulation"]["slots"]
        markdown.row(name, f"{delivered:.3f}", f"{slots:,}", f"{finished.seconds:.1f}")


if __name__ == "__main__":
    run_parts("tools.loads", __doc__, accuracy, speed)
