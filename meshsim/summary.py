"""Gathering what the planner, the monitor and the simulation found into one result."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from meshsim.model.errors import SolverError
from meshsim.model.objective import objective_value
from meshsim.model.result import DemandResult, Figures, Result, Verdict, Violation, tidy
from meshsim.model.scenario import Scenario
from meshsim.planner.planning import Planned
from meshsim.version import __version__

if TYPE_CHECKING:
    from meshsim.sim.measure.meter import Measurement

TOLERANCE = 1e-6


def summarise(
    scenario: Scenario,
    planned: Planned,
    violations: Sequence[Violation],
    measured: "Measurement | None" = None,
) -> Result:
    """A frame with a violation carries nothing that can be promised, so it has no `planned`."""
    counted = measured if measured and not measured.halted else None
    feasible = not violations
    value = objective_value(scenario, planned.mbps)
    if feasible and value > planned.upper_bound * (1 + 10 * TOLERANCE):
        raise SolverError(f"The plan carries {value}, above its bound of {planned.upper_bound}.")
    figures = Figures(
        name=scenario.planner.objective,
        lp_bound=tidy(planned.lp_bound),
        upper_bound=tidy(planned.upper_bound),
        planned=tidy(min(value, planned.upper_bound)) if feasible else None,
        delivered=tidy(objective_value(scenario, counted.delivered)) if counted else None,
    )
    demands = tuple(
        DemandResult(
            source=demand.source,
            target=demand.target,
            demand_mbps=demand.rate,
            planned_mbps=tidy(planned.mbps[q]) if feasible else None,
            offered_mbps=tidy(counted.offered[q]) if counted else None,
            delivered_mbps=tidy(counted.delivered[q]) if counted else None,
            latency_ms=counted.latencies[q] if counted else None,
        )
        for q, demand in enumerate(scenario.demands)
    )
    return Result(
        meshsim=__version__,
        scenario=scenario.name,
        objective=figures,
        verdict=_verdict(scenario, planned) if feasible else "infeasible",
        frame_slots=len(planned.plan.frame),
        violations=tuple(violations),
        planner=planned.details,
        bottlenecks=planned.bottlenecks,
        shortfalls=planned.shortfalls if feasible else (),
        notes=(
            *scenario.warnings,
            *(planned.notes if feasible else ()),
            *(measured.notes if measured else ()),
        ),
        demands=demands,
        simulation=measured.simulation if measured else None,
        settings=_settings(scenario),
        plan=planned.plan,
        logged=scenario.warnings,
    )


def _verdict(scenario: Scenario, planned: Planned) -> Verdict:
    pairs = zip(planned.mbps, scenario.demands, strict=True)
    if all(mbps >= demand.rate * (1 - TOLERANCE) for mbps, demand in pairs):
        return "fits"
    return "does-not-fit" if planned.cannot_fit else "undecided"


def _settings(scenario: Scenario) -> dict[str, Any]:
    network = scenario.network
    return {
        "seed": scenario.seed,
        "channels": list(network.channels),
        "radios": sorted({node.radios for node in network.nodes.values()}),
        "slot": f"{network.slot:.12g} s",
        "switch_delay_slots": sorted({node.switch_delay for node in network.nodes.values()}),
        "interference_model": network.interference_model,
        "planner": scenario.planner.model_dump(mode="json"),
        "simulation": scenario.simulation.model_dump(mode="json"),
    }
