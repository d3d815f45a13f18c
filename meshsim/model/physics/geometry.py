"""How far apart nodes are, and in which direction, from metres or from degrees."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from meshsim.model.common.arrays import Floats, Ints
from meshsim.model.generated.topology import EARTH_RADIUS
from meshsim.model.network import Node


class Sites(NamedTuple):
    """Where nodes stand. Methods take places in these arrays, and broadcast them."""

    east: Floats
    """x in metres, or longitude in radians."""
    north: Floats
    height: Floats
    on_globe: bool

    @classmethod
    def of(cls, nodes: Sequence[Node]) -> Self:
        """Raises ValueError unless all have one kind of position."""
        height = np.array([node.height for node in nodes], dtype=float)
        if all(node.x is not None for node in nodes):
            x, y = np.array([(node.x, node.y) for node in nodes], dtype=float).T
            return cls(x, y, height, False)
        if all(node.lat is not None for node in nodes):
            lon, lat = np.radians(np.array([(node.lon, node.lat) for node in nodes], dtype=float)).T
            return cls(lon, lat, height, True)
        raise ValueError("some nodes have x and y while others have lat and lon. Use one kind")

    def distance_m(self, a: Ints, b: Ints) -> Floats:
        """√(ground² + Δheight²). On the globe, with latitudes φ and longitudes λ,

        ground = 2R asin √(sin²(Δφ/2) + cos φa cos φb sin²(Δλ/2)).
        """
        east, north = self.east[b] - self.east[a], self.north[b] - self.north[a]
        if self.on_globe:
            shrink = np.cos(self.north[a]) * np.cos(self.north[b])
            haversine = np.sin(north / 2) ** 2 + shrink * np.sin(east / 2) ** 2
            ground = 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))
        else:
            ground = np.hypot(east, north)
        return np.asarray(np.hypot(ground, self.height[b] - self.height[a]))

    def bearing(self, a: Ints, b: Ints) -> Floats:
        """Degrees clockwise from north, of b seen from a: atan2(Δx, Δy), or on the globe

        atan2(sin Δλ cos φb, cos φa sin φb − sin φa cos φb cos Δλ).
        """
        east, north = self.east[b] - self.east[a], self.north[b] - self.north[a]
        if self.on_globe:
            here, there = self.north[a], self.north[b]
            north = np.cos(here) * np.sin(there) - np.sin(here) * np.cos(there) * np.cos(east)
            east = np.sin(east) * np.cos(there)
        return np.asarray(np.degrees(np.arctan2(east, north)) % 360)


def middle_bearing(bearings: Sequence[float]) -> float:
    """The middle of the narrowest arc that holds them all, in degrees."""
    ordered = np.sort(bearings)
    gaps = np.diff(ordered, prepend=ordered[-1] - 360)
    first = gaps.argmax()
    return float(ordered[first] + (360 - gaps[first]) / 2) % 360
