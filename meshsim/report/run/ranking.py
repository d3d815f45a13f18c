"""Demands from the worst served to the best."""

from meshsim.model.results.result import DemandResult, Result


def served(demand: DemandResult) -> float | None:
    """The part of its rate that a demand was delivered, or with no simulation is planned."""
    mbps = demand.planned_mbps if demand.delivered_mbps is None else demand.delivered_mbps
    return None if mbps is None else mbps / demand.demand_mbps


def rank(demand: DemandResult) -> tuple[float, float]:
    """Shares that print alike are equal, and the longer latency is then the worse."""
    latency = demand.latency_ms.mean if demand.latency_ms else 0.0
    if demand.delivered_mbps is None:
        latency = demand.latency_bound_ms or 0.0
    return float(f"{served(demand) or 0.0:.4g}"), -latency


def worst_first(result: Result) -> list[DemandResult]:
    return sorted(result.demands, key=rank)


def criterion(result: Result) -> str | None:
    """What `worst_first` ranks by. An infeasible schedule gives it nothing to go on."""
    if result.objective.delivered is not None:
        is_timed = not (result.simulation and result.simulation.saturated)
        return "share (delivered ÷ rate)" + ", then by mean latency" * is_timed
    if result.objective.planned is not None:
        return "share (planned ÷ rate), then by latency bound"
    return None
