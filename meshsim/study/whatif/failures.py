"""Every node and linked pair down in turn.

A part that carries nothing is not planned again, since the intact plan and its bound both survive
it. With no latency limit and no binding `min_rate`, `optimal` and `static` first route over what is
left of the intact frame, then search briefly, and search in full only if that is still over `gap`
from the bound.
"""

from collections.abc import Mapping
from itertools import pairwise

from meshsim.files.plugins import Plugins
from meshsim.files.text.encoding import PathLike
from meshsim.model.common.progress import Progress, silent
from meshsim.model.common.prose import count, listing
from meshsim.model.derived.damage import Part
from meshsim.model.network import pairs_of
from meshsim.model.notes import Note, note_fields
from meshsim.model.results.result import tidy
from meshsim.model.results.whatif import Failure, Failures
from meshsim.model.scenario import Demand, Scenario
from meshsim.study.pool import Pool
from meshsim.study.whatif.evaluator import evaluating, outcome
from meshsim.study.worker import Measures


def failures(
    source: PathLike | Mapping[str, object],
    *,
    set: Mapping[str, object] | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    folder: PathLike | None = None,
    plugins: Plugins = (),
    progress: Progress = silent,
) -> Failures:
    """Take each node and each linked pair down in turn, and plan again. The worst comes first.

    A `folder` keeps each finished plan's figures, so that the study can be resumed.
    """
    with evaluating(source, set, plugins, Pool(jobs, cluster), folder, progress) as study:
        scenario, intact = study.scenario, study.baseline()
        parts, in_use = _parts(scenario), _in_use(intact["paths"])
        # The intact plan survives the loss of what it does not use, and so does its bound.
        telling = [part for part in parts if frozenset(part) in in_use or not intact["serves_all"]]
        start = {key: intact[key] for key in ("planned", "upper_bound", "frame")}
        start |= {"channels": intact["channels"]} if intact.get("channels") else {}
        questions = [
            ("–".join(part), {"ask": "without", "down": part, **start}) for part in telling
        ]
        found = dict(zip(telling, study.ask("failure", questions), strict=True))
    rows = [_failure(scenario, part, found.get(part, intact)) for part in parts]
    rows.sort(key=lambda row: (-row.cut_off_mbps, row.planned or 0.0))
    notes = []
    if unplanned := sum(row.error is not None for row in rows):
        text = f"No plan was found after {count(unplanned, 'failure')}: see each one's error."
        notes.append(Note("plan-failed", text))
    if missing := [part for part, measures in found.items() if measures.get("misses_limit")]:
        names = listing("–".join(map(scenario.network.label, part)) for part in missing)
        text = "The plan for the rest misses a min_rate or a latency limit after the loss of"
        notes.append(Note("limit-missed", f"{text} {names}."))
    return Failures(
        **study.heading,
        intact=outcome(intact),
        failures=tuple(rows),
        **note_fields(scenario.warnings, notes),
        unanswered=bool(unplanned) and not any("planned" in each for each in found.values()),
    )


def _parts(scenario: Scenario) -> list[Part]:
    network = scenario.network
    return [*pairs_of(network.hops), *((node,) for node in network.nodes)]


def _in_use(paths: list[list[str]]) -> frozenset[frozenset[str]]:
    return frozenset(frozenset(part) for path in paths for part in (*zip(path), *pairwise(path)))


def _failure(scenario: Scenario, part: Part, measures: Measures) -> Failure:
    cut_off = tuple(measures.get("cut_off", ()))
    demands = [scenario.demands[q] for q in cut_off]
    nodes, clients = scenario.network.nodes, {each.client for each in demands}
    subscribed = any(node.subscribers for node in nodes.values())
    return Failure(
        own_link=len(part) == 2 and any(_is_only_for(scenario, end, demands) for end in part),
        cut_off_subscribers=sum(nodes[n].subscribers or 0 for n in clients if n)
        if subscribed
        else None,
        down=part,
        cut_off=cut_off,
        cut_off_mbps=tidy(sum(demand.rate for demand in demands)),
        planned=measures.get("planned"),
        upper_bound=measures.get("upper_bound"),
        single_point=any(part not in ((each.source,), (each.target,)) for each in demands),
        error=measures.get("error"),
    )


def _is_only_for(scenario: Scenario, node: str, cut_off: list[Demand]) -> bool:
    """Whether those are just its own demands. A gateway or a hub has them on others' behalf."""
    own = [each for each in scenario.demands if node in (each.source, each.target)]
    others = {end for each in own for end in (each.source, each.target)} - {node}
    is_hub = len(others) > 1 and len(own) == len(scenario.demands)
    return bool(cut_off) and own == cut_off and not is_hub and node not in scenario.network.gateways
