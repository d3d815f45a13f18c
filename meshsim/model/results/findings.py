"""What is wrong with a schedule, as a result gives it."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from pydantic import Field

from meshsim.model.common.fields import From, To
from meshsim.model.network import Hop
from meshsim.model.plan import Plan

Constraint = Literal["link-channel", "node-radio", "interference", "sinr", "cell"]


@dataclass(frozen=True, kw_only=True)
class Interferer:
    """An activation, and how strongly its sender reaches another's receiver."""

    source: From
    target: To
    power_dbm: float


@dataclass(frozen=True, kw_only=True)
class WrittenCell:
    """An activation of a given schedule, in that schedule's own numbers."""

    source: From
    target: To
    slot: int
    channel: int | None = None
    """None if it hops, or was given none."""
    channel_offset: int | None = None
    lines: tuple[int, ...] | None = None


@dataclass(frozen=True, kw_only=True)
class Move(WrittenCell):
    """And where else it fits."""

    new_slot: int
    new_channel: int | None = None
    new_channel_offset: int | None = None


@dataclass(frozen=True, kw_only=True)
class RetuneLoss(WrittenCell):
    """An activation whose slot ends before the radio at `node` is on its channel."""

    repeat: int
    node: str
    radio: str | None = None
    """Its name, if it has one."""
    message: str
    suggestion: Move | None = None


@dataclass(frozen=True, kw_only=True)
class Violation:
    """A constraint that a slot breaks, and the `repeat` - 1 slots after it as well."""

    slot: int
    repeat: int
    constraint: Constraint
    message: str
    channel: int | None = None
    links: tuple[Hop, ...]
    nodes: tuple[str, ...]
    radio: str | None = None
    """The named radio that is asked for too much."""
    sinr_db: float | None = None
    threshold_db: float | None = None
    interferers: tuple[Interferer, ...] | None = None
    """The strongest few, strongest first."""
    lines: tuple[int, ...] | None = None
    suggestion: Move | None = None


@dataclass(frozen=True, kw_only=True)
class ActivationCount:
    """Over all of a frame's slots: its activations, and those that a violation is about."""

    total: int
    failed: int


@dataclass(frozen=True, kw_only=True)
class Repair:
    """The changes that make a given schedule feasible."""

    dropped: tuple[WrittenCell, ...]
    moved: tuple[Move, ...]
    proven: bool
    """Whether it is proven that no repair drops fewer, or as few and moves fewer."""
    planned: float
    """The objective's figure for the repaired schedule."""
    lost_to_retuning: int
    """How many of its cells retuning leaves nothing."""
    plan: Annotated[Plan | None, Field(exclude=True)] = field(
        default=None, repr=False, compare=False
    )
