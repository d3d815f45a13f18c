"""Which of a slot's bids win."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator, default_rng

from meshsim.jit.compiled import below, kernel
from meshsim.model.common.arrays import Floats, Ints, integers
from meshsim.radio.conflicts import Conflicts, conflict, conflicts_of
from meshsim.radio.interference import Interference, is_tolerated, no_interference, start_sending
from meshsim.radio.numbering import Hops
from meshsim.radio.power import powers_of
from meshsim.radio.retuning import Radios
from meshsim.sim.access.grants import can_grant, grant
from meshsim.sim.ranking import rank
from meshsim.sim.requests import Requests
from meshsim.sim.topology import Topology


class Bids(NamedTuple):
    """One slot's bids, in the order in which they were made."""

    weight: Floats
    hop: Ints
    channel: Ints
    order: Ints
    """Room to sort them in."""


class Contention(NamedTuple):
    capacity: Floats
    """Hops × channels: packets in a slot, net of loss and overhead."""
    conflicts: Conflicts
    claimed_in: Ints
    """Nodes × channels: the last slot in which the node heard a claim."""
    covered: Floats
    """For each hop, the capacity that it has won in this slot."""
    interference: Interference
    random: Generator
    """For the order of equal bids."""


def blank_bids(count: int) -> Bids:
    return Bids(np.zeros(count), integers(count), integers(count), integers(count))


def new_contention(topology: Topology, seed: int) -> Contention:
    network = topology.network
    return Contention(
        capacity=topology.capacity,
        conflicts=conflicts_of(network),
        claimed_in=integers((len(network.nodes), len(network.channels)), -1),
        covered=np.zeros(len(topology.hop_of)),
        interference=no_interference(network, powers_of(network), 1),
        random=default_rng([seed, 9]),
    )


@kernel
def contend(
    contention: Contention,
    bids: Bids,
    count: int,
    backlog: Floats,
    requests: Requests,
    radios: Radios,
    hops: Hops,
    now: int,
) -> int:
    """Turn the bids that win into the first rows of `requests`, and return how many did.

    Bids are heard in order of weight, as if each waited out a timer that a higher one shortens.
    Both ends of a granted request announce its channel. A node that overhears a claim keeps off
    that channel for the slot, and one whose backlog is already covered asks for no more.
    Under SINR only the two ends keep off it, and a sender joins it if nobody is drowned.
    """
    won, air = 0, contention.interference
    for channel in range(air.sending.shape[1]):
        air.sending[0, channel] = 0
    for at in range(_ranked(bids, count, contention.random)):
        first = bids.order[at]
        for bid in range(first, count):
            if bid > first and _begins_run(bids, bid):
                break
            hop, channel = bids.hop[bid], bids.channel[bid]
            covered = contention.covered[hop] if requests.channels_on[hop] else 0.0
            if covered and covered >= backlog[hop]:
                break
            if not can_grant(requests, radios, hops, hop, channel):
                if hops.group.shape[1] > 1:  # a named radio may be free for another channel
                    continue
                break
            if (
                contention.claimed_in[hops.tail[hop], channel] != now
                and contention.claimed_in[hops.head[hop], channel] != now
                and (not air.adds_up or is_tolerated(air, hop, 0, channel))
            ):
                grant(requests, radios, hops, hop, channel)
                if air.adds_up:
                    start_sending(air, hop, 0, channel)
                requests.hop[won], requests.channel[won] = hop, channel
                won += 1
                contention.covered[hop] = covered + contention.capacity[hop, channel]
                for node in (hops.tail[hop], hops.head[hop]):
                    _claim(contention, node, channel, now)
    return won


@kernel
def _ranked(bids: Bids, count: int, random: Generator) -> int:
    """Sort only the first of each *run*: a link's equal bids, as it often makes on all channels.

    Runs of equal weight are shuffled.
    """
    runs = 0
    for bid in range(count):
        if bid == 0 or _begins_run(bids, bid):
            bids.order[runs] = bid
            runs += 1
    rank(bids.order, runs, bids.weight)
    order, tie = bids.order, 0
    for at in range(1, runs):
        if bids.weight[order[at]] != bids.weight[order[tie]]:
            tie = at
        else:
            other = tie + below(random, at - tie + 1)
            order[at], order[other] = order[other], order[at]
    return runs


@kernel
def _begins_run(bids: Bids, bid: int) -> bool:
    return bool(bids.weight[bid] != bids.weight[bid - 1] or bids.hop[bid] != bids.hop[bid - 1])


@kernel
def _claim(contention: Contention, node: int, channel: int, now: int) -> None:
    for at in range(contention.conflicts.starts[node], contention.conflicts.starts[node + 1]):
        contention.claimed_in[conflict(contention.conflicts, at, channel)] = now
