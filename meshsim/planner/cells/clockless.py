"""What the channels of a static plan carry if its cells do not take turns after all."""

import numpy as np

from meshsim.model.derived.cells import joined
from meshsim.model.plan import Frame
from meshsim.planner.cells.crosstalk import SharedChannel
from meshsim.planner.cells.scoring import cell_lp
from meshsim.planner.channels.tuning import installed, on_both_ends, used_by
from meshsim.planner.flow.objective import Objective
from meshsim.planner.mesh import Mesh


def without_a_clock(mesh: Mesh, objective: Objective, frame: Frame) -> float:
    """The objective's value. With several radios at a node, a link may be in several cells."""
    tuning = (installed if mesh.network.has_named_radios else used_by)(mesh, frame)
    usable, found, cells = on_both_ends(mesh.radios_of, tuning) & (mesh.rate > 0), [], 0
    for channel in np.flatnonzero(usable.any(axis=0)).tolist():
        on = usable[:, channel]
        arcs = np.flatnonzero(on | on[mesh.reverse])
        cell_of = joined(mesh.radios_of[arcs, channel])
        shared = SharedChannel(mesh, channel, arcs, cell_of)
        rates = shared.rates(np.arange(len(arcs)), np.unique(cell_of))
        found.append((arcs, cells + cell_of, rates))
        cells += cell_of.max() + 1
    if not found:
        return np.inf
    program = cell_lp(mesh, *map(np.concatenate, zip(*found, strict=True)))
    return objective.value(objective.pose(program).rates(program.solve()))
