"""A result as one screen of text."""

from collections.abc import Iterator
from pathlib import Path

from rich.columns import Columns
from rich.console import Group, RenderableType
from rich.constrain import Constrain
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from meshsim.model.network import Network
from meshsim.model.prose import count, figure, printable
from meshsim.model.result import DemandResult, Result
from meshsim.model.scenario import Scenario
from meshsim.model.study import Study
from meshsim.report import wording

_MOST_DEMANDS = 5
_MOST_VIOLATIONS = 20
_COLOURS = {"fits": "green", "undecided": "yellow", "does-not-fit": "red", "infeasible": "red"}


def _plain(text: str, style: str = "") -> Text:
    """Users' text is never read as markup."""
    return Text(printable(text), style=style)


def screen(result: Result, scenario: Scenario) -> RenderableType:
    return Group(*_parts(result, scenario.network))


def _parts(result: Result, network: Network) -> Iterator[RenderableType]:
    yield _plain(result.scenario, "bold")
    yield _plain(wording.network_line(network, len(result.demands)))
    yield Text()
    heading, meaning = wording.verdict_line(result)
    yield Text.assemble((f"{heading}: ", f"bold {_COLOURS[result.verdict]}"), meaning)
    for violation in result.violations[:_MOST_VIOLATIONS]:
        yield _plain(f"  {violation.message} [{violation.constraint}]")
    if (more := len(result.violations) - _MOST_VIOLATIONS) > 0:
        yield Text(f"  ... and {more:,} more; --json lists them all.")
    yield Text()
    yield Text(f"Objective: {result.objective.name} ({wording.UNITS[result.objective.name]})")
    figures = Table.grid(padding=(0, 2))
    for label, value, remark in wording.figure_rows(result):
        figures.add_row(label, Text(figure(value), "bold", justify="right"), Text(remark, "dim"))
    yield Padding(figures, (0, 0, 1, 2), expand=False)
    facts = Table.grid(padding=(0, 2))
    for label, line in wording.facts(result, network):
        facts.add_row(label, _plain(line))
    yield facts
    if not result.violations or result.objective.delivered is not None:
        yield Text()
        yield _worst_demands(result, network)
    if rows := wording.radio_rows(result, network):
        yield Text("\nThe channel of each radio")
        yield Constrain(
            Columns([_plain(f"{node}: {channels}") for node, channels in rows], padding=(0, 3)), 100
        )
    for note in result.notes:
        if note not in result.logged:
            yield Text()
            yield _plain(note, "yellow")


def sweep_summary(study: Study, folder: Path) -> Iterator[str]:
    from meshsim.report.curves import findings

    failed = sum(row["status"] != "ok" for row in study.rows)
    yield f"{count(len(study.rows), 'point')}, of which {failed or 'none'} failed."
    if noted := sum(bool(row["notes"]) for row in study.rows):
        yield f"Read the notes column before quoting the figures: {noted:,} of them have one."
    for spec in study.figures:
        yield from (f"{spec.name}: {line}" for line in findings(study, spec))
    yield f"{folder} holds results.csv, report.html, and {count(len(study.figures), 'figure')}."


def _worst_demands(result: Result, network: Network) -> Table:
    def rank(demand: DemandResult) -> tuple[float, float]:
        got = demand.planned_mbps if demand.delivered_mbps is None else demand.delivered_mbps
        latency = demand.latency_ms.mean if demand.latency_ms else 0.0
        return float(f"{(got or 0.0) / demand.demand_mbps:.2g}"), -latency

    shown, label = list(result.demands), network.label
    title = "Demand"
    if len(shown) > _MOST_DEMANDS:
        title = f"Worst {_MOST_DEMANDS} of {len(shown):,} demands"
        shown = sorted(shown, key=rank)[:_MOST_DEMANDS]
    simulated = result.objective.delivered is not None
    table = Table(box=None, pad_edge=False, padding=(0, 1))
    table.add_column(f"{title}\n", overflow="fold")
    headings = [
        "rate\nMbit/s",
        "planned\nMbit/s",
        "delivered\nMbit/s",
        "latency\nmean ms",
        "\np99 ms",
    ]
    for heading in headings[: 5 if simulated else 2]:
        table.add_column(heading, justify="right", no_wrap=True)
    for demand in shown:
        values = [demand.demand_mbps, demand.planned_mbps]
        if simulated:
            latency = demand.latency_ms
            values += [
                demand.delivered_mbps,
                *((latency.mean, latency.p99) if latency else (None, None)),
            ]
        cells = ("–" if value is None else figure(value) for value in values)
        table.add_row(_plain(f"{label(demand.source)} → {label(demand.target)}"), *cells)
    return table
