"""The commands that plan many times: `sweep`, `failures` and `upgrades`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

import meshsim
from meshsim.cli import options
from meshsim.cli.outputs import Outputs
from meshsim.cli.status import INTERRUPTED
from meshsim.model.common.errors import SolverError
from meshsim.model.common.warnings import ignoring_warnings
from meshsim.report import streams

if TYPE_CHECKING:
    from meshsim.model.common.progress import Progress
    from meshsim.model.results.whatif import Failures, Upgrades

Answer = TypeVar("Answer", bound="Failures | Upgrades")
Folder = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Keep finished plans here, so that the study can resume."),
]


def sweep(
    scenario: options.ScenarioFile,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="The folder for the results.")
    ],
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUES", help="Such as radios=1,2,4 or channels=1..8."),
    ] = None,
    no_simulate: Annotated[bool, typer.Option("--no-simulate", help="Only plan.")] = False,
    jobs: options.Jobs = None,
    cluster: options.Cluster = None,
    settings: options.Settings = None,
    plugins: options.PluginFiles = None,
) -> None:
    """Vary keys of a scenario, and tabulate and plot the results."""
    from meshsim.files.scenario.sweep_schema import parse_variations
    from meshsim.report.screen import sweep_summary
    from meshsim.study.sweep import read_study

    with _studying(output) as progress:
        meshsim.sweep(
            scenario,
            parse_variations(vary or ()),
            set=options.changes(settings),
            output=output,
            simulate=False if no_simulate else None,
            jobs=jobs,
            cluster=cluster,
            progress=progress,
            plugins=plugins or (),
        )
    study = read_study(output)
    if all(row["status"] != "ok" for row in study.rows):
        raise SolverError(f"No point has an answer. {output / 'results.csv'} gives each error.")
    streams.say(*sweep_summary(study, output))


def failures(
    scenario: options.ScenarioFile,
    report: options.Report = None,
    map_file: options.MapFile = None,
    jobs: options.Jobs = None,
    cluster: options.Cluster = None,
    folder: Folder = None,
    settings: options.Settings = None,
    plugins: options.PluginFiles = None,
    as_json: options.AsJson = False,
) -> None:
    """Take each node and link down in turn, and say who is cut off."""

    def study(**shared: Any) -> "Failures":
        return meshsim.failures(scenario, jobs=jobs, cluster=cluster, **shared)

    outputs = Outputs(report=report, map=map_file)
    _answer(study, scenario, outputs, folder, settings, plugins or [], as_json)


def upgrades(
    scenario: options.ScenarioFile,
    output: Annotated[
        Path | None,
        options.file("-o", "--output", help="Save the scenario with the best upgrade made."),
    ] = None,
    force: options.Force = False,
    kinds: Annotated[
        str | None,
        typer.Option(
            metavar="KIND,...", help="Some of radio, channel, link-rate, gateway, link and antenna."
        ),
    ] = None,
    steps: Annotated[
        int | None, typer.Option(metavar="N", help="Find a sequence of up to N changes.")
    ] = None,
    report: options.Report = None,
    map_file: options.MapFile = None,
    jobs: options.Jobs = None,
    cluster: options.Cluster = None,
    folder: Folder = None,
    settings: options.Settings = None,
    plugins: options.PluginFiles = None,
    as_json: options.AsJson = False,
) -> None:
    """Rank what could be bought next by the capacity that it adds."""

    def study(**shared: Any) -> "Upgrades":
        return meshsim.upgrades(
            scenario, kinds=kinds, steps=steps, jobs=jobs, cluster=cluster, **shared
        )

    outputs = Outputs(upgraded=output, force=force, report=report, map=map_file)
    answer = _answer(study, scenario, outputs, folder, settings, plugins or [], as_json)
    if output and answer.text is None:
        streams.complain(f"{output} was not written, because no upgrade is a proven gain.")
    elif output and not as_json:
        streams.say("", f"Wrote {output}: the scenario with upgrade 1 made.")


def _answer(
    study: Callable[..., Answer],
    scenario: Path,
    outputs: Outputs,
    folder: Path | None,
    settings: list[str] | None,
    plugins: list[Path],
    as_json: bool,
) -> Answer:
    """Check the outputs, run the study, and write and show its answer."""
    outputs.check(scenario, *plugins)
    changes = options.changes(settings)
    if outputs.map:
        with ignoring_warnings():  # the study loads it again, and warns then
            outputs.check_scenario(meshsim.load(scenario, changes, plugins=plugins))
    with _studying(folder) as progress:
        answer = study(set=changes, folder=folder, plugins=plugins, progress=progress)
    outputs.write_answer(answer)
    if as_json:
        print(answer.to_json())
    else:
        from meshsim.report.screen import answer_screen

        streams.show(answer_screen(answer))
    if answer.unanswered:
        raise SolverError("Every plan that the study needed has failed, so it has no answer.")
    return answer


@contextmanager
def _studying(folder: Path | None) -> Iterator["Progress"]:
    """Shows progress and, on an interrupt, says how to resume."""
    try:
        with streams.working() as progress:
            yield progress
    except KeyboardInterrupt:
        streams.complain(
            "Interrupted. The same command goes on from the points that finished."
            if folder
            else "Interrupted. With --folder DIR, a study keeps what it has finished."
        )
        raise typer.Exit(INTERRUPTED) from None
