"""What to buy next: changes ranked by what a plan with them carries.

Every candidate gets a proven bound first, which is quick. They are then planned from the highest
bound down, until no bound that is left could make the list.

Under the greedy a change must also raise the bound, because its figure moves by luck. For changes
that pay only together, all the candidates that do nothing alone are made at once, and those that
are not needed are then taken away. A change is left out, with a note, if the scenario refuses it or
its plan has no bound within a latency limit.
"""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import NamedTuple, get_args

from meshsim.files.plugins import Plugins
from meshsim.files.scenario.seal import sealed
from meshsim.files.text.encoding import PathLike
from meshsim.model.common.errors import InputError, near_miss
from meshsim.model.common.progress import Progress, silent
from meshsim.model.common.prose import count, listing
from meshsim.model.notes import Note, note_fields
from meshsim.model.results.whatif import ChangeKind, NetworkChange, Outcome, Upgrade, Upgrades
from meshsim.study.pool import Pool
from meshsim.study.whatif.candidates import candidates
from meshsim.study.whatif.editing import as_yaml, with_changes
from meshsim.study.whatif.evaluator import Evaluator, Question, evaluating, outcome
from meshsim.study.worker import Measures

LISTED = 10
_BATCH = 4
_BEAM_WIDTH = 3
"""How many of a step's best entries the next step builds on."""
_LEAST_GAIN = 1e-4
_LATE = "Changes whose plans miss a latency limit are left out."
_UNPROVEN = "A plan with no latency bound, as over a link with loss, counts as missing the limit."
_UNSURVEYED = "A new link is taken to have a clear path. Survey it before you buy."

Changes = tuple[NetworkChange, ...]


class _Option(NamedTuple):
    upgrade: Upgrade
    data: object
    """The scenario with its changes made."""
    earlier: tuple[Upgrade, ...]
    """The steps that led to it."""


def upgrades(
    source: PathLike | Mapping[str, object],
    *,
    set: Mapping[str, object] | None = None,
    kinds: Iterable[str] | None = None,
    steps: int | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    folder: PathLike | None = None,
    plugins: Plugins = (),
    progress: Progress = silent,
) -> Upgrades:
    """Plan with each change of these `kinds`, and rank those that gain.

    With `steps`, an entry is a sequence of up to that many changes. A `folder` keeps each finished
    plan's figures, so that the study can be resumed.
    """
    wanted = _checked_kinds(kinds)
    if steps is not None and steps < 1:
        raise InputError(f"--steps must be at least 1, not {steps}.")
    with evaluating(source, set, plugins, Pool(jobs, cluster), folder, progress) as study:
        today, search = outcome(study.baseline()), _Search(wanted, steps)
        options = search.sequences(study, today)
    floor = max(today.upper_bound, today.planned * (1 + study.scenario.planner.gap))
    gains = [each for each in options if each.upgrade.planned > floor * (1 + _LEAST_GAIN)][:LISTED]
    listed = (change for each in options[:LISTED] for change in each.upgrade.changes)
    if study.scenario.network.propagation and any(each.kind == "link" for each in listed):
        search.notes[Note("survey-needed", _UNSURVEYED)] = None
    return Upgrades(
        **study.heading,
        today=today,
        upgrades=tuple(each.upgrade for each in gains),
        inconclusive=tuple(each.upgrade for each in options[len(gains) : LISTED]),
        steps=(*gains[0].earlier, gains[0].upgrade) if gains and steps else (),
        tried=search.tried,
        unanswered=search.unanswered,
        **note_fields(study.scenario.warnings, search.notes),
        text=sealed(as_yaml(gains[0].data, gains[0].upgrade.changes), "upgrades")
        if gains
        else None,
    )


def _checked_kinds(kinds: Iterable[str] | None) -> list[str]:
    known = list(get_args(ChangeKind))
    given = known if kinds is None else kinds.split(",") if isinstance(kinds, str) else kinds
    wanted = [kind.strip().lower().replace("_", "-") for kind in given]
    for kind in wanted or [""]:
        if kind not in known:
            choices = listing(known, last="or")
            raise InputError(f'--kinds takes {choices}, not "{kind}".{near_miss(kind, known)}')
    return wanted


