"""A user's schedule, with the way back from each cell to what they wrote."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from meshsim.model.plan import Route
from meshsim.model.slotframe import Change, ScheduleCell, Slotframe


class Origin(Protocol):
    """The file or the rows that a schedule came from."""

    def lines(self, cells: Collection[ScheduleCell]) -> Mapping[ScheduleCell, Sequence[int]]:
        """They are looked up only for the cells that there is something to say about."""

    def offset(self, lane: int) -> int | None:
        """The channel offset that stands for a lane there, if it has offsets."""

    def rewritten(self, changes: Sequence[Change]) -> str | None:
        """As CSV in its own columns, with these changes. None if it is no table."""


@dataclass(frozen=True)
class Given:
    slotframe: Slotframe
    routes: tuple[Route, ...] | None = None
    origin: Origin | None = None
