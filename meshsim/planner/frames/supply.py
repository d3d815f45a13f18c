"""What a given frame can carry, whoever made it."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from meshsim.model.arrays import Floats
from meshsim.model.plan import Frame
from meshsim.model.result import PlannerResult
from meshsim.planner.flow.flow import Flow, Path
from meshsim.planner.flow.objective import Objective
from meshsim.planner.flow.path_lp import PathLP
from meshsim.planner.frames.retuning import Usable, booked_time, usable_time
from meshsim.planner.mesh import Mesh


class Schedule(NamedTuple):
    """A frame, the flow that it carries, and how it came about."""

    frame: Frame
    flow: Flow
    details: PlannerResult


class Supply(NamedTuple):
    """What a frame gives, once retuning has taken its part."""

    capacity: Floats
    """The Mbit/s that each arc can carry, by wire and in the frame's activations."""
    usable: Usable

    def described(self, details: PlannerResult) -> PlannerResult:
        return replace(
            details, switches_per_frame=self.usable.switches, airtime_lost=self.usable.lost
        )


def supply_of(mesh: Mesh, frame: Frame, *, delayed: bool = True) -> Supply:
    """If not `delayed`, as though retuning were free."""
    delayed = delayed and mesh.network.has_switch_delay
    usable = usable_time(mesh.network, frame) if delayed else booked_time(frame)
    channel_of = {channel: index for index, channel in enumerate(mesh.network.channels)}
    capacity = mesh.wired.copy()
    for (source, target, channel), slots in usable.slots.items():
        arc = mesh.arc_of[source, target]
        capacity[arc] += mesh.rate[arc, channel_of[channel]] * slots / len(frame)
    return Supply(capacity, usable)


def routing_program(mesh: Mesh, capacity: Floats, paths: Iterable[Path] = ()) -> PathLP:
    """The flow LP over fixed capacities, starting from `paths`."""
    return PathLP(mesh, np.arange(len(capacity)), capacity, capacity, paths)


def route(
    mesh: Mesh,
    objective: Objective,
    frame: Frame,
    details: PlannerResult,
    paths: Iterable[Path] = (),
) -> Schedule:
    """The best routing over a frame."""
    supply = supply_of(mesh, frame)
    flow = objective.best_flow(routing_program(mesh, supply.capacity, paths))
    return Schedule(frame, flow.within(supply.capacity), supply.described(details))
