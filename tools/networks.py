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


def grid() -> Keys:
    """10 × 10 nodes with 50 Poisson flows of 100 packets a second, one packet to a transmission."""
    draw = random.Random(0)
    pairs = (draw.sample(range(100), 2) for _ in range(50))
    return {
        "name": "grid",
        "channels": 8,
        "radios": 2,
        "capacity": 8,
        "slot": "1 ms",
        "topology": {"kind": "grid", "rows": 10, "columns": 10},
        "demands": [{"from": f"n{a}", "to": f"n{b}", "rate": 0.8} for a, b in pairs],
        "simulation": {
            "duration": "60 s",
            "packet_size": 1000,
            "traffic": "poisson",
            "load": "demand",
        },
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
