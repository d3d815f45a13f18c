"""One row for each request, as it happens."""

from collections.abc import Callable, Iterator, Sequence

from meshsim.sim.requests import COLLIDED, OUTCOMES, REFUSED
from meshsim.sim.slot import SlotLoop

TRACE_COLUMNS = ("slot", "time_s", "from", "to", "channel", "outcome", "usable", "packets")

Trace = Callable[[Sequence[object]], object]


def trace_rows(now: int, loop: SlotLoop) -> Iterator[Sequence[object]]:
    """A hop's packets are split among its activations in proportion to their capacity."""
    requests, budgets, topology = loop.access.requests, loop.budgets, loop.topology
    time = topology.seconds(now)
    for row in sorted(loop.rows, key=lambda row: bool(requests.outcome[row] == REFUSED)):
        hop, channel, outcome = requests.hop[row], requests.channel[row], requests.outcome[row]
        ends = topology.network.hops[hop]
        where = now, time, *ends, topology.channels[channel] if channel >= 0 else ""
        if outcome == REFUSED:
            yield *where, "refused", 0.0, 0.0
        elif loop.access.scheduled and not topology.hops.up[hop]:
            yield *where, "down", 0.0, 0.0
        else:
            usable = float(requests.usable[row])
            room = topology.hops.mbps[hop, channel] * usable * topology.packets_per_mbps
            packets = float(room * budgets.spent[hop] / budgets.packets[hop]) if room else 0.0
            result = (
                "granted" if loop.access.scheduled and outcome != COLLIDED else OUTCOMES[outcome]
            )
            yield *where, result, round(usable, 9), round(packets, 6)
