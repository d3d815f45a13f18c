"""The values of a varied key, as numbers in one unit."""

from collections.abc import Callable, Iterable
from contextlib import suppress

from meshsim.model.common import units
from meshsim.model.results.study import Value

_READERS: dict[str, Callable[[object], float]] = {
    "": units.number,
    "fraction": units.fraction,
    "bytes": units.size,
    "mbps": units.mbps,
    "m": units.metres,
}


def unit_of(values: Iterable[Value]) -> str:
    """The unit in which the most of these can be read. Empty for plain numbers, and for words."""
    distinct = set(values)
    return max(
        (*_READERS, "ms"),
        key=lambda unit: sum(size(value, unit, slot=1.0) is not None for value in distinct),
    )


def size(value: Value, unit: str, slot: float | None) -> float | None:
    """A value in that unit, at a point whose slot lasts `slot` seconds. None for a word."""
    with suppress(ValueError):
        if unit != "ms":
            return _READERS[unit](value)
        time = units.time(value)
        if seconds := slot if time.in_slots else 1.0:
            return float(f"{time.amount * seconds * 1e3:.12g}")
    return None
