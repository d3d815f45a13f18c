"""The paper's greedy channel scheduler, Figure 5."""

import math
from typing import NamedTuple

import numpy as np

from meshsim.planner.flow import Flow
from meshsim.planner.lp import Floats
from meshsim.planner.mesh import Runs
from meshsim.planner.slots import SlotBuilder

ROUNDING_COST = 0.02
# Multiples of 120 turn the halves, thirds and fifths of small networks into whole slots.
_RESOLUTIONS = [120 * step for step in (1, 2, 3, 4, 5, 6, 7, 9, 12, 15, 21, 28, 42, 63, 84)]


class GreedyFrame(NamedTuple):
    runs: Runs
    resolution: int
    """The paper's M."""
    periods: int
    """The paper's NS: the frame's length, in periods of T_d slots."""


def pack(builder: SlotBuilder, need: list[float], dwell: int, most_periods: int) -> Runs | None:
    """Figure 5: serve `need`, the d(e) in Mbit/s × slots; None if it takes too many periods.

    The figure is read with care: an arc takes the best channel that is *feasible*, an arc with
    d(e) ≤ 0 is skipped, and a node's radios are counted rather than flagged.
    """
    runs: Runs = []
    waiting = list(range(len(need)))
    while waiting := [arc for arc in waiting if need[arc] > 0]:
        if len(runs) >= most_periods:
            return None
        waiting.sort(key=need.__getitem__, reverse=True)
        builder.clear()
        builder.fill(waiting, need, dwell)
        runs.append((builder.slot, dwell))
    return runs


def need_of(load: Floats, resolution: float) -> list[float]:
    """d(e) = M·f(e), less a hair so that rounding error never costs a whole slot."""
    need: list[float] = (load * resolution * (1 - 1e-7)).tolist()
    return need


def greedy_frame(
    flow: Flow, resolution: int | None, dwell: int, max_frame: int
) -> GreedyFrame | None:
    """The frame for `flow`, or None if none fits in `max_frame`. No resolution means `auto`."""
    builder = SlotBuilder(flow.mesh)
    m = resolution or min(_fine_enough(flow) * dwell, max_frame)
    while True:
        need = need_of(flow.radio_load, m)
        runs = pack(builder, need, dwell, max_frame // dwell)
        if runs is not None:
            return GreedyFrame(runs, m, len(runs))
        if resolution or m == 1:
            return None
        # What was left over, packed as well, tells by how much M was too large.
        length = max_frame + dwell * len(
            pack(builder, need, dwell, 20 * max_frame) or range(20 * max_frame)
        )
        m = max(1, math.floor(m * min(0.99, max_frame / length)))


def _fine_enough(flow: Flow) -> int:
    """The least M at which whole slots add under 2% to every row of (7) and (8)."""
    mesh = flow.mesh
    rates = np.where(mesh.best_rate > 0, mesh.best_rate, np.inf)
    channels = np.maximum((mesh.rate > 0).sum(axis=1), 1)
    for m in _RESOLUTIONS:
        slots = np.array(need_of(flow.radio_load, m)) / rates
        extra = np.ceil(slots) - slots
        on_radios = mesh.touches @ mesh.by_pipe(extra) / mesh.radios
        on_spectrum = mesh.zone_pipes @ mesh.by_pipe(extra / channels)
        if max(on_radios.max(), on_spectrum.max(initial=0.0)) <= ROUNDING_COST * m:
            break
    return m
