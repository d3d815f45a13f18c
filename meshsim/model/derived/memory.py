"""The least memory that a scenario needs, and the refusal of one that cannot fit.

Only tables that are certain to be filled, and held at the same time, are counted. So the figure is
a lower bound on the peak, and nothing that would fit is refused.
"""

from collections import Counter
from typing import NamedTuple

from meshsim.model.common.errors import SolverError
from meshsim.model.common.machine import memory_allowance
from meshsim.model.common.prose import count
from meshsim.model.network import Network
from meshsim.model.scenario import Scenario

_FLOAT = 8
_SPARSE_ENTRY = 16
"""A float and its index."""


class NotEnoughMemoryError(SolverError, MemoryError):
    """The scenario is sound, but needs more memory than this process may use."""


class Need(NamedTuple):
    size: int
    """In bytes."""
    cause: str


def check_memory(scenario: Scenario, *, live: bool = False) -> None:
    """Raises NotEnoughMemoryError if the work is certain to run out."""
    need, allowed = least_memory(scenario, live=live), memory_allowance()
    if allowed and need.size > allowed.size:
        raise NotEnoughMemoryError(
            f"{scenario.place(())}: this scenario needs at least {_size(need.size)} of memory,"
            f" and {allowed.source} {_size(allowed.size)}. Most of it is for {need.cause}."
        )


def least_memory(scenario: Scenario, *, live: bool = False) -> Need:
    """The need of the hungriest stage. A `live` run is one in which nodes bid in each slot."""
    stages = [_planning(scenario.network), _coupling(scenario.network)]
    if live:
        stages.append(_backpressure(scenario))
    return max(stages)


def _planning(network: Network) -> Need:
    """With R the table of rates and Z that of zones × edges: R + max(R, 2Z).

    `Mesh` compares R with a copy in which each link is reversed, and later makes Z from a copy.
    """
    rates = _FLOAT * len(network.links) * len(network.channels)
    zones = 2 * _SPARSE_ENTRY * _zone_entries(network)
    links, channels = count(len(network.links) // 2, "link"), len(network.channels)
    cause = (
        f"the interference among {links} between {count(len(network.nodes), 'node')}"
        if zones > rates
        else f"the rates of {links} on {count(channels, 'channel')}"
    )
    return Need(rates + max(rates, zones), cause)


def _zone_entries(network: Network) -> int:
    """With d(v) links and h(v) neighbours at node v: Σ d(v)·h(v) − Σ d(v) / 2.

    Each pair of neighbours is a zone, which holds the links at both, and their own link only once.
    Under the other models each node is a zone, and the count is Σ d(v).
    """
    degrees = Counter(
        source
        for (source, _), link in network.links.items()
        if link.loss < 1 and any(link.capacity.values())
    )
    if network.interference_model != "protocol":
        return degrees.total()
    heard = network.neighbours
    return sum(d * len(heard[node]) for node, d in degrees.items()) - degrees.total() // 2


def _coupling(network: Network) -> Need:
    """Under SINR: nodes × nodes for the distances and each frequency, a row of gains for each
    node with a budget, and two beams and a threshold for each hop on each channel.
    """
    if network.propagation is None:
        return Need(0, "")
    nodes, carriers = len(network.nodes), len(set(network.propagation.frequency_mhz.values()))
    beams = len({source for (source, _), link in network.links.items() if link.budgets})
    activations = len(network.hops) * len(network.channels)
    entries = ((carriers + 1) * nodes + beams) * nodes + 3 * activations
    return Need(_FLOAT * entries, f"the path loss between each two of {count(nodes, 'node')}")


def _backpressure(scenario: Scenario) -> Need:
    """Each queue has a backlog and a bias, and each hop a drop and a count that may move."""
    nodes, hops, demands = map(
        len, (scenario.network.nodes, scenario.network.hops, scenario.demands)
    )
    cause = f"the queues of {count(demands, 'demand')} at each of {count(nodes, 'node')}"
    return Need(2 * _FLOAT * (nodes + hops) * demands, cause)


def _size(size: int) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:.3g} MB"
