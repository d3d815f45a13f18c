"""Searches that share a graph, as copies of an LP on two threads do, keep their own prices."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from meshsim.planner.flow import shortest_paths
from meshsim.planner.mesh import Mesh
from tests.support import case


def test_a_search_is_not_disturbed_by_one_that_cuts_in(monkeypatch):
    scenario = case("diamond")
    mesh, first = Mesh(scenario.network, scenario.demands), np.array([0])
    finder, prices = shortest_paths.PathFinder(mesh, mesh.usable), np.ones(len(mesh.tail))
    path, dearer = finder.cheapest(prices, first), prices.copy()
    dearer[path] = 100
    assert finder.cheapest(dearer, first).tolist() != path.tolist()

    def after_another(*arguments, **options):
        monkeypatch.undo()
        finder.cheapest(dearer, first)
        return dijkstra(*arguments, **options)

    monkeypatch.setattr(shortest_paths, "dijkstra", after_another)
    assert finder.cheapest(prices, first).tolist() == path.tolist()
