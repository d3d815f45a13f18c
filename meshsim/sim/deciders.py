"""Who decides what is asked for in each slot: a frame, bids, or a protocol."""

from typing import Any, Literal, NamedTuple

from meshsim.model.common.prose import count
from meshsim.model.scenario import Scenario

Kind = Literal["frame", "bids", "protocol"]


class Decider(NamedTuple):
    name: str
    algorithm: Any = None
    """The policy or protocol. `replay` and `backpressure` need none."""

    @property
    def kind(self) -> Kind:
        if self.algorithm is None:
            return "frame" if self.name == "replay" else "bids"
        return "bids" if callable(getattr(self.algorithm, "bids", None)) else "protocol"


def check_suits(decider: Decider, scenario: Scenario) -> None:
    """Refuse an engine that cannot play it, or a network that lacks what a protocol asks for."""
    wrong = {"bids": "nodes", "protocol": "compiled"}.get(decider.kind)
    if scenario.simulation.engine == wrong:
        cause = f"{decider.name} does not run on the {wrong} engine. Leave the key out."
        raise scenario.refusal(("simulation", "engine"), cause)
    stays = decider.kind == "frame" or getattr(decider.algorithm, "keeps_channels", False)
    if not (stays or scenario.network.synchronised):
        cause = f"{decider.name} retunes radios, which needs a shared clock. Use replay or csma."
        raise scenario.refusal(("simulation", "policy"), cause)
    if decider.kind == "protocol" and (lack := _lack(decider.algorithm, scenario)):
        raise scenario.refusal(("simulation", "policy"), f"{decider.name} needs {lack}.")


def _lack(protocol: object, scenario: Scenario) -> str | None:
    """What a protocol's class says that it needs, and the network lacks."""
    network, needed = scenario.network, int(getattr(protocol, "alike_radios", 0))
    if len(network.channels) < (least := int(getattr(protocol, "least_channels", 1))):
        return f"{count(least, 'channel')}, but there is only {len(network.channels)}"
    for (node, other), link in network.links.items() if needed else ():
        first, name = network.radios_at(node)[0], network.label(node)
        used = {link.radios.get(channel, (None,))[0] for channel in link.capacity}
        if network.nodes[node].radios < needed:
            return f"{needed} radios at each node, but {name} has {network.nodes[node].radios}"
        ours, theirs = (
            {*(network.radios_at(end)[0].channels or network.channels)} for end in (node, other)
        )
        if getattr(protocol, "same_channels", False) and ours != theirs:
            return f"the same channels at all nodes, but {name} and {network.label(other)} differ"
        if first.count < needed or used - {first.name}:
            return (
                f"{count(needed, 'radio')} of one kind for all of a node's links, "
                f"but {name} has different ones, as on its link to {network.label(other)}"
            )
    return None
