"""A result or an answer as one screen of text."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import TypeVar

from rich.columns import Columns
from rich.console import Group, RenderableType
from rich.constrain import Constrain
from rich.padding import Padding
from rich.table import Column, Table
from rich.text import Text

from meshsim.model.common.prose import count, figure, printable, table_entry, the_rest
from meshsim.model.network import Network
from meshsim.model.results.result import DemandResult, Result, demand_label
from meshsim.model.results.study import Study
from meshsim.model.results.whatif import Failures, Upgrades
from meshsim.model.scenario import Scenario
from meshsim.report.run import faults, latency, overview, phases, ranking, subscribers
from meshsim.report.whatif import summary_of
from meshsim.report.whatif.summary import Listing

T = TypeVar("T")

_MOST_DEMANDS = 5
_MOST_NODES = 30
_MOST_PHASES = 12
_MOST_VIOLATIONS = 20
_COLOURS = {"fits": "green", "undecided": "yellow"}


def _plain(text: str, style: str = "") -> Text:
    """Users' text is never read as markup."""
    return Text(printable(text), style=style)


def screen(result: Result, scenario: Scenario) -> RenderableType:
    return Group(*_parts(result, scenario.network))


def _parts(result: Result, network: Network) -> Iterator[RenderableType]:
    yield _plain(result.scenario, "bold")
    yield _plain(overview.network_line(network, len(result.demands)))
    yield Text()
    if lead := subscribers.lead(result, network):
        yield Text.assemble((f"{lead[0]} ", "bold"), _plain(lead[1]))
    kind, heading, meaning = overview.headline(result, network)
    yield Text.assemble((f"{heading}: ", f"bold {_COLOURS.get(kind, 'red')}"), _plain(meaning))
    yield from _faults(result)
    yield Text()
    yield Text(overview.objective_line(result))
    yield _figures(overview.figure_rows(result))
    yield from _latency(result, network)
    yield _facts(overview.facts(result, network))
    if phases.phases_of(result):
        yield Text()
        yield from _phases(result, network)
    yield from map(_plain, phases.recovery_lines(result, network, _MOST_PHASES))
    if not result.violations or result.objective.delivered is not None:
        yield Text()
        yield from _worst_demands(result, network)
    yield from _channels(overview.radio_rows(result, network))
    yield from _notes(result)


def _notes(result: Result | Failures | Upgrades) -> Iterator[RenderableType]:
    """Warnings were logged when they arose, so a terminal has shown them."""
    for text, code in zip_longest(result.notes, result.note_codes or ()):
        if code != "warning":
            yield Text()
            yield _plain(text, "yellow")


def _channels(rows: Sequence[tuple[str, str]]) -> Iterator[RenderableType]:
    if rows:
        yield Text("\nThe channel of each radio")
        shown = [_plain(f"{node}: {channels}") for node, channels in rows[:_MOST_NODES]]
        yield Constrain(Columns(shown, padding=(0, 3)), 100)
    if (more := len(rows) - _MOST_NODES) > 0:
        yield Text(f"... and {count(more, 'more node')}; --radio-sheet lists them all.")


def _faults(result: Result) -> Iterator[RenderableType]:
    def first(items: Sequence[T], lines: Callable[[T], Iterable[str]]) -> Iterator[RenderableType]:
        for item in items[:_MOST_VIOLATIONS]:
            for indent, line in zip(("  ", "    "), filter(None, lines(item)), strict=False):
                yield _plain(indent + line)
        yield from (Text(f"  {line}") for line in the_rest(items, _MOST_VIOLATIONS))

    yield from first(
        result.violations, lambda v: (f"{v.message} [{v.constraint}]", faults.remedy(v))
    )
    if (tally := result.activations) and tally.failed:
        share = f"{100 * tally.failed / tally.total:.3g}%"
        yield Text(f"Activations that fail: {tally.failed:,} of {tally.total:,} ({share}).")
        if result.planner.scheduler == "given" and not result.repair:
            yield Text("To have it repaired, run meshsim verify with --repair FILE.")
    if result.lost_to_retuning:
        yield Text(faults.losses_line(result), "yellow")
        yield from first(result.lost_to_retuning, lambda loss: (loss.message, faults.remedy(loss)))
    if result.repair:
        yield Text.assemble(("\nRepair: ", "bold"), faults.repair_line(result))
        yield from first(list(faults.change_lines(result)), lambda line: (line,))


def answer_screen(answer: Failures | Upgrades) -> RenderableType:
    summary, scenario = summary_of(answer), answer.loaded
    style = "bold red" if summary.alarming else "bold"
    return Group(
        _plain(answer.scenario, "bold"),
        _plain(overview.network_line(scenario.network, len(scenario.demands))),
        Text(),
        Text.assemble((f"{summary.heading}: ", style), _plain(summary.meaning)),
        Text(),
        _facts(summary.facts),
        *(part for listing in summary.listings for part in _listing(listing)),
        *_notes(answer),
    )


def _listing(listing: Listing) -> Iterator[RenderableType]:
    yield Text(f"\n{listing.title}", "bold")
    yield Text(listing.remark, "dim")
    columns = (
        Column(text, justify="right", no_wrap=True) if numeric else Column(text, overflow="fold")
        for text, numeric in listing.headings
    )
    table = _table(*columns)
    for row in listing.rows[: listing.most_on_screen]:
        table.add_row(*map(_plain, row.texts))
    yield table
    yield from map(Text, the_rest(listing.rows, listing.most_on_screen))


def _facts(lines: Iterable[tuple[str, str]]) -> RenderableType:
    facts = Table.grid(Column(no_wrap=True), Column(overflow="fold"), padding=(0, 2))
    for label, line in lines:
        facts.add_row(label, _plain(line))
    return facts


