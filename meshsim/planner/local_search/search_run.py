"""One run of the local search: ask for some rates, relieve every overload, and ask for more."""

from typing import NamedTuple

import numpy as np
from numpy.random import default_rng

from meshsim.jit.compiled import call
from meshsim.model.common.arrays import Bools, Floats, Ints
from meshsim.planner.bounds.column_generation import Optimum
from meshsim.planner.deadline import Deadline
from meshsim.planner.flow.flow import Flow, Path
from meshsim.planner.local_search import settings
from meshsim.planner.local_search.loads import NONE, loaded_state, set_rates
from meshsim.planner.local_search.moves import new_search, relieve
from meshsim.planner.local_search.ordering import interleaved
from meshsim.planner.local_search.rerouting import backward_demands, new_graph
from meshsim.planner.local_search.shapes import Shape, rounding_waste
from meshsim.planner.local_search.target import Target
from meshsim.planner.slots.state import activations

_EPOCHS = 3
_MOVES_BETWEEN_CHECKS = 20_000


class RoutedFrame(NamedTuple):
    """A frame, and a flow that it carries."""

    shape: Shape
    rows: Ints
    """Of (arc, slot, channel)."""
    capacity: Floats
    """By arc: the Mbit/s that the frame is sure to give."""
    flow: Flow
    least: Floats
    """By demand: the least Mbit/s for a route."""


