"""How fast a cell's links run while the other cells on its channel are sending.

With S the signal and N the noise, a direction runs at the fastest of its rates with

    S / (N + Σ the loudest radio of each other cell on the channel)  ≥  that rate's SINR
"""

from dataclasses import replace

import numpy as np

from meshsim.model.common.arrays import Bools, Floats, Ints
from meshsim.model.derived.cells import RadioCells
from meshsim.model.network import Network
from meshsim.model.physics.equipment import RateStep
from meshsim.planner.mesh import Mesh
from meshsim.radio.power import received

Choice = Ints
"""For each cell, the place of its channel in `Network.channels`."""

_DEAFENING = 1e30
"""In mW: what a radio hears of another on its own mast and channel."""


class SharedChannel:
    """One channel, the `arcs` that may be on it, and the cell of each. A *row* is one of those."""

    def __init__(self, mesh: Mesh, channel: int, arcs: Ints, cell_of: Ints) -> None:
        self.arcs, self.cell_of = arcs, cell_of
        network, number = mesh.network, mesh.network.channels[channel]
        links = [network.links[network.hops[arc]] for arc in arcs]
        self.ladders = [link.ladders[number] if number in link.capacity else () for link in links]
        shape = len(arcs), 1 + max(map(len, self.ladders), default=0)
        self._bearable, self._mbps = np.full(shape, -1.0), np.zeros(shape)
        for row, (link, ladder) in enumerate(zip(links, self.ladders, strict=True)):
            budget, (sinr, mbps) = link.budgets[number], np.reshape(ladder, (-1, 2)).T
            room = 10 ** ((budget.signal_dbm - sinr) / 10) - 10 ** (budget.noise_dbm / 10)
            self._bearable[row, : len(ladder)] = np.maximum(room, 0.0)
            self._mbps[row, 1 : 1 + len(ladder)] = mbps * (1 - link.loss)
        self._mbps *= 1 - network.slot_overhead

        heard = received(mesh.powers, arcs[:, None], arcs, channel)
        heard[mesh.head[arcs, None] == mesh.tail[arcs]] = _DEAFENING
        self._loudest = np.zeros((cell_of.max(initial=0) + 1, len(arcs)))
        """Cells × rows, in mW."""
        np.maximum.at(self._loudest, cell_of, heard.T)
        self._loudest[cell_of, np.arange(len(arcs))] = 0.0

    def interference(self, rows: Ints, sending: Ints) -> Floats:
        """The mW at each row's receiver, while those cells are sending."""
        heard: Floats = self._loudest[sending[:, None], rows].sum(axis=0)
        return heard

    def steps(self, rows: Ints, sending: Ints) -> Ints:
        """How many of its ladder's rates each row can then hold."""
        held: Ints = (self.interference(rows, sending)[:, None] <= self._bearable[rows]).sum(axis=1)
        return held

    def rates(self, rows: Ints, sending: Ints) -> Floats:
        """As `Mesh.rate` counts them."""
        return self._mbps[rows, self.steps(rows, sending)]


class Crosstalk:
    """A network's cells, and the channels that they may choose from."""

    def __init__(self, mesh: Mesh, cells: RadioCells, allowed: Bools) -> None:
        """`allowed` is cells × channels."""
        self.mesh, self.cells, self.allowed = mesh, cells, allowed
        self.cell_of = cells.of_hops(mesh.network.hops)
        """For each arc, or -1."""
        self.arcs = np.flatnonzero(self.cell_of >= 0)
        able = (self.arcs[column[self.cell_of[self.arcs]]] for column in allowed.T)
        self.channels = [
            SharedChannel(mesh, channel, arcs, self.cell_of[arcs])
            for channel, arcs in enumerate(able)
        ]
        self.adjacent: list[list[int]] = [[] for _ in allowed]
        """For each cell, those that it meets at a node."""
        for here in cells.at_node.values():
            for cell in here:
                self.adjacent[cell] += [other for other in here if other != cell]

    def on(self, channel: int, chosen: Bools) -> tuple[Ints, Floats]:
        """The arcs of the `chosen` cells, and their rates if just those share the channel."""
        shared = self.channels[channel]
        rows = np.flatnonzero(chosen[shared.cell_of])
        return shared.arcs[rows], shared.rates(rows, np.flatnonzero(chosen))

    def rates(self, choice: Choice) -> Floats:
        """For each arc."""
        found = np.zeros(len(self.cell_of))
        for channel in np.unique(choice).tolist():
            arcs, rates = self.on(channel, choice == channel)
            found[arcs] = rates
        return found

    def installed(self, choice: Choice) -> Network:
        """The network with each link on its cell's channel alone, at the rate that holds there."""
        network, links = self.mesh.network, dict(self.mesh.network.links)
        for channel, (number, shared) in enumerate(
            zip(network.channels, self.channels, strict=True)
        ):
            rows = np.flatnonzero(choice[shared.cell_of] == channel)
            held = shared.steps(rows, np.flatnonzero(choice == channel))
            for row, steps in zip(rows.tolist(), held.tolist(), strict=True):
                hop, ladder = network.hops[shared.arcs[row]], shared.ladders[row]
                link, budget = links[hop], links[hop].budgets[number]
                top = ladder[max(steps - 1, 0)] if ladder else RateStep(budget.threshold_db, 0.0)
                links[hop] = replace(
                    link,
                    capacity={number: top.mbps} if steps else {},
                    radios={number: link.radios[number]} if link.radios else {},
                    budgets={number: budget._replace(threshold_db=top.sinr_db)},
                    ladders={number: ladder[:steps]},
                )
        return replace(network, links=links)
