"""Rate tables: the 802.11 presets, and what two radios can do together."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from meshsim.model.common.prose import listing
from meshsim.model.physics.equipment import Equipment, RateStep

Preset = Literal["802.11n", "802.11ac", "802.11ax"]

_SENSITIVITY_DBM = (-82, -79, -77, -74, -70, -66, -65, -64, -59, -57, -54, -52)
"""The standard's least sensitivity at 20 MHz, for MCS 0 to 11."""
_REFERENCE_NOISE_DBM = -86.0
"""What those assume: −101 dBm in 20 MHz, a noise figure of 10 dB and 5 dB for implementation."""
_BITS = (1 / 2, 1, 3 / 2, 2, 3, 4, 9 / 2, 5, 6, 20 / 3, 15 / 2, 25 / 3)
"""Data bits on a subcarrier in one symbol, for each MCS."""
_SAME_RATE = 1 - 1e-9


class _Standard(NamedTuple):
    schemes: int
    streams: int
    symbol_us: float
    """With a guard interval of 0.8 µs."""
    subcarriers: Mapping[float, int]
    """Those that carry data, for each width in MHz."""
    left_out: tuple[tuple[int, int, int], ...] = ()
    """The (width, streams, MCS) that it does not define."""


_NOT_IN_AC = (
    *((20, streams, 9) for streams in (1, 2, 4, 5, 7, 8)),
    *((80, 3, 6), (80, 7, 6), (80, 6, 9), (160, 3, 9)),
)
_STANDARDS = {
    "802.11n": _Standard(8, 4, 4.0, {20: 52, 40: 108}),
    "802.11ac": _Standard(10, 8, 4.0, {20: 52, 40: 108, 80: 234, 160: 468}, _NOT_IN_AC),
    "802.11ax": _Standard(12, 8, 13.6, {20: 234, 40: 468, 80: 980, 160: 1960}),
}


def preset_rates(preset: Preset, width_mhz: float, streams: int) -> tuple[RateStep, ...]:
    """Mbit/s = streams × subcarriers × bits / symbol in µs, and SINR = sensitivity + 86 dB.

    Sensitivity and noise rise alike with width, so the SINR is the same at every width.
    Raises ValueError for a width or a number of streams that the standard lacks.
    """
    standard = _STANDARDS[preset]
    if width_mhz not in standard.subcarriers:
        widths = listing(standard.subcarriers, last="or")
        raise ValueError(
            f"{preset} has a width of {widths} MHz, not {width_mhz:g}. "
            "Choose other rates, or list them as {sinr, rate}"
        )
    if streams > standard.streams:
        raise ValueError(f"{preset} has at most {standard.streams} streams, not {streams}")
    per_bit = streams * standard.subcarriers[width_mhz] / standard.symbol_us
    return tuple(
        RateStep(_SENSITIVITY_DBM[mcs] - _REFERENCE_NOISE_DBM, round(per_bit * _BITS[mcs], 1))
        for mcs in range(standard.schemes)
        if (width_mhz, streams, mcs) not in standard.left_out
    )


def shared_rates(a: Equipment, b: Equipment) -> tuple[RateStep, ...]:
    """The data rates, rate × efficiency, that both ends reach, each at the higher of their SINRs.

    Both columns rise: a row that a faster one matches in SINR is left out.
    """
    tables = [[RateStep(sinr, mbps * end.efficiency) for sinr, mbps in end.rates] for end in (a, b)]
    steps: list[RateStep] = []
    for mbps in sorted({step.mbps for table in tables for step in table}, reverse=True):
        here, there = (threshold_db(table, mbps) for table in tables)
        if here is None or there is None:
            continue
        if not steps or max(here, there) < steps[-1].sinr_db:
            steps.append(RateStep(max(here, there), mbps))
    return tuple(reversed(steps))


def threshold_db(rates: Sequence[RateStep], mbps: float) -> float | None:
    """The lowest SINR among the rates that reach `mbps`, if any does."""
    return min((step.sinr_db for step in rates if step.mbps >= mbps * _SAME_RATE), default=None)


def fastest(rates: Sequence[RateStep], sinr_db: float) -> RateStep | None:
    """Of `shared_rates`, the fastest that needs at most `sinr_db`, if any."""
    for step in reversed(rates):
        if step.sinr_db <= sinr_db:
            return step
    return None