class SearchRun:
    """Islands that share nothing form *groups*, and each asks for a *level* of the optimum's rates.

    Under max-min the level is a share that all demands get, until they reach their rate in the
    optimum or are stuck. Under the objectives that add rates up, the search also trades them.
    """

    def __init__(self, target: Target, shape: Shape, least: Floats, draw: int) -> None:
        """`least` is, for each demand, the Mbit/s that its latency limit calls for on any route."""
        self._target, self.shape, self._least = target, shape, least
        objective, ideal = target.objective, target.optimum.flow
        self._mesh = mesh = ideal.mesh
        name = objective.scenario.planner.objective
        apart = name != "concurrent" and not objective.fairness
        self._node_group = mesh.node_islands * apart
        self._group = self._node_group[mesh.demand_nodes]
        groups = int(self._node_group.max()) + 1
        self._most = np.maximum(ideal.rates * target.part, target.floors)
        self._floors = np.maximum(target.floors, least * (ideal.rates > 0))
        self._unit = ideal.rates
        if name == "max-min":
            shares = np.full(groups, np.inf)
            np.minimum.at(shares, self._group, ideal.rates / mesh.demanded)
            self._unit = shares[self._group] * mesh.demanded
        # A low level would undo a start that is nearly a plan: the optimum's slots, or if it has
        # none, a flow that fills whole slots.
        (waste,) = rounding_waste(target.optimum, 1.0, np.array([shape.length]))
        delay = target.delays_within(shape.span).max()
        is_laid_out = not delay if target.optimum.mixtures else waste < 1e-6
        level = max(settings.FIRST_LEVEL, (1 - waste) * min(target.part, 1.0) * is_laid_out)
        self._level, self._reached = np.full(groups, level), np.zeros(groups)
        self._step = np.full(groups, settings.STEP)

        thin = settings.THIN * np.minimum(ideal.rates, mesh.best_rate.max())
        thinnest = np.maximum(thin, settings.ROUTE_FACTOR * least)
        self._backward, self._slots = backward_demands(mesh), target.empty_slots(shape)
        first = ideal.without_routes_under(thinnest).scaled_to(self._wanted(self._level))
        idle = [path for path in target.direct_paths if not first.rates[path[0]]]
        self._loads, self._routes = loaded_state(
            self._slots, _sampled(target.optimum, shape.length), first, self._backward, idle
        )
        self._graph = new_graph(mesh, self._backward, thinnest, self._routes)
        stream = 6 + 100 * target.restart
        random = default_rng([objective.scenario.seed, stream, shape.length, shape.hold, draw])
        parameters = settings.MOVES_WITH_RETUNES if 0 < delay < np.inf else settings.MOVES
        self._search = new_search(mesh, objective, self._floors, random, parameters)
        self._best_active = np.full_like(self._slots.active, -1)
        self._best_capacity = mesh.wired.copy()
        self._best_routes: dict[int, tuple[Ints, Floats, Ints, Ints]] = {}

    def _wanted(self, levels: Floats) -> Floats:
        """Floors give way only at a level so low that the frame cannot be of much use."""
        level = levels[self._group]
        floors = self._floors * np.minimum(1.0, 4 * level)
        wanted: Floats = np.maximum(np.minimum(self._unit * level, self._most), floors)
        return wanted

    @property
    def _open(self) -> Bools:
        """The groups that have not yet reached all that they want."""
        short = self._wanted(self._reached) < self._most * (1 - 1e-12)
        return np.bincount(self._group, short, len(self._level)) > 0

    def advance(self, moves: int, deadline: Deadline) -> bool:
        """Go on for so many moves, and say whether they found anything better."""
        before = self._reached.copy()
        for epoch in range(2 * _EPOCHS):  # twice as many, until it first succeeds
            if epoch < _EPOCHS or not self._reached[self._open].all():
                self._epoch(moves // _EPOCHS, deadline)
        return bool((self._reached > before).any())

    def _epoch(self, moves: int, deadline: Deadline) -> None:
        """A group that gets nowhere in so many moves asks for less the next time."""
        made, end, before = self._search.moves, self._search.moves[0] + moves, self._reached.copy()
        state = self._slots, self._loads, self._routes, self._graph, self._search
        tail_group, overloaded = self._node_group[self._mesh.tail], self._loads.overloaded
        chunk = max(50, min(_MOVES_BETWEEN_CHECKS, moves // (20 if len(before) > 1 else 1)))
        while made[0] < end and self._open.any() and not deadline.passed():
            began, some = made[0], int(min(chunk, end - made[0]))
            call(500 * some, relieve, *state, some)
            done = self._open
            done[tail_group[overloaded[: overloaded[-1]]]] = False
            if done.any():
                self._record(done)
                easy = made[0] - began < len(tail_group)
                self._step[done] = (
                    2 * self._step[done] if easy else np.minimum(self._step[done], settings.STEP)
                )
                self._ask(np.where(done & self._open, self._level * (1 + self._step), self._level))
        stuck = self._open & ((self._reached == before) | (self._step > settings.STEP))
        self._step[stuck] = np.minimum(self._step[stuck] / 3, settings.STEP)
        self._step[self._step < settings.STEP / 10] = settings.STEP
        lower = np.where(
            self._reached > 0,
            self._reached * (1 + self._step),
            self._level * np.where(self._level > settings.FIRST_LEVEL, 0.97, 0.6),
        )
        self._ask(np.where(stuck, lower, self._level))

    def raise_the_others(self, moves: int, deadline: Deadline) -> bool:
        """Under max-min, hold the demands on overloaded arcs, and raise the others."""
        loads, routes, raised = self._loads, self._routes, False
        if self._target.objective.scenario.planner.objective != "max-min" or not self.best():
            return False
        for _ in range(settings.FREEZES):
            on_route = np.arange(routes.arcs.shape[1]) < routes.hops[:, None]
            hot = (loads.place_in_list != NONE)[routes.arcs] & on_route
            stuck, before = routes.demand[hot.any(axis=1)], self._wanted(self._level)
            self._most[stuck], self._step[:] = self._wanted(self._reached)[stuck], settings.STEP
            self._set_rates(self._wanted(self._level) / np.maximum(before, 1e-300))
            raised |= self.advance(moves // settings.FREEZES, deadline)
        return raised

    def _ask(self, levels: Floats) -> None:
        wanted, rates = self._wanted(levels), np.maximum(self._routes.rates, 1e-300)
        if self._search.alpha >= 0:  # trades have moved the rates, so all change in proportion
            new, old = (np.minimum(each, self._target.part) for each in (levels, self._level))
            wanted = np.maximum(rates * (new / old)[self._group], np.minimum(self._floors, wanted))
        self._level = levels
        self._set_rates(wanted / rates * (self._routes.rates > 0))

    def _set_rates(self, factors: Floats) -> None:
        routes = self._routes
        mbps = routes.mbps * factors[routes.demand]
        call(10 * int(routes.hops.sum()), set_rates, routes, self._loads, mbps)

    def _record(self, groups: Bools) -> None:
        routes, nodes = self._routes, groups[self._node_group]
        self._reached[groups] = self._level[groups]
        self._best_active[nodes] = self._slots.active[nodes]
        np.copyto(self._best_capacity, self._loads.capacity, where=nodes[self._mesh.tail])
        for group in np.flatnonzero(groups).tolist():
            own = (self._group[routes.demand] == group) & (routes.mbps > 0)
            kept = routes.demand[own], routes.mbps[own], routes.hops[own], routes.arcs[own]
            self._best_routes[group] = kept

    def best(self) -> RoutedFrame | None:
        """None until every group has reached some level."""
        if (self._open & (self._reached == 0)).any():
            return None
        paths: list[Path] = []
        for demands, _, hops, arcs in self._best_routes.values():
            for q, count, row in zip(demands.tolist(), hops.tolist(), arcs.tolist(), strict=True):
                paths.append((q, tuple(row[:count][:: -1 if self._backward[q] else 1])))
        mbps = np.concatenate([np.zeros(0), *(kept[1] for kept in self._best_routes.values())])
        rows = activations(self._slots._replace(active=self._best_active))
        flow = Flow(self._mesh, paths, mbps).filling(self._best_capacity)
        return RoutedFrame(
            self.shape, rows, self._best_capacity.copy(), flow, settings.ROUTE_FACTOR * self._least
        )


def _sampled(optimum: Optimum, length: int) -> Ints:
    """Rows of (arc, slot, channel): each island's slots, as often as their time shares say."""
    mesh, places = optimum.flow.mesh, interleaved(length).argsort().tolist()
    need, rows = (optimum.flow.radio_load * length).tolist(), []
    for mixture in filter(None, optimum.mixtures):
        shares = np.cumsum([time for _, time in mixture])
        picks = np.searchsorted(shares, (np.arange(length) + 0.5) / length * shares[-1]).tolist()
        for slot, pick in zip(places, picks, strict=True):
            for edge, channel in mixture[pick][0]:
                arc = max(mesh.arcs_of[edge], key=need.__getitem__)
                need[arc] -= mesh.rate[arc, channel]
                rows.append((arc, slot, channel))
    return np.array(rows, dtype=np.intp).reshape(-1, 3)
