"""What a worker is asked by the studies of failures and upgrades. Each answer is plain data."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from math import inf
from typing import Any

from pydantic import TypeAdapter

from meshsim import api
from meshsim.files.scenario.loading import load
from meshsim.model.common.errors import InputError, SolverError
from meshsim.model.common.prose import listing
from meshsim.model.derived.damage import damaged, surviving
from meshsim.model.plan import Activation, Frame
from meshsim.model.results.result import DemandResult, PlannerResult, Result, tidy
from meshsim.model.results.whatif import NetworkChange
from meshsim.model.scenario import Scenario
from meshsim.study.whatif.editing import Data, with_changes

Answer = dict[str, Any]


def intact(data: Data, scenario: Scenario) -> Answer:
    """With its frame, where routing over that may save a search and cannot break a limit."""
    result = api.plan(scenario)
    assert result.plan
    limited = _has_floors(scenario) or any(demand.max_latency_ms for demand in result.demands)
    reusable = scenario.planner.scheduler in ("optimal", "static") and not limited
    clocked, details = scenario.network.synchronised, result.planner
    return _figures(result) | {
        "paths": [route.path for route in result.plan.routes or () if route.mbps],
        "serves_all": all(demand.planned_mbps for demand in result.demands),
        "frame": result.plan.frame.runs if reusable and clocked else None,
        "channels": None
        if clocked
        else {"radios": details.radios, "named_radios": details.named_radios},
    }


def without(
    data: Data,
    scenario: Scenario,
    down: list[str],
    planned: float,
    upper_bound: float,
    frame: Any,
    channels: Data | None = None,
) -> Answer:
    """The last four describe the intact plan. Its bound holds with no floor and nobody cut off."""
    if channels:
        scenario = api.as_installed(scenario, PlannerResult(scheduler="static", **channels))
    left, _, cut_off = damaged(scenario, [tuple(down)])
    answer: Answer = {"cut_off": cut_off}
    if not left.demands:
        return answer
    plans: list[Result] = []
    lower, upper = [0.0], [] if cut_off or _has_floors(scenario) else [upper_bound]

    def is_enough(result: Result) -> bool:
        plans.append(result)
        lower.append(_figures(result)["planned"])
        upper.append(_figures(result)["upper_bound"])
        most = min(upper) if cut_off else min(*upper, planned)
        return max(lower) * (1 + scenario.planner.gap) >= most

    def under(**settings: object) -> Scenario:
        return replace(left, planner=left.planner.model_copy(update=settings))

    def attempts() -> Iterator[Result]:
        if frame:
            runs = tuple((tuple(Activation(*each) for each in slot), n) for slot, n in frame)
            yield api.verify(under(scheduler="greedy"), surviving(Frame(runs), left.network))
            yield api.plan(under(effort=left.planner.effort / 10))
        yield api.plan(left)

    try:
        any(map(is_enough, attempts()))
    except (InputError, SolverError) as error:
        return answer | {"error": str(error)}
    best = max(plans, key=lambda result: result.objective.planned or 0.0)
    answer["misses_limit"] = _is_late(best) or _is_short(left, best)
    return answer | {"planned": max(lower), "upper_bound": max(*lower, min(upper))}


def changed(data: Data, scenario: Scenario, changes: list[Data]) -> Answer:
    """Planned from nothing, so that anyone who plans the changed file gets the same figure."""
    result = api.plan(_upgraded(data, scenario, changes))
    unproven = any(d.max_latency_ms and not d.latency_bound_ms for d in result.demands)
    return _figures(result) | {"on_time": not _is_late(result), "unproven": unproven}


def bound(data: Data, scenario: Scenario, changes: list[Data], enough: float) -> Answer:
    """Nothing is `kept` of changes that the scenario refuses, such as a rate beyond a budget."""
    try:
        upgraded = _upgraded(data, scenario, changes)
    except InputError as error:
        return {"kept": [], "error": str(error).removeprefix("scenario: ")}
    return {"kept": list(range(len(changes))), "upper_bound": api.bound(upgraded, enough)}


def fewest(data: Data, scenario: Scenario, changes: list[Data], enough: float) -> Answer:
    """Some of the changes that raise the bound over `enough`, and of which none can be left out."""

    @cache
    def reach(kept: tuple[int, ...]) -> float:
        some = [changes[at] for at in sorted(kept)]
        return float(bound(data, scenario, some, enough).get("upper_bound", 0.0))

    everything = tuple(range(len(changes)))
    together = bound(data, scenario, changes, enough)
    if together.get("upper_bound", 0.0) <= enough:
        return together | {"kept": []}
    kept = _needed((), everything, lambda some: reach(some) > enough)
    return {"kept": sorted(kept), "upper_bound": reach(kept)}


def _needed(
    given: tuple[int, ...], choices: tuple[int, ...], pays: Callable[[tuple[int, ...]], bool]
) -> tuple[int, ...]:
    """The choices that `given` needs in order to pay, by halving: Junker's QuickXplain."""
    if given and pays(given):
        return ()
    if len(choices) == 1:
        return choices
    first, second = choices[: len(choices) // 2], choices[len(choices) // 2 :]
    of_second = _needed(given + first, second, pays)
    return _needed(given + of_second, first, pays) + of_second


def _upgraded(data: Data, scenario: Scenario, changes: Sequence[Data]) -> Scenario:
    made = TypeAdapter(list[NetworkChange]).validate_python(changes)
    upgraded = load(with_changes(data, scenario, made), plugins=scenario.plugins)
    before, after = ([(d.source, d.target) for d in each.demands] for each in (scenario, upgraded))
    if before != after:
        reached = sorted({end for ends in after for end in ends}.difference(*before))
        cause = "the pattern would then give other demands"
        if reached:
            cause = f"it reaches {listing(reached)}, which today's demands leave out"
        raise InputError(f"{cause}, so the figures do not compare. Make that change, and plan.")
    return upgraded


def _has_floors(scenario: Scenario) -> bool:
    """A plan that falls short of a floor can score more than any that meets it."""
    binding = scenario.planner.objective in ("throughput", "utility")
    return binding and any(demand.min_rate for demand in scenario.demands)


def _is_short(scenario: Scenario, result: Result) -> bool:
    rates = zip(scenario.demands, result.demands, strict=True)
    short = ((got.planned_mbps or 0.0) < asked.min_rate * (1 - 1e-5) for asked, got in rates)
    return _has_floors(scenario) and any(short)


def misses_its_limit(demand: DemandResult, *latencies_ms: float | None) -> bool:
    """Whether any of these is over its `max_latency`, or there is none to say that it is not."""
    known = [tidy(each) for each in latencies_ms if each is not None]
    return demand.max_latency_ms is not None and max(known, default=inf) > demand.max_latency_ms


def _is_late(result: Result) -> bool:
    return any(misses_its_limit(demand, demand.latency_bound_ms) for demand in result.demands)


def _figures(result: Result) -> Answer:
    if result.violations:
        raise SolverError(result.violations[0].message)
    return {
        "planned": result.objective.planned,
        "upper_bound": result.objective.least_bound,
        "limited_by": [each.message for each in result.bottlenecks],
    }


QUESTIONS: dict[str, Callable[..., Answer]] = {
    each.__name__: each for each in (intact, without, changed, bound, fewest)
}
