"""YAML and JSON as plain data that can still say which line a value came from."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import yaml

from meshsim.model.common import limits
from meshsim.model.common.errors import InputError
from meshsim.model.common.prose import sentence
from meshsim.model.scenario import KeyPath, dotted

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_MERGE = "<<"
_DOUBLE_QUOTED = re.compile(r'"(?:[^"\\\n]|\\.)*+"')
_ESCAPE = re.compile(r"(?P<pair>\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2})|\\.", re.I)

Problem = tuple[KeyPath, str]
"""A place in a document, and what is wrong there."""


def plain_key(key: object) -> str:
    """A key or column name, whatever its case and however its words are joined."""
    return "_".join(str(key).casefold().replace("-", " ").split())


@dataclass
class Document:
    """Data, and where it came from. Lines are looked up only when there is an error to place."""

    name: str
    data: Any
    text: str = ""
    overridden: dict[KeyPath, str] = field(default_factory=dict)
    """Paths whose values come from elsewhere, such as the command line."""
    inlined: dict[KeyPath, str] = field(default_factory=dict)
    """The `file:line` of each list item that was a table's row."""
    tables: tuple[str, ...] = ()
    """The paths of those tables."""

    @cached_property
    def _lines(self) -> dict[KeyPath, int]:
        lines: dict[KeyPath, int] = {}
        # JSON is near enough to YAML for one reader to find the lines of both.
        if len(self.text) < limits.FILE_BYTES // 4:
            try:
                _YamlReader(self.name, self.text, lines).read()
            except InputError:
                return lines
        return lines

    def line(self, path: KeyPath) -> int | None:
        return self._lines.get(path)

    def place(self, path: KeyPath) -> str:
        """`file:line` of the value at `path`, or of the nearest thing that holds it."""
        key = tuple(part if isinstance(part, int) else plain_key(part) for part in path)
        for changed, origin in self.overridden.items():
            if key[: len(changed)] == changed or (
                key and key not in self._lines and changed[: len(key)] == key
            ):
                return f"{self.name}, {origin}"
        if key[:2] in self.inlined:
            return self.inlined[key[:2]]
        while key and key not in self._lines:
            key = key[:-1]
        return f"{self.name}:{self._lines[key]}" if key in self._lines else self.name

    def describe(self, path: KeyPath, cause: str) -> str:
        """A full message. A cause that starts with a space continues the key's sentence."""
        subject = dotted(path) + ("" if cause.startswith(" ") or not path else ": ")
        return sentence(f"{self.place(path)}: {subject}{cause}")

    def refusal(self, problems: Iterable[Problem]) -> InputError:
        return InputError(*dict.fromkeys(self.describe(*problem) for problem in problems))


def parse_yaml(name: str, text: str) -> Document:
    """YAML with every scalar left as typed, so that `007` and `no` survive as names."""
    # Word processors and web pages turn indents and separators into no-break spaces.
    if "\xa0" in text:
        text = re.sub(r"(?m)(?:^|(?<=[:,-]))[ \xa0]*\xa0", lambda gap: " " * len(gap[0]), text)
    return Document(name, _YamlReader(name, text).read(), text)


def is_json(text: str) -> bool:
    """Whether text opens as JSON does. A table's title in brackets does not."""
    return bool(re.match(r"\s*(\{|\[\s*[\[{])", text))


def parse_json(
    name: str, text: str, hook: Callable[[dict[str, Any]], Any] | None = None
) -> Document:
    """JSON; `hook` may replace each object as it is read."""
    try:
        return Document(name, json.loads(text, object_hook=hook), text)
    except json.JSONDecodeError as error:
        ended = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "the file ends too early; it may be truncated" if ended else error.msg
        raise InputError(f"{name}:{error.lineno}: this is not valid JSON: {cause}.") from None
    except RecursionError:
        raise InputError(f"{name}: the JSON is nested more deeply than the limit allows.") from None
    except ValueError:
        raise InputError(f"{name}: the JSON holds a number with too many digits.") from None


