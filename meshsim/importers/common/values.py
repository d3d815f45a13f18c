"""Reading one value of an export.

Each `_of` gives nothing for a value that makes no sense, and each `read_` raises ValueError.
"""

import math
import re
import unicodedata
from functools import partial
from typing import Any

from meshsim.importers.common.words import flag_of, is_up, medium_of
from meshsim.model.common import fields, units

_ZERO = re.compile(r"0+([.,]0+)?(?![\d.,])")


def name_of(value: Any) -> str | None:
    """An id or label, or None for anything that cannot be one."""
    if isinstance(value, bool | list | dict) or value is None:
        return None
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    text = str(value).strip().encode("utf-8", "backslashreplace").decode()
    return unicodedata.normalize("NFC", text) or None


def number_of(value: Any) -> float | None:
    """A finite number, or None for anything else."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    try:
        return units.number(value)
    except ValueError:
        return None


def mapping_of(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def names_of(value: Any) -> tuple[str, ...]:
    """The ids in a list."""
    return tuple(filter(None, map(name_of, value))) if isinstance(value, list) else ()


def read_flag(text: str) -> bool:
    if (flag := flag_of(text)) is None:
        raise ValueError(f'"{text[:60]}" is neither yes nor no')
    return flag


def read_link_is_up(status: str) -> bool:
    """Some lists give a working link's medium as its status."""
    if (up := is_up(status)) is None and not medium_of(status):
        raise ValueError(f'"{status[:60]}" is neither yes nor no, nor up or down')
    return up is not False


def read_count(least: int, most: int, text: str) -> int:
    """A sheet may show what is counted, as in `22 homes`."""
    number = re.sub(r"(?i)(?<=\d) ?(sub|customer|ho[mu]|premise|user|radio)[a-z]*\.?$", "", text)
    return int(fields.within(units.whole, least, most)(number))


def read_mbps(text: str) -> float:
    """Network engineers write `10G` for 10 Gbit/s."""
    return fields.rate(f"{text}bit/s" if re.search(r"\d ?[kKMGT]$", text) else text)


def read_sampled_mbps(text: str) -> float:
    return 0.0 if _ZERO.match(text) else read_mbps(text)


def read_uplink(text: str) -> bool | float:
    """Whether a site has an uplink, or its rate."""
    if (flag := flag_of(text)) is not None:
        return flag
    if _ZERO.match(text):
        return False
    rate = re.sub(r"(?i)\s*fib(re|er)$", "", text)
    return float(read_mbps(rate)) if rate else True


def read_metres(value: object) -> float:
    if feet := re.fullmatch(r"(?i)(.*\d) ?(ft|feet|')", str(value)):
        return round(units.number(feet[1]) * 0.3048, 2)
    return units.metres(value)


read_height = fields.within(read_metres, -500, 10_000)
read_range = fields.within(read_metres, 0.001, 10**9)
read_quality = fields.within(units.fraction, 0, 1)
read_path_loss = fields.within(units.decibels, 0, 1000)
read_latitude = partial(units.degrees, compass="NS")
read_longitude = partial(units.degrees, compass="EW")
