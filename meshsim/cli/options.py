"""The arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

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
RadioSheet = Annotated[
    Path | None,
    typer.Option("--radio-sheet", metavar="FILE.csv", help="Write each radio's settings and aim."),
]
MapFile = Annotated[
    Path | None, typer.Option("--map", metavar="FILE", help="Write a map: .geojson or .kml.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the whole result as JSON.")]
Force = Annotated[
    bool, typer.Option("--force", help="Let -o replace a file that someone wrote or edited.")
]
Jobs = Annotated[
    int | None, typer.Option(metavar="N", help="Worker processes; by default, one a core.")
]
Cluster = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]


def file(*names: str, help: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(*names, metavar="FILE", help=help)
    return option


def changes(settings: list[str] | None) -> dict[str, object]:
    """The keys and values of `--set`."""
    from meshsim.files.scenario.overrides import parse_assignments  # slow, and `--help` needs none

    return parse_assignments(settings or ())
