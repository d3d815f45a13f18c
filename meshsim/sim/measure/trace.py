"""One row for each activation, as it happens."""

from collections.abc import Callable, Iterator, Sequence

from meshsim.sim.access.negotiation import Outcome
from meshsim.sim.measure.counts import Queues
from meshsim.sim.medium import Medium, Openings

TRACE_COLUMNS = ("slot", "time_s", "from", "to", "channel", "outcome", "usable", "packets")

Trace = Callable[[Sequence[object]], object]


def trace_rows(
    now: int, outcome: Outcome, openings: Openings, queues: Queues, medium: Medium
) -> Iterator[Sequence[object]]:
    """A hop's packets are split among its activations in proportion to their capacity."""
    time = round(now * medium.network.slot, 9)
    sent = queues.last_sent()
    budgets = dict(zip(openings.hops.tolist(), openings.packets.tolist(), strict=True))
    for activation, usable in zip(outcome.granted, outcome.usable, strict=True):
        hop = medium.hop_of[activation[:2]]
        room = medium.mbps(activation) * usable * medium.packets_per_mbps
        packets = room * sent[hop] / budgets[hop] if hop in sent else 0.0
        if not medium.hop_up[hop]:
            yield now, time, *activation, "down", 0.0, 0.0
        else:
            result = "collided" if activation in outcome.collided else "granted"
            yield now, time, *activation, result, round(usable, 9), round(packets, 6)
    for activation in outcome.refused:
        yield now, time, *activation, "refused", 0.0, 0.0
