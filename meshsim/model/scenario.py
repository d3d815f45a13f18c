"""A scenario: a network, its demands, and how to plan and simulate them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from meshsim.model.common.arrays import Floats
from meshsim.model.common.errors import InputError
from meshsim.model.common.units import Time
from meshsim.model.network import Network
from meshsim.model.plugin import Plugin
from meshsim.model.settings import PlannerSettings, SimulationSettings

ANY_GATEWAY = "any-gateway"

KeyPath = tuple[str | int, ...]
"""Where a value sits in a file: ("links", 3, "capacity")."""


def dotted(path: KeyPath) -> str:
    """`links[3].capacity`."""
    parts = (f"[{part}]" if isinstance(part, int) else f".{part}" for part in path)
    return "".join(parts).removeprefix(".")


@dataclass(frozen=True)
class Demand:
    """Traffic from one node to another, in Mbit/s. Either end may be `any-gateway`."""

    source: str
    target: str
    rate: float
    min_rate: float = 0.0
    max_latency: Time | None = None
    name: str | None = None

    @property
    def client(self) -> str | None:
        """The end that is a node, if the other is `any-gateway`."""
        if self.source == ANY_GATEWAY:
            return self.target
        return self.source if self.target == ANY_GATEWAY else None

    def __str__(self) -> str:
        return self.name or f"{self.source}→{self.target}"


@dataclass(frozen=True)
class Event:
    """A node, or the link between two, fails or comes back at the start of a slot."""

    slot: int
    nodes: tuple[str, ...]
    down: bool


@dataclass(frozen=True)
class Scenario:
    """Everything that one run needs. `meshsim.load` makes one, and checks it."""

    name: str
    network: Network
    demands: tuple[Demand, ...]
    planner: PlannerSettings
    simulation: SimulationSettings
    events: tuple[Event, ...]
    seed: int
    place: Callable[[KeyPath], str] = field(repr=False, compare=False)
    warnings: tuple[str, ...] = field(default=(), repr=False, compare=False)
    """Those given while it was loaded. Every result repeats them in its notes."""
    plugins: tuple[Plugin, ...] = field(default=(), repr=False, compare=False)
    typed_names: Mapping[str, str] = field(default_factory=dict, repr=False, compare=False)
    """By section, its scheduler and its policy as typed, which a later plugin may have."""
    tables: tuple[str, ...] = field(default=(), repr=False, compare=False)
    """The paths of those that its demands were read from."""
    hopping: tuple[int, ...] = ()
    """The channels that a schedule's channel offsets hop over."""
    file: object = field(default=None, repr=False, compare=False)
    """The checked keys that it was built from. Only `files` knows their shape."""

    @property
    def inputs(self) -> tuple[str, ...]:
        """The files that it draws on, which no output may overwrite."""
        return (*self.tables, *(plugin.path for plugin in self.plugins))

    @property
    def simulation_seed(self) -> int:
        return self.seed if self.simulation.seed is None else self.simulation.seed

    @property
    def packet_mbps(self) -> float:
        """The rate of one packet a slot."""
        return 8e-6 * self.simulation.packet_size / self.network.slot

    def ends(self, name: str) -> tuple[str, ...]:
        """The nodes that one end of a demand stands for."""
        return self.network.gateways if name == ANY_GATEWAY else (name,)

    def with_planner(self, **settings: object) -> Self:
        """With some of the `planner` section changed. The values are not checked."""
        return replace(self, planner=self.planner.model_copy(update=settings))

    def refusal(self, path: KeyPath, cause: str) -> InputError:
        """An error for a setting whose fault shows only once the work is under way."""
        return InputError(f"{self.place(path)}: {dotted(path)}: {cause}")


def latency_limits(scenario: Scenario) -> Floats:
    """For each demand, the most slots that a packet may take; ∞ if there is no limit."""
    limits = (demand.max_latency or scenario.planner.max_latency for demand in scenario.demands)
    slots = [limit.slots(scenario.network.slot) if limit else np.inf for limit in limits]
    return np.floor(np.array(slots, dtype=np.float64))
