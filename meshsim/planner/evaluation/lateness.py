"""A schedule's latency bounds, held against the scenario's limits."""

from typing import NamedTuple

import numpy as np

from meshsim.model.common.arrays import Bools, Floats
from meshsim.model.common.prose import figure, listing
from meshsim.model.notes import Note
from meshsim.model.scenario import Scenario, latency_limits
from meshsim.planner.evaluation.latency import fewest_slots, latencies
from meshsim.planner.evaluation.supply import Schedule

_PLAN_WITHIN = "To plan within it, set planner.scheduler to optimal or static."


class Timeliness(NamedTuple):
    bounds_ms: list[float | None]
    """For each demand; None where there is no proof."""
    mean_ms: float
    """The mean latency, if no route ever used airtime that another left."""
    hops_ms: float
    """The mean of hops × τ, which no schedule over these routes can beat."""
    on_time: bool
    """Whether every limit is proven to be met."""
    impossible: bool
    """Whether it is proven that no plan meets them all."""
    notes: list[Note]


def timeliness(scenario: Scenario, schedule: Schedule) -> Timeliness:
    if not scenario.network.synchronised:
        return _with_no_clock(scenario)
    flow, ms = schedule.flow.without_thin(0.0), scenario.network.slot * 1e3
    bounds, mean = latencies(scenario, schedule.supply, flow)
    lossy = [q for q, path in flow.paths if flow.mesh.lossy[list(path)].any()]
    bounds[lossy] = np.nan
    limits = latency_limits(scenario)
    missed = np.isfinite(limits) & ~(bounds <= limits)
    fewest = fewest_slots(flow.mesh, scenario) if missed.any() else np.zeros(len(limits))
    impossible, unproven = limits < fewest, np.isnan(bounds) & missed & (flow.rates > 0)

    def each(demands: Bools, slots: Floats) -> str:
        return listing(
            f"{scenario.demands[q]} ({figure(slots[q] * ms)} ms against {figure(limits[q] * ms)})"
            for q in np.flatnonzero(demands)
        )

    notes = []
    if impossible.any():
        cause = "the hops alone take longer. Raise it, or shorten the slot."
        text = f"No plan can meet max_latency for {each(impossible, fewest)}: {cause}"
        notes.append(Note("latency-impossible", text))
    if (late := (bounds > limits) & ~impossible).any():
        searched = schedule.details.scheduler in ("optimal", "static")
        remedy = "No plan was found that meets it." if searched else _PLAN_WITHIN
        text = f"The latency bound is over max_latency for {each(late, bounds)}. {remedy}"
        notes.append(Note("latency-exceeded", text))
    if (unproven & ~impossible).any():
        names = listing(scenario.demands[q] for q in np.flatnonzero(unproven & ~impossible))
        cause = "With loss on the way" if lossy else "In so vast a frame"
        text = f"{cause}, max_latency cannot be proven for {names}."
        notes.append(Note("latency-unproven", text))
    hops = [len(path) for _, path in flow.paths]
    return Timeliness(
        bounds_ms=[None if np.isnan(slots) else slots * ms for slots in bounds.tolist()],
        mean_ms=mean * ms,
        hops_ms=float(np.average(hops, weights=flow.mbps)) * ms if hops else 0.0,
        on_time=not missed.any(),
        impossible=bool(impossible.any()),
        notes=notes,
    )


def _with_no_clock(scenario: Scenario) -> Timeliness:
    """The frame stands only for each link's share of its cell's time, so it proves no latency."""
    limited = bool(np.isfinite(latency_limits(scenario)).any())
    notes = [
        Note("latency-unproven", "With no shared clock, max_latency cannot be proven.")
    ] * limited
    return Timeliness([None] * len(scenario.demands), 0.0, 0.0, not limited, False, notes)
