"""Generated networks: where the nodes stand, and which pairs are linked."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from meshsim.model.common import limits
from meshsim.model.common.errors import input_is_checked
from meshsim.model.network import Node

EARTH_RADIUS = 6_371_000.0

Points = NDArray[np.float64]
Pairs = list[tuple[int, int]]


class Layout(NamedTuple):
    """Positions in metres, and links as pairs of indices into them."""

    points: Points
    pairs: Pairs


@input_is_checked()
def grid(rows: int, columns: int, spacing: float) -> Layout:
    """A lattice, numbered row by row. One row makes a chain."""
    nodes = range(rows * columns)
    points = np.array([(node % columns, node // columns) for node in nodes]) * spacing
    across = [(node, node + 1) for node in nodes if (node + 1) % columns]
    down = [(node, node + columns) for node in nodes[:-columns]]
    return Layout(points, sorted(across + down))


@input_is_checked()
def ring(nodes: int, spacing: float) -> Layout:
    angles = np.arange(nodes) * math.tau / nodes
    radius = spacing / (2 * math.sin(math.pi / nodes))
    points = radius * np.column_stack([np.cos(angles), np.sin(angles)])
    return Layout(points, [(node, (node + 1) % nodes) for node in range(nodes)])


@input_is_checked()
def random_geometric(nodes: int, links: int, spacing: float, seed: int) -> Layout:
    """Uniform points in a square, joined by their minimum spanning tree and the closest pairs.

    Whenever the `links` closest pairs connect the points, they are exactly what this returns.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import minimum_spanning_tree
    from scipy.spatial import KDTree

    points = np.random.default_rng([seed, 0]).random((nodes, 2)) * spacing * math.sqrt(nodes)
    index, reach = KDTree(points), spacing
    while True:
        reach *= 1.3
        near = index.query_pairs(reach, output_type="ndarray")
        lengths = np.linalg.norm(points[near[:, 0]] - points[near[:, 1]], axis=1)
        graph = coo_array((lengths, (near[:, 0], near[:, 1])), shape=(nodes, nodes))
        tree = minimum_spanning_tree(graph.tocsr()).tocoo()
        if tree.nnz == nodes - 1 and len(near) >= links:
            break
    pairs = {
        (min(pair), max(pair)) for pair in zip(tree.row.tolist(), tree.col.tolist(), strict=True)
    }
    for a, b in near[np.argsort(lengths)].tolist():
        if len(pairs) == links:
            break
        pairs.add((a, b))
    return Layout(points, sorted(pairs))


@input_is_checked()
def on_globe(degrees: Points) -> Points:
    """Rows of (latitude, longitude) as points in space, in metres."""
    lat, lon = np.radians(degrees).T
    sphere = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    return np.column_stack([EARTH_RADIUS * axis for axis in sphere])


def positions(nodes: Sequence[Node]) -> Points:
    """Points in metres that lie √(ground² + Δheight²) apart, as the ends of a link budget do.

    Raises ValueError unless all nodes use one kind of coordinate.
    """
    if all(node.x is not None for node in nodes):
        return np.array([(node.x, node.y, node.height) for node in nodes], dtype=float)
    if all(node.lat is not None for node in nodes):
        ground = on_globe(np.array([(node.lat, node.lon) for node in nodes], dtype=float))
        return np.column_stack([ground, [node.height for node in nodes]])
    for node in nodes:
        if node.x is None and node.lat is None:
            raise ValueError(f'a range needs every node\'s position, and "{node.id}" has none')
    raise ValueError("some nodes have x and y while others have lat and lon. Use one kind")


def pairs_within(points: Points, reach: float) -> Pairs:
    """Every pair at most `reach` metres apart; raises ValueError if they are too many."""
    with input_is_checked():
        from scipy.spatial import KDTree

        index = KDTree(points)
        reach *= 1 + 1e-9  # a range equal to a grid's spacing links its neighbours
        found = 0
        for start in range(0, len(points), 256):
            near = index.query_ball_point(points[start : start + 256], reach, return_length=True)
            found += int(np.sum(near - 1))
            if found > 2 * limits.GENERATED_LINKS:
                break
        else:
            return sorted(index.query_pairs(reach))
    raise ValueError(f"this range joins more than the limit of {limits.GENERATED_LINKS:,} pairs")
