"""A frame in which each cell's links take turns, in proportion to the airtime that they need."""

import numpy as np

from meshsim.model.common.arrays import Bools, Floats, Ints
from meshsim.model.plan import Frame
from meshsim.model.scenario import Scenario
from meshsim.planner.flow.flow import Flow

ROUNDING = 0.25
"""The part of `planner.gap` that whole slots may cost."""
_MOST_ACTIVATIONS = 400_000
_HAIR = 1e-7


def frame_of_turns(scenario: Scenario, flow: Flow, cell_of: Ints) -> Frame:
    """Each arc of the flow's mesh has one channel or none. An idle one gets a slot, given room."""
    mesh, settings = flow.mesh, scenario.planner
    if not len(arcs := np.flatnonzero(mesh.best_rate)):
        return mesh.frame([])
    need, cells = flow.radio_load[arcs] / mesh.best_rate[arcs], cell_of[arcs]
    fewest = max(1, int(np.bincount(cells, need > 0).max()))
    if fewest > settings.max_frame:
        cause = f"a cell needs a slot for each of its {fewest} directions in use. Raise it."
        raise scenario.refusal(("planner", "max_frame"), cause)
    longest = min(settings.max_frame, max(4 * fewest, _MOST_ACTIVATIONS // (cells.max() + 1)))
    enough = need / (1 + ROUNDING * settings.gap)
    lengths = range(min(int(np.bincount(cells).max()), longest), longest)
    length = next((n for n in lengths if _fits(enough * n, cells, n).all()), longest)
    slots = _apportioned(need, cells, length)
    turns = np.full((length, cells.max() + 1), -1)
    for cell in np.unique(cells).tolist():
        own = cells == cell
        turns[:, cell] = _interleaved(np.append(arcs[own], -1), slots[own], length)
    channel = mesh.rate.argmax(axis=1).tolist()
    return mesh.frame(
        (tuple((arc, channel[arc]) for arc in slot if arc >= 0), 1) for slot in turns.tolist()
    )


def _whole(slots: Floats) -> Ints:
    return np.ceil(slots * (1 - _HAIR)).astype(np.intp)


def _fits(slots: Floats, cells: Ints, room: Ints | int) -> Bools:
    return np.bincount(cells, _whole(slots)) <= room


def _apportioned(need: Floats, cells: Ints, length: int) -> Ints:
    """Adams's method: ⌈θ·need⌉ slots for each arc, at the greatest θ that its cell has room for."""
    spare, slots = length - np.bincount(cells, _whole(need * length)), np.zeros_like(cells)
    for at in np.flatnonzero(need == 0).tolist():
        slots[at] = spare[cells[at]] > 0
        spare[cells[at]] -= 1
    room = length - np.bincount(cells, slots).astype(np.intp)
    shares = need / np.maximum(np.bincount(cells, need), 1e-300)[cells]
    low, high = np.full(len(room), 1e-9), room.astype(float)
    for _ in range(50):
        middle = (low + high) / 2
        fits = _fits(shares * middle[cells], cells, room)
        low, high = np.where(fits, middle, low), np.where(fits, high, middle)
    return slots + _whole(shares * low[cells])


def _interleaved(arcs: Ints, slots: Ints, length: int) -> Ints:
    """Each arc's slots, evenly spread. The last arc stands for those that are left over."""
    slots = np.append(slots, length - slots.sum())
    times = np.concatenate([(np.arange(n) + 0.5) / max(n, 1) for n in slots.tolist()])
    return np.repeat(arcs, slots)[np.argsort(times, kind="stable")]
