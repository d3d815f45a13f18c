"""The command line: parse arguments, call the API, pick an exit status."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import meshsim
from meshsim.model.errors import InputError, SolverError
from meshsim.outputs import Outputs
from meshsim.report import terminal

if TYPE_CHECKING:
    from meshsim.model.progress import Progress
    from meshsim.model.result import Result
    from meshsim.model.scenario import Scenario

INFEASIBLE, BAD_INPUT, NO_ANSWER, INTERRUPTED, PIPE_CLOSED = 1, 2, 3, 130, 141


class _InfeasibleError(Exception):
    """The only way to exit with 1. It passes through Typer, which has its own uses for that."""


app = typer.Typer(
    help="Plan, verify and simulate multi-radio, multi-channel wireless mesh networks.",
    epilog="Try it: meshsim example backhaul > b.yaml && meshsim run b.yaml",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario, in YAML.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a dotted key. May be repeated."),
]
PluginFiles = Annotated[
    list[Path] | None,
    typer.Option(
        "--plugin", metavar="FILE.py", help="Your own schedulers and policies. May be repeated."
    ),
]
Report = Annotated[
    Path | None, typer.Option("--report", metavar="FILE", help="Write a report in one HTML file.")
]
Sheet = Annotated[
    Path | None,
    typer.Option("--sheet", metavar="FILE.csv", help="Write each link's radios, channel and rate."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the whole result as JSON.")]


def _file_option(*names: str, help: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(*names, metavar="FILE", help=help)
    return option


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"meshsim {meshsim.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    terminal.prepare()


@app.command()
def run(
    scenario: ScenarioFile,
    plan: Annotated[Path | None, _file_option(help="Replay this plan or schedule.")] = None,
    keep_going: Annotated[
        bool, typer.Option("--keep-going", help="Play on through infeasible slots.")
    ] = False,
    trace: Annotated[Path | None, _file_option(help="Write a CSV row for each activation.")] = None,
    report: Report = None,
    sheet: Sheet = None,
    settings: Settings = None,
    plugins: PluginFiles = None,
    as_json: AsJson = False,
) -> None:
    """Plan, replay the plan, verify every slot, and measure."""
    outputs = Outputs(trace=trace, report=report, sheet=sheet)
    outputs.check(scenario, plan, *(plugins or ()))
    with _working() as progress:
        loaded = _load(scenario, settings, plugins)
        result = meshsim.run(loaded, plan, keep_going=keep_going, trace=trace, progress=progress)
    _finish(result, loaded, outputs, as_json)


@app.command()
def plan(
    scenario: ScenarioFile,
    output: Annotated[
        Path | None,
        _file_option("-o", "--output", help="Save the plan (.json) or its frame (.csv)."),
    ] = None,
    report: Report = None,
    sheet: Sheet = None,
    settings: Settings = None,
    plugins: PluginFiles = None,
    as_json: AsJson = False,
) -> None:
    """Find routes and a channel schedule, with a bound on the best possible."""
    outputs = Outputs(plan=output, report=report, sheet=sheet)
    outputs.check(scenario, *(plugins or ()))
    with _working() as progress:
        loaded = _load(scenario, settings, plugins)
        result = meshsim.plan(loaded, progress=progress)
    _finish(result, loaded, outputs, as_json)


@app.command()
def verify(
    scenario: ScenarioFile,
    schedule: Annotated[
        Path, typer.Argument(metavar="SCHEDULE", help="A plan or schedule, in JSON or CSV.")
    ],
    report: Report = None,
    sheet: Sheet = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Check every slot of a schedule, and say how much it carries."""
    outputs = Outputs(report=report, sheet=sheet)
    outputs.check(scenario, schedule)
    loaded = _load(scenario, settings)
    with terminal.progress_display() as progress:
        result = meshsim.verify(loaded, schedule, progress=progress)
    _finish(result, loaded, outputs, as_json)


