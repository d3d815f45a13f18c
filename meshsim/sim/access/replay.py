"""Requests that come from a frame."""

from meshsim.model.network import Network
from meshsim.model.plan import Frame
from meshsim.sim.access.negotiation import Negotiation, Outcome


class Replay:
    """Every node knows the frame, and asks for what it says.

    The same requests to radios in the same state have the same outcome. So once a pass through
    the frame leaves every radio as it found it, that pass's outcomes serve for all later ones.
    """

    name = "replay"

    def __init__(self, network: Network, frame: Frame) -> None:
        self._negotiation = Negotiation(network)
        self._slots = list(frame)
        self._last_pass: list[Outcome] = []
        self._distinct: dict[object, Outcome] = {}
        self._radios_before: object = None
        self._repeating = False

    def negotiate(self, now: int) -> Outcome:
        position = now % len(self._slots)
        if position == 0 and not self._repeating:
            radios = [station.state(now) for station in self._negotiation.stations.values()]
            self._repeating = radios == self._radios_before
            if not self._repeating:
                self._radios_before, self._last_pass = radios, []
        if not self._repeating:
            for activation in self._slots[position]:
                self._negotiation.request(activation)
            outcome = self._negotiation.settle(now, foreseen=True)
            content = self._slots[position], outcome.deaf, outcome.switches
            self._last_pass.append(self._distinct.setdefault(content, outcome))
        return self._last_pass[position]
