"""A cell as its number format shows it, with its unit and scale, but with no digit rounded away."""

import operator
import re
from dataclasses import dataclass, field
from functools import lru_cache

_TOKEN = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[\$(?P<currency>[^\]-]*)[^\]]*\]'
    r"|\[(?P<test>[<>]=?|<>|=)(?P<bound>-?\d+(?:\.\d+)?)\]|\[[^\]]*\]|[_*]."
    r"|(?P<digits>general|@|\.?[0#?][0#?.,]*(?:e[-+][0#]+)?)|(?P<plain>.)",
    re.I,
)
_TESTS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "<>": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
_LONGEST = 255


@dataclass
class _Section:
    """One of a format's parts between semicolons."""

    words: list[str] = field(default_factory=lambda: [""])
    """What stands before, between and after the runs of digits."""
    digits: list[str] = field(default_factory=list)
    percents: int = 0
    """The signs that multiply by 100. One in quotes does not."""
    tests: list[tuple[str, float]] = field(default_factory=list)


def shown_text(text: str, code: str) -> str:
    last = _sections(code)[-1]
    return text.join(last.words) if last.digits == ["@"] else text


def shown_number(number: float, code: str) -> str:
    section = _section_for(number, code)
    if not section.digits and any(map(str.isalpha, section.words[0])):
        return section.words[0]
    if len(section.digits) != 1:  # a fraction, or a dash for zero
        return _digits(number)
    (digits,), (before, after) = section.digits, section.words
    thousands = len(digits) - len(digits.rstrip(","))
    scale = 100**section.percents / 1000**thousands
    text = _digits(abs(number) if scale == 1 else abs(number) * scale)
    if text.isdigit() and not digits.strip("0"):
        text = text.zfill(len(digits))
    if number >= 0:
        return before + text + after
    # A negative number may be marked by brackets, by colour, or by a point of the compass.
    before, after = before.strip(" -("), after.rstrip(" -)")
    compass = section is not _sections(code)[0] and re.search(r"\b[SW]\b", f"{before} {after}")
    return before + ("" if compass else "-") + text + after


def _digits(number: float) -> str:
    return str(number) if isinstance(number, int) else f"{number:.15g}"


def _section_for(number: float, code: str) -> _Section:
    """Sections are for positive numbers, negative ones and zero, unless they state conditions."""
    sections = [each for each in _sections(code)[:3] if each.digits != ["@"]] or _sections("0")
    if not sections[0].tests:
        at = 1 if number < 0 else 2 if number == 0 else 0
        return sections[at if at < len(sections) else 0]
    for section in sections:
        if all(_TESTS[test](number, bound) for test, bound in section.tests):
            return section
    return _sections("0")[0]


@lru_cache(maxsize=1000)
def _sections(code: str) -> list[_Section]:
    sections = [_Section()]
    for token in _TOKEN.finditer(code[:_LONGEST]):
        last = sections[-1]
        if token["plain"] == ";":
            sections.append(_Section())
        elif token["test"]:
            last.tests.append((token["test"], float(token["bound"])))
        elif token["digits"]:
            last.digits.append(token["digits"])
            last.words.append("")
        elif token.lastgroup:
            last.words[-1] += token[token.lastgroup]
            last.percents += token["plain"] == "%"
    return sections
