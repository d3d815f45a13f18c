"""Demands generated from a pattern."""

from collections import defaultdict
from typing import Literal

import numpy as np

from meshsim.model.common.reach import reached, reaching
from meshsim.model.network import Hop, Network
from meshsim.model.scenario import ANY_GATEWAY

Pattern = Literal["random-pairs", "to-gateways", "from-gateways"]


def pattern_ends(pattern: Pattern, network: Network, seed: int) -> tuple[list[Hop], int]:
    """The (from, to) of each demand, and how many nodes were left out for want of a path."""
    if pattern == "random-pairs":
        ends = _random_pairs(network, seed)
        return ends, len(network.nodes) - len(ends)
    search = reaching if pattern == "to-gateways" else reached
    served = search(network.usable_hops, network.gateways)
    clients = gateway_clients(network)
    ends = [
        (node, ANY_GATEWAY) if pattern == "to-gateways" else (ANY_GATEWAY, node)
        for node in clients
        if node in served
    ]
    return ends, len(clients) - len(ends)


def gateway_clients(network: Network) -> dict[str, int]:
    """The nodes that a gateway pattern is for, and how many times each gets its rate."""
    nodes = network.nodes.values()
    subscribed = {node.id: node.subscribers for node in nodes if node.subscribers}
    return subscribed or {n.id: 1 for n in nodes if not n.gateway and n.subscribers is None}


def _random_pairs(network: Network, seed: int) -> list[Hop]:
    """Each node sends to a random other node of its own island."""
    random = np.random.default_rng([seed, 1])
    members = defaultdict(list)
    for node in network.nodes:
        members[network.islands[node]].append(node)
    return [
        (node, island[(place + random.integers(1, len(island))) % len(island)])
        for island in members.values()
        if len(island) > 1
        for place, node in enumerate(island)
    ]
