"""The paper's greedy channel scheduler, Figure 5.

Packing stretches the frame, which shrinks every rate. So if a `min_rate` is missed, the greedy asks
the LP for more and packs again. Under `max-min` it also packs the flow with the poorest island held
to one share, and keeps that frame if the least share gains over a tenth.
"""

import math
from collections import defaultdict
from itertools import islice

import numpy as np

from meshsim.model.common.errors import InputError
from meshsim.model.common.progress import Progress
from meshsim.model.common.prose import count
from meshsim.model.results.result import PlannerResult
from meshsim.model.scenario import Scenario
from meshsim.planner.bounds.bound import Bound
from meshsim.planner.evaluation.supply import Schedule, route
from meshsim.planner.flow.flow import Flow
from meshsim.planner.flow.objective import Objective
from meshsim.planner.local_search.ordering import interleaved
from meshsim.planner.mesh import Mesh, Runs
from meshsim.planner.slots.packing import need_of, pack

_RETRIES = 4
_WORTH_LEVELLING = 1.1
_ROUNDING_COST = 0.02
# Multiples of 120 turn the halves, thirds and fifths of small networks into whole slots.
_RESOLUTIONS = [120 * step for step in (1, 2, 3, 4, 5, 6, 7, 9, 12, 15, 21, 28, 42, 63, 84)]


def greedy_schedule(lp: Bound, objective: Objective, progress: Progress) -> Schedule:
    """The LP's flow, packed into slots, and then routed afresh over the frame that results."""
    dwell = objective.scenario.planner.dwell
    ideal, asked = lp.best_flow(objective), objective
    best = _schedule(ideal, objective, dwell, progress)
    if objective.scenario.planner.objective == "max-min":
        # Slots for the better-off stretch the frame, which the worst-off pay for.
        levelled = _schedule(_levelled(ideal), objective, dwell, progress)
        before, after = (objective.value(each.flow.rates) for each in (best, levelled))
        best = levelled if after > _WORTH_LEVELLING * before else best
    for _ in range(_RETRIES):
        if not 0 < (met := objective.floors_met(best.flow.rates)) < 1:
            break
        # Packing stretches the frame and so shrinks every rate. Ask the LP for that much more.
        asked = asked.with_floors(asked.floors * 1.02 / met)
        again = _schedule(lp.best_flow(asked), objective, dwell, progress)
        best = max(best, again, key=lambda schedule: objective.floors_met(schedule.flow.rates))
    return best


def _levelled(flow: Flow) -> Flow:
    """With every demand on the poorest island held to the least share."""
    mesh, shares = flow.mesh, flow.rates / flow.mesh.demanded
    poorest = mesh.demand_islands == mesh.demand_islands[shares.argmin()]
    return flow.scaled_to(np.where(poorest, shares.min() * mesh.demanded, flow.rates))


def _schedule(ideal: Flow, objective: Objective, dwell: int, progress: Progress) -> Schedule:
    progress("Scheduling", None)
    runs, resolution = _packed(ideal, objective.scenario, dwell)
    if objective.scenario.planner.objective != "concurrent":
        runs = _without_waiting(ideal.mesh, runs)
    interleave = objective.scenario.planner.interleave
    if not ideal.mesh.network.has_switch_delay if interleave is None else interleave:
        runs = [runs[at] for at in interleaved(len(runs)).tolist()]
    frame = ideal.mesh.frame(runs)
    details = PlannerResult(
        scheduler="greedy",
        resolution=resolution,
        periods=len(runs),
        paper_estimate=objective.value(ideal.rates) * min(1.0, resolution / len(frame)),
    )
    progress("Routing over the frame", None)
    return route(ideal.mesh, objective, frame, details, ideal.paths)


def _without_waiting(mesh: Mesh, periods: Runs) -> Runs:
    """An island that is served before the others repeats periods, rather than fall idle."""
    island_of = mesh.radio_island_of[mesh.edge_of].tolist()
    by_island: defaultdict[int, dict[int, list[tuple[int, int]]]] = defaultdict(dict)
    for nth, (slot, _) in enumerate(periods):
        for arc, channel in slot:
            by_island[island_of[arc]].setdefault(nth, []).append((arc, channel))
    return [
        (
            tuple(
                each for own in by_island.values() for each in own[nth * len(own) // len(periods)]
            ),
            dwell,
        )
        for nth, (_, dwell) in enumerate(periods)
    ]


def _packed(flow: Flow, scenario: Scenario, dwell: int) -> tuple[Runs, int]:
    """The periods, and the M that gave them. Under `auto`, M shrinks until they fit."""
    settings = scenario.planner
    most = settings.max_frame // dwell
    given = None if settings.resolution == "auto" else settings.resolution
    m = given or min(_fine_enough(flow) * dwell, settings.max_frame)
    while True:
        periods = ((slot, dwell) for slot in pack(flow.mesh, need_of(flow.radio_load, m), dwell))
        runs = list(islice(periods, most + 1 if given else 20 * most + 1))
        if len(runs) <= most:
            return runs, m
        if given or m == 1:
            raise too_short(scenario)
        m = max(1, math.floor(m * min(0.99, most / len(runs))))


def too_short(scenario: Scenario) -> InputError:
    slots = count(scenario.planner.max_frame, "slot")
    cause = f"no frame of {slots} was found with room for every link in use. Raise it, or lower "
    return scenario.refusal(("planner", "max_frame"), cause + "planner.dwell or resolution.")


def _fine_enough(flow: Flow) -> int:
    """The least M at which whole slots add under 2% to every row of (7) and (8)."""
    mesh = flow.mesh
    rates = np.where(mesh.best_rate > 0, mesh.best_rate, np.inf)
    channels = np.maximum((mesh.rate > 0).sum(axis=1), 1)
    for m in _RESOLUTIONS:
        slots = need_of(flow.radio_load, m) / rates
        extra = np.ceil(slots) - slots
        on_radios = mesh.may_take @ mesh.by_edge(extra) / mesh.radios
        on_spectrum = mesh.zone_edges @ mesh.by_edge(extra / channels)
        if max(on_radios.max(), on_spectrum.max(initial=0.0)) <= _ROUNDING_COST * m:
            break
    return m
