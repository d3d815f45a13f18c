"""What a SimPy process may do to a running mesh. A scenario's `events` are one such process."""

from collections.abc import Callable, Iterable

import simpy

from meshsim.model.common.errors import InputError
from meshsim.model.results.measured import Change
from meshsim.model.scenario import Event
from meshsim.sim.engine import Engine
from meshsim.sim.measure.phases import Phases
from meshsim.sim.recovery import Recoverer
from meshsim.sim.traffic import Process


class Control:
    """A change takes effect from the next slot that has not yet been played."""

    def __init__(self, engine: Engine, phases: Phases, recoverer: Recoverer | None) -> None:
        self._engine, self._phases, self._recoverer = engine, phases, recoverer

    def take_down(self, *nodes: str) -> None:
        """Fail one node, or the link and the wire between two."""
        self._change(nodes, down=True)

    def bring_up(self, *nodes: str) -> None:
        """Undo `take_down`."""
        self._change(nodes, down=False)

    def queued(self, node: str) -> int:
        """The packets that are waiting at a node."""
        self._checked((node,))
        return int(self._engine.loop.counts.node_depths.now[self._engine.topology.node_of[node]])

    def _change(self, nodes: tuple[str, ...], *, down: bool) -> None:
        event = Change(nodes=self._checked(nodes), down=down)
        self._phases.before(event)
        self._engine.topology.set_down(nodes, down=down)
        if self._recoverer:
            self._recoverer.notice(event)

    def _checked(self, nodes: tuple[str, ...]) -> tuple[str, ...]:
        topology = self._engine.topology
        if nodes in topology.hop_of or (len(nodes) == 1 and nodes[0] in topology.node_of):
            return nodes
        raise InputError(f'The network has no node or link "{"–".join(map(str, nodes))}".')


UserProcess = Callable[[simpy.Environment, Control], Process]


def play_events(
    env: simpy.Environment, control: Control, events: Iterable[Event], slot: float
) -> Process:
    for event in sorted(events, key=lambda event: event.slot):
        yield env.timeout(max(0.0, event.slot * slot - env.now))
        (control.take_down if event.down else control.bring_up)(*event.nodes)
