"""Requests that come from the nodes' own bids, with no frame."""

from typing import NamedTuple

import numpy as np

from meshsim.jit.compiled import below, kernel, new_seed
from meshsim.model.common.arrays import Floats, Ints, integers
from meshsim.sim.access.admission import Admission, admit_sender, new_admission
from meshsim.sim.access.grants import can_grant, grant
from meshsim.sim.access.radios import Radios
from meshsim.sim.ranking import rank
from meshsim.sim.requests import Requests
from meshsim.sim.topology import Hops, Topology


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
    earshot_starts: Ints
    earshot: Ints
    """Node after node, those that hear it claim a channel, itself included."""
    claimed_in: Ints
    """Nodes × channels: the last slot in which the node heard a claim."""
    covered: Floats
    """For each hop, the capacity that it has won in this slot."""
    admission: Admission
    seed: Ints
    """For the order of equal bids."""


def blank_bids(count: int) -> Bids:
    return Bids(np.zeros(count), integers(count), integers(count), integers(count))


def new_contention(topology: Topology, seed: int) -> Contention:
    network = topology.network
    overheard = network.interference_model == "protocol"
    hearers = [(node, *(near if overheard else ())) for node, near in network.neighbours.items()]
    return Contention(
        capacity=topology.capacity,
        earshot_starts=np.cumsum([0, *map(len, hearers)]),
        earshot=np.array([topology.node_of[node] for some in hearers for node in some]),
        claimed_in=integers((len(hearers), len(topology.channels)), -1),
        covered=np.zeros(len(topology.hop_of)),
        admission=new_admission(topology),
        seed=new_seed(seed, 9),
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
    Under SINR only the two ends keep off it, and the others need admission.
    """
    won, admission = 0, contention.admission
    for at in range(_ranked(bids, count, contention.seed)):
        first = bids.order[at]
        for bid in range(first, count):
            if bid > first and _begins_run(bids, bid):
                break
            hop, channel = bids.hop[bid], bids.channel[bid]
            covered = contention.covered[hop] if requests.channels_on[hop] else 0.0
            if covered and covered >= backlog[hop]:
                break
            if not can_grant(requests, radios, hops, hop, channel):
                if radios.stride:  # a named radio may be free for another channel
                    continue
                break
            if (
                contention.claimed_in[hops.tail[hop], channel] != now
                and contention.claimed_in[hops.head[hop], channel] != now
                and (
                    not admission.applies
                    or admit_sender(admission, requests, won, hops, hop, channel)
                )
            ):
                grant(requests, radios, hop, channel)
                requests.hop[won], requests.channel[won] = hop, channel
                won += 1
                contention.covered[hop] = covered + contention.capacity[hop, channel]
                for node in (hops.tail[hop], hops.head[hop]):
                    _claim(contention, node, channel, now)
    return won


@kernel
def _ranked(bids: Bids, count: int, seed: Ints) -> int:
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
            other = tie + below(seed, at - tie + 1)
            order[at], order[other] = order[other], order[at]
    return runs


@kernel
def _begins_run(bids: Bids, bid: int) -> bool:
    return bool(bids.weight[bid] != bids.weight[bid - 1] or bids.hop[bid] != bids.hop[bid - 1])


@kernel
def _claim(contention: Contention, node: int, channel: int, now: int) -> None:
    for at in range(contention.earshot_starts[node], contention.earshot_starts[node + 1]):
        contention.claimed_in[contention.earshot[at], channel] = now
