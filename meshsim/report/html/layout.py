"""Where to draw each node, as points in the unit square with y pointing down."""

import math
from typing import NamedTuple

import networkx as nx
import numpy as np

from meshsim.model.generated.topology import Points
from meshsim.model.network import Network

_MOST_FOR_SPRINGS = 500
_METRES_A_DEGREE = 111_195
_FEWEST_FOR_CORE = 10


class Layout(NamedTuple):
    name: str
    points: Points
    metres: float | None = None
    """The side of the unit square, if the layout is to scale."""
    core: list[int] | None = None
    """The nodes that a map opens on, if a few far ones would squeeze them into a clump."""


def layouts(network: Network) -> list[Layout]:
    """By position first if most nodes have one; by links too if that hides links, as on a roof."""
    graph: nx.Graph[int] = nx.empty_graph(len(network.nodes))
    index = network.numbering.node_of
    graph.add_edges_from((index[a], index[b]) for a, b in network.hops)
    given = _coordinates(network)
    if np.isnan(given).all():
        return [Layout("by links", _fitted(_by_links(graph)))]
    placed = _completed(graph, given)
    points = _fitted(placed)
    core = _core(points, np.flatnonzero(~np.isnan(given[:, 0])).tolist())
    located = Layout("by position", points, _side(placed) or None, core)
    lengths = [math.dist(points[a], points[b]) for a, b in graph.edges]
    spacing = (_side(points[core]) if core else 1.0) / math.sqrt(len(graph))
    if np.median(lengths) > 0.2 * spacing and not np.isnan(given).any():
        return [located]
    views = [located, Layout("by links", _fitted(_by_links(graph)))]
    return views[::-1] if np.isnan(given[:, 0]).mean() > 0.5 else views


def _side(points: Points) -> float:
    return float(np.ptp(points, axis=0).max())


def _core(points: Points, known: list[int]) -> list[int] | None:
    """The `known` nodes near their median, if they take under half of the map's width.

    Near is within 1.5 times the distance that holds two thirds of them.
    """
    if len(known) < _FEWEST_FOR_CORE:
        return None
    away = np.abs(points[known] - np.median(points[known], axis=0)).max(axis=1)
    near: list[int] = np.array(known)[away <= 1.5 * np.quantile(away, 2 / 3)].tolist()
    return near if 0 < _side(points[near]) < 0.5 else None


def _coordinates(network: Network) -> Points:
    """In metres, from whichever kind of coordinate more nodes have; NaN for the other nodes."""
    nodes = network.nodes.values()
    plane = np.array([(node.x, node.y) for node in nodes], dtype=float)
    globe = np.array([(node.lon, node.lat) for node in nodes], dtype=float)
    points = plane if np.isnan(plane).sum() <= np.isnan(globe).sum() else globe
    if points is globe:
        points[:, 0] *= math.cos(math.radians(np.nanmedian(points[:, 1])))
        points *= _METRES_A_DEGREE
    points[:, 1] *= -1
    return points


def _completed(graph: "nx.Graph[int]", points: Points) -> Points:
    """A node with no position goes beside a neighbour that has one, or else below the map."""
    points, placed = points.copy(), np.flatnonzero(~np.isnan(points[:, 0])).tolist()
    low, high = points[placed].min(axis=0), points[placed].max(axis=0)
    step = float((high - low).max() or 1.0) / 100
    for layer in list(nx.bfs_layers(graph, placed))[1:]:
        for node in layer:
            around = np.nanmean(points[list(graph[node])], axis=0)
            points[node] = around + step * np.array([math.cos(2.4 * node), math.sin(2.4 * node)])
    for nth, node in enumerate(np.flatnonzero(np.isnan(points[:, 0])).tolist()):
        points[node] = low[0] + 3 * step * (nth % 33), high[1] + 3 * step * (2 + nth // 33)
    return points


def _by_links(graph: "nx.Graph[int]") -> Points:
    """Each island by itself, in columns of squares whose areas match their nodes."""
    points, height = np.zeros((len(graph), 2)), 0.95 * math.sqrt(len(graph))
    left = top = widest = 0.0
    for island in sorted(map(sorted, nx.connected_components(graph)), key=len, reverse=True):
        part, side = graph.subgraph(island), math.sqrt(len(island)) - 0.8
        small = len(island) <= _MOST_FOR_SPRINGS
        found = nx.kamada_kawai_layout(part) if small else nx.spectral_layout(part)
        if top and top + side > height:
            left, top, widest = left + widest + 0.6, 0.0, 0.0
        points[island] = _fitted(np.array([found[node] for node in island])) * side + (left, top)
        top, widest = top + side + 0.6, max(widest, side)
    return points


def _fitted(points: Points) -> Points:
    moved = points - points.min(axis=0)
    fitted: Points = moved / (moved.max() or 1.0)
    return fitted
