"""What a report's script draws, as compact plain data. Nodes are known by their index."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

from meshsim.model.network import Network
from meshsim.model.plan import Activation, Frame, RadioUse
from meshsim.model.results.result import Result, is_live, tidy
from meshsim.report.html.layout import layouts
from meshsim.report.palette import COLOURS
from meshsim.report.run.latency import distribution
from meshsim.report.run.loads import linked_pairs, pair_loads
from meshsim.report.run.phases import frame_during, phases_of, span
from meshsim.report.sheets.radios import radio_name
from meshsim.report.whatif.summary import Row

RadioUses = Callable[[Frame], Iterable[RadioUse]]
"""What each radio does in a frame."""

_MOST_VIOLATIONS, _MOST_FRAMES = 5000, 12
# A maximum latency of more medians than this would squeeze the CDF against a linear axis.
_LONG_TAIL = 20


def scene(network: Network, result: Result, uses: RadioUses) -> dict[str, Any]:
    """A phase is its start, its name and the number of its frame. Those after the first follow."""
    index = network.numbering.node_of
    limiting = {node for each in result.bottlenecks for node in each.nodes}
    played = result.plan.frame if result.plan and not is_live(result) else None
    spans = result.simulation.throughput if result.simulation else ()
    in_force = [frame_during(phase, result) for phase in phases_of(result)]
    frames = list(dict.fromkeys([played, *in_force]))[:_MOST_FRAMES] if played else []
    return {
        "colours": COLOURS,
        "channels": network.channels,
        **_sites(network, limiting),
        "links": _links(network, result),
        "frame": played and _frame(network, played, uses(played)),
        "laterFrames": [_frame(network, each, uses(each)) for each in frames[1:] if each],
        "violations": [
            {
                "slot": found.slot - (played.first_slot if played else 0),
                "repeat": found.repeat,
                "message": found.message,
                "links": [(index[a], index[b]) for a, b in found.links],
            }
            for found in result.violations[:_MOST_VIOLATIONS]
        ],
        "throughput": [(span.start_s, span.end_s, round(span.delivered_mbps, 6)) for span in spans],
        "latency": _latency(result),
        "outages": _outages(result, index),
        "phases": [
            (phase.start_s, span(phase), frames.index(frame) if frame in frames else None)
            for phase, frame in zip(phases_of(result), in_force, strict=True)
        ],
    }


def answer_scene(network: Network, rows: Iterable[Row]) -> dict[str, Any]:
    """The network as it is, and what each row of a what-if's tables does to it."""
    index = network.numbering.node_of
    return {
        **_sites(network),
        "links": [_link(network, a, b) for a, b in linked_pairs(network)],
        "rows": [
            {
                "detail": row.detail,
                "down": [index[node] for node in row.down],
                "cutOff": [index[node] for node in row.cut_off],
                "changes": [(each.kind, [index[node] for node in each.at]) for each in row.changes],
            }
            for row in rows
        ],
    }


def _sites(network: Network, limiting: Collection[str] = ()) -> dict[str, Any]:
    return {
        "nodes": [
            {
                "name": network.label(name),
                "gateway": node.gateway,
                "radios": node.radios,
                "limiting": name in limiting,
            }
            for name, node in network.nodes.items()
        ],
        "layouts": [
            each._asdict() | {"points": each.points.round(7).tolist()} for each in layouts(network)
        ],
    }


def _link(network: Network, a: str, b: str) -> dict[str, Any]:
    index = network.numbering.node_of
    return {"ends": (index[a], index[b]), "wired": (a, b) not in network.links}


def _outages(result: Result, index: Mapping[str, int]) -> list[dict[str, Any]]:
    """Each time that a node or a pair went down, and when it came back or the run ended."""
    phases, outages = phases_of(result), []
    down: dict[frozenset[str], dict[str, Any]] = {}
    for phase in phases:
        for event in phase.events:
            part = frozenset(event.nodes)
            if event.down and part not in down:
                nodes = [index[node] for node in event.nodes]
                down[part] = {"part": nodes, "start": phase.start_s, "end": phases[-1].end_s}
                outages.append(down[part])
            elif not event.down and part in down:
                down.pop(part)["end"] = phase.start_s
    return outages


def _latency(result: Result) -> dict[str, Any] | None:
    """`cdf` is a list of (ms, part of the packets); `marks` has a name before each such pair."""
    if (measured := distribution(result)) is None:
        return None
    histogram, latency = measured
    points = zip(histogram.edges_ms, histogram.cdf(), strict=True)
    return {
        "cdf": [(tidy(ms), round(part, 5)) for ms, part in points],
        "marks": [("p50", latency.p50, 0.5), ("p99", latency.p99, 0.99)],
        "logarithmic": histogram.edges_ms[-1] > _LONG_TAIL * latency.p50,
    }


def _links(network: Network, result: Result) -> list[dict[str, Any]]:
    """Each pair once, with its Mbit/s both ways together."""
    limiting = {frozenset(link) for each in result.bottlenecks for link in each.links}
    used = defaultdict(set)
    runs = result.plan.frame.runs if result.plan else ()
    for a, b, channel in {each for slot, _ in runs for each in slot}:
        used[frozenset((a, b))].add(channel)
    if not network.synchronised and result.planner.radios:  # idle links have their cells' channels
        used.update({frozenset(hop): set(link.budgets) for hop, link in network.links.items()})
    return [
        {
            **_link(network, load.a, load.b),
            "mbps": float(f"{load.forward_mbps + load.backward_mbps:.4g}"),
            "full": f"{load.full:.1%}",
            "colour": load.level.colour,
            "channels": sorted(map(network.channels.index, used[load.pair])),
            "limiting": load.pair in limiting,
        }
        for load in pair_loads(network, result)
    ]


def _frame(network: Network, frame: Frame, uses: Iterable[RadioUse]) -> dict[str, Any]:
    index = network.numbering.node_of
    number: dict[Activation, int] = {}
    runs = [[number.setdefault(each, len(number)) for each in slot] for slot, _ in frame.runs]
    channel_of = {channel: at for at, channel in enumerate(network.channels)}
    return {
        "length": len(frame),
        "first": frame.first_slot,
        "activations": [(index[a], index[b], channel_of[channel]) for a, b, channel in number],
        "runs": runs,
        "repeats": [repeat for _, repeat in frame.runs],
        "radios": _radios(network, uses, channel_of),
    }


def _radios(
    network: Network, radio_uses: Iterable[RadioUse], channel_of: dict[int, int]
) -> list[dict[str, Any]]:
    """`uses` is a flat list of (start, end, channel); `retunes` lists (end, duration)."""
    entries = {
        (node, radio.name): (at, radio)
        for node in network.nodes
        for at, radio in enumerate(network.radios_at(node))
    }
    rows: dict[tuple[int, int, int], dict[str, Any]] = {}
    for use in radio_uses:
        at, radio = entries[use.node, use.name]
        if (key := (network.numbering.node_of[use.node], at, use.radio)) not in rows:
            name = radio_name(radio, use.radio)
            rows[key] = {"node": key[0], "name": name, "uses": [], "retunes": []}
        uses, channel = rows[key]["uses"], channel_of[use.channel]
        if uses[-2:] == [use.start, channel]:
            uses[-2] = use.end
        else:
            uses += use.start, use.end, channel
        if use.retune:
            rows[key]["retunes"].append((round(use.ready_at, 3), use.retune))
    return [rows[key] for key in sorted(rows)]
