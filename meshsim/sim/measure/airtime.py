"""What the radios did, summed over slots."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from meshsim.model.arrays import Floats
from meshsim.sim.access.negotiation import Outcome
from meshsim.sim.medium import Medium, Openings


class Airtime:
    """Totals since the run began. Times are in slots."""

    def __init__(self, medium: Medium) -> None:
        self._medium = medium
        hops, nodes = len(medium.hop_of), len(medium.node_of)
        self.activations: Floats = np.zeros(hops)
        self.capacity: Floats = np.zeros(hops)
        """The packets for which each hop had airtime."""
        self.switches: Floats = np.zeros(nodes)
        self.deaf: Floats = np.zeros(nodes)
        """For each node, the time that its radios spent retuning while in an activation."""
        self.lost = 0.0
        """The time that activations lost to either end's retuning."""
        self.refused = self.collisions = 0

    def add(self, plays: Counter[Outcome], openings: Mapping[Outcome, Openings]) -> None:
        """Enter how often each outcome came about."""
        medium = self._medium
        for outcome, times in plays.items():
            self.capacity[openings[outcome].hops] += times * openings[outcome].packets
            self.refused += times * len(outcome.refused)
            self.collisions += times * len(outcome.collided)
            for node, retunes in outcome.switches:
                if medium.node_up[index := medium.node_of[node]]:
                    self.switches[index] += times * retunes
            for (a, b, _), deaf in zip(outcome.granted, outcome.deaf, strict=True):
                if medium.hop_up[hop := medium.hop_of[a, b]]:
                    self.activations[hop] += times
                    if any(deaf):
                        self.deaf[medium.node_of[a]] += times * deaf[0]
                        self.deaf[medium.node_of[b]] += times * deaf[1]
                        self.lost += times * max(deaf)
