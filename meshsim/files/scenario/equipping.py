"""Giving a network's links their radios and, under SINR, their budgets."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from meshsim.files.scenario.budgets import BudgetBuilder, why_unusable
from meshsim.files.scenario.cells import cell_problems
from meshsim.files.scenario.propagation import position_problems, propagation_of
from meshsim.files.scenario.radios import Listed, RadioChooser
from meshsim.files.scenario.schema import ScenarioFile
from meshsim.files.text.document import Problem
from meshsim.model.common import limits
from meshsim.model.network import Hop, Link, Network
from meshsim.model.scenario import KeyPath

_MOST_UNUSABLE = 10


def equip(
    file: ScenarioFile,
    network: Network,
    listed: Listed,
    channels_listed: bool,
    problems: list[Problem],
) -> tuple[Network, list[Problem]]:
    """The finished network, and notes on it. What is wrong goes to `problems`."""
    places = _node_places(file)
    notes: list[Problem] = []
    if file.interference_model == "sinr" and not problems:
        problems += position_problems(network, places)
        propagation, notes = propagation_of(file, network, channels_listed, problems)
        network = replace(network, propagation=propagation)
    if problems:
        return network, []
    chooser = RadioChooser(network, listed, places, problems)
    network = replace(network, nodes=chooser.nodes)
    if problems:
        return network, []
    links = network.links
    budgets = network.propagation and BudgetBuilder(file, network, network.propagation, listed)
    discover = not file.links and not file.topology
    if budgets and discover:
        links = _candidates(file, budgets, problems)
    links = {hop: chooser.equipped(hop, link) for hop, link in links.items()}
    if budgets:
        links = budgets.budgeted(links)
        notes += budgets.notes
        problems += budgets.problems
    if budgets and discover:
        links = {
            (a, b): link for (a, b), link in links.items() if link.capacity or links[b, a].capacity
        }
        if not links and not problems:
            cause = "no two nodes are near enough for a rate. Check radio, frequency and margin"
            problems.append((("nodes",), cause))
    heard = tuple(pair for pair in network.interference if pair not in links)
    network = replace(network, links=links, interference=heard)
    if not network.synchronised and not problems:
        problems += cell_problems(network, listed, places)
    return network, [*notes, *_unusable(network, listed)]


def _node_places(file: ScenarioFile) -> Mapping[str, KeyPath]:
    """Where each node that the file names is described, or else first linked."""
    places: dict[str, KeyPath] = {}
    for index, node in enumerate(file.nodes):
        places.setdefault(node.id, ("nodes", index))
    for index, link in enumerate(file.links):
        for end in link.between:
            places.setdefault(end, ("links", index))
    return places


def _candidates(
    file: ScenarioFile, budgets: BudgetBuilder, problems: list[Problem]
) -> dict[Hop, Link]:
    try:
        pairs = budgets.pairs_in_range()
    except ValueError:
        cause = f"more than {limits.GENERATED_LINKS:,} pairs are in radio range. List the links"
        problems.append((("nodes",), cause))
        return {}
    link = Link({}, file.max_channels or len(file.channels), file.loss)
    return {hop: link for a, b in pairs for hop in ((a, b), (b, a))}


def _unusable(network: Network, listed: Listed) -> Iterator[Problem]:
    unusable: dict[Hop, str] = {}
    for (a, b), link in network.links.items():
        if not link.capacity and (b, a) not in unusable:
            unusable[a, b] = f"{a}{'→' if network.links[b, a].capacity else '–'}{b}"
    for hop, name in list(unusable.items())[:_MOST_UNUSABLE]:
        path: KeyPath = ("links", listed[hop][1]) if hop in listed else ()
        yield path, f"{name} has no usable channel: {why_unusable(network, hop)}"
    if len(unusable) > _MOST_UNUSABLE:
        yield (), f"in all, {len(unusable):,} links have no usable channel in one direction or both"
