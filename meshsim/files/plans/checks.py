"""What a plan must be to suit a scenario, whether it comes from a file or from Python."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from itertools import pairwise

from meshsim.files.plans.activations import Resolver
from meshsim.files.text.document import Document, Problem
from meshsim.model.common import limits, units
from meshsim.model.common.fields import within
from meshsim.model.plan import Plan, Route
from meshsim.model.scenario import Scenario

whole_slots = within(units.whole, 1, limits.FRAME_SLOTS)


def check_plan(plan: Plan, scenario: Scenario) -> Plan:
    """The plan in the scenario's own names; raises InputError with all that is wrong in it."""
    resolver, runs, routes = Resolver(scenario.network), [], []
    resolve = cache(resolver.activation)
    problems: list[Problem] = []
    for at, (slot, repeat) in enumerate(plan.frame.runs):
        try:
            runs.append((tuple({resolve(*each): None for each in slot}), int(whole_slots(repeat))))
        except ValueError as error:
            problems.append((("slots", at), str(error)))
    for at, route in enumerate(plan.routes or ()):
        try:
            routes.append(checked_route(route.demand, route.path, route.mbps, scenario, resolver))
        except ValueError as error:
            problems.append((("routes", at), str(error)))
    if problems := problems or length_problems(sum(repeat for _, repeat in runs)):
        raise Document("plan", {}).refusal(problems)
    frame = replace(plan.frame, runs=tuple(runs))
    return Plan(frame, None if plan.routes is None else tuple(routes))


def length_problems(slots: int) -> list[Problem]:
    cause = f"a frame has 1 to {limits.FRAME_SLOTS:,} slots, not {slots:,}"
    return [] if 1 <= slots <= limits.FRAME_SLOTS else [(("slots",), cause)]


def checked_route(
    demand: object, path: Iterable[object], rate: object, scenario: Scenario, resolver: Resolver
) -> Route:
    """Raises ValueError with the cause, if the scenario cannot have this route."""
    network, index, mbps = scenario.network, units.whole(demand), units.mbps(rate)
    if not 0 <= index < len(scenario.demands):
        last = len(scenario.demands) - 1
        raise ValueError(f"there is no demand {index}; the scenario's run from 0 to {last}")
    if not 0 <= mbps <= limits.FASTEST_MBPS * limits.CHANNELS:
        raise ValueError(f"a route cannot carry {mbps:g} Mbit/s")
    ends, nodes = scenario.demands[index], tuple(map(resolver.node, path))
    if len(nodes) < (1 if ends.client in network.gateways else 2):
        raise ValueError("a path lists at least two nodes, or the gateway whose own demand it is")
    if nodes[0] not in scenario.ends(ends.source) or nodes[-1] not in scenario.ends(ends.target):
        which = f"{index} ({ends.name})" if ends.name else index
        meant = f"{ends.source}→{ends.target}"
        raise ValueError(f"the path runs {nodes[0]}→{nodes[-1]}, but demand {which} is {meant}")
    if len(set(nodes)) < len(nodes):
        raise ValueError("the path visits a node twice")
    for a, b in pairwise(nodes):
        if (a, b) not in network.links and (a, b) not in network.wires:
            raise ValueError(f"the scenario has no link {a}→{b}")
    return Route(index, nodes, mbps)
