"""What a reader of a plan's figures should know."""

from collections.abc import Iterable, Iterator
from itertools import compress

import numpy as np

from meshsim.model.common.arrays import Floats
from meshsim.model.common.prose import figure, listing
from meshsim.model.notes import Note
from meshsim.model.scenario import Scenario, latency_limits
from meshsim.planner.bounds.bound import Bound
from meshsim.planner.bounds.restricted import LONGEST_WHOLE
from meshsim.planner.cells.clockless import without_a_clock
from meshsim.planner.evaluation.supply import Schedule, supply_of
from meshsim.planner.flow.flow import Flow
from meshsim.planner.flow.objective import MET, Objective
from meshsim.planner.flow.path_lp import routing_lp

_WIDE_GAP = 0.05
_SLIVER = 1e-6
_MORE_ROOM = "More channels or narrower antennas keep cells apart."
_STOPS = {
    "time-limit": "The search stopped at planner.time_limit, so another run may differ a little.",
    "interrupted": "The search was interrupted. This is the best plan that it had found.",
    "stalled": (
        "No frame was found that comes within planner.gap of the bound. "
        "A higher planner.max_frame or max_latency may buy throughput, at the cost of latency."
    ),
}


def advice(
    schedule: Schedule, objective: Objective, bound: Bound, upper_bound: float
) -> Iterator[Note]:
    yield from _on_starvation(schedule, objective)
    yield from _on_floors(schedule, objective, bound)
    yield from _on_objective(schedule, objective)
    details = schedule.details
    if details.stopped and details.stopped != "gap":
        yield Note(details.stopped, _STOPS[details.stopped])
    network = objective.scenario.network
    if dead := details.links_without_channel:
        links = listing("–".join(map(network.label, link)) for link in dead)
        text = f"This assignment leaves {links} with no channel that both ends are on."
        if not network.synchronised:
            text = f"On its channel, {links} has no rate one way or both. {_MORE_ROOM}"
        yield Note("dead-links", text)
    yield from _on_equipment(schedule, objective)
    wide = objective.value(schedule.flow.rates) < (1 - _WIDE_GAP) * upper_bound
    if wide and details.scheduler == "greedy":
        yield Note(
            "under-bound",
            "This plan is more than 5% under the bound. For a better plan or a tighter bound, "
            "add --set planner.scheduler=optimal.",
        )


def only_with_these_settings(scenario: Scenario, *, searched: bool) -> Note:
    """Where only the restricted bound rules the demands out. A search tells it all settings."""
    planner, static = scenario.planner, scenario.planner.scheduler == "static"
    delayed = scenario.network.has_switch_delay and not static
    clocked = scenario.network.synchronised
    named = {
        "planner.routing: shortest": planner.routing == "shortest",
        "planner.scheduler: static": searched and static and clocked,
        "these channels": not clocked,
        f"planner.max_frame: {planner.max_frame}": searched
        and clocked
        and (delayed or planner.max_frame <= LONGEST_WHOLE),
        "this switching delay": searched and delayed,
    }
    settings = listing(compress(named, named.values()))
    return Note("settings-bind", f"The demands are proven not to fit only with {settings}.")


def on_given_routes(
    given: Flow, capacity: Floats, fresh: Flow, objective: Objective
) -> Iterator[Note]:
    """How routes that came with a plan suit its frame, beside the best routing over it."""
    scenario, rates = objective.scenario, given.within(capacity).rates
    network = scenario.network
    over = [network.hops[arc] for arc in np.flatnonzero(given.load * MET > capacity)]
    if links := listing("→".join(hop) for hop in over if not network.uplink_on(hop)):
        yield Note(
            "routes-overload",
            f"The routes put more on {links} than the frame gives, so they are slowed.",
        )
    gateways = dict.fromkeys(filter(None, map(network.uplink_on, over)))
    if full := listing(map(network.label, gateways)):
        yield Note(
            "routes-overload",
            f"The routes put more on the uplink at {full} than it carries, so they are slowed.",
        )
    if not objective.is_fair(rates):
        yield Note(
            "routes-unfair",
            "The routes break planner.fairness, so the bounds are those of plans without it.",
        )
    limited = np.isfinite(latency_limits(scenario)).any()  # fresh routes would ignore the limits
    own, afresh = objective.value(rates), objective.value(fresh.rates)
    if not limited and afresh * MET > own * (1 + scenario.planner.gap):
        yield Note(
            "routes-suboptimal",
            f"The plan's routes carry {figure(own)}. Routed afresh, this frame "
            f"carries {figure(afresh)}: leave its routes out to get that.",
        )


def on_cells(planned: float, undisturbed: float, bound: float) -> Iterator[Note]:
    """Why a plan with no clock is under its bound. `undisturbed` keeps to `planner.routing`."""
    if planned < (1 - _WIDE_GAP) * undisturbed:
        yield Note(
            "cells-interfere",
            "Cells that share a channel slow each other. If none did, the network would carry "
            f"{figure(undisturbed)}. {_MORE_ROOM}",
        )
    if max(planned, undisturbed) < (1 - _WIDE_GAP) * bound:
        yield Note(
            "bound-any-route",
            "The bound allows any routes. On the shortest, the network carries "
            f"{figure(undisturbed)} even if no cell slows another.",
        )


