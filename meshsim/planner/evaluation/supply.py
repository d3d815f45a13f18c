"""What a given frame can carry, whoever made it."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from meshsim.model.common.arrays import Floats, Ints
from meshsim.model.plan import Activation, Frame
from meshsim.model.results.result import PlannerResult
from meshsim.planner.flow.flow import Flow, Path
from meshsim.planner.flow.objective import Objective
from meshsim.planner.flow.path_lp import routing_lp
from meshsim.planner.mesh import Mesh
from meshsim.radio.uses import activations_of, steady_uses

REROUTING_EFFORT = 2e7


class Supply(NamedTuple):
    """What a frame gives, once retuning has taken its part."""

    length: int
    capacity: Floats
    """The Mbit/s that each arc can carry, by wire and in the frame's activations."""
    arcs: Ints
    """This and the next three have an element for each activation in each run of slots."""
    mbps: Floats
    ready: Floats
    """When both ends are on the channel, in slots of `Mesh.net_time` from the frame's start."""
    ends: Ints
    switches: int | None
    lost: float | None
    """The part of all activations' time that is not usable."""


class Schedule(NamedTuple):
    """A frame, the flow that it carries, and how it came about."""

    frame: Frame
    supply: Supply
    flow: Flow
    details: PlannerResult

    @property
    def described(self) -> PlannerResult:
        supply = self.supply
        return replace(self.details, switches_per_frame=supply.switches, airtime_lost=supply.lost)


def supply_of(mesh: Mesh, frame: Frame, *, delayed: bool = True) -> Supply:
    """If not `delayed`, as though retuning were free."""
    network, active = mesh.network, activations_of(mesh.network, frame)
    arcs, channels, starts, ends = active
    ready, switches, lost = starts.astype(float), None, None
    if delayed and network.has_switch_delay:
        uses, use_of = steady_uses(network, active, len(frame))
        switches = int(uses.is_new.sum())
        tuned = (uses.retuned_at + uses.retune_time)[use_of].max(axis=1)
        ready = mesh.net_time(np.clip(tuned, starts, ends))
        lost = float((ready - starts).sum() / max((ends - starts).sum(), 1))
    mbps = mesh.rate[arcs, channels]
    capacity = mesh.wired + np.bincount(arcs, mbps * (ends - ready), len(mesh.wired)) / len(frame)
    return Supply(len(frame), capacity, arcs, mbps, ready, ends, switches, lost)


def supply_by_activation(mesh: Mesh, frame: Frame) -> dict[Activation, float]:
    """The Mbit/s that the frame gives each direction of a link, on each channel that it uses."""
    supply = supply_of(mesh, frame)
    parts = supply.mbps * (supply.ends - supply.ready) / len(frame)
    activations = chain.from_iterable(slot for slot, _ in frame.runs)
    supplied: dict[Activation, float] = {}
    for each, mbps in zip(activations, parts.tolist(), strict=True):
        supplied[each] = supplied.get(each, 0.0) + mbps
    return supplied


def route(
    mesh: Mesh,
    objective: Objective,
    frame: Frame,
    details: PlannerResult,
    paths: Sequence[Path] = (),
) -> Schedule:
    """The best routing over a frame.

    Known `paths` are taken to be nearly the best, so on a vast network the search for more is cut
    short: its last few tenths of a percent would take longer than all the rest of planning.
    """
    supply = supply_of(mesh, frame)
    program = routing_lp(mesh, supply.capacity, paths)
    program.effort = REROUTING_EFFORT if paths else np.inf
    flow = objective.best_flow(program)
    return Schedule(frame, supply, flow.within(supply.capacity), details)
