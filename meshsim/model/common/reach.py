"""Which nodes can send to which, where some links have no usable channel."""

from collections import defaultdict
from collections.abc import Iterable

Arc = tuple[str, str]


def reached(hops: Iterable[Arc], sources: Iterable[str]) -> set[str]:
    """The sources, and every node to which a path leads from one."""
    onward = defaultdict(list)
    for a, b in hops:
        onward[a].append(b)
    found = set(sources)
    waiting = list(found)
    while waiting:
        for node in onward[waiting.pop()]:
            if node not in found:
                found.add(node)
                waiting.append(node)
    return found


def reaching(hops: Iterable[Arc], targets: Iterable[str]) -> set[str]:
    """The targets, and every node from which a path leads to one."""
    return reached(((b, a) for a, b in hops), targets)


def strong_components(nodes: Iterable[str], hops: Iterable[Arc]) -> dict[str, str]:
    """For each node, the first of those that it can both reach and be reached from."""
    import networkx as nx

    place = {node: at for at, node in enumerate(nodes)}
    first = {node: node for node in place}
    for component in nx.strongly_connected_components(nx.DiGraph(list(hops))):
        first |= dict.fromkeys(component, min(component, key=place.__getitem__))
    return first
