"""The names of a link's two ends, and of the columns that speak of one end."""

from collections.abc import Sequence

_NOUNS = ("node", "site", "id", "node_id", "site_id", "name", "site_name", "station", "host", "end")
# For each end, the words that name it alone, and those that need a noun.
_SIDES = {
    "from": (("from", "source", "src", "a"), ("1", "tx", "start", "local")),
    "to": (("to", "target", "dst", "destination", "dest", "b"), ("2", "rx", "end", "remote", "z")),
}


def _joined(sides: Sequence[str], nouns: Sequence[str]) -> tuple[str, ...]:
    return tuple(name for side in sides for noun in nouns for name in (side + noun, noun + side))


END_NAMES = {
    end: (*alone, *_joined((*alone, *more), _NOUNS)) for end, (alone, more) in _SIDES.items()
}
"""Such as `from`, `tx_site` and `node_1`."""


def of_each_end(key: str, nouns: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """For `lat`, the spellings of `from_lat` and `to_lat`, such as `Lat A` and `site_1_lat`."""
    return {
        f"{end}_{key}": _joined(
            [noun + side for noun in ("", "site", "node") for side in (*alone, *more)], nouns
        )
        for end, (alone, more) in _SIDES.items()
    }
