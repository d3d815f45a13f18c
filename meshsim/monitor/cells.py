"""The `cell` constraint: what equipment that shares no clock cannot do."""

from collections.abc import Iterator

from meshsim.model.derived.cells import RadioCells, radios_of
from meshsim.model.network import Network
from meshsim.model.plan import Activation, Frame, Slot, spans
from meshsim.monitor.breaches import Breach


class CellRules:
    def __init__(self, network: Network) -> None:
        self._network, self._cells = network, RadioCells(network)

    def in_slot(self, slot: Slot) -> Iterator[Breach]:
        """One radio of a cell sends at a time. Two that share a radio break (2) instead."""
        first: dict[int, Activation] = {}
        for each in slot:
            other = first.setdefault(cell := self._cells.of_hop[each[:2]], each)
            if other is each:
                continue
            mine, theirs = (radios_of(self._network, one[:2]) for one in (each, other))
            if set(mine).isdisjoint(theirs):
                cause = f"{other} and {each} send at once, within {self._cells.name(cell)}"
                yield Breach("cell", (other, each), (), each.channel, cause)

    def in_frame(self, frame: Frame) -> Iterator[tuple[int, Breach]]:
        """A cell keeps one channel, which no other cell at its nodes has. With the first slot."""
        cells, starts = self._cells, dict[Activation, int]()
        for start, slot, _ in spans(frame):
            starts |= {each: start for each in slot if each not in starts}
        kept: dict[int, Activation] = {}
        for each, start in starts.items():
            first = kept.setdefault(cell := cells.of_hop[each[:2]], each)
            name = f"the cell of {cells.name(cell)}"
            if first.channel != each.channel:
                cause = f"{each} leaves channel {first.channel}, which {name} must keep"
                yield start, Breach("cell", (each,), (), each.channel, cause)
            elif first == each and each.channel not in cells.channels(cell):
                cause = f"{each} takes {name} to a channel that some of its radios lack"
                yield start, Breach("cell", (each,), (), each.channel, cause)
        for node, here in cells.at_node.items():
            owner: dict[int, int] = {}
            for cell in sorted(kept.keys() & here, key=lambda cell: starts[kept[cell]]):
                if (other := owner.setdefault(kept[cell].channel, cell)) != cell:
                    both = f"{cells.name(other)} and {cells.name(cell)}"
                    cause = f"the cells {both} meet at {node}, and have no clock to take turns by"
                    each = kept[cell]
                    yield starts[each], Breach("cell", (each,), (node,), each.channel, cause)
