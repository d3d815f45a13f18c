"""`source_tq` and `target_tq`, the qualities of meshviewer.json and the files that copy it."""

from typing import Any

from meshsim.importers.common.survey import RawLink, Survey
from meshsim.importers.common.values import number_of

_BABEL_INFINITY = 65535
_BABEL_LOSSLESS = 256


def rate_by_tq(survey: Survey, link: RawLink, source_tq: Any, target_tq: Any) -> None:
    """Zero is also written for a direction that nobody reported."""
    qualities = [number_of(tq) for tq in (source_tq, target_tq) if tq is not None]
    if link.time:
        link.dead = number_of(source_tq) == 0, number_of(target_tq) == 0
    if any(quality is None or not 0 <= quality <= 1 for quality in qualities):
        link.fault = "with a quality outside 0 to 1"
    elif qualities and not any(qualities):
        link.fault = "with zero quality both ways"
    else:
        both = [number_of(tq) or None for tq in (source_tq, target_tq)]
        # Babel's interfaces go by link-local IPv6 addresses, and batman-adv's by MAC addresses.
        if any((address or "").lower().startswith("fe80:") for address in link.interfaces):
            survey.tally["link record", "with Babel's cost as its tq: rated by that cost"] += 1
            both = [tq and _babel_quality(tq) for tq in both]
        link.quality, link.reverse_quality = both


def _babel_quality(tq: float) -> float:
    """yanic writes 1 - cost/65535, and the cost of a radio link is 256 times its ETX."""
    return _BABEL_LOSSLESS / max(round((1 - tq) * _BABEL_INFINITY), _BABEL_LOSSLESS)
