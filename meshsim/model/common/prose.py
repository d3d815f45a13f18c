"""Counts, lists and figures as a sentence gives them."""

from collections.abc import Iterable, Sequence, Sized


def count(number: int, noun: str) -> str:
    """`3 radios`, `1 radio`."""
    plural = noun + ("es" if noun.endswith(("ch", "x")) else "s")
    return f"{number:,} {noun if number == 1 else plural}"


def listing(items: Iterable[object], most: int = 6, last: str = "and") -> str:
    """`a, b and c`, cut short after `most` items."""
    words = [str(item) for item in items]
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1} more"]
    if len(words) <= 1:
        return "".join(words)
    return f"{', '.join(words[:-1])} {last} {words[-1]}"


def the_rest(items: Sized, shown: int) -> list[str]:
    """The line that ends a list which is cut short, if it is."""
    more = len(items) - shown
    return [f"... and {more:,} more; --json lists them all."] if more > 0 else []


def line_list(lines: Sequence[int]) -> str:
    """`line 3`, `lines 3 and 5`."""
    return f"line{'s' * (len(lines) > 1)} {listing(lines)}"


def slot_span(first: int, slots: int) -> str:
    """`slot 3`, `slots 3 to 5`."""
    return f"slot {first}" if slots == 1 else f"slots {first} to {first + slots - 1}"


def sentence(text: str) -> str:
    """With a full stop, unless it already ends in one or in a question."""
    return text if text.endswith((".", "?")) else f"{text}."


def printable(text: str) -> str:
    """Text with its control characters spelt out, so that it cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def seconds(time: float) -> str:
    """`0.25 s`, as a scenario would give it."""
    return f"{time:.10g} s"


def figure(value: float) -> str:
    """Four significant digits, and never an exponent for a large number."""
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"


def table_entry(value: object) -> str:
    """A figure, any other value as it is, or a dash for none."""
    return "–" if value is None else figure(value) if isinstance(value, float) else str(value)
