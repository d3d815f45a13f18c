"""Looking for valuable slots: many tabu searches at once, one to a row of each array."""

from collections.abc import Sequence

import numpy as np

from meshsim.model.arrays import Floats, Ints
from meshsim.planner.mesh import Mesh

EdgeSlot = tuple[tuple[int, int], ...]
"""A slot as sorted (edge, channel index) pairs."""

_MOST_EDGES = 8000
_NONE = -1


class SlotSearch:
    """A move adds one activation and evicts whatever is in its way. Every state is feasible."""

    def __init__(self, mesh: Mesh, edges: Ints, importance: Floats) -> None:
        """Searches one radio island; of a vast one, only the edges of greatest `importance`."""
        self.edges = np.sort(edges[np.argsort(-importance[edges], kind="stable")[:_MOST_EDGES]])
        self._place = {edge: at for at, edge in enumerate(self.edges.tolist())}
        arcs = mesh.edge_arc[self.edges]
        nodes, ends = np.unique([mesh.tail[arcs], mesh.head[arcs]], return_inverse=True)
        self._ends = ends.reshape(2, -1)
        self._radios = mesh.radios[nodes]
        self._rates = mesh.rate[arcs].T
        self._limited = np.flatnonzero(mesh.limited[arcs])
        self._max_channels = mesh.max_channels[arcs][self._limited]
        self._conflicts = mesh.conflicts(self.edges).astype(bool).toarray()

    def improve(
        self, starts: Sequence[EdgeSlot], prices: Floats, moves: int, random: np.random.Generator
    ) -> list[EdgeSlot]:
        """The most valuable slot that the search from each start comes across."""
        worth = prices[self.edges] * self._rates
        self._reset(starts, worth / worth.max())
        chains, width = np.arange(len(starts)), len(self.edges)
        best, best_on = self._total - 1, self._on.copy()
        # Each search sees the worths a little differently, so that they part ways.
        seen = self._worth * (0.97 + 0.06 * random.random(self._on.shape, dtype=np.float32))
        seen[:, self._rates == 0] = -np.inf
        banned_until = np.zeros(self._on.shape, dtype=np.int16)
        for move in range(min(moves, 2 * self._rates.size)):
            gains = seen - self._blocking - self._crowding()
            gains[self._on | (banned_until > move)] = -np.inf
            choice = gains.reshape(len(chains), -1).argmax(axis=1)
            able = np.isfinite(gains.reshape(len(chains), -1)[chains, choice])
            before = self._on.copy()
            self._force(chains[able], *np.divmod(choice[able], width))
            banned_until[before > self._on] = move + random.integers(3, 10)
            better = self._total > best
            best[better], best_on[better] = self._total[better], self._on[better]
        found = (np.nonzero(on.T) for on in best_on)
        return [tuple(zip(self.edges[at].tolist(), c.tolist(), strict=True)) for at, c in found]

    def _reset(self, starts: Sequence[EdgeSlot], worth: Floats) -> None:
        # An unpriced edge is still worth adding where it fits: its price may rise later.
        self._worth = (worth + 1e-5 * (self._rates > 0)).astype(np.float32)
        shape = len(starts), *self._rates.shape
        self._on = np.zeros(shape, dtype=bool)
        self._blocking = np.zeros(shape, dtype=np.float32)
        """For each activation, the worth of the active ones that it would interfere with."""
        self._using = np.full((*shape[:2], len(self._radios)), _NONE)
        self._held = np.full(self._using.shape, np.inf, dtype=np.float32)
        """For each channel at each node, the active edge's worth."""
        self._total = np.zeros(len(starts))
        placed = [[(self._place[p], c) for p, c in slot if p in self._place] for slot in starts]
        for nth in range(max(map(len, placed))):
            entries = [(row, *slot[nth]) for row, slot in enumerate(placed) if nth < len(slot)]
            rows, edges, channels = np.array(entries).T
            self._set(rows, channels, edges, on=True)

    def _crowding(self) -> Floats:
        """For each activation, the worth that its ends must give up to free a radio."""
        idle = self._using == _NONE
        full = (~idle).sum(axis=1) >= self._radios
        at_node = np.where(full, self._held.min(axis=1), 0)[:, None, :] * idle
        cost: Floats = at_node.take(self._ends[0], axis=2) + at_node.take(self._ends[1], axis=2)
        at_limit = self._on[:, :, self._limited].sum(axis=1) >= self._max_channels
        cost[:, :, self._limited] += np.where(at_limit, np.inf, 0)[:, None, :]
        return cost

    def _force(self, rows: Ints, channels: Ints, edges: Ints) -> None:
        clashing = self._on[rows, channels] & self._conflicts[edges]
        while len(some := np.flatnonzero(clashing.any(axis=1))):
            victims = clashing[some].argmax(axis=1)
            self._set(rows[some], channels[some], victims, on=False)
            clashing[some, victims] = False
        for nodes in self._ends[:, edges]:
            using = self._using[rows, :, nodes]
            full = (using != _NONE).sum(axis=1) >= self._radios[nodes]
            least = self._held[rows[full], :, nodes[full]].argmin(axis=1)
            self._set(rows[full], least, using[full, least], on=False)
        self._set(rows, channels, edges, on=True)

    def _set(self, rows: Ints, channels: Ints, edges: Ints, *, on: bool) -> None:
        worth = self._worth[channels, edges]
        change = worth if on else -worth
        self._on[rows, channels, edges] = on
        self._total[rows] += change
        self._blocking[rows, channels] += change[:, None] * self._conflicts[edges]
        ends = self._ends[:, edges]
        self._using[rows, channels, ends] = edges if on else _NONE
        self._held[rows, channels, ends] = worth if on else np.inf
