"""Planning with no clock. Once its radio cells have channels, a network has fixed rates."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from meshsim.model.common.arrays import Bools
from meshsim.model.derived.cells import RadioCells
from meshsim.model.network import Network
from meshsim.model.plan import Activation, Frame, Plan
from meshsim.model.results.result import PlannerResult
from meshsim.model.scenario import Scenario
from meshsim.planner.advice import on_cells, on_turns
from meshsim.planner.bounds.bound import ExactBound
from meshsim.planner.cells.choosing import choose
from meshsim.planner.cells.crosstalk import Choice, Crosstalk
from meshsim.planner.cells.turns import ROUNDING, frame_of_turns
from meshsim.planner.channels.assignment import static_details
from meshsim.planner.evaluation.supply import route
from meshsim.planner.mesh import Mesh
from meshsim.planner.planning import (
    EvaluatedPlan,
    MeshPlanner,
    evaluate_schedule,
    keeps_to,
)


class CellPlanner(MeshPlanner):
    """Its bounds are those of the network as it is given, before any cell disturbs another."""

    def bound(self, is_enough: Callable[[float], bool]) -> float:
        return self._free_lp.value(self._objective)

    @cached_property
    def _cells(self) -> RadioCells:
        return RadioCells(self._free.network)

    def make(self) -> EvaluatedPlan:
        network, details, bound = self._installed({})
        objective, mesh = self._objective, self._routed(Mesh(network, self._free.demands))
        lp, room = ExactBound(mesh), 1 + ROUNDING * self._settings.gap
        flow = lp.best_flow(objective.with_floors(objective.floors * room))
        frame = frame_of_turns(objective.scenario, flow, self._cells.of_hops(network.hops))
        schedule = route(mesh, objective, frame, details, flow.paths)
        limiting = lp.bottleneck_job(objective)
        planned = evaluate_schedule(schedule, objective, self._free_lp, self._free_lp, limiting)
        if objective.short_of_floors(schedule.flow.rates):
            return planned
        if bound is not None:
            planned = self._restricted(planned, max(bound, lp.value(objective)))
        value = objective.value(schedule.flow.rates)
        return planned.noting(*on_cells(value, self._lp.value(objective), planned.least_bound))

    def evaluate(self, plan: Plan, scheduler: str) -> EvaluatedPlan:
        """The frame's cells are on its channels, and the others are given theirs."""
        free, details = self._free, PlannerResult(scheduler=scheduler)
        if (given := _channels_in(plan.frame, self._cells)) is not None:
            network, details, _ = self._installed(given)
            free, details = Mesh(network, free.demands), replace(details, scheduler=scheduler)
        if not keeps_to(mesh := self._routed(free), plan):
            return self._off_its_routes(free, plan, details)
        planned, objective = self._evaluate_on(mesh, self._free_lp, plan, details), self._objective
        untimed = objective.value(ExactBound(mesh).best_flow(objective).rates)
        notes = on_turns(objective.value(np.array(planned.mbps)), untimed, self._settings.gap)
        return planned.noting_first(*notes)

    def _installed(self, given: dict[int, int]) -> tuple[Network, PlannerResult, float | None]:
        """The network on the channels that it chooses; those; and `Chosen.bound`."""
        cells, deadline = self._cells, self._deadline
        crosstalk = Crosstalk(self._free, cells, _allowed(cells, given))
        with deadline.catching_interrupt():
            choice, bound = choose(crosstalk, self._objective, deadline, self._progress)
        network = crosstalk.installed(choice)
        return network, replace(_details(cells, choice, network), stopped=deadline.cut_short), bound


def _channels_in(frame: Frame, cells: RadioCells) -> dict[int, int] | None:
    """The channel of each cell that it uses; None if no equipment could be set up so."""
    uses = {(cells.of_hop[a, b], channel) for slot, _ in frame.runs for a, b, channel in slot}
    if len(given := dict(uses)) < len(uses) or any(c not in cells.channels(x) for x, c in uses):
        return None
    at_nodes = ([given[cell] for cell in here if cell in given] for here in cells.at_node.values())
    return given if all(len(set(each)) == len(each) for each in at_nodes) else None


def _allowed(cells: RadioCells, given: dict[int, int]) -> Bools:
    """Cells × channels."""
    channels = cells.network.channels
    own = ([given[cell]] if cell in given else cells.channels(cell) for cell in range(len(cells)))
    rows = [np.isin(channels, each) for each in own]
    return np.array(rows, dtype=bool).reshape(-1, len(channels))


def _details(cells: RadioCells, choice: Choice, installed: Network) -> PlannerResult:
    network = cells.network
    channels = {radio: (network.channels[choice[cell]],) for radio, cell in cells.of_radio.items()}
    usable = (hop for hop, link in network.links.items() if link.capacity)
    dead = (hop for hop in usable if not installed.links[hop].capacity)
    return static_details(network, channels, dead)


def as_installed(scenario: Scenario, details: PlannerResult) -> Scenario:
    """With no clock, the scenario on a plan's channels, at the rates that hold there."""
    network = scenario.network
    if network.synchronised or details.radios is None:
        return scenario
    cells, named = RadioCells(network), details.named_radios or {}
    given = {
        cell: (named[node][name] if name else details.radios[node])[0]
        for (node, name), cell in cells.of_radio.items()
    }
    crosstalk = Crosstalk(Mesh(network, ()), cells, allowed := _allowed(cells, given))
    return replace(scenario, network=crosstalk.installed(allowed.argmax(axis=1)))


def steady_sinr_db(installed: Network) -> dict[Activation, float]:
    """Of each direction, while the loudest radio of every other cell on its channel is sending."""
    crosstalk = Crosstalk(Mesh(installed, ()), cells := RadioCells(installed), _allowed(cells, {}))
    found = {}
    for channel, shared in zip(installed.channels, crosstalk.channels, strict=True):
        heard = shared.interference(np.arange(len(shared.arcs)), np.unique(shared.cell_of))
        for arc, mw in zip(shared.arcs.tolist(), heard.tolist(), strict=True):
            a, b = installed.hops[arc]
            budget = installed.links[a, b].budgets[channel]
            unwanted_dbm = 10 * math.log10(10 ** (budget.noise_dbm / 10) + mw)
            found[Activation(a, b, channel)] = budget.signal_dbm - unwanted_dbm
    return found