class _Search:
    def __init__(self, kinds: list[str], steps: int | None) -> None:
        self._kinds, self._steps = kinds, steps
        self.tried = 0
        self.notes: dict[Note, None] = {}
        self._answered: dict[str, bool] = {}

    @property
    def unanswered(self) -> bool:
        """Whether every bound that was asked for failed, or every plan."""
        return not all(self._answered.values())

    def sequences(self, study: Evaluator, today: Outcome) -> list[_Option]:
        """The best first. Of two that plan the same, the one with fewer changes is better."""
        start = _Option(Upgrade(**asdict(today), changes=()), study.document.data, ())
        found: dict[tuple[str, ...], _Option] = {}
        beam = [start]
        while beam:
            new = {
                tuple(sorted(each.text for each in option.upgrade.changes)): option
                for parent in reversed(beam)
                for option in self._after(study, parent)
            }
            found = new | found
            unfinished = (o for o in new.values() if len(o.upgrade.changes) < (self._steps or 0))
            beam = sorted(unfinished, key=_rank)[:_BEAM_WIDTH]
        return sorted(found.values(), key=_rank)

    def _after(self, first: Evaluator, parent: _Option) -> list[_Option]:
        done = parent.upgrade.changes
        study = first.about(parent.data) if done else first
        return [
            _Option(
                Upgrade(**asdict(reached), changes=(*done, *changes)),
                with_changes(study.document.data, study.scenario, changes),
                (*parent.earlier, parent.upgrade) if done else (),
            )
            for changes, reached in self._best(
                study, parent.upgrade, self._steps and self._steps - len(done)
            )
        ]

    def _best(
        self, study: Evaluator, now: Outcome, most: int | None
    ) -> list[tuple[Changes, Outcome]]:
        """The best entries of at most so many changes."""
        settings = study.scenario.planner
        better = now.planned * (1 + max(settings.gap, _LEAST_GAIN))
        # The greedy's figure moves by luck with any change, so one must at least raise its bound.
        enough = max(better, now.upper_bound * (1 + _LEAST_GAIN) * (settings.scheduler == "greedy"))
        singles, notes = candidates(study.document.data, study.scenario, self._kinds)
        self.notes |= dict.fromkeys(Note("links-untried", text) for text in notes)
        bounds = self._bounds(study, "bound", [(each,) for each in singles], enough)
        idle = [each for each in singles if bounds.get((each,), enough + 1) <= enough]
        if most != 1:
            bounds |= self._bounds(study, "fewest", _groups(idle), enough)
        promising = [
            each for each in bounds if bounds[each] > enough and len(each) <= (most or len(each))
        ]
        promising.sort(key=lambda changes: -bounds[changes])
        found: list[tuple[Changes, Outcome]] = []
        while promising:
            size = max(LISTED - len(found), _BATCH)
            batch, promising = promising[:size], promising[size:]
            plans = self._ask(study, "plan", "changed", batch)
            found += [
                (changes, outcome(plan))
                for changes, plan in zip(batch, plans, strict=True)
                if plan["status"] == "ok" and plan["planned"] > better and plan["on_time"]
            ]
            for plan in plans:
                if plan.get("planned", 0) > better and not plan["on_time"]:
                    self.notes[Note("limit-missed", _LATE)] = None
                    if plan.get("unproven"):
                        self.notes[Note("latency-unproven", _UNPROVEN)] = None
            found = sorted(found, key=lambda entry: (-entry[1].planned, len(entry[0])))[:LISTED]
            if len(found) == LISTED:
                promising = [each for each in promising if bounds[each] > found[-1][1].planned]
        return found

    def _bounds(
        self, study: Evaluator, ask: str, sets: list[Changes], enough: float
    ) -> dict[Changes, float]:
        """By the changes that each answer keeps. Changes that the scenario refuses have none."""
        answers = self._ask(study, "bound", ask, sets, enough=enough)
        bounds = {
            tuple(changes[at] for at in answer["kept"]): answer["upper_bound"]
            for changes, answer in zip(sets, answers, strict=True)
            if answer.get("kept")
        }
        self.tried += len(bounds)
        return bounds

    def _ask(
        self, study: Evaluator, noun: str, ask: str, sets: list[Changes], **more: float
    ) -> list[Measures]:
        """One answer for each set of changes, and a note on those that have an error."""
        answers = study.ask(noun, [_question(ask, each, **more) for each in sets])
        for answer in answers:
            self._answered[noun] = self._answered.get(noun) or answer["status"] == "ok"
        failed = [
            (listing(each.text for each in changes), answer["error"])
            for changes, answer in zip(sets, answers, strict=True)
            if "error" in answer
        ]
        if failed:
            what, cause = failed[0]
            text = f"{count(len(failed), 'change')} could not be judged. With {what}: {cause}"
            self.notes[Note("plan-failed", text)] = None
        return answers


def _groups(idle: list[NetworkChange]) -> list[Changes]:
    """Where to look for changes that pay only together: within each kind, and then among all.

    Each new channel was chosen as though it were the only one, so a group has at most one.
    """
    first = next((each for each in idle if each.kind == "channel"), None)
    idle = [each for each in idle if each.channel is None or each is first]
    groups = [tuple(each for each in idle if each.kind == kind) for kind in get_args(ChangeKind)]
    return [group for group in dict.fromkeys((*groups, tuple(idle))) if len(group) > 1]


def _question(ask: str, changes: Changes, **more: float) -> tuple[str, Question]:
    words = listing(each.text for each in changes)
    return words, {"ask": ask, "changes": [asdict(each) for each in changes], **more}


def _rank(option: _Option) -> tuple[float, int]:
    return -option.upgrade.planned, len(option.upgrade.changes)
