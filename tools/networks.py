"""The generated networks that the benchmarks measure."""

import random
from typing import Any

import meshsim

Keys = dict[str, Any]


def random_pairs(links: int, nodes: int = 100, seed: int = 0) -> Keys:
    """Random points with the closest pairs linked at 54 Mbit/s, each sending to a random other."""
    return {
        "name": f"random-{links}" if nodes == 100 else f"random-{nodes}-nodes",
        "channels": 4,
        "radios": 2,
        "seed": seed,
        "topology": {"kind": "random", "nodes": nodes, "links": links},
        "demands": {"pattern": "random-pairs"},
    }


def uneven(keys: Keys) -> Keys:
    """The same network, with rates from 0.3 to 1.7 Mbit/s."""
    draw = random.Random(keys["seed"])
    demands = [
        {"from": demand.source, "to": demand.target, "rate": round(draw.uniform(0.3, 1.7), 2)}
        for demand in meshsim.load(keys).demands
    ]
    return keys | {"name": f"{keys['name']}-uneven", "demands": demands}


def from_gateways(nodes: int) -> Keys:
    """3.5 links for each node, and every 50th node a gateway that serves the others."""
    return random_pairs(nodes * 7 // 2, nodes) | {
        "nodes": [{"id": f"n{at}", "gateway": True} for at in range(0, nodes, 50)],
        "demands": {"pattern": "from-gateways"},
    }
