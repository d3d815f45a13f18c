"""The command line: parse arguments, call the API, pick an exit status."""

import os
import sys
from typing import Annotated

import typer

import meshsim
from meshsim.cli import plans, scenarios, studies
from meshsim.cli.status import exit_status
from meshsim.report import streams

app = typer.Typer(
    help="Plan, verify and simulate multi-radio, multi-channel wireless mesh networks.",
    epilog="Try it: meshsim example backhaul > b.yaml && meshsim run b.yaml",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

for command in (
    *(plans.run, plans.plan, plans.verify),
    *(studies.failures, studies.upgrades, studies.sweep),
    *(scenarios.import_, scenarios.example, scenarios.schema),
):
    app.command(command.__name__.removesuffix("_"))(command)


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
    streams.prepare()


def main() -> None:
    # The matrices here are small, and BLAS's threads cost more than they save.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app(prog_name="meshsim")
    except (Exception, SystemExit) as ending:
        sys.exit(exit_status(ending))
