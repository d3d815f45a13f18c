"""What each upgrade gains, and what limits the network after it."""

from collections import Counter
from collections.abc import Iterator, Sequence

from meshsim.model.common.prose import figure, listing, sentence
from meshsim.model.results.whatif import NetworkChange, Upgrade, Upgrades
from meshsim.report.whatif.summary import (
    Heading,
    Listing,
    Row,
    Summary,
    amount,
    baseline,
    relative,
    unit,
)


def upgrades_summary(answer: Upgrades) -> Summary:
    heading, meaning = _headline(answer)
    tried = ("Tried", f"{answer.tried:,}, counting single changes and sets of them.")
    return Summary(
        subject="upgrades",
        alarming=False,
        heading=heading,
        meaning=meaning,
        facts=(*baseline("Today", answer.today, answer), tried),
        listings=tuple(each for each in _listings(answer) if each.rows),
    )


def _headline(answer: Upgrades) -> tuple[str, str]:
    if answer.upgrades:
        best = answer.upgrades[0]
        return "Best upgrade", _promise(best, answer)
    if answer.inconclusive:
        return "No proven gain", "some changes plan more than today, but within the planner's gap."
    return "No gain", "none of the changes that were tried plans more than today."


def _listings(answer: Upgrades) -> Iterator[Listing]:
    planned = Heading(unit(answer), numeric=True)
    figures = planned, Heading("gain", numeric=True), Heading("then limited by")
    yield Listing(
        name="upgrades",
        title="Upgrades, best first",
        remark="Each row is an alternative, planned with its changes made.",
        headings=(Heading("#", numeric=True), Heading("Change"), *figures),
        rows=tuple(
            _gain(at, each, each.changes, answer) for at, each in enumerate(answer.upgrades, 1)
        ),
        most_on_screen=10,
    )
    yield Listing(
        name="steps",
        title="Step by step",
        remark="Each step adds to those before it, and is held against today.",
        headings=(Heading("#", numeric=True), Heading("Add"), *figures),
        rows=tuple(_steps(answer)),
        most_on_screen=len(answer.steps),
    )
    yield Listing(
        name="inconclusive",
        title="Inconclusive",
        remark=_gap_remark(answer),
        headings=(Heading("Change"), planned, Heading("at most", numeric=True)),
        rows=tuple(_doubt(each, answer) for each in answer.inconclusive),
        most_on_screen=5,
    )


def _steps(answer: Upgrades) -> Iterator[Row]:
    made = 0
    for at, step in enumerate(answer.steps, 1):
        yield _gain(at, step, step.changes[made:], answer)
        made = len(step.changes)


def _gain(rank: int, upgrade: Upgrade, new: Sequence[NetworkChange], answer: Upgrades) -> Row:
    """A step on the way may prove nothing by itself."""
    limits = "; ".join(upgrade.limited_by)
    proven = upgrade.planned > answer.today.upper_bound
    gain = relative(upgrade.planned, answer.today.planned) if proven else "none proven"
    detail = _promise(upgrade, answer) if proven else _doubt(upgrade, answer).detail
    return Row(
        texts=(str(rank), _words(new), figure(upgrade.planned), gain, _chief(upgrade.limited_by)),
        detail=f"{detail} Then limited by {sentence(limits)}" if limits else detail,
        changes=upgrade.changes,
    )


def _chief(limits: Sequence[str]) -> str:
    return (
        f"{limits[0]} (and {len(limits) - 1} more)" if len(limits) > 1 else "".join(limits) or "–"
    )


def _doubt(upgrade: Upgrade, answer: Upgrades) -> Row:
    words, bound = _words(upgrade.changes), figure(answer.today.upper_bound)
    return Row(
        texts=(words, figure(upgrade.planned), figure(upgrade.upper_bound)),
        detail=(
            f"{sentence(words)} That plans {amount(upgrade.planned, answer)}, "
            f"while today's network might reach {bound} unchanged."
        ),
        changes=upgrade.changes,
    )


def _promise(upgrade: Upgrade, answer: Upgrades) -> str:
    today = answer.today.planned
    gain = f" ({relative(upgrade.planned, today)})" if today > 0 else ""
    return (
        f"{sentence(_words(upgrade.changes))} That gives {amount(upgrade.planned, answer)}, "
        f"against {figure(today)} today{gain}."
    )


def _gap_remark(answer: Upgrades) -> str:
    remedy = {
        "greedy": " --set planner.scheduler=optimal can settle it.",
        "optimal": " A smaller planner.gap or a longer planner.time_limit may settle it.",
    }
    scenario = answer.loaded
    if scenario.planner.routing == "shortest" and not scenario.network.synchronised:
        remedy["static"] = " On a large network, that bound allows routes other than the shortest."
    return (
        "These lie within the planner's gap: a better plan of today's network might reach "
        f"{amount(answer.today.upper_bound, answer)} with nothing bought."
        + remedy.get(answer.scheduler, "")
    )


def _words(changes: Sequence[NetworkChange]) -> str:
    times = Counter(change.text for change in changes)
    words = (text if n == 1 else f"{text} (done {n} times)" for text, n in times.items())
    return listing(words, len(times))
