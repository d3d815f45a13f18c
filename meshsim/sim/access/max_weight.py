"""The built-in way of bidding, which together with the queues' forwarding is backpressure."""

from meshsim.jit.compiled import kernel
from meshsim.model.common.arrays import Floats, Ints
from meshsim.radio.numbering import Hops, groups_of
from meshsim.radio.retuning import Radios, wait_for
from meshsim.sim.access.contention import Bids
from meshsim.sim.forwarding.backpressure import Pressures

_RETUNE_AVERSION = 4.0


@kernel
def foresee_waits(waits: Floats, radios: Radios, now: int) -> None:
    """Fill groups × channels with the slots until each group could be on each channel."""
    for group in range(len(waits)):
        if radios.delay[group] or radios.per_step:
            for channel in range(waits.shape[1]):
                waits[group, channel] = wait_for(radios, group, channel, now)


@kernel
def bid_by_pressure(
    bids: Bids, hops: Hops, channels: Ints, capacity: Floats, pressures: Pressures, waits: Floats
) -> int:
    """Bid pressure × min(capacity, backlog) / (1 + 4 × wait). Returns the number of bids.

    A retune wins only once its queues far outweigh those that are being served, so the longer
    the delay, the longer a radio stays on a channel.
    """
    count, pressure, backlog = 0, pressures.pressure, pressures.backlog
    for hop in range(len(backlog)):
        if hops.up[hop] and backlog[hop]:
            for channel in channels:
                if capacity[hop, channel]:
                    sender, receiver = groups_of(hops.group, hop, channel)
                    wait = max(waits[sender, channel], waits[receiver, channel])
                    wait = max(0.0, wait - hops.overhead)
                    served = min(capacity[hop, channel], backlog[hop])
                    bids.weight[count] = pressure[hop] * served / (1 + _RETUNE_AVERSION * wait)
                    bids.hop[count], bids.channel[count] = hop, channel
                    count += 1
    return count