def on_turns(planned: float, untimed: float, gap: float) -> Iterator[Note]:
    """For a given frame with no clock. `untimed` is what its channels carry with any turns."""
    if planned * (1 + gap) < untimed * MET:
        yield Note(
            "turns-wasted",
            f"This frame's turns carry {figure(planned)}. With no clock, a cell gives its time to "
            f"whoever has traffic, and then these channels carry {figure(untimed)}.",
        )


def _on_equipment(schedule: Schedule, objective: Objective) -> Iterator[Note]:
    """What a plan that might be installed relies on, and ordinary equipment does not do."""
    scenario, flow, scheduler = objective.scenario, schedule.flow, schedule.details.scheduler
    sinr, is_static = flow.mesh.has_sinr, scheduler == "static"
    if sinr and is_static and scenario.network.synchronised:
        without = without_a_clock(flow.mesh, objective, schedule.frame)
        if without * (1 + scenario.planner.gap) < (value := objective.value(flow.rates)) * MET:
            yield Note(
                "needs-clock",
                "This plan needs a slot clock that all radios share, so that links on one channel "
                f"can take turns. Without one its channels carry {figure(without)}, not "
                f"{figure(value)}. To plan for such equipment, set synchronised: false.",
            )
    routes = np.bincount(flow.without_thin(_SLIVER).demands)
    if scheduler != "given" and (sinr or is_static) and len(split := np.flatnonzero(routes > 1)):
        yield Note(
            "routes-split",
            f"This plan splits {listing((scenario.demands[q] for q in split), 3)} over several "
            "routes, which OSPF or Babel would not. To plan for one each, "
            "set planner.routing: shortest.",
        )


def _on_objective(schedule: Schedule, objective: Objective) -> Iterator[Note]:
    """Where the objective aims at something other than what the demands ask for."""
    name = objective.scenario.planner.objective
    pairs = list(zip(objective.scenario.demands, schedule.flow.rates, strict=True))
    if name in ("concurrent", "max-min"):
        if short := [demand for demand, mbps in pairs if mbps < demand.min_rate * MET]:
            yield Note(
                "min-rate-ignored",
                f"The min_rate of {listing(short)} is missed. "
                "It binds only under throughput and utility.",
            )
    elif any(mbps < demand.rate * MET for demand, mbps in pairs):
        yield Note(
            "rates-are-weights",
            f"Under {name}, each rate is a weight. To see if they all fit, use concurrent.",
        )


def _on_starvation(schedule: Schedule, objective: Objective) -> Iterator[Note]:
    scenario, mesh = objective.scenario, schedule.flow.mesh
    if not len(starved := np.flatnonzero(schedule.flow.rates == 0)):
        return

    def cut_off(capacity: Floats) -> set[int]:
        return set(starved[~routing_lp(mesh, capacity).routable[starved]].tolist())

    def named(demands: Iterable[int]) -> str:
        return listing(scenario.demands[q] for q in sorted(demands))

    pathless = cut_off(schedule.supply.capacity)
    unscheduled = cut_off(supply_of(mesh, schedule.frame, delayed=False).capacity)
    if deaf := pathless - unscheduled:
        remedy = "Keep each on its channel, leave it idle to retune, or add radios."
        if schedule.details.scheduler == "greedy":
            remedy = "Hold each channel for longer (planner.dwell), add radios, or set "
            remedy += "planner.scheduler to optimal or static."
        yield Note(
            "starved-by-retuning",
            f"The switching delay leaves nothing for {named(deaf)}: radios on the way are still "
            f"retuning when their slots end. {remedy}",
        )
    if unscheduled and scenario.planner.objective != "throughput":
        if schedule.details.stopped in ("time-limit", "interrupted"):
            yield Note(
                "no-path",
                f"The search ended before it found channels that connect {named(unscheduled)}. "
                "There may be some: give it longer, with planner.time_limit.",
            )
        elif schedule.details.scheduler == "static":
            remedy = "Add radios, or let them switch with another planner.scheduler."
            yield Note(
                "no-path",
                f"No fixed choice of channels was found that connects {named(unscheduled)}. "
                + (remedy if scenario.network.synchronised else _MORE_ROOM),
            )
        else:
            yield Note("no-path", f"The frame gives no path to {named(unscheduled)}.")
    elif passed_over := set(starved.tolist()) - deaf:
        yield Note("starved", f"The plan gives nothing to {named(passed_over)}.")


def _on_floors(schedule: Schedule, objective: Objective, bound: Bound) -> Iterator[Note]:
    demands, rates = objective.scenario.demands, schedule.flow.rates
    if short := objective.short_of_floors(rates):
        reach = listing(
            f"{demands[q]} gets {figure(rates[q])} of {figure(objective.floors[q])} Mbit/s"
            for q in short
        )
        if bound.rules_out(objective.floors):
            yield Note(
                "min-rate-impossible", f"No plan can meet every min_rate. In this one, {reach}."
            )
        elif objective.fairness and bound.rules_out(objective.fair_floors):
            yield Note(
                "min-rate-impossible",
                f"No plan can meet every min_rate and planner.fairness. In this one, {reach}.",
            )
        else:
            yield Note(
                "min-rate-missed", f"This plan misses a min_rate that another might meet: {reach}."
            )
