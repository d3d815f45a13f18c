"""A result, or an answer to "what if", as the points and lines of a map.

A result's line has planned and delivered Mbit/s in both directions, its channels and named radios,
and `full_percent`: its load over what it could carry on its best channel full time. A point has the
rates of its own demands. For failures, dark red cuts others off, and orange is a site's own link or
lowers the plan. For upgrades, dark red is the best and orange another gain; a new link has the
status `planned`, and a new channel is in the legend only.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from meshsim.files.maps.features import Feature, Map, Position
from meshsim.files.maps.properties import node_properties, pair_properties
from meshsim.model.common.grouping import grouped
from meshsim.model.network import Network
from meshsim.model.plan import planned_loads
from meshsim.model.results.result import DemandResult, Result, counted, tidy
from meshsim.model.results.whatif import Failures, Upgrades
from meshsim.model.scenario import ANY_GATEWAY, Scenario
from meshsim.report.run.loads import FULL_MEANS, LEVELS, linked_pairs, pair_loads
from meshsim.report.run.subscribers import is_download
from meshsim.report.sheets.links import SheetRow

_PLAIN, _NOTABLE, _GRAVE = LEVELS[1].colour, LEVELS[-2].colour, LEVELS[-1].colour
_NODE = "#ffffff"


class _Mark(NamedTuple):
    """What a map says about one node or pair."""

    figures: Mapping[str, object]
    colour: str
    width: int = 3


_Marks = dict[frozenset[str], _Mark]


def result_map(scenario: Scenario, result: Result, rows: Sequence[SheetRow]) -> Map:
    marks = dict(_node_marks(scenario, result, rows)) | dict(_pair_marks(scenario, result, rows))
    scale = ", ".join(level.name for level in LEVELS)
    legend = f"Fuller links are darker and wider: {scale}. {FULL_MEANS}"
    if result.violations:
        legend = f"The schedule is infeasible, so nothing is planned. {legend}"
    return _map(scenario, marks, legend)


def failures_map(scenario: Scenario, answer: Failures) -> Map:
    marks: _Marks = {}
    for rank, failure in enumerate(answer.failures, start=1):
        figures = {
            "rank": rank,
            "cut_off_demands": len(failure.cut_off),
            "cut_off_mbps": failure.cut_off_mbps,
            "cut_off_subscribers": failure.cut_off_subscribers,
            "single_point": failure.single_point,
            "own_link": failure.own_link,
            "planned": failure.planned,
            "upper_bound": failure.upper_bound,
            "planned_intact": answer.intact.planned,
            "error": failure.error,
        }
        lowers = (failure.planned or 0.0) < answer.intact.planned * (1 - scenario.planner.gap)
        grave = failure.single_point and not failure.own_link
        colour = _GRAVE if grave else _NOTABLE if lowers or failure.own_link else _PLAIN
        marks[frozenset(failure.down)] = _Mark(figures, colour, 6 if grave else 3)
    legend = (
        "Each node and link has the figures for when it is down. "
        "Dark red cuts others off. Orange is a site's own link, or lowers what can be planned. "
        "Blue does neither."
    )
    return _map(scenario, marks, legend)


def upgrades_map(scenario: Scenario, answer: Upgrades) -> Map:
    """Each place has the best upgrade that changes it. A new channel has no place."""
    marks: _Marks = {}
    legend = "Dark red is the best upgrade, and orange the others that are a proven gain."
    if not answer.upgrades:
        legend = "No upgrade is a proven gain."
    for rank, upgrade in enumerate(answer.upgrades, start=1):
        text = "; ".join(change.text for change in upgrade.changes)
        legend += f" {rank}: {text}."
        figures = {
            "rank": rank,
            "upgrade": text,
            "planned": upgrade.planned,
            "upper_bound": upgrade.upper_bound,
            "planned_today": answer.today.planned,
        }
        for change in upgrade.changes:
            mark = _Mark(figures, _GRAVE if rank == 1 else _NOTABLE, 6)
            marks.setdefault(frozenset(change.at), mark)
    drawn, network = _map(scenario, marks, legend), scenario.network
    new = [sorted(at) for at in marks if len(at) == 2 and tuple(at) not in network.hops]
    planned = [
        _feature(network, marks, (a, b), {"from": a, "to": b, "status": "planned"}) for a, b in new
    ]
    return replace(drawn, features=[*drawn.features, *planned])


def _map(scenario: Scenario, marks: _Marks, legend: str) -> Map:
    network = scenario.network
    points = [
        _feature(network, marks, (node.id,), node_properties(node))
        for node in network.nodes.values()
    ]
    lines = [
        _feature(network, marks, (a, b), pair_properties(network, a, b))
        for a, b in linked_pairs(network)
    ]
    return Map(scenario.name, legend, network.channels, points + lines)


def _feature(
    network: Network, marks: _Marks, part: Sequence[str], properties: Mapping[str, object]
) -> Feature:
    mark = marks.get(frozenset(part), _Mark({}, _PLAIN if part[1:] else _NODE))
    positions = [_position(network, name) for name in part]
    return Feature(" – ".join(map(network.label, part)), positions, properties, *mark)


def _position(network: Network, name: str) -> Position:
    node = network.nodes[name]
    assert node.lon is not None
    assert node.lat is not None
    return node.lon, node.lat


def _node_marks(
    scenario: Scenario, result: Result, rows: Sequence[SheetRow]
) -> Iterator[tuple[frozenset[str], _Mark]]:
    """A node's rates are those of the demands that start or end at it by name."""
    demands: defaultdict[str, list[DemandResult]] = defaultdict(list)
    channels: defaultdict[str, set[int]] = defaultdict(set)
    for demand in result.demands:
        demands[demand.source].append(demand)
        demands[demand.target].append(demand)
    for row in rows:
        channels[row.source].add(row.channel)
        channels[row.target].add(row.channel)
    for name in scenario.network.nodes:
        own = demands[name]
        served = [each for each in own if ANY_GATEWAY in (each.source, each.target)]
        figures = {
            "demand_mbps": _total(each.demand_mbps for each in own),
            "planned_mbps": _total(each.planned_mbps for each in own),
            "delivered_mbps": _total(each.delivered_mbps for each in own),
            "planned_per_subscriber_mbps": _total(e.planned_per_subscriber_mbps for e in served),
            "delivered_per_subscriber_mbps": _total(
                each.delivered_per_subscriber_mbps for each in served
            ),
            **_each_way(served),
            "channels_in_use": _listed(sorted(channels[name])),
        }
        yield frozenset([name]), _Mark(figures, _NODE)


