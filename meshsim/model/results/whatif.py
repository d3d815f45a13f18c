"""The answers to "what if": failures and upgrades."""

import json
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, TypeAdapter

from meshsim.model.derived.damage import Part
from meshsim.model.notes import NoteCode
from meshsim.model.scenario import Scenario

WHAT_IF_VERSION = 1

ChangeKind = Literal["radio", "channel", "link-rate", "gateway", "link", "antenna"]


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """The objective's value in a plan, and what no plan can beat."""

    planned: float
    upper_bound: float
    limited_by: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Failure:
    """The figures are for the demands that are not cut off, and left out if there are none."""

    down: Part
    cut_off: tuple[int, ...]
    cut_off_mbps: float
    planned: float | None = None
    upper_bound: float | None = None
    single_point: bool = False
    """Whether it cuts off a demand that neither starts nor ends at a failed node."""
    own_link: bool = False
    """Whether it is a link that cuts off only one of its own ends."""
    cut_off_subscribers: int | None = None
    error: str | None = None
    """Why it has no figures, if planning failed."""


@dataclass(frozen=True, kw_only=True)
class NetworkChange:
    kind: ChangeKind
    at: tuple[str, ...]
    """A node, a pair, or nothing for a channel. A `link-rate` at a node is a sector or uplink."""
    text: str
    """What to buy or do, in words."""
    takes_over: tuple[str, str] | None = None
    """For a new named radio: the one that it copies, and the neighbour whose link it takes."""
    radios: tuple[tuple[str, str | None], ...] | None = None
    """As (node, name): those that change, or the one that a new link's are copies of."""
    streams: int | None = None
    width_mhz: float | None = None
    antenna: str | None = None
    """Its key under `equipment`."""
    channel: int | None = None
    """The new one."""
    frequency_mhz: float | None = None
    like_channel: int | None = None
    """Whatever has this one gets the new one."""


@dataclass(frozen=True, kw_only=True)
class Upgrade(Outcome):
    changes: tuple[NetworkChange, ...]


@dataclass(frozen=True, kw_only=True)
class _Answer:
    FORMAT: ClassVar[str]
    meshsim: str
    scenario: str
    objective: str
    scheduler: str
    notes: tuple[str, ...] = ()
    note_codes: tuple[NoteCode, ...] = ()
    unanswered: Annotated[bool, Field(exclude=True)] = field(default=False, repr=False)
    """Whether it needed plans beyond today's, and got none."""
    subject: Annotated[Any, Field(exclude=True)] = field(default=None, repr=False, compare=False)
    """The `Scenario` as it is today."""

    @property
    def loaded(self) -> Scenario:
        assert isinstance(self.subject, Scenario)
        return self.subject

    def to_dict(self) -> dict[str, Any]:
        """As `--json` prints it."""
        fields = TypeAdapter(type(self)).dump_python(self, mode="json", exclude_none=True)
        return {"format": self.FORMAT, "version": WHAT_IF_VERSION, **fields}

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=1, allow_nan=False)


@dataclass(frozen=True, kw_only=True)
class Failures(_Answer):
    """Every node and linked pair down in turn, the worst first."""

    FORMAT: ClassVar[str] = "meshsim-failures"
    intact: Outcome
    failures: tuple[Failure, ...]


@dataclass(frozen=True, kw_only=True)
class Upgrades(_Answer):
    FORMAT: ClassVar[str] = "meshsim-upgrades"
    today: Outcome
    upgrades: tuple[Upgrade, ...]
    """The best first. Each plans more than today's `upper_bound`, so no replanning can match it."""
    inconclusive: tuple[Upgrade, ...]
    """These plan more than today too, but by less than the planner's gap to that bound."""
    steps: tuple[Upgrade, ...] = ()
    """If asked for: the way to the best entry, each with the changes so far."""
    tried: int
    """How many changes, and sets of them, were planned or proven not to make the list."""
    text: Annotated[str | None, Field(exclude=True)] = field(default=None, repr=False)
    """The scenario with the best of `upgrades` applied, as YAML."""
