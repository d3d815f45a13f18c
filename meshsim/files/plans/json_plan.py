"""A plan as JSON: a frame, and perhaps its routes."""

import json
from bisect import bisect_right
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import IO, Any, NamedTuple, TypeVar

from meshsim.files.plans.activations import Resolver
from meshsim.files.plans.checks import checked_route, length_problems, whole_slots
from meshsim.files.plans.given import Given
from meshsim.files.text.document import Document, Problem, parse_json, plain_key
from meshsim.files.text.versions import check_format
from meshsim.model.common.errors import near_miss
from meshsim.model.plan import Activation, Frame, Plan, Route, Slot, spans
from meshsim.model.scenario import KeyPath, Scenario
from meshsim.model.slotframe import Change, ScheduleCell, Slotframe

PLAN_FORMAT = "meshsim-plan"
PLAN_VERSION = 1

T = TypeVar("T")


def write_plan(file: IO[str], plan: Plan) -> None:
    file.write(f'{{"format": "{PLAN_FORMAT}",\n "version": {PLAN_VERSION}')
    slots = (
        {"repeat": repeat, "active": [{"from": a, "to": b, "channel": c} for a, b, c in slot]}
        for slot, repeat in plan.frame.runs
    )
    _write_list(file, "slots", slots)
    if plan.routes is not None:
        routes = ({"demand": r.demand, "path": r.path, "mbps": r.mbps} for r in plan.routes)
        _write_list(file, "routes", routes)
    file.write("}\n")


def _write_list(file: IO[str], key: str, items: Iterable[object]) -> None:
    """One slot or route to a line, so that the file can be read and compared."""
    lines = ",\n  ".join(json.dumps(item, ensure_ascii=False) for item in items)
    file.write(f',\n "{key}": [\n  {lines}]')


def parse_plan(name: str, text: str, scenario: Scenario) -> Given:
    reader = PlanReader(scenario)
    document = parse_json(name, text, reader.recognise)
    plan = reader.read(document)
    return Given(Slotframe(plan.frame), plan.routes, _Lines(document, plan.frame, reader.listed))


class _Lines(NamedTuple):
    """The `Origin` of a JSON plan."""

    document: Document
    frame: Frame
    listed: list[list[Activation]]

    def lines(self, cells: Collection[ScheduleCell]) -> dict[ScheduleCell, list[int]]:
        starts, found = [start for start, _, _ in spans(self.frame)], {}
        for cell in cells:
            run = bisect_right(starts, cell.slot) - 1
            places = (at for at, each in enumerate(self.listed[run]) if each == cell.activation)
            lines = (self.document.line(("slots", run, "active", at)) for at in places)
            found[cell] = list(filter(None, lines))
        return found

    def offset(self, lane: int) -> None:
        return None

    def rewritten(self, changes: Sequence[Change]) -> None:
        return None


class PlanReader:
    """Checks a plan against a scenario.

    A schedule can hold millions of activations, few of them distinct, so each is checked once.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._resolver = Resolver(scenario.network)
        self._known: dict[tuple[Any, Any, Any], Activation] = {}
        self._problems: list[Problem] = []
        self.listed: list[list[Activation]] = []
        """Each run's activations as the file has them, twice if it has them twice."""

    def recognise(self, entry: dict[str, Any]) -> Any:
        """The activation that a JSON object stands for; any other object, unchanged."""
        try:
            cells = entry["from"], entry["to"], entry["channel"]
            if cells not in self._known:
                self._known[cells] = self._resolver.activation(*cells)
            return self._known[cells]
        except (KeyError, TypeError, ValueError):
            return entry

    def read(self, document: Document) -> Plan:
        top = self._attempt((), _fields, document.data, ("slots",), ("routes", "format", "version"))
        if top is None:
            raise document.refusal(self._problems)
        check_format(document, top, PLAN_FORMAT, PLAN_VERSION)
        runs = self._each(("slots",), top["slots"], self._run)
        routes = None
        if top.get("routes") is not None:
            routes = tuple(self._each(("routes",), top["routes"], self._route))
        if problems := self._problems or length_problems(sum(repeat for _, repeat in runs)):
            raise document.refusal(problems)
        return Plan(Frame(tuple(runs)), routes)

    def _attempt(self, path: KeyPath, read: Callable[..., T], *arguments: Any) -> T | None:
        try:
            return read(*arguments)
        except ValueError as error:
            self._problems.append((path, str(error)))
            return None

    def _each(self, path: KeyPath, items: Any, read: Callable[[KeyPath, Any], T]) -> list[T]:
        if not isinstance(items, list):
            self._problems.append((path, " must be a list"))
            return []
        found = (
            self._attempt((*path, at), read, (*path, at), item) for at, item in enumerate(items)
        )
        return [item for item in found if item is not None]

    def _run(self, path: KeyPath, entry: Any) -> tuple[Slot, int]:
        fields = _fields(entry, ("active",), ("repeat",))
        active = fields["active"]
        if not isinstance(active, list) or not {Activation}.issuperset(map(type, active)):
            active = self._each((*path, "active"), active, self._activation)
        repeat = self._attempt((*path, "repeat"), whole_slots, fields.get("repeat", 1))
        self.listed.append(active)
        return tuple(dict.fromkeys(active)), int(repeat or 1)

    def _activation(self, path: KeyPath, entry: Any) -> Activation:
        if isinstance(entry, Activation):
            return entry
        fields = _fields(entry, ("from", "to", "channel"), ())
        return self._resolver.activation(fields["from"], fields["to"], fields["channel"])

    def _route(self, path: KeyPath, entry: Any) -> Route:
        fields = _fields(entry, ("demand", "path", "mbps"), ())
        nodes = fields["path"] if isinstance(fields["path"], list) else []
        return checked_route(
            fields["demand"], nodes, fields["mbps"], self._scenario, self._resolver
        )


def _fields(entry: Any, required: tuple[str, ...], optional: tuple[str, ...]) -> dict[str, Any]:
    """An object's members. Other tools may add their own, but a near miss is taken for a slip."""
    if not isinstance(entry, dict):
        raise ValueError(f'an object with "{required[0]}" belongs here')
    known = (*required, *optional)
    if not entry.keys() <= set(known):
        entry = {plain_key(key): value for key, value in entry.items()}
        for key in sorted(entry.keys() - set(known)):
            if hint := near_miss(key, (absent for absent in known if absent not in entry)):
                raise ValueError(f'"{key}" is not a known key.{hint}')
    for key in required:
        if key not in entry:
            raise ValueError(f'"{key}" is missing')
    return dict(entry)
