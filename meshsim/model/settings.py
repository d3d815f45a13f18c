"""The `planner` and `simulation` sections of a scenario."""

from typing import Annotated, Literal

from pydantic import Field, PlainSerializer

from meshsim.model import limits, units
from meshsim.model.fields import Bytes, Keyword, Section, Whole, keyword_or, within

_AS_IS = PlainSerializer(lambda value: value)


class PlannerSettings(Section):
    """How routes and the frame are chosen."""

    scheduler: Annotated[Literal["greedy"], Keyword] = "greedy"
    """What builds the frame."""
    objective: Annotated[Literal["concurrent"], Keyword] = "concurrent"
    """What the plan maximises."""
    lp: Annotated[Literal["exact"], Keyword] = "exact"
    """How the paper's LP is solved."""
    resolution: Annotated[
        int | Literal["auto"],
        keyword_or("auto", within(units.whole, 1, limits.FRAME_SLOTS), int),
        _AS_IS,
    ] = "auto"
    """The paper's M: the number of slots over which the greedy spreads the LP's time shares."""
    dwell: Whole = Field(default=1, ge=1, le=limits.FRAME_SLOTS)
    """The paper's T_d: for how many slots the greedy holds each of its choices."""
    max_frame: Whole = Field(default=10_000, ge=1, le=limits.FRAME_SLOTS)
    """The longest frame allowed, in slots."""


class SimulationSettings(Section):
    """What traffic is offered, and for how long."""

    policy: Annotated[Literal["replay"], Keyword] = "replay"
    """How nodes decide whom to ask for a channel."""
    duration: Annotated[
        units.Time | Literal["auto"], keyword_or("auto", units.time, str), PlainSerializer(str)
    ] = "auto"
    """Simulated time, warm-up included."""
    packet_size: Bytes = Field(default=1500.0, ge=1, le=1e7)
    """The size of every packet."""
