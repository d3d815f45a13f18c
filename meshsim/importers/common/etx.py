"""ETX, the expected number of transmissions, as a link's quality.

An ETX of 0.1, which olsrd's `etx_ffeth` gives to Ethernet, marks a wire. Any other under 1, or of
4096 or more, is broken. The high ones are how a dead direction is reported.
"""

import math
from collections.abc import Sequence
from typing import Any

from meshsim.importers.common.survey import RawLink, Survey
from meshsim.importers.common.values import number_of

BROKEN = "with a broken cost"

_BROKEN_ETX = 4096
_OLSR_SCALE = 1024
# olsrd's etx_ffeth gives a lossless Ethernet link a tenth of the cost of a perfect radio link.
_ETHERNET = 0.1


def take_etx(link: RawLink, cost: Any) -> None:
    """The cost as the file gives it, for `rate_by_etx`."""
    link.etx = number_of(cost)
    link.fault = BROKEN if link.etx is None else None
    link.dead = str(cost).strip().lower() in ("inf", "infinite", "infinity", "∞"), False


def rate_by_etx(survey: Survey, links: Sequence[RawLink]) -> None:
    """Give a quality, a medium or a fault to those of one graph's links that have an ETX."""
    costed = [(link, link.etx) for link in links if link.etx is not None and not link.fault]
    scale = _scale([cost for _, cost in costed])
    if scale != 1:
        rule = f"with ETX times {scale} as the cost: divided by that"
        survey.tally["link record", rule] += len(costed)
    cables = {link.ends for link, cost in costed if _is_ethernet(cost / scale)}
    for link, cost in costed:
        etx, hop = cost / scale, link.ends
        if not (_is_ethernet(etx) or 0.999 <= etx < _BROKEN_ETX):
            link.fault, link.dead = BROKEN, (etx >= _BROKEN_ETX, False)
            continue
        link.quality = min(1.0, 1 / etx)
        # One lost probe raises the cost of a cable's other direction, which is still that cable.
        other_way = hop not in cables and hop[::-1] in cables
        if link.medium is None and (_is_ethernet(etx) or other_way):
            survey.tally["link record", "with Ethernet's ETX of 0.1: taken as a wire"] += 1
            link.medium = "wire"


def _is_ethernet(etx: float) -> bool:
    return math.isclose(etx, _ETHERNET, rel_tol=0.01)


def _scale(costs: Sequence[float]) -> int:
    """olsrd gives ETX times 1024, and some exporters pass that on. The majority of costs decide."""
    # 4096 is sound when scaled and broken when not. Its scaled form turns up in either case.
    telling = [c for c in costs if 0 < c < _BROKEN_ETX * _OLSR_SCALE and c != _BROKEN_ETX]
    if not telling:
        return _OLSR_SCALE if max(costs, default=0) > _BROKEN_ETX else 1
    scaled = sum(cost >= _OLSR_SCALE or _is_ethernet(cost / _OLSR_SCALE) for cost in telling)
    return _OLSR_SCALE if 2 * scaled > len(telling) else 1
