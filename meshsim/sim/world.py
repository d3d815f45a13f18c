"""What the nodes of a run share: their backlogs, and the waits that end as slots are played."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
import simpy

from meshsim.model.common.arrays import Floats, Ints, elements, integers
from meshsim.model.plan import Plan
from meshsim.sim.medium import Medium


class Wait(simpy.Event):
    """All the waits that end with a slot fire within one event of SimPy's queue.

    `succeed` would put each behind whatever else is due then, so that in `wait | timeout` a
    timeout of one slot would always win, and what the node heard would be lost.
    """

    def __init__(self, env: simpy.Environment, pending: list["Wait"], began: int) -> None:
        self.env, self.callbacks, self.pending, self.began = env, [], pending, began
        self.heard: list[tuple[str, Any]] = []
        pending.append(self)

    def fire(self) -> None:
        """As `Environment.step` does for an event that has succeeded."""
        self.pending.remove(self)
        self._ok, self._value = True, self.heard
        callbacks, self.callbacks = self.callbacks, None  # type: ignore[assignment]
        for callback in callbacks:
            callback(self)


class World:
    """`worth` is for each hop: the backlog that fills a slot, or 0 if no route takes its radio."""

    def __init__(
        self, env: simpy.Environment, medium: Medium, plan: Plan, seed: int, worth: Ints
    ) -> None:
        self.env, self.medium, self.plan, self.seed, self.worth = env, medium, plan, seed, worth
        self.names = list(medium.topology.node_of)
        self.waits: list[list[Wait]] = [[] for _ in self.names]
        """For each node, those that have not fired."""
        self.due: defaultdict[int, list[Wait]] = defaultdict(list)
        """The plain ones, by the slot before which they fire."""
        self._backlog, self._since = integers((2, len(worth)))
        self.backlog = elements(self._backlog)
        """For each hop, its packets, with those that arrive for the next slot."""
        self.waiting_since = elements(self._since)
        """For each hop, the slot after the last in which it sent, or had nothing to send."""
        self._sleepers: dict[int, list[tuple[Wait, float, float]]] = {}
        """By node, with their alarms and patience. The two arrays have each node's least."""
        self._alarm, self._patience = np.full((2, len(self.names)), math.inf)
        self._alarm_of, self._patience_of = elements(self._alarm), elements(self._patience)
        self._tails, self._is_unused = medium.topology.tail, worth == 0
        self._urgency = np.full(len(worth), -math.inf)
        self.urgency = elements(self._urgency)
        """For each hop, the greatest patience at which it is ready."""

    def sleep(self, node: int, wait: Wait, alarm: float, patience: float) -> None:
        """Have it fire before the slot `alarm`, or sooner if the node has a neighbour ready."""
        if others := self._sleepers.get(node):
            others.append((wait, alarm, patience))
            alarm = min(alarm, self._alarm_of[node])
            patience = min(patience, self._patience_of[node])
        else:
            self._sleepers[node] = [(wait, alarm, patience)]
        self._alarm_of[node], self._patience_of[node] = alarm, patience

    def show(self, now: int, queued: Floats, arriving: Floats | Ints) -> None:
        """Update the backlogs, from each hop's packets before and at the start of that slot."""
        self._since[queued == 0] = now
        self._backlog[:] = queued + arriving
        self._urgency[:] = now - self._since
        self._urgency[self._backlog >= self.worth] = math.inf
        self._urgency[(self._backlog == 0) | self._is_unused] = -math.inf

    def wake(self, now: int) -> None:
        """Fire the waits that end before that slot."""
        waits = self.due.pop(now, [])
        if self._sleepers:
            self._alarm[self._tails[self._urgency >= self._patience[self._tails]]] = now
            for node in (self._alarm <= now).nonzero()[0].tolist():
                self._alarm_of[node] = math.inf
                sleepers = self._sleepers.pop(node, ())
                for wait, alarm, patience in sleepers:
                    if len(sleepers) == 1 or alarm <= now or self._most_urgent(node) >= patience:
                        waits.append(wait)
                    else:
                        self.sleep(node, wait, alarm, patience)
        for wait in waits:
            wait.fire()

    def _most_urgent(self, node: int) -> float:
        return float(self._urgency[self._tails == node].max(initial=-math.inf))

    def forget_waits(self) -> None:
        """The processes that are in them never go on."""
        self.due.clear()
        for waits in self.waits:
            waits.clear()
