from collections import Counter

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from meshsim.sim.forwarding.fifo import deliver, drop_last, empty_fifos, move, push, with_room
from meshsim.sim.measure.latency import count_latency, no_latencies


@given(st.randoms(use_true_random=False))
def test_batches_give_the_latencies_of_packet_by_packet_queues(random):
    fifos, latencies, lines, true = (
        empty_fifos(2),
        no_latencies(np.full(1, np.inf)),
        [[], []],
        Counter(),
    )
    for now in range(15):
        fifos = with_room(fifos, 2)
        push(fifos, 0, now, arriving := random.randint(1, 5))
        lines[0] += [now] * arriving
        for queue, line in enumerate(lines):
            drop_last(fifos, queue, dropped := random.randint(0, len(line) // 2))
            del line[len(line) - dropped :]
        move(fifos, 0, 1, moving := random.randint(0, len(lines[0])))
        lines[1] += [lines[0].pop(0) for _ in range(moving)]
        deliver(fifos, 1, leaving := random.randint(0, len(lines[1])), latencies, 0, now)
        true.update(now + 1 - lines[1].pop(0) for _ in range(leaving))
    assert +Counter(dict(enumerate(latencies.packets[:20, 0]))) == true
    assert fifos.packets.tolist() == [len(line) for line in lines]


def test_a_latency_at_either_edge_of_a_bin_is_counted_in_it():
    latencies = no_latencies(np.full(1, np.inf))
    for least, beyond in zip(latencies.edges[:-1], latencies.edges[1:], strict=True):
        count_latency(latencies, 0, int(least), 1)
        count_latency(latencies, 0, int(beyond) - 1, 1)
    assert (latencies.packets == 2).all()
