"""Requests that come from the nodes' own bids, with no frame."""

from collections import defaultdict
from collections.abc import Iterator

from meshsim.model.errors import InputError
from meshsim.model.network import Hop
from meshsim.model.plan import Activation
from meshsim.sim.access.negotiation import Negotiation, Outcome
from meshsim.sim.access.policy import Backpressure, LinkView, Policy
from meshsim.sim.medium import Medium
from meshsim.sim.queues.backpressure import BackpressureQueues


class Contention:
    """Bids are heard in order of weight, as if each waited out a timer that a higher one shortens.

    Both ends of a granted request announce its channel. A node that overhears a claim keeps off
    that channel for the slot, and one whose backlog is already covered asks for no more.
    """

    def __init__(self, medium: Medium, queues: BackpressureQueues, policy: Policy) -> None:
        network = medium.network
        self._medium, self._queues, self._policy = medium, queues, policy
        self.name = "backpressure" if type(policy) is Backpressure else type(policy).__name__
        self._negotiation = Negotiation(network)
        stations = self._negotiation.stations
        self._views: dict[Hop, LinkView] = {}
        for (a, b), link in network.links.items():
            net = medium.packets_per_mbps * (1 - link.loss)
            capacity = {channel: mbps * net for channel, mbps in link.capacity.items()}
            self._views[a, b] = LinkView(b, capacity, (stations[a].outlook, stations[b].outlook))
        self._indexed = [(a, medium.hop_of[a, b], view) for (a, b), view in self._views.items()]
        self._slow = [station for station in stations.values() if station.node.switch_delay]
        overheard = network.interference_model == "protocol"
        self._hearers = {
            node: (node, *(neighbours if overheard else ()))
            for node, neighbours in network.neighbours.items()
        }

    def negotiate(self, now: int) -> Outcome:
        negotiation = self._negotiation
        claimed: defaultdict[int, set[str]] = defaultdict(set)
        covered: dict[Hop, float] = {}
        for _, _, a, b, channel in sorted(self._bids(now)):
            if a in (taken := claimed[channel]) or b in taken:
                continue
            view = self._views[a, b]
            if covered.get((a, b), -1.0) < view.backlog and negotiation.would_grant(a, b):
                negotiation.request(Activation(a, b, channel))
                taken.update(self._hearers[a], self._hearers[b])
                covered[a, b] = covered.get((a, b), 0.0) + view.capacity[channel]
        return negotiation.settle(now, foreseen=False)

    def _bids(self, now: int) -> Iterator[tuple[float, int, str, str, int]]:
        """Sorting these puts the highest weight first, and among equals the first made."""
        pressure, backlog = self._queues.pressures()
        for station in self._slow:
            station.look_ahead(now)
        is_up = self._medium.hop_up.tolist()
        links: defaultdict[str, list[LinkView]] = defaultdict(list)
        for node, hop, view in self._indexed:
            if is_up[hop]:
                view.pressure, view.backlog = pressure[hop], backlog[hop]
                links[node].append(view)
        bids = ((node, bid) for node in links for bid in self._policy.bids(node, links[node], now))
        for nth, (node, (weight, neighbour, channel)) in enumerate(bids):
            wanted = self._views.get((node, neighbour))
            if wanted is None or channel not in wanted.capacity:
                cause = f"{node}→{neighbour} on channel {channel}, which the network does not have"
                raise InputError(f"In slot {now} the policy bids for {cause}.")
            yield -weight, nth, node, neighbour, channel