@app.command()
def sweep(
    scenario: ScenarioFile,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="The folder for the results.")
    ],
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUES", help="Such as radios=1,2,4 or channels=1..8."),
    ] = None,
    no_simulate: Annotated[bool, typer.Option("--no-simulate", help="Only plan.")] = False,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Worker processes; by default, one a core.")
    ] = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    settings: Settings = None,
    plugins: PluginFiles = None,
) -> None:
    """Vary keys of a scenario, and tabulate and plot the results."""
    from meshsim.files.scenario.overrides import parse_assignments
    from meshsim.files.scenario.sweep_schema import parse_variations
    from meshsim.report.text import sweep_summary
    from meshsim.study.sweep import read_study

    try:
        with _working() as progress:
            meshsim.sweep(
                scenario,
                parse_variations(vary or ()),
                set=parse_assignments(settings or ()),
                output=output,
                simulate=False if no_simulate else None,
                jobs=jobs,
                cluster=cluster,
                progress=progress,
                plugins=plugins or (),
            )
    except KeyboardInterrupt:
        terminal.complain("Interrupted. The same command goes on from the points that finished.")
        raise typer.Exit(INTERRUPTED) from None
    study = read_study(output)
    if all(row["status"] != "ok" for row in study.rows):
        raise SolverError(f"No point has an answer. {output / 'results.csv'} gives each error.")
    terminal.say(*sweep_summary(study, output))


@app.command("import")
def import_(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="A map export, or CSV lists of sites and links."),
    ],
    output: Annotated[
        Path | None, _file_option("-o", "--output", help="The scenario to write.")
    ] = None,
    gateway: Annotated[
        list[str] | None,
        typer.Option(metavar="NODE", help="A gateway, in place of the file's. May be repeated."),
    ] = None,
    largest_island: Annotated[
        bool, typer.Option("--largest-island", help="Leave the other islands out.")
    ] = False,
    channels: Annotated[str, typer.Option(metavar="N", help="A count, or a list: 36,40.")] = "3",
    radios: Annotated[str, typer.Option(metavar="N", help="Radios at each node.")] = "2",
    capacity: Annotated[str, typer.Option(metavar="RATE", help="Of a radio link.")] = "54 Mbit/s",
    range_: Annotated[
        str | None, typer.Option("--range", metavar="DISTANCE", help="Link sites this close.")
    ] = None,
) -> None:
    """Turn a map export or a spreadsheet into a scenario."""
    from meshsim.files.text.encoding import check_output, write_text

    if output:
        check_output(output, files)
    imported = meshsim.import_network(
        *files,
        gateways=gateway or (),
        largest_island=largest_island,
        channels=channels,
        radios=radios,
        capacity=capacity,
        range=range_,
    )
    if output:
        write_text(output, imported.text)
        terminal.say(*imported.summary, f"Wrote {output}. Check the assumptions at its top.")
    else:
        terminal.complain("\n".join(imported.summary))
        print(imported.text, end="")


@app.command()
def example(name: Annotated[str | None, typer.Argument(metavar="[NAME]")] = None) -> None:
    """List the bundled scenarios, or print one."""
    from meshsim.files.scenario.examples import examples

    if name is not None:
        print(meshsim.example(name), end="")
        return
    for stem, text in examples().items():
        print(f"{stem:<12}{text.splitlines()[0].removeprefix('# ')}")


@app.command()
def schema() -> None:
    """Print the JSON Schema of a scenario, for editors."""
    print(json.dumps(meshsim.schema(), indent=1))


@contextmanager
def _working() -> Iterator["Progress"]:
    """Shows progress, and keeps what a plugin prints out of the result on standard output."""
    with terminal.progress_display() as progress, redirect_stdout(sys.stderr):
        yield progress


def _load(path: Path, settings: list[str] | None, plugins: list[Path] | None = None) -> "Scenario":
    from meshsim.files.scenario.overrides import parse_assignments

    return meshsim.load(path, parse_assignments(settings or ()), plugins=plugins or ())


def _finish(result: "Result", scenario: "Scenario", outputs: Outputs, as_json: bool) -> None:
    outputs.write(scenario, result)
    if as_json:
        print(result.to_json())
    else:
        from meshsim.report.text import screen

        terminal.show(screen(result, scenario))
    if result.violations:
        raise _InfeasibleError


def main() -> None:
    # The matrices here are small, and BLAS's threads cost more than they save.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app(prog_name="meshsim")
    except (Exception, SystemExit) as ending:
        sys.exit(_exit_status(ending))


def _exit_status(ending: BaseException) -> int | None:
    """The status for the way in which a command ended. Says what went wrong, if anything did."""
    match ending:
        case _InfeasibleError():
            return INFEASIBLE
        case SystemExit(code=int() | None as code) if code != INFEASIBLE:
            return code
        # Typer exits with 1 on a closed pipe and on any EOFError. What led to that decides.
        case SystemExit() | typer.Abort() if ending.__context__:
            return _exit_status(ending.__context__)
        case BrokenPipeError():
            return PIPE_CLOSED
        case InputError() | SolverError():
            terminal.complain(str(ending))
            return BAD_INPUT if isinstance(ending, InputError) else NO_ANSWER
    terminal.complain_of_crash(ending)
    return NO_ANSWER
