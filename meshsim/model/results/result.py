"""What planning, verifying and simulating report. docs/files.md describes every field."""

import json
from dataclasses import dataclass, field
from functools import cache
from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter

from meshsim.model.common.fields import From, To
from meshsim.model.network import Hop, Network
from meshsim.model.notes import NoteCode
from meshsim.model.plan import Plan
from meshsim.model.results.findings import ActivationCount, Repair, RetuneLoss, Violation
from meshsim.model.results.measured import Latency, SimulationResult
from meshsim.model.results.tables import records
from meshsim.model.scenario import Demand
from meshsim.model.settings import part_of_highest

RESULT_FORMAT = "meshsim-result"
RESULT_VERSION = 1

ALL_BUT_NOISE = 0.98
"""The part of a rate that counts as all of it where nodes contend, as it does for settling."""

Verdict = Literal["fits", "does-not-fit", "undecided", "infeasible"]
BottleneckKind = Literal["radios", "spectrum", "link-limit", "wire", "uplink"]
Stop = Literal["gap", "stalled", "time-limit", "interrupted"]


@dataclass(frozen=True, kw_only=True)
class Figures:
    """The objective's value, from what is provably out of reach down to what was counted."""

    name: str
    lp_bound: float
    upper_bound: float
    restricted_bound: float | None = None
    """On the plans that the scenario's settings allow, where that is less."""
    run_bound: float | None = None
    """The tightest that holds for a policy or a protocol whose highest load was sought."""
    planned: float | None = None
    delivered: float | None = None

    @property
    def least_bound(self) -> float:
        """`restricted_bound` where there is one, and else `upper_bound`."""
        return self.upper_bound if self.restricted_bound is None else self.restricted_bound


@dataclass(frozen=True, kw_only=True)
class DemandResult:
    name: str | None = None
    source: From
    target: To
    demand_mbps: float
    planned_mbps: float | None = None
    latency_bound_ms: float | None = None
    max_latency_ms: float | None = None
    offered_mbps: float | None = None
    delivered_mbps: float | None = None
    latency_ms: Latency | None = None
    late: float | None = None
    """The part of its delivered packets that took longer than its limit."""
    outage_s: float | None = None
    """For how long it was cut off, in a run in which an event happened."""
    subscribers: int | None = None
    """Those of the node, if the other end is `any-gateway`."""
    planned_per_subscriber_mbps: float | None = None
    delivered_per_subscriber_mbps: float | None = None


@dataclass(frozen=True, kw_only=True)
class Bottleneck:
    """Something that limits the objective, and its share of the blame."""

    kind: BottleneckKind
    share: float
    nodes: tuple[str, ...]
    links: tuple[Hop, ...]
    message: str
    radios: tuple[tuple[str, str], ...] | None = None
    """As (node, name): the named radios among those to blame."""


@dataclass(frozen=True, kw_only=True)
class Shortfall:
    """A demand that the plan leaves below its `min_rate`."""

    demand: int
    min_mbps: float
    planned_mbps: float


@dataclass(frozen=True, kw_only=True)
class FoundFrame:
    """A frame that a search found worth having: no shorter or quicker one carried as much."""

    slots: int
    planned: float
    mean_latency_ms: float
    """If no route ever used airtime that another left."""
    latency_bound_ms: float
    """The greatest of any demand, if nothing is lost."""


@dataclass(frozen=True, kw_only=True)
class PlannerResult:
    """How the frame came about. Each scheduler fills in what applies to it."""

    scheduler: str
    resolution: int | None = None
    periods: int | None = None
    paper_estimate: float | None = None
    stopped: Stop | None = None
    radios: dict[str, tuple[int, ...]] | None = None
    named_radios: dict[str, dict[str, tuple[int, ...]]] | None = None
    links_without_channel: tuple[Hop, ...] | None = None
    switches_per_frame: int | None = None
    airtime_lost: float | None = None
    frames: tuple[FoundFrame, ...] | None = None
    """From the shortest up to the plan's own."""


@dataclass(frozen=True, kw_only=True)
class Result:
    """The fields of `meshsim.Result`, which adds what only the layers above can do."""

    meshsim: str
    scenario: str
    objective: Figures
    verdict: Verdict
    frame_slots: int
    violations: tuple[Violation, ...]
    activations: ActivationCount | None = None
    lost_to_retuning: tuple[RetuneLoss, ...] | None = None
    repair: Repair | None = None
    planner: PlannerResult
    bottlenecks: tuple[Bottleneck, ...] = field(repr=False)
    shortfalls: tuple[Shortfall, ...]
    notes: tuple[str, ...]
    note_codes: tuple[NoteCode, ...] | None = None
    """One for each note. A result that was stored before notes had codes has none."""
    demands: tuple[DemandResult, ...] = field(repr=False)
    simulation: SimulationResult | None = None
    settings: dict[str, Any] = field(repr=False)
    plan: Annotated[Plan | None, Field(exclude=True)] = field(
        default=None, repr=False, compare=False
    )

    def to_dict(self) -> dict[str, Any]:
        """The result as `--json` prints it."""
        fields = result_adapter().dump_python(self, mode="json", by_alias=True, exclude_none=True)
        return {"format": RESULT_FORMAT, "version": RESULT_VERSION, **fields}

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=1, allow_nan=False)

    def table(self, name: str) -> list[dict[str, Any]]:
        """One of its lists as flat records, for `pandas.DataFrame` or `csv.DictWriter`."""
        return records(self.to_dict(), name)


def demand_label(network: Network, demand: Demand | DemandResult) -> str:
    """A demand as people know it: by its name, or else by its nodes' labels."""
    return demand.name or f"{network.label(demand.source)} → {network.label(demand.target)}"


def tidy(value: float) -> float:
    """A figure without the digits that are only rounding."""
    return float(f"{value:.8g}")


@cache
def result_adapter() -> TypeAdapter[Result]:
    """Converts between a result and its JSON fields."""
    return TypeAdapter(Result)


def counted(result: Result) -> SimulationResult | None:
    """Its run, unless there was none, or it halted and so has no rates."""
    return None if result.objective.delivered is None else result.simulation


def is_live(result: Result) -> bool:
    """Whether nodes negotiated for themselves, with no frame."""
    return result.simulation is not None and result.simulation.policy != "replay"


def is_unsaturated(result: Result) -> bool:
    """Whether a policy or protocol delivered all that it was offered, and so may carry more."""
    if not is_live(result):
        return False
    rates = [(d.delivered_mbps or 0.0, d.offered_mbps or 0.0) for d in result.demands]
    kept_up = all(delivered >= ALL_BUT_NOISE * offered for delivered, offered in rates)
    return kept_up and part_of_highest(result.settings["simulation"]["load"]) is None
