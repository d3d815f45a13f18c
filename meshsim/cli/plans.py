"""The commands on one plan: `run`, `plan` and `verify`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import meshsim
from meshsim.cli import options
from meshsim.cli.outputs import Outputs
from meshsim.cli.status import InfeasibleError
from meshsim.report import streams

if TYPE_CHECKING:
    from meshsim.model.results.result import Result
    from meshsim.model.scenario import Scenario

FrameLength = Annotated[
    int | None, typer.Option("--frame", metavar="N", help="The schedule's length, in slots.")
]


def run(
    scenario: options.ScenarioFile,
    plan: Annotated[Path | None, options.file(help="Replay this plan or schedule.")] = None,
    frame: FrameLength = None,
    keep_going: Annotated[
        bool, typer.Option("--keep-going", help="Play on through infeasible slots.")
    ] = False,
    trace: Annotated[Path | None, options.file(help="Write a CSV row for each activation.")] = None,
    report: options.Report = None,
    sheet: options.Sheet = None,
    radio_sheet: options.RadioSheet = None,
    map_file: options.MapFile = None,
    settings: options.Settings = None,
    plugins: options.PluginFiles = None,
    as_json: options.AsJson = False,
) -> None:
    """Plan, simulate the plan, and measure throughput and latency."""
    outputs = Outputs(
        trace=trace, report=report, sheet=sheet, radio_sheet=radio_sheet, map=map_file
    )
    outputs.check(scenario, plan, *(plugins or ()))
    with streams.working() as progress:
        loaded = _load(scenario, outputs, settings, plugins)
        result = meshsim.run(
            loaded, plan, keep_going=keep_going, trace=trace, progress=progress, frame=frame
        )
    _finish(result, loaded, outputs, as_json)


def plan(
    scenario: options.ScenarioFile,
    output: Annotated[
        Path | None,
        options.file("-o", "--output", help="Save the plan (.json) or its frame (.csv)."),
    ] = None,
    report: options.Report = None,
    sheet: options.Sheet = None,
    radio_sheet: options.RadioSheet = None,
    map_file: options.MapFile = None,
    settings: options.Settings = None,
    plugins: options.PluginFiles = None,
    as_json: options.AsJson = False,
) -> None:
    """Find routes and a schedule, and bound the best possible."""
    outputs = Outputs(
        plan=output, report=report, sheet=sheet, radio_sheet=radio_sheet, map=map_file
    )
    outputs.check(scenario, *(plugins or ()))
    with streams.working() as progress:
        loaded = _load(scenario, outputs, settings, plugins)
        result = meshsim.plan(loaded, progress=progress)
    _finish(result, loaded, outputs, as_json)


def verify(
    scenario: options.ScenarioFile,
    schedule: Annotated[
        Path, typer.Argument(metavar="SCHEDULE", help="A plan or schedule, in JSON or CSV.")
    ],
    frame: FrameLength = None,
    repair: Annotated[
        Path | None, options.file(help="Write it with the least changes that make it feasible.")
    ] = None,
    report: options.Report = None,
    sheet: options.Sheet = None,
    radio_sheet: options.RadioSheet = None,
    map_file: options.MapFile = None,
    settings: options.Settings = None,
    as_json: options.AsJson = False,
) -> None:
    """Check every slot of a schedule, and say how much it carries."""
    outputs = Outputs(
        repaired=repair, report=report, sheet=sheet, radio_sheet=radio_sheet, map=map_file
    )
    outputs.check(scenario, schedule)
    loaded = _load(scenario, outputs, settings)
    with streams.progress_display() as progress:
        result = meshsim.verify(
            loaded, schedule, progress=progress, frame=frame, repair=repair or False
        )
    _finish(result, loaded, outputs, as_json)


def _load(
    path: Path, outputs: Outputs, settings: list[str] | None, plugins: list[Path] | None = None
) -> "Scenario":
    scenario = meshsim.load(path, options.changes(settings), plugins=plugins or ())
    outputs.check_scenario(scenario)
    return scenario


def _finish(result: "Result", scenario: "Scenario", outputs: Outputs, as_json: bool) -> None:
    outputs.write(scenario, result)
    if as_json:
        print(result.to_json())
    else:
        from meshsim.report.screen import screen

        streams.show(screen(result, scenario))
    if result.violations:
        raise InfeasibleError
