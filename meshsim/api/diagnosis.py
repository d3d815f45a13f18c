"""What is wrong with a given schedule, in its author's own lines and numbers, and what to do."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from meshsim.files.plans.given import Given
from meshsim.model.common.prose import slot_span
from meshsim.model.common.warnings import warn
from meshsim.model.network import Network
from meshsim.model.plan import RadioUse, spans
from meshsim.model.results.findings import Move, RetuneLoss, Violation, WrittenCell
from meshsim.model.slotframe import NO_CHANNEL, ScheduleCell, Slotframe
from meshsim.monitor import Findings
from meshsim.planner.mesh import Mesh
from meshsim.planner.repair.places import Places, TooLargeError
from meshsim.planner.repair.suggestions import Suggestions
from meshsim.radio.uses import deaf_uses

Losses = dict[ScheduleCell, list[tuple[RadioUse, int]]]
"""For a cell, each time that a radio misses it, and for how many slots on end."""


class CellDescriber:
    """Cells as a result gives them. `cells` are all that will be asked for."""

    def __init__(self, given: Given, cells: Collection[ScheduleCell]) -> None:
        self._slotframe, self._origin = given.slotframe, given.origin
        written = set(map(self._as_written, cells))
        self._lines = given.origin.lines(written) if given.origin and cells else {}

    def _as_written(self, cell: ScheduleCell) -> ScheduleCell:
        unchosen = ScheduleCell(cell.slot, cell.activation._replace(channel=NO_CHANNEL))
        return cell if self._slotframe.has_channels else unchosen

    def lines(self, *cells: ScheduleCell) -> tuple[int, ...] | None:
        found = {line for cell in cells for line in self._lines.get(self._as_written(cell), ())}
        return tuple(sorted(found)) or None

    def _place(self, cell: ScheduleCell, prefix: str = "") -> dict[str, Any]:
        place = {"slot": self._slotframe.frame.first_slot + cell.slot}
        if (lane := cell.activation.channel) != NO_CHANNEL:
            if not self._slotframe.hopping:
                place["channel"] = lane
            if self._origin and (offset := self._origin.offset(lane)) is not None:
                place["channel_offset"] = offset
        return {prefix + name: value for name, value in place.items()}

    def fields(self, cell: ScheduleCell) -> dict[str, Any]:
        source, target, _ = cell.activation
        return {"source": source, "target": target, "lines": self.lines(cell), **self._place(cell)}

    def cell(self, cell: ScheduleCell) -> WrittenCell:
        return WrittenCell(**self.fields(cell))

    def move(self, cell: ScheduleCell, new: ScheduleCell) -> Move:
        return Move(**self.fields(cell), **self._place(new, "new_"))


def diagnosed(
    network: Network, given: Given, slotframe: Slotframe, found: Findings
) -> tuple[Sequence[Violation], Sequence[RetuneLoss]]:
    """`slotframe` is the given one, with channels. Only a feasible one has losses."""
    losses = {} if found.violations else lost_to_retuning(network, slotframe)
    if not (cells := {*losses, *(cell for each in found.culprits for cell in each)}):
        return (), ()
    describer, violations, lost = CellDescriber(given, cells), [], []
    try:
        room = Suggestions(Places(Mesh(network, ()), slotframe)) if network.synchronised else None
    except TooLargeError:
        room = None
    for violation, culprits in zip(found.violations, found.culprits, strict=True):
        move = room.for_violation(culprits) if room else None
        lines, suggestion = describer.lines(*culprits), describer.move(*move) if move else None
        violations.append(replace(violation, lines=lines, suggestion=suggestion))
    for cell, times in sorted(losses.items()):
        move = room.for_retune_loss(cell) if room else None
        loss = _loss(slotframe, describer.fields(cell), times)
        lost.append(replace(loss, suggestion=describer.move(*move) if move else None))
    if network.synchronised and (not room or room.is_spent):
        warn("The schedule is too large to look for room for every activation that is listed.")
    return violations, lost


def lost_to_retuning(network: Network, slotframe: Slotframe) -> Losses:
    deaf = list(deaf_uses(network, slotframe.unrolled()))
    written = {start: slot for start, slot, _ in spans(slotframe.frame)} if deaf else {}
    found: Losses = {}
    for use, slots in deaf:
        for each in written[start := use.start % len(slotframe.frame)]:
            if use.node in each[:2] and slotframe.played(each, use.start).channel == use.channel:
                found.setdefault(ScheduleCell(start, each), []).append((use, slots))
    return found


def _loss(
    slotframe: Slotframe, fields: dict[str, Any], times: list[tuple[RadioUse, int]]
) -> RetuneLoss:
    use, slots = max(times, key=lambda each: each[1])
    where, turns = slot_span(fields["slot"], slots), len({each.start for each, _ in times})
    if not slotframe.hopping:
        where += f", channel {use.channel}"
    else:
        where += f", channel offset {fields['channel_offset']}"
        where += f", in {turns} of {slotframe.turns} turns" * (turns < slotframe.turns)
    radio = f'the radio "{use.name}"' if use.name else "the radio"
    cause = f"{fields['source']}→{fields['target']} carries nothing, because {radio} at {use.node}"
    message = f"{where}: {cause} is still retuning."
    return RetuneLoss(**fields, repeat=slots, node=use.node, radio=use.name, message=message)
