"""What a reader of the figures should know: a text for people, and a code for programs."""

from collections.abc import Iterable
from typing import Literal, NamedTuple, TypedDict

# docs/files.md explains each. Stored results hold them, so none is ever renamed or removed.
# fmt: off
NoteCode = Literal[
    # The input
    "warning", "hopping-unused",
    # The search and its bounds
    "time-limit", "interrupted", "stalled", "bound-cut-short", "under-bound", "settings-bind",
    # What demands get
    "no-path", "starved", "starved-by-retuning", "rates-are-weights",
    "min-rate-ignored", "min-rate-missed", "min-rate-impossible",
    # Latency
    "high-latency", "latency-exceeded", "latency-unproven", "latency-impossible", "avoids-loss",
    # Routes
    "routes-split", "routes-overload", "routes-unfair", "routes-suboptimal", "routes-not-shortest",
    # Equipment
    "dead-links", "needs-clock", "cells-interfere", "bound-any-route", "turns-wasted",
    # A run
    "unsettled", "too-few-packets", "no-steady-latency", "phase-locked", "no-load-found",
    "nothing-offered", "stuck-packets", "routing-ignored",
    # Its events
    "cut-off", "several-phases", "event-after-end",
    "on-failure-ignored", "recovery-pending", "recovery-infeasible",
    # Failures and upgrades
    "plan-failed", "limit-missed", "links-untried", "survey-needed",
]
# fmt: on


class Note(NamedTuple):
    code: NoteCode
    text: str


class NoteFields(TypedDict):
    notes: tuple[str, ...]
    note_codes: tuple[NoteCode, ...]


def note_fields(warnings: Iterable[str], notes: Iterable[Note]) -> NoteFields:
    """As a result holds them: the input's warnings first, and texts and codes side by side."""
    every = [*(Note("warning", text) for text in warnings), *notes]
    return {"notes": tuple(n.text for n in every), "note_codes": tuple(n.code for n in every)}
