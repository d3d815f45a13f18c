"""What a run's events did, in words."""

from bisect import bisect_right
from collections.abc import Sequence

from meshsim.model.common.prose import count, figure, listing, seconds, the_rest
from meshsim.model.network import Network
from meshsim.model.plan import Frame
from meshsim.model.results.measured import Phase, Recovery
from meshsim.model.results.result import Result, demand_label

_RECOVERIES = {"reroute": "rerouting", "replan": "replanning", "restore": "the original plan"}


def phases_of(result: Result) -> tuple[Phase, ...]:
    """None, unless an event happened."""
    return (result.simulation.phases or ()) if result.simulation else ()


def _recoveries_of(result: Result) -> tuple[Recovery, ...]:
    return (result.simulation.recoveries or ()) if result.simulation else ()


def frame_during(phase: Phase, result: Result) -> Frame | None:
    recoveries = _recoveries_of(result)
    if past := bisect_right(recoveries, phase.start_s, key=lambda each: each.at_s):
        return recoveries[past - 1].frame
    return result.plan.frame if result.plan else None


def span(phase: Phase) -> str:
    return f"{seconds(phase.start_s)} to {seconds(phase.end_s)}"


def cause(phase: Phase, network: Network, most: int) -> str:
    """The events that begin a phase, and its recovery: `b down and c–d up`."""
    events = [
        f"{'–'.join(map(network.label, event.nodes))} {'down' if event.down else 'up'}"
        for event in phase.events
    ]
    if phase.recovery:
        events.append(_RECOVERIES[phase.recovery])
    return listing(events, most) or "the start"


def recovery_lines(result: Result, network: Network, most: int) -> list[str]:
    """When the plan changed, and what each new one carries."""
    recoveries = _recoveries_of(result)
    lines = [_recovery_line(each, network) for each in recoveries[:most]]
    return lines + the_rest(recoveries, most)


def _recovery_line(recovery: Recovery, network: Network) -> str:
    down = listing(("–".join(map(network.label, part)) for part in recovery.down), 3)
    line = f"At {seconds(recovery.at_s)}, {_RECOVERIES[recovery.action]}"
    line += f" with {down} down" if down else ""
    if recovery.planned is None:
        return f"{line}: nothing can be promised."
    rates = recovery.planned_by_demand_mbps
    served, demands = sum(map(bool, rates)), len(rates)
    scope = f", serving {served:,} of {count(demands, 'demand')}" if served < demands else ""
    return f"{line}: planned {figure(recovery.planned)}{scope}."


def names(demands: Sequence[int], result: Result, network: Network, most: int) -> str:
    return listing((demand_label(network, result.demands[q]) for q in demands), most)


def cut_off_line(result: Result, network: Network) -> str | None:
    """Who was cut off, since when, and whether for good."""
    phases = phases_of(result)
    outages = [phase for phase in phases if phase.cut_off]
    if not outages:
        return None
    ever = sorted({demand for phase in outages for demand in phase.cut_off})
    who = names(ever, result, network, most=5)
    if len(result.demands) > 1:
        who = f"{len(ever):,} of {count(len(result.demands), 'demand')} ({who})"
    first, last = outages[0], outages[-1]
    begins = f"{seconds(first.start_s)} ({cause(first, network, most=3)})"
    ends = "the end of the run" if last is phases[-1] else seconds(last.end_s)
    between = (phase for phase in phases if first.start_s <= phase.start_s <= last.start_s)
    if all(len(phase.cut_off) == len(ever) for phase in between):
        return f"{who}, from {begins} to {ends}."
    return f"{who}, at times between {begins} and {ends}."


def lowest_line(result: Result) -> str:
    """For a run in which events cut nobody off, how far delivery fell."""
    after = (phase for phase in phases_of(result) if phase.events or phase.recovery)
    lowest = min(after, key=lambda phase: phase.delivered_mbps)
    rates = f"{figure(lowest.delivered_mbps)} of {figure(lowest.offered_mbps)} Mbit/s"
    return f"Events cut off no demand; the least delivered after one is {rates}, {span(lowest)}."
