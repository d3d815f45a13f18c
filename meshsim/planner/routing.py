"""What a given frame can carry, whoever made it."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from meshsim.model.plan import Activation, Frame
from meshsim.model.result import PlannerResult
from meshsim.planner.flow import Flow, Path
from meshsim.planner.goal import Goal
from meshsim.planner.lp import Floats
from meshsim.planner.mesh import Mesh
from meshsim.planner.program import FlowProgram


class Schedule(NamedTuple):
    """A frame, the flow that it carries, and how it came about."""

    frame: Frame
    flow: Flow
    details: PlannerResult


def capacity_of(mesh: Mesh, frame: Frame) -> Floats:
    """The Mbit/s that each arc can carry, by wire and in the frame's activations."""
    slots: Counter[Activation] = Counter()
    for slot, repeat in frame.runs:
        slots.update(slot if repeat == 1 else dict.fromkeys(slot, repeat))
    channel_of = {channel: index for index, channel in enumerate(mesh.network.channels)}
    capacity = mesh.wired.copy()
    for (source, target, channel), usable in slots.items():
        arc = mesh.arc_of[source, target]
        capacity[arc] += mesh.rate[arc, channel_of[channel]] * usable / len(frame)
    return capacity


def routing_program(mesh: Mesh, capacity: Floats, paths: Iterable[Path] = ()) -> FlowProgram:
    """The flow LP over fixed capacities, starting from `paths`."""
    return FlowProgram(mesh, np.arange(len(capacity)), capacity, np.flatnonzero(capacity), paths)


def route(
    mesh: Mesh, goal: Goal, frame: Frame, details: PlannerResult, paths: Iterable[Path] = ()
) -> Schedule:
    """The best routing over a frame."""
    capacity = capacity_of(mesh, frame)
    flow = goal.best_flow(routing_program(mesh, capacity, paths))
    return Schedule(frame, flow.within(capacity), details)
