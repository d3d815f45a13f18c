"""New routes over what a failure leaves of a frame."""

from collections import defaultdict

import numpy as np

from meshsim.model.common.arrays import Floats
from meshsim.planner.flow.flow import Flow, Path

_WORTH_A_ROUTE = 1e-4


def topped_up(flow: Flow, original: Flow, had: Floats, capacity: Floats) -> Flow:
    """Give demands back the Mbit/s that they `had`, as far as their `original` paths have room.

    One demand's poor detour lowers λ for all, which would leave sound routes idle.
    """
    room, short = capacity - flow.load, had - flow.rates
    mbps = defaultdict[Path, float](float, zip(flow.paths, flow.mbps, strict=True))
    for (demand, arcs), before in zip(original.paths, original.mbps, strict=True):
        more = min(short[demand], room[list(arcs)].min())
        if more > _WORTH_A_ROUTE * before:
            mbps[demand, arcs] += more
            short[demand] -= more
            room[list(arcs)] -= more
    return Flow(flow.mesh, list(mbps), np.array(list(mbps.values())))
