"""Which site lies at each vertex of a line."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from meshsim.files.maps.features import Position
from meshsim.importers.common.survey import RawNode
from meshsim.model.common.errors import input_is_checked
from meshsim.model.generated.topology import on_globe

SNAP = 25.0
"""In metres: about a roof, and as near as people click."""
_SAME_PLACE = 0.01


class Sites:
    def __init__(self, nodes: Sequence[RawNode], snap: float) -> None:
        self._nodes = [node for node in nodes if node.lat is not None and node.lon is not None]
        degrees = np.array([(node.lat, node.lon) for node in self._nodes], dtype=float)
        with input_is_checked():
            self._tree = KDTree(on_globe(degrees.reshape(-1, 2)))
        self._snap = snap

    @input_is_checked()
    def nearest(self, positions: Sequence[Position]) -> list[list[str]]:
        """For each, the nearest site within reach, or all that share its place."""
        points = on_globe(np.array(positions)[:, ::-1])
        return [
            self._within(point, distance + _SAME_PLACE) if distance <= self._snap else []
            for point, distance in zip(points, np.asarray(self._tree.query(points)[0]), strict=True)
        ]

    def _within(self, point: Sequence[float], reach: float) -> list[str]:
        """Those that are up win."""
        found = [self._nodes[at] for at in sorted(self._tree.query_ball_point(point, reach))]
        return list(dict.fromkeys(node.id for node in [n for n in found if n.online] or found))