def _each_way(served: Sequence[DemandResult]) -> dict[str, float | None]:
    """A node's planned Mbit/s a subscriber, if it has both."""
    down, up = (
        _total(each.planned_per_subscriber_mbps for each in served if is_download(each) == way)
        for way in (True, False)
    )
    both = {"download_per_subscriber_mbps": down, "upload_per_subscriber_mbps": up}
    return {} if None in both.values() else both


def _pair_marks(
    scenario: Scenario, result: Result, rows: Sequence[SheetRow]
) -> Iterator[tuple[frozenset[str], _Mark]]:
    planned = planned_loads(result.plan) if result.plan and not result.violations else None
    has_run = counted(result) is not None
    by_pair = grouped(rows, lambda row: row.pair)
    for load in pair_loads(scenario.network, result):
        radios = (
            f"{node}: {radio}"
            for row in by_pair[load.pair]
            for node, radio in ((row.source, row.source_radio), (row.target, row.target_radio))
            if radio
        )
        figures = {
            "full_percent": round(100 * load.full, 1),
            "planned_mbps": None if planned is None else tidy(planned[load.a, load.b]),
            "reverse_planned_mbps": None if planned is None else tidy(planned[load.b, load.a]),
            "delivered_mbps": load.forward_mbps if has_run else None,
            "reverse_delivered_mbps": load.backward_mbps if has_run else None,
            "channels_in_use": _listed(sorted(row.channel for row in by_pair[load.pair])),
            "radios_in_use": _listed(radios),
        }
        yield load.pair, _Mark(figures, load.level.colour, 2 + LEVELS.index(load.level))


def _total(rates: Iterable[float | None]) -> float | None:
    known = [rate for rate in rates if rate is not None]
    return tidy(sum(known)) if known else None


def _listed(items: Iterable[object]) -> str | None:
    return ", ".join(map(str, dict.fromkeys(items))) or None
