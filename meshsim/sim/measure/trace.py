"""One row for each activation, as it happens."""

from collections.abc import Callable, Iterator, Sequence

from meshsim.sim.access.budgets import Budgets
from meshsim.sim.access.negotiation import COLLIDED, REFUSED, Requests
from meshsim.sim.medium import Medium

TRACE_COLUMNS = ("slot", "time_s", "from", "to", "channel", "outcome", "usable", "packets")

Trace = Callable[[Sequence[object]], object]


def trace_rows(
    now: int, requests: Requests, rows: range, budgets: Budgets, medium: Medium
) -> Iterator[Sequence[object]]:
    """A hop's packets are split among its activations in proportion to their capacity."""
    time = medium.seconds(now)
    for row in sorted(rows, key=lambda row: bool(requests.outcome[row] == REFUSED)):
        hop, channel, outcome = requests.hop[row], requests.channel[row], requests.outcome[row]
        where = now, time, *medium.activation(hop, channel)
        if outcome == REFUSED:
            yield *where, "refused", 0.0, 0.0
        elif not medium.hop_up[hop]:
            yield *where, "down", 0.0, 0.0
        else:
            usable = float(requests.usable[row])
            room = medium.hops.mbps[hop, channel] * usable * medium.packets_per_mbps
            packets = float(room * budgets.spent[hop] / budgets.packets[hop]) if room else 0.0
            result = "collided" if outcome == COLLIDED else "granted"
            yield *where, result, round(usable, 9), round(packets, 6)
