"""The commands that help to write a scenario: `import`, `example` and `schema`."""

import json
from pathlib import Path
from typing import Annotated

import typer

import meshsim
from meshsim.cli import options
from meshsim.report import streams


def import_(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="A map, an export, or lists of sites and links."),
    ],
    output: Annotated[
        Path | None, options.file("-o", "--output", help="The scenario to write.")
    ] = None,
    force: options.Force = False,
    gateway: Annotated[
        list[str] | None,
        typer.Option(metavar="NODE", help="A gateway, in place of the file's. May be repeated."),
    ] = None,
    largest_island: Annotated[
        bool, typer.Option("--largest-island", help="Keep only the largest connected part.")
    ] = False,
    channels: Annotated[
        str | None,
        typer.Option(metavar="N", help="A count, or a list: 36,40. By default, enough."),
    ] = None,
    radios: Annotated[str, typer.Option(metavar="N", help="Radios to assume at each node.")] = "2",
    capacity: Annotated[
        str, typer.Option(metavar="RATE", help="The rate to assume for a radio link.")
    ] = "54 Mbit/s",
    range_: Annotated[
        str | None,
        typer.Option(
            "--range", metavar="DISTANCE", help="If the file has no links, link sites this close."
        ),
    ] = None,
    snap: Annotated[
        str, typer.Option(metavar="DISTANCE", help="How far from a site a map's line may end.")
    ] = "25 m",
    max_eirp: Annotated[
        str | None,
        typer.Option(metavar="POWER", help="The legal EIRP: 36dBm, or 5GHz=36dBm,60GHz=55dBm."),
    ] = None,
) -> None:
    """Turn a map export or a spreadsheet into a scenario."""
    from meshsim.files.scenario.seal import check_replaceable, write_scenario
    from meshsim.files.text.encoding import check_output

    if output:
        check_output(output, files)
        check_replaceable(output, "import", force=force)
    imported = meshsim.import_network(
        *files,
        gateways=gateway or (),
        largest_island=largest_island,
        channels=channels,
        radios=radios,
        capacity=capacity,
        range=range_,
        snap=snap,
        max_eirp=max_eirp,
    )
    if output:
        write_scenario(output, imported.text, "import", force=force)
        streams.say(*imported.summary, f"Wrote {output}. Check the assumptions at its top.")
    else:
        streams.complain("\n".join(imported.summary))
        print(imported.text, end="")


def example(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="The scenario to print.")
    ] = None,
) -> None:
    """List the bundled scenarios, or print one."""
    from meshsim.files.scenario.examples import examples

    if name is not None:
        print(meshsim.example(name), end="")
        return
    for stem, text in examples().items():
        print(f"{stem:<12}{text.splitlines()[0].removeprefix('# ')}")


def schema() -> None:
    """Print the JSON Schema of a scenario, for editors."""
    print(json.dumps(meshsim.schema(), indent=1))
