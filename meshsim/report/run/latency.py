"""What a result says about latency: the proven bound, the limit, and what a run measured."""

from collections.abc import Iterator

from meshsim.model.common.prose import count, figure
from meshsim.model.network import Network
from meshsim.model.results.measured import Latency, LatencyHistogram
from meshsim.model.results.result import DemandResult, Result, counted, demand_label, is_live
from meshsim.model.settings import part_of_highest
from meshsim.report.run import phases

Row = tuple[str, float | None, str]
"""A label, its milliseconds, and a remark."""


def is_late(demand: DemandResult) -> bool:
    bound, limit = demand.latency_bound_ms, demand.max_latency_ms
    return bound is not None and limit is not None and bound > limit


def limited(result: Result) -> list[DemandResult]:
    return [demand for demand in result.demands if demand.max_latency_ms is not None]


def misses(result: Result) -> str:
    """How many demands are not proven to meet their limits. Empty if all are."""
    late = sum(map(is_late, result.demands))
    unproven = sum(demand.latency_bound_ms is None for demand in limited(result))
    parts = [
        f"exceeded by the bound of {count(late, 'demand')}" if late else "",
        f"not proven for {count(unproven, 'demand')}" if unproven else "",
    ]
    return ", and ".join(filter(None, parts))


def late_line(result: Result, network: Network) -> str | None:
    """If a run delivered any packet after its limit."""
    if not (late := [demand for demand in result.demands if demand.late]):
        return None
    worst = max(late, key=lambda demand: demand.late or 0.0)
    limit = figure(worst.max_latency_ms or 0.0)
    others = f" Packets of {count(len(late) - 1, 'other demand')} were late too." * (len(late) > 1)
    return (
        f"{figure(100 * (worst.late or 0.0))}% of the packets delivered for "
        f"{demand_label(network, worst)} took more than {limit} ms.{others}"
    )


def rows(result: Result, network: Network) -> list[Row]:
    """From the limit down to the mean. An infeasible schedule has only what was measured."""
    proven = [] if result.violations else [*_limit(result, network), _bound(result, network)]
    return [*proven, *_measured(result, network)]


def caveat(result: Result) -> str | None:
    """Why this run's packets may take longer than their bounds."""
    bounded = [demand for demand in result.demands if demand.latency_bound_ms is not None]
    if result.settings.get("synchronised") is False and result.objective.delivered is not None:
        return "These are the latencies of ideal turns in each cell. Real equipment's will differ."
    if result.simulation and result.simulation.saturated:
        return (
            'At the highest load none is steady. To measure one, set simulation.load to "0.8 max".'
        )
    if result.simulation is None or not bounded:
        return None
    traffic, load = (result.settings["simulation"][key] for key in ("traffic", "load"))
    if traffic != "constant":
        return f"The bound is for constant traffic, so {traffic} traffic may exceed it."
    load = (result.simulation.load or 1.0) if part_of_highest(load) else load
    if any(map(is_short, bounded)) if load == "demand" else load > 1 + 1e-6:
        return "The bound is for the planned rates, and this run offers more."
    if phases.phases_of(result):
        return "The bound is for the network with nothing down."
    return None


def distribution(result: Result) -> tuple[LatencyHistogram, Latency] | None:
    """What a CDF is drawn from. A run that halted, or that an early release stored, has none."""
    if (run := counted(result)) and run.latency_histogram and run.latency_ms:
        return run.latency_histogram, run.latency_ms
    return None


def distribution_line(histogram: LatencyHistogram, latency: Latency) -> str:
    return (
        f"{count(sum(histogram.counts), 'packet')} delivered in the measured window, over all "
        f"demands: half within {figure(latency.p50)} ms, 99% within {figure(latency.p99)} ms, and "
        f"all within {figure(histogram.edges_ms[-1])} ms. "
        "Packets that were dropped, or are still queued, are not counted."
    )


def is_short(demand: DemandResult) -> bool:
    """Whether the plan gives a demand less than its rate."""
    return (demand.planned_mbps or 0.0) < demand.demand_mbps * (1 - 1e-6)


def _limit(result: Result, network: Network) -> Iterator[Row]:
    if not (demands := limited(result)):
        return
    tightest = min(demands, key=lambda demand: demand.max_latency_ms or 0.0)
    late = sum(bool(demand.late) for demand in demands)
    missed = f"missed by {count(late, 'demand')} in this run" if late else misses(result)
    if all(demand.max_latency_ms == tightest.max_latency_ms for demand in result.demands):
        remark = missed or "met by every demand"
    elif len(demands) == 1:
        remark = f"only for {demand_label(network, tightest)}: {missed or 'met'}"
    else:
        outcome = missed or "all met"
        remark = f"the tightest, for {demand_label(network, tightest)}; limits are {outcome}"
    yield "limit", tightest.max_latency_ms, remark


def _bound(result: Result, network: Network) -> Row:
    if is_live(result):
        return "bound", None, "none is proven without a frame"
    worst = max(result.demands, key=lambda demand: demand.latency_bound_ms or 0.0)
    if worst.latency_bound_ms is None:
        return "bound", None, f"none is proven{_why_unproven(result, network)}"
    proven, total = sum(d.latency_bound_ms is not None for d in result.demands), len(result.demands)
    scope = f" for only {proven:,} of {total:,} demands" if proven < total else ""
    return (
        "bound",
        worst.latency_bound_ms,
        f"proven{scope}; the worst is {demand_label(network, worst)}",
    )


def _why_unproven(result: Result, network: Network) -> str:
    if not network.synchronised:
        return " with no shared clock"
    if result.simulation and result.simulation.recoveries:
        return " across a recovery"
    if not any(demand.planned_mbps for demand in result.demands):
        return ": the plan carries nothing"
    if any(link.loss for links in (network.links, network.wires) for link in links.values()):
        return ": that takes routes without loss"
    return " for this frame"


def _measured(result: Result, network: Network) -> Iterator[Row]:
    if not ((run := counted(result)) and (latency := run.latency_ms)):
        return
    if latency.max is not None:  # results of the first release have none
        slowest = max(result.demands, key=lambda d: (d.latency_ms and d.latency_ms.max) or 0.0)
        yield "maximum", latency.max, f"measured, on {demand_label(network, slowest)}"
    yield "mean", latency.mean, "measured, over the delivered packets"