def _figures(rows: Iterable[tuple[str, float | None, str]]) -> RenderableType:
    label, number = Column(no_wrap=True), Column(justify="right", no_wrap=True)
    table = Table.grid(label, number, Column(overflow="fold"), padding=(0, 2))
    for name, value, remark in rows:
        table.add_row(name, Text(table_entry(value), "bold"), _plain(remark, "dim"))
    return Padding(table, (0, 0, 0, 2), expand=False)


def _latency(result: Result, network: Network) -> Iterator[RenderableType]:
    if rows := latency.rows(result, network):
        yield Text("Latency (ms)")
        yield _figures(rows)
    if caveat := latency.caveat(result):
        yield Padding(Text(caveat, "yellow"), (0, 0, 0, 2), expand=False)
    yield Text()


def sweep_summary(study: Study, folder: Path) -> Iterator[str]:
    from meshsim.report.sweep.captions import flag_counts

    failed = sum(row["status"] != "ok" for row in study.rows)
    yield f"{count(len(study.rows), 'point')}, of which {failed or 'none'} failed."
    yield from flag_counts(study)
    if noted := sum(bool(row["notes"]) for row in study.rows):
        yield f"Before quoting the figures, read the notes column, on {count(noted, 'point')}."
    yield from (folder / "captions.txt").read_text("utf-8").splitlines()
    figures = count(len(study.figures), "figure")
    yield f"{folder} holds results.csv, summary.csv, report.html, and {figures}."


def _table(*columns: Column) -> Table:
    return Table(*columns, box=None, pad_edge=False, padding=(0, 1))


def _words(heading: str) -> Column:
    return Column(f"{heading}\n", overflow="fold")


def _numbers(*headings: str) -> list[Column]:
    return [Column(heading, justify="right", no_wrap=True) for heading in headings]


def _phases(result: Result, network: Network) -> Iterator[RenderableType]:
    played = phases.phases_of(result)
    rates = _numbers("offered\nMbit/s", "delivered\nMbit/s")
    table = _table(_words("Phase"), _words("after"), *rates, _words("cut off"))
    for phase in played[:_MOST_PHASES]:
        table.add_row(
            phases.span(phase) + ("" if phase.settled else " (not settled)"),
            _plain(phases.cause(phase, network, most=3)),
            figure(phase.offered_mbps),
            figure(phase.delivered_mbps),
            _plain(phases.names(phase.cut_off, result, network, most=3) or "–"),
        )
    yield table
    yield from map(Text, the_rest(played, _MOST_PHASES))


def _demand_columns(result: Result) -> dict[str, Callable[[DemandResult], float | None]]:
    """By heading. The percentiles are left to the report, so that a row fits in 80 columns."""
    columns: dict[str, Callable[[DemandResult], float | None]] = {
        "rate\nMbit/s": lambda demand: demand.demand_mbps,
        "planned\nMbit/s": lambda demand: demand.planned_mbps,
        "delivered\nMbit/s": lambda demand: demand.delivered_mbps,
        "share\n": ranking.served,
        "mean\nms": lambda demand: demand.latency_ms.mean if demand.latency_ms else None,
        "max\nms": lambda demand: demand.latency_ms.max if demand.latency_ms else None,
        "bound\nms": lambda demand: demand.latency_bound_ms,
        "limit\nms": lambda demand: demand.max_latency_ms,
        "late\n%": lambda demand: 100 * demand.late if demand.late else None,
        "outage\ns": lambda demand: demand.outage_s,
    }
    return {
        heading: value
        for heading, value in columns.items()
        if any(value(demand) is not None for demand in result.demands)
    }


def _worst_demands(result: Result, network: Network) -> Iterator[RenderableType]:
    shown, rest = list(result.demands), []
    if len(shown) > _MOST_DEMANDS:
        yield Text(
            f"Worst {_MOST_DEMANDS} of {len(shown):,} demands, by {ranking.criterion(result)}"
        )
        ranked = ranking.worst_first(result)
        shown, rest = ranked[:_MOST_DEMANDS], ranked[_MOST_DEMANDS:]
    columns = _demand_columns(result)
    table = _table(_words("Demand"), *_numbers(*columns))
    for demand in shown:
        texts = (table_entry(value(demand)) for value in columns.values())
        table.add_row(_plain(demand_label(network, demand)), *texts)
    yield table
    if tied := sum(ranking.rank(demand) == ranking.rank(shown[-1]) for demand in rest):
        yield Text(f"... and {tied:,} more that tie with the last row.")
    yield from _subscribers(result, network)


def _subscribers(result: Result, network: Network) -> Iterator[RenderableType]:
    """A table of its own, since that of the demands fills 80 columns."""

    def each_gets(demand: DemandResult) -> float:
        delivered = demand.delivered_per_subscriber_mbps
        return (demand.planned_per_subscriber_mbps or 0.0) if delivered is None else delivered

    if not (served := sorted((d for d in result.demands if d.subscribers), key=each_gets)):
        return
    served = list(filter(subscribers.is_download, served)) or served
    which = f": the lowest {_MOST_DEMANDS} of {len(served):,}" * (len(served) > _MOST_DEMANDS)
    yield Text(f"\nMbit/s a subscriber{which}")
    headings = ["subscribers", "planned"] + ["delivered"] * (result.objective.delivered is not None)
    table = _table(Column("Demand", overflow="fold"), *_numbers(*headings))
    for demand in served[:_MOST_DEMANDS]:
        rates = demand.planned_per_subscriber_mbps, demand.delivered_per_subscriber_mbps
        texts = f"{demand.subscribers:,}", *map(table_entry, rates)
        label = demand_label(network, demand)
        table.add_row(_plain(label), *texts[: len(headings)])
    yield table
