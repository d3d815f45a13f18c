"""What a map holds, whatever its format."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

Position = tuple[float, float]
"""(lon, lat), in the order that every map format has."""

CHANNELS = "meshsim_channels"
"""The map's own property with the network's channels. It also marks a map as meshsim's."""


@dataclass(frozen=True)
class Feature:
    name: str
    positions: Sequence[Position]
    """One for a point, and two for a line."""
    network: Mapping[str, object]
    """The properties that an import reads."""
    figures: Mapping[str, object]
    colour: str
    """As `#rrggbb`."""
    width: int = 3
    """Of a line, in pixels."""

    @property
    def properties(self) -> dict[str, object]:
        both = {**self.network, **self.figures}
        return {key: value for key, value in both.items() if value is not None}


@dataclass(frozen=True)
class Map:
    name: str
    legend: str
    channels: Sequence[int]
    features: Sequence[Feature]
