"""An answer as a headline, some facts, and tables whose rows a map can show."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from meshsim.model.common.prose import figure
from meshsim.model.derived.damage import Part
from meshsim.model.results.whatif import Failures, NetworkChange, Outcome, Upgrades

_MEANINGS = {
    "concurrent": (
        "λ is the factor on every demand's rate that the network carries at once: "
        "at 1 or more, all fit."
    ),
    "max-min": "The share is the least part of its rate that any demand gets: at 1, it gets all.",
    "throughput": "Mbit/s is the total that is carried, over all demands.",
    "utility": "Mbit/s is the α-fair mean of what the demands get.",
}


class Heading(NamedTuple):
    text: str
    numeric: bool = False


@dataclass(frozen=True, kw_only=True)
class Row:
    texts: tuple[str, ...]
    detail: str
    """The row in full, to go under the map."""
    down: Part = ()
    cut_off: tuple[str, ...] = ()
    """Nodes."""
    changes: tuple[NetworkChange, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Listing:
    name: str
    title: str
    remark: str
    headings: tuple[Heading, ...]
    rows: tuple[Row, ...]
    most_on_screen: int


@dataclass(frozen=True, kw_only=True)
class Summary:
    subject: Literal["failures", "upgrades"]
    alarming: bool
    heading: str
    meaning: str
    facts: tuple[tuple[str, str], ...]
    """Labelled lines. One with no label continues the one above."""
    listings: tuple[Listing, ...]
    """Each has a row."""


def unit(answer: Failures | Upgrades) -> str:
    return {"concurrent": "λ", "max-min": "share"}.get(answer.objective, "Mbit/s")


def amount(value: float, answer: Failures | Upgrades) -> str:
    """`λ = 1.2`, or `30 Mbit/s`."""
    name = unit(answer)
    return f"{figure(value)} {name}" if name == "Mbit/s" else f"{name} = {figure(value)}"


def relative(value: float, base: float) -> str:
    """`+45.0%`. Nothing is a percentage of zero."""
    if base <= 0:
        return "–"
    text = f"{value / base - 1:+,.1%}".replace("-", "−")
    return "0%" if text[1:] == "0.0%" else text


def baseline(label: str, outcome: Outcome, answer: Failures | Upgrades) -> list[tuple[str, str]]:
    """The network as it is: its figure, what that means, and what limits it."""
    bound = figure(outcome.upper_bound)
    proof = (
        "which no plan can beat"
        if bound == figure(outcome.planned)
        else f"and no plan can beat {bound}"
    )
    planned = f"{amount(outcome.planned, answer)} from the {answer.scheduler} scheduler, {proof}."
    return [
        (label, planned),
        ("", _MEANINGS[answer.objective]),
        *(("" if at else "Limited by", line) for at, line in enumerate(outcome.limited_by)),
    ]
