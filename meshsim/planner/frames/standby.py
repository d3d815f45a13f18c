"""Keeping a static plan's idle links in its frame, so that backups are installed and verified."""

from itertools import islice

import numpy as np

from meshsim.model.plan import Frame
from meshsim.planner.frames.tuning import installed, on_both_ends
from meshsim.planner.mesh import Mesh
from meshsim.planner.slots.state import BLOCKED, empty_slots, in_the_way, place, remove

_RUNS_TRIED = 50


def with_idle_links(mesh: Mesh, frame: Frame) -> Frame:
    """Each link whose ends share a channel joins the first run of slots that has room for it."""
    channel_of = {channel: at for at, channel in enumerate(mesh.network.channels)}
    runs = [
        ([(mesh.arc_of[a, b], channel_of[channel]) for a, b, channel in slot], repeat)
        for slot, repeat in frame.runs
    ]
    open_on = on_both_ends(mesh.radios_of, installed(mesh, frame)) & (mesh.rate > 0)
    used = [arc for slot, _ in runs for arc, _ in slot]
    open_on[used] = open_on[mesh.reverse[used]] = False
    state, stakes = empty_slots(mesh), np.ones(len(open_on))
    for slot, _ in islice(runs, _RUNS_TRIED):
        for arc, channel in slot:
            place(state, arc, 0, channel)
        for arc, channel in np.argwhere(open_on).tolist():
            if (
                open_on[arc, channel]
                and in_the_way(state, arc, 0, channel, stakes, 0)[0] != BLOCKED
            ):
                place(state, arc, 0, channel)
                slot.append((arc, channel))
                open_on[[arc, mesh.reverse[arc]]] = False
        for arc, channel in slot:
            remove(state, arc, 0, channel)
    return mesh.frame((tuple(slot), repeat) for slot, repeat in runs)
