"""What a sweep gives: one row for each point, and the figures to draw from them."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from meshsim.model.fields import Keyword, Section

Value = str | int | float | None

MEASURES = {
    "lp_bound": "LP bound",
    "upper_bound": "upper bound",
    "planned": "planned",
    "delivered": "delivered",
    "paper_estimate": "the paper's estimate",
    "latency_mean_ms": "mean latency (ms)",
    "latency_p99_ms": "99th percentile of latency (ms)",
    "latency_max_ms": "longest measured latency (ms)",
    "latency_bound_ms": "worst latency bound (ms)",
    "switches": "switches",
    "airtime_lost_s": "airtime lost (s)",
    "simulated_slots": "simulated slots",
    "frame_slots": "frame (slots)",
    "seconds": "wall time (s)",
}
"""The numeric columns of a sweep's table, and how an axis names each."""

REMARKS = ("verdict", "stopped", "status", "error", "notes")

_Name = Annotated[str, BeforeValidator(str, json_schema_input_type=str | float)]
_Names = Annotated[
    tuple[str, ...],
    BeforeValidator(
        lambda value: value if isinstance(value, list | tuple) else [value],
        json_schema_input_type=str | list[str],
    ),
]


class FigureSpec(Section):
    """One figure. A *quantity* is a column of the table, or one divided by another."""

    name: str = Field(pattern=r"^\w[\w.-]{0,80}$")
    """The name of its files."""
    title: str | None = None
    x: str
    y: _Names = Field(min_length=1)
    series: _Names = ()
    """One curve for each value of these keys. Points that differ in any other key are averaged."""
    only: dict[str, _Name] = Field(default={})
    """Draw just the points that have these values."""
    relative_to: dict[str, _Name] = Field(default={})
    """Divide by the point that has these values, and is alike in every other key."""
    baseline: str | None = None
    """A curve against which the caption measures the others."""
    x_label: str | None = None
    y_label: str | None = None
    x_scale: Annotated[Literal["auto", "linear", "log", "steps"], Keyword] = "auto"
    y_scale: Annotated[Literal["linear", "log"], Keyword] = "linear"


@dataclass(frozen=True, kw_only=True)
class Study:
    name: str
    objective: str
    keys: tuple[str, ...]
    """The columns that tell points apart."""
    rows: tuple[dict[str, Value], ...]
    magnitudes: dict[str, dict[str, float]]
    """For each key whose values are all quantities, the size of each value."""
    figures: tuple[FigureSpec, ...]

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self.keys, *MEASURES, *REMARKS)


def terms(quantity: str) -> list[str]:
    """`planned / lp_bound` as its two columns, or a lone column as one."""
    return [term.strip() for term in quantity.split("/")]
