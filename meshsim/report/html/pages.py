"""HTML pages that are whole in one file, and fetch nothing."""

import base64
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from meshsim.files.text.encoding import PathLike, write_text, writing
from meshsim.files.text.table import row_writer
from meshsim.model.common.prose import printable, table_entry
from meshsim.model.results.result import Result, is_live
from meshsim.model.results.study import Study
from meshsim.model.results.whatif import Failures, Upgrades
from meshsim.model.scenario import Scenario
from meshsim.report.html.scene import RadioUses, answer_scene, scene
from meshsim.report.run import faults, latency, negotiation, overview, phases, ranking, subscribers
from meshsim.report.run.links import link_rows
from meshsim.report.run.loads import FULL_MEANS, LEVELS, pair_loads
from meshsim.report.sheets.links import SheetRow
from meshsim.report.whatif import summary_of
from meshsim.version import __version__

_MOST_ROWS = 2000
# Those of a sweep's table that a phone shows at first, beside the keys that were varied.
_MAIN_COLUMNS = ("planned", "delivered", "latency_mean_ms", "error")


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("meshsim.report.html"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    templates.filters["figure"] = table_entry
    templates.filters["decibels"] = _decibels
    templates.globals |= {"version": __version__, "most_rows": _MOST_ROWS}
    templates.globals.update(overview=overview, faults=faults, latency=latency)
    templates.globals.update(negotiation=negotiation, phases=phases, ranking=ranking)
    return templates


def _rendered(template: str, **context: object) -> str:
    return _templates().get_template(template).render(context)


def _decibels(value: float | None) -> str:
    return "–" if value is None else f"{value:.1f}".replace("-", "−")


def write_result(
    path: PathLike,
    scenario: Scenario,
    result: Result,
    uses: RadioUses,
    sheet: Sequence[SheetRow],
) -> None:
    network = scenario.network
    page = _rendered(
        "result.html",
        title=result.scenario,
        result=result,
        network=network,
        lead=subscribers.lead(result, network),
        links=link_rows(network, pair_loads(network, result), sheet),
        levels=LEVELS,
        full_means=FULL_MEANS,
        scene=scene(network, result, uses),
    )
    write_text(path, page)


def notebook_summary(result: Result) -> str:
    """A result in a few lines. It has no network at hand, so nodes go by their ids."""
    heading, meaning = overview.verdict_line(result)
    if is_live(result) and not result.violations:
        _, heading, meaning = negotiation.headline(result)
    if phases.phases_of(result):
        meaning += " That is with nothing down. Its table of phases has what the events did."
    return _rendered("notebook.html", result=result, heading=heading, meaning=meaning)


def write_answer(path: PathLike, answer: Failures | Upgrades) -> None:
    summary, scenario = summary_of(answer), answer.loaded
    rows = (row for listing in summary.listings for row in listing.rows[:_MOST_ROWS])
    page = _rendered(
        "whatif.html",
        title=f"{answer.scenario}: {summary.subject}",
        network_line=overview.network_line(scenario.network, len(scenario.demands)),
        summary=summary,
        notes=answer.notes,
        scene=answer_scene(scenario.network, rows),
    )
    write_text(path, page)


def write_study(folder: Path, study: Study) -> None:
    """A sweep's figures, their numbers and captions, and its report."""
    from meshsim.report.sweep.captions import caption, flag_counts
    from meshsim.report.sweep.curves import SUMMARY_COLUMNS, chart_of, summary_rows
    from meshsim.report.sweep.plots import drawings

    charts, shown = [chart_of(study, spec) for spec in study.figures], []
    for chart in charts:
        files = drawings(study, chart)
        for kind, data in files.items():
            with writing(folder / f"{chart.spec.name}.{kind}", binary=True) as file:
                file.write(data)
        shown.append((chart.spec, base64.b64encode(files["svg"]).decode(), caption(chart)))
    with writing(folder / "summary.csv") as table:
        write = row_writer(table, SUMMARY_COLUMNS)
        for chart in charts:
            for row in summary_rows(chart):
                write(row)
    lines = (printable(f"{spec.name}: {line}") for spec, _, some in shown for line in some)
    write_text(folder / "captions.txt", "".join(f"{line}\n" for line in lines))
    columns = [c for c in study.columns if any(row[c] is not None for row in study.rows)]
    page = _rendered(
        "study.html",
        title=study.name,
        study=study,
        figures=shown,
        columns=sorted(columns, key=lambda column: column != "flags"),
        main={*study.keys, *_MAIN_COLUMNS},
        flagged=list(flag_counts(study)),
    )
    write_text(folder / "report.html", page)
