"""Where channels lie in the spectrum."""

from collections.abc import Iterator, Mapping
from itertools import combinations


def centre_mhz(channel: int) -> float | None:
    """Of 802.11 channel n: 2407 + 5n for 1 to 13, 2484 for 14, and 5000 + 5n for 32 to 177."""
    if 1 <= channel <= 13:
        return 2407.0 + 5 * channel
    if channel == 14:
        return 2484.0
    return 5000.0 + 5 * channel if 32 <= channel <= 177 else None


def overlapping(
    frequency_mhz: Mapping[int, float], width_mhz: Mapping[int, float]
) -> Iterator[tuple[int, int]]:
    """The pairs of channels in `width_mhz` with |fa − fb| < (width a + width b) / 2."""
    for a, b in combinations(width_mhz, 2):
        if abs(frequency_mhz[a] - frequency_mhz[b]) < (width_mhz[a] + width_mhz[b]) / 2 - 1e-6:
            yield a, b
