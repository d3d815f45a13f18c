"""Links for a list of sites, from their positions and a range."""

import math

from meshsim.importers.common import positions
from meshsim.importers.common.survey import UNREADABLE, RawLink, Survey
from meshsim.model.generated import topology
from meshsim.model.network import Node


def link_by_range(survey: Survey, reach: float | None) -> None:
    """Link two sites if each is within the other's range. Raises ValueError if that cannot be."""
    if survey.links or survey.tally["link record", UNREADABLE]:
        if reach is not None:
            raise ValueError("--range is for a list of sites, and here the links are given")
        return
    if positions.look_swapped(survey.nodes):
        raise ValueError(f"the columns {positions.SWAPPED}")
    furthest = max((node.range or reach or 0.0 for node in survey.nodes), default=0.0)
    positions.drop_absurd_positions(survey, survey.nodes, furthest)
    positions.prefer_degrees(survey, survey.nodes)
    # A site that is listed twice would get parallel links.
    placed = [node for node in survey.nodes if node.lat is not None or node.x is not None]
    first = {node.id: node for node in reversed(placed)}
    sites = [node for node in placed if first[node.id] is node]
    if not sites:
        raise ValueError("there are no links, and no positions to find them from")
    ranges = [site.range or reach or 0.0 for site in sites]
    if not all(ranges):
        raise ValueError("there are no links. Give a list of them too, or a --range such as 500m")
    if positions.look_like_degrees(sites, furthest):
        raise ValueError(positions.IN_DEGREES)
    points = topology.positions(
        [Node(s.id, 1, x=s.x, y=s.y, lat=s.lat, lon=s.lon, height=s.height or 0) for s in sites]
    )
    survey.links = [
        RawLink(sites[a].id, sites[b].id)
        for a, b in topology.pairs_within(points, max(ranges))
        if math.dist(points[a], points[b]) <= min(ranges[a], ranges[b]) * (1 + 1e-9)
    ]
    if not survey.links:
        raise ValueError("no two sites are within range of each other")
    survey.remarks.append(
        f"Sites are linked where they are within range, of up to {max(ranges):g} m."
    )
