"""What `synchronised: false` asks of a scenario."""

from collections.abc import Iterator, Mapping

from meshsim.files.scenario.radios import Listed
from meshsim.files.scenario.schema import ScenarioFile
from meshsim.files.text.document import Problem
from meshsim.model.common.prose import listing
from meshsim.model.derived.cells import RadioCells
from meshsim.model.network import Network
from meshsim.model.scenario import KeyPath

_NEEDS = "synchronised: false needs one radio at each end of a link"


def clock_problems(file: ScenarioFile) -> Iterator[Problem]:
    if not file.synchronised and file.interference_model != "sinr":
        yield ("synchronised",), "false needs interference_model: sinr"
    if not file.synchronised and file.hopping:
        yield ("hopping",), " needs a shared clock, but synchronised is false"


def cell_problems(network: Network, listed: Listed, places: Mapping[str, KeyPath]) -> list[Problem]:
    """`places` says where each node is described."""

    def place(node: str, other: str) -> KeyPath:
        if (node, other) in listed:
            return "links", listed[node, other][1]
        return places.get(node, ("synchronised",))

    unclear: dict[tuple[str, str | None], Problem] = {}
    for (node, other), link in network.links.items():
        names = list(dict.fromkeys(sender for sender, _ in link.radios.values())) or [None]
        number = sum(radio.count for radio in network.radios_at(node) if radio.name in names)
        if len(names) > 1:
            choice = listing((f'"{name}"' for name in names), last="or")
            cause = f'{_NEEDS}, but "{node}" may use {choice}. Name one in the link\'s radios'
            unclear[node, other] = place(node, other), cause
        elif number > 1 and link.budgets:
            which = f'{number} named "{names[0]}"' if names[0] else number
            remedy = "Give each its own name" + ", or set radios: 1" * (names[0] is None)
            cause = f'{_NEEDS}, but "{node}" has {which}. {remedy}'
            unclear[node, names[0]] = places.get(node, ("synchronised",)), cause
    if unclear:
        return list(unclear.values())
    cells = RadioCells(network)
    problems = [
        (place(*hops[0]), f"the cell of {cells.name(cell)} has no channel that all its radios have")
        for cell, hops in enumerate(cells.hops)
        if not cells.channels(cell)
    ]
    for node, here in cells.at_node.items():
        if len(set(here)) < len(here):
            cause = f'links join two radios of "{node}" into one cell, and so onto one channel'
            problems.append((places.get(node, ("synchronised",)), cause))
    return problems