def _join_surrogates(text: str) -> str:
    """JSON escapes a character past U+FFFF as two halves, which YAML's parser refuses."""

    def joined(escape: re.Match[str]) -> str:
        if not escape["pair"]:
            return escape[0]
        character = json.loads(f'"{escape[0].lower()}"')
        return f"\\U{ord(character):08x}"

    if not re.search(r"\\u[dD][89abAB]", text):
        return text
    return _DOUBLE_QUOTED.sub(lambda quoted: _ESCAPE.sub(joined, quoted[0]), text)


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


class _YamlReader:
    """Builds data from the parser's events, within the limits on nesting and aliases."""

    def __init__(self, name: str, text: str, lines: dict[KeyPath, int] | None = None) -> None:
        self._name = name
        self._text = text
        self._lines = lines
        self._events: Iterator[Any] = yaml.parse(_join_surrogates(text), _LOADER)
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0
        self._expanded = 0
        self._problems: list[str] = []

    def read(self) -> Any:
        documents = []
        try:
            for event in self._events:
                if isinstance(event, yaml.DocumentStartEvent):
                    if (value := self._value(next(self._events), ())) is not None:
                        documents.append(value)
                    if len(documents) > 1:
                        raise self._fatal(event, "a second YAML document starts here")
        except yaml.MarkedYAMLError as error:
            raise InputError(*self._problems, self._syntax(error)) from None
        except yaml.YAMLError:
            found = yaml.reader.Reader.NON_PRINTABLE.search(self._text)
            line = self._text.count("\n", 0, found.start() if found else 0) + 1
            raise InputError(f"{self._name}:{line}: YAML allows no control characters.") from None
        if self._problems:
            raise InputError(*self._problems)
        return documents[0] if documents else None

    def _syntax(self, error: yaml.MarkedYAMLError) -> str:
        lines = self._text.rstrip("\n").split("\n")
        line = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
        cause = str(error.problem)
        if re.match(r" *\t", lines[line]):
            cause = "indent with spaces, not tabs"
        elif error.context_mark and error.context_mark.line != line:
            cause += f" ({error.context} that starts on line {error.context_mark.line + 1})"
        return f"{self._name}:{line + 1}: this is not valid YAML: {cause}."

    def _fatal(self, event: Any, cause: str) -> InputError:
        return InputError(*self._problems, f"{self._name}:{_line(event)}: {cause}.")

    def _value(self, event: Any, path: KeyPath) -> Any:
        if self._lines is not None:
            self._lines.setdefault(path, _line(event))
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        before = self._values
        self._values += 1
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = event.value if event.value or event.style else None
        elif len(path) >= limits.NESTING:
            raise self._fatal(event, f"nesting is deeper than the limit of {limits.NESTING} levels")
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            while not isinstance(item := next(self._events), yaml.SequenceEndEvent):
                value.append(self._value(item, (*path, len(value))))
        else:
            value = self._mapping(path)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            raise self._fatal(event, f"the alias *{event.anchor} has no anchor before it")
        value, size = self._anchors[event.anchor]
        self._values += size
        self._expanded += size
        if self._expanded > limits.ALIAS_EXPANSION:
            raise self._fatal(
                event, f"aliases expand past the limit of {limits.ALIAS_EXPANSION:,} values"
            )
        return value

    def _mapping(self, path: KeyPath) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        seen: dict[str, int] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            line = _line(event)
            if not isinstance(event, yaml.ScalarEvent):
                raise self._fatal(event, "a key must be plain text")
            key = plain_key(event.value)
            if key in seen:
                self._problems.append(
                    f"{self._name}:{line}: {dotted((*path, key))} is given twice, "
                    f"on lines {seen[key]} and {line}."
                )
            seen[key] = line
            if self._lines is not None:
                self._lines[*path, key] = line
            # The keys of these are the user's names, of radios, nodes or products.
            name = event.value if path[-1:] == ("radios",) or path == ("equipment",) else key
            mapping[name] = self._value(next(self._events), (*path, key))
        merged = mapping.pop(_MERGE, [])
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise self._fatal(event, f"{_MERGE} merges mappings only")
            mapping = defaults | mapping
        return mapping
