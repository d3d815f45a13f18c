"""The ways in which a user gets a scenario. None of them waits for the solvers to import."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from meshsim.files.plugins import Plugins, read_plugins
from meshsim.files.scenario.graphs import graph_keys
from meshsim.files.scenario.overrides import override
from meshsim.files.scenario.reader import build_scenario, scenario_document
from meshsim.files.scenario.schema import ScenarioFile
from meshsim.files.text.encoding import PathLike
from meshsim.model.common.warnings import keeping_warnings
from meshsim.model.scenario import Scenario

if TYPE_CHECKING:
    import networkx as nx


def load(
    source: PathLike | Mapping[str, object],
    set: Mapping[str, object] | None = None,
    *,
    plugins: Plugins = (),
) -> Scenario:
    """Read and check a scenario file, or a mapping with the same keys.

    `set` replaces the values at dotted keys, as `--set` does. `plugins` are Python files, whose
    classes `planner.scheduler` and `simulation.policy` can name.
    """
    with keeping_warnings() as warnings:
        document = override(scenario_document(source), set or {})
        scenario = build_scenario(document, read_plugins(plugins) or None)
    return replace(scenario, warnings=tuple(warnings))


def from_networkx(graph: "nx.Graph[Any]", **keys: object) -> Scenario:
    """A scenario over a graph. `keys` are the other keys of a scenario file, such as `demands`.

    Node and edge attributes count where they are named as the keys of `nodes` and `links` are.
    """
    with keeping_warnings() as warnings:
        scenario = load(graph_keys(graph) | keys)
    return replace(scenario, warnings=tuple(warnings))


def schema() -> dict[str, Any]:
    """The JSON Schema of a scenario file."""
    draft = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return draft | ScenarioFile.model_json_schema() | {"title": "meshsim scenario"}
