"""Telling sound positions from mistaken ones."""

import math
import statistics

import numpy as np

from meshsim.importers.common.survey import RawNode, Survey
from meshsim.model.common.errors import input_is_checked
from meshsim.model.generated.topology import on_globe

SWAPPED = "lat and lon look swapped, for a latitude lies between -90 and 90. Exchange their names"
IN_DEGREES = (
    'x and y look like degrees. Are they? If so, name the columns "lon" and "lat". '
    'If they are metres, name them "x (m)" and "y (m)"'
)

WIDEST_IN_DEGREES = 20.0

_NEVER_ABSURD_WITHIN = 100_000.0


def look_swapped(nodes: list[RawNode]) -> bool:
    """Whether most positions are off the globe, and would be on it the other way round."""
    given = [(node.lat, node.lon) for node in nodes if node.lat and node.lon]
    return 2 * sum(abs(lon) <= 90 < abs(lat) <= 180 for lat, lon in given) > len(given)


def look_like_degrees(nodes: list[RawNode], span: float) -> bool:
    """Whether bare x and y fit the globe, are not round, and as metres lie all within `span`."""
    points = [(node.x, node.y) for node in nodes if node.x and node.y and not node.in_metres]
    fitting = [
        (x, y) for x, y in points if max(abs(x), abs(y)) <= 180 and min(abs(x), abs(y)) <= 90
    ]
    if 2 * len(fitting) <= len(points) or not any(x % 0.5 or y % 0.5 for x, y in fitting):
        return False
    return math.hypot(*np.ptp(fitting, axis=0)) <= span


def drop_absurd_positions(survey: Survey, nodes: list[RawNode], reach: float = 0.0) -> None:
    """A position is absurd if it is half given, off the globe, at (0, 0), or far out and alone."""
    absurd = set()
    sound = [
        node
        for node in nodes
        if node.lat is not None and node.lon is not None
        if abs(node.lat) <= 90 and abs(node.lon) <= 180 and (node.lat or node.lon)
    ]
    trusted = {node.id for node in sound} - _strays(sound, max(reach, _NEVER_ABSURD_WITHIN))
    for node in nodes:
        if node.id not in trusted and (node.lat, node.lon) != (None, None):
            absurd.add(node.id)
            node.lat = node.lon = None
        usable = node.x is not None and node.y is not None and max(abs(node.x), abs(node.y)) <= 1e9
        if not usable and (node.x, node.y) != (None, None):
            absurd.add(node.id)
            node.x = node.y = None
    survey.tally["node", "with an absurd position: the position is left out"] += len(absurd)


@input_is_checked()
def _strays(nodes: list[RawNode], near: float) -> set[str]:
    """Those ten times further out than most, with no other node within `near` metres."""
    if not nodes:
        return set()
    points = on_globe(np.array([(node.lat, node.lon) for node in nodes]))
    distances = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    furthest = max(near, 10 * statistics.median_low(distances.tolist()))
    return {
        nodes[at].id
        for at in np.flatnonzero(distances > furthest).tolist()
        if np.count_nonzero(np.linalg.norm(points - points[at], axis=1) <= near) == 1
    }


def prefer_degrees(survey: Survey, nodes: list[RawNode]) -> None:
    """Beside lat and lon, a bare x and y are the same again, or a place in a drawing."""
    bare = [node for node in nodes if node.x is not None and not node.in_metres]
    if all(node.lat is not None for node in bare):
        survey.tally["node", "with lat and lon beside x and y: x and y are left out"] += len(bare)
        for node in bare:
            node.x = node.y = None
