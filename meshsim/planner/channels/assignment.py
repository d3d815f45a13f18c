"""A static plan's channels, with its idle links too, so that backups are installed and verified."""

from collections.abc import Iterable, Mapping
from itertools import chain, compress, islice

import numpy as np

from meshsim.model.derived.cells import RadioName
from meshsim.model.network import Hop, Network, pairs_of
from meshsim.model.plan import Frame
from meshsim.model.results.result import PlannerResult
from meshsim.planner.channels.tuning import installed, on_both_ends, used_by
from meshsim.planner.mesh import Mesh
from meshsim.planner.slots.state import BLOCKED, empty_slots, in_the_way, place, remove

_RUNS_TRIED = 50


def with_idle_links(mesh: Mesh, frame: Frame) -> Frame:
    """Each link whose ends share a channel joins the first run of slots that has room for it."""
    channel_of = {channel: at for at, channel in enumerate(mesh.network.channels)}
    runs = [
        ([(mesh.arc_of[a, b], channel_of[channel]) for a, b, channel in slot], repeat)
        for slot, repeat in frame.runs
    ]
    open_on = on_both_ends(mesh.radios_of, installed(mesh, frame)) & (mesh.rate > 0)
    used = [arc for slot, _ in runs for arc, _ in slot]
    open_on[used] = open_on[mesh.reverse[used]] = False
    state, costs = empty_slots(mesh), np.ones(len(open_on))
    for slot, _ in islice(runs, _RUNS_TRIED):
        for arc, channel in slot:
            place(state, arc, 0, channel)
        for arc, channel in np.argwhere(open_on).tolist():
            if open_on[arc, channel] and in_the_way(state, arc, 0, channel, costs, 0)[0] != BLOCKED:
                place(state, arc, 0, channel)
                slot.append((arc, channel))
                open_on[[arc, mesh.reverse[arc]]] = False
        for arc, channel in slot:
            remove(state, arc, 0, channel)
    return mesh.frame((tuple(slot), repeat) for slot, repeat in runs)


def assignment(mesh: Mesh, frame: Frame) -> PlannerResult:
    """Named radios are real equipment, so where there are any, idle ones get a channel too."""
    network = mesh.network
    tuning = (installed if network.has_named_radios else used_by)(mesh, frame)
    channels = {
        (mesh.names[at], radio.name): tuple(sorted(compress(network.channels, row)))
        for radio, at, row in zip(
            network.radio_numbering.entries, mesh.radio_node, tuning, strict=True
        )
    }
    served = (on_both_ends(mesh.radios_of, tuning) * mesh.rate).sum(axis=1) > 0
    dead = (mesh.best_rate > 0) & ~served & ~served[mesh.reverse] & network.has_named_radios
    return static_details(network, channels, compress(network.hops, dead))


def static_details(
    network: Network, channels: Mapping[RadioName, tuple[int, ...]], dead: Iterable[Hop]
) -> PlannerResult:
    """As a result gives each radio's channels, and the links that they leave `dead`."""
    by_node, by_name = {}, {}
    for node in network.nodes:
        own = {r.name: channels.get((node, r.name), ()) for r in network.radios_at(node)}
        by_node[node] = tuple(sorted(chain(*own.values())))
        if named := {name: on for name, on in own.items() if name}:
            by_name[node] = named
    return PlannerResult(
        scheduler="static",
        radios=by_node,
        named_radios=by_name or None,
        links_without_channel=tuple(pairs_of(dead)) or None,
    )
