"""A scheduler, policy or protocol: choosing it, helping it, and checking what it returns."""

import os
import threading
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, Protocol

from meshsim.files.plans.activations import Resolver
from meshsim.files.plans.checks import check_plan
from meshsim.files.plans.formats import read_schedule
from meshsim.model.common.errors import InputError
from meshsim.model.common.prose import sentence
from meshsim.model.network import Hop, Network
from meshsim.model.plan import Frame, Plan
from meshsim.model.scenario import Scenario, dotted
from meshsim.monitor import Monitor
from meshsim.plugins.faults import Method, blaming, kind_of
from meshsim.plugins.options import arguments
from meshsim.plugins.roles import Role, class_named, name_problem
from meshsim.sim.protocols import PROTOCOLS

_BUILD_ONE = "Build one with meshsim.Frame.of(slots), each slot a list of (from, to, channel)"


class Scheduler(Protocol):
    """Builds a frame, in the place of `planner.scheduler`. meshsim routes over it and checks it."""

    def schedule(self, scenario: Scenario, load: Mapping[Hop, float]) -> Frame:
        """`load` holds the Mbit/s that the LP's optimum sends over each radio link it uses."""


def chosen(role: Role, given: object, scenario: Scenario) -> tuple[str, Any]:
    """A name, and the object given or else one of the class that the scenario names.

    A built-in that is no class has None.
    """
    if isinstance(given, type):
        raise InputError(f"{role.key} takes an object, not a class: write {given.__name__}().")
    if given is not None:
        if not role.suits(given):
            cause = f"an object with a {role.method} method, not {kind_of(given)}"
            raise InputError(f"{role.key} takes {cause}.")
        name = type(given).__name__
        return f"{name} (yours)" if name in role.built_in else name, given
    section, path = getattr(scenario, role.section), (role.section, role.key)
    name, options = getattr(section, role.key), (role.section, "options")
    if cause := name_problem(role, name, scenario.plugins, has_options=bool(section.options)):
        subject = dotted(path) + ("" if cause.startswith(" ") else ": ")
        raise InputError(sentence(f"{scenario.place(path)}: {subject}{cause}"))
    is_typed = name == scenario.typed_names.get(role.section)
    if found := class_named(role, name, scenario.plugins if is_typed else ()):
        ((plugin, (kind, place)),) = found
        keywords = arguments(kind, name, scenario, role.section)
        with blaming(plugin.path, place, f"{name}()"):
            return chosen(role, kind(**keywords), scenario)
    if name not in PROTOCOLS:
        if section.options:
            raise scenario.refusal(options, f"{name} has no options.")
        return name, None
    kind = PROTOCOLS[name]
    keywords = arguments(kind, name, scenario, role.section)
    try:
        return name, kind(**keywords)
    except ValueError as error:
        raise scenario.refusal(options, f"for {name}, {error}.") from None


def scheduled(scheduler: Scheduler, scenario: Scenario, load: Mapping[Hop, float]) -> Plan:
    """What a scheduler returns, once it is known to use only what the network has."""
    method = Method(scheduler, "schedule")
    with method.running():
        returned: object = scheduler.schedule(scenario, load)
    if isinstance(returned, str | os.PathLike) and Path(returned).is_file():
        if not (given := read_schedule(returned, scenario)).slotframe.has_channels:
            raise method.refusal(f"returned {returned}, which has no column of channels.")
        return Plan(given.slotframe.unrolled(), given.routes)
    plan = Plan(returned) if isinstance(returned, Frame) else returned
    if not isinstance(plan, Plan):
        raise method.refusal(f"must return a Frame, not {kind_of(returned)}. {_BUILD_ONE}")
    if not _is_frame(plan.frame):
        raise method.refusal(f"returned a Frame whose runs are not (slot, repeat). {_BUILD_ONE}")
    try:
        return check_plan(plan, scenario)
    except InputError as error:
        raise method.refusal(*(f"returned a faulty {each}" for each in error.problems)) from None


def _is_frame(frame: Frame) -> bool:
    try:
        shaped = all(len(activation) == 3 for slot, _ in frame.runs for activation in slot)
    except (AttributeError, TypeError, ValueError):
        return False
    return shaped and isinstance(frame.runs, tuple | list)


class _SlotChecker:
    """What `fits` keeps between calls on one network."""

    def __init__(self, network: Network) -> None:
        self.network, self._resolver = network, Resolver(network)
        self.monitor, self.resolved = Monitor(network), cache(self._resolver.activation)

    def exists(self, source: str, target: str, channel: int) -> bool:
        link = self.network.links.get((self._resolver.node(source), self._resolver.node(target)))
        return link is not None and channel in link.capacity


_latest = threading.local()  # a monitor counts in arrays of its own, so threads cannot share one


def fits(
    scenario: Scenario, slot: Iterable[tuple[str, str, int]], activation: tuple[str, str, int]
) -> bool:
    """Whether `slot` is feasible with `activation` added. Each activation is (from, to, channel).

    It is not where the network lacks that link, or the link that channel.
    """
    network, checker = scenario.network, getattr(_latest, "checker", None)
    if checker is None or checker.network is not network:
        checker = _latest.checker = _SlotChecker(network)
    try:
        present = [checker.resolved(*each) for each in slot]
        if not checker.exists(*activation):
            return False
        added = checker.resolved(*activation)
    except TypeError:
        raise InputError("fits takes a list of (from, to, channel), and then one more.") from None
    except ValueError as error:
        raise InputError(sentence(f"fits: {error}")) from None
    return checker.monitor.allows((*present, added))
