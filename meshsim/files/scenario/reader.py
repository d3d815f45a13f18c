"""Reading a scenario: text, then schema, then the checks that span several keys."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from meshsim.files.scenario.budgets import why_unusable
from meshsim.files.scenario.cells import clock_problems
from meshsim.files.scenario.demand_table import with_demand_table
from meshsim.files.scenario.network import NetworkBuilder
from meshsim.files.scenario.schema import DemandEntry, PatternEntry, ScenarioFile
from meshsim.files.text.document import Document, Problem, parse_yaml
from meshsim.files.text.encoding import PathLike, read_text
from meshsim.files.text.validation import validate
from meshsim.model.common import limits
from meshsim.model.common.errors import InputError, near_miss
from meshsim.model.common.prose import count, listing
from meshsim.model.common.reach import reached, reaching
from meshsim.model.common.units import Time
from meshsim.model.common.warnings import warn
from meshsim.model.generated.patterns import gateway_clients, pattern_ends
from meshsim.model.network import Hop, Network
from meshsim.model.plugin import Plugin
from meshsim.model.scenario import ANY_GATEWAY, Demand, Event, KeyPath, Scenario
from meshsim.model.settings import PlannerSettings, SimulationSettings
from meshsim.plugins.roles import ROLES, may_be_a_class, name_problem, naming_classes, typed_names

_NO_GATEWAY = "no node is a gateway. Mark one under nodes, with gateway: true"
_MOST_LONELY = 5


def scenario_document(source: PathLike | Mapping[str, object]) -> Document:
    """A scenario file, or a mapping with the same keys, not yet checked."""
    if isinstance(source, Mapping):
        return with_demand_table(Document("scenario", dict(source)))
    document = parse_yaml(str(source), read_text(source))
    if not isinstance(document.data, dict):
        raise InputError(
            f"{source}:1: this is not a scenario, which has keys such as links and demands."
        )
    foreign = {"links", "nodes", "topology", "collection"} & document.data.keys()
    if "demands" not in document.data and foreign and Path(source).suffix.lower() == ".json":
        raise InputError(
            f"{source}: this is a network, not a scenario. Convert it with meshsim import."
        )
    return with_demand_table(document)


def build_scenario(document: Document, plugins: tuple[Plugin, ...] | None = None) -> Scenario:
    """The scenario that a document describes; raises InputError with all that is wrong in it.

    Where `plugins` is None they may yet come, so a class's name is not looked up.
    """
    file, problems = validate(ScenarioFile, document.data)
    typed = typed_names(document.data) if file else {}
    if file is not None:
        file = file.model_copy(update=naming_classes(file, typed, plugins or ()))
        problems += _unknown_names(file, plugins)
    if file is None or _is_fatal(problems):
        raise document.refusal(problems)
    builder = NetworkBuilder(file, problems)
    network = builder.build(channels_listed=isinstance(document.data.get("channels"), list | tuple))
    if not network.hops or _is_fatal(problems):
        if not problems:
            problems.append((("links",), "the network has none. List links, or give a topology"))
        raise document.refusal(problems)
    if problems and file.interference_model == "sinr":
        # The links are not settled, so to check the demands' paths would only report echoes.
        raise document.refusal(problems)
    for note in builder.notes:
        warn(document.describe(*note))
    if isinstance(file.demands, PatternEntry):
        demands = _pattern_demands(file.demands, network, file.topology_seed, document, problems)
    else:
        demands = _listed_demands(file.demands, network, builder, problems)
    events = tuple(_events(file, network, builder, problems))
    _check_times(file.simulation, builder, problems)
    problems += _empty_limits(file)
    problems += clock_problems(file)
    if strange := [each for each in file.hopping or () if each not in network.channels]:
        only = listing(network.channels, 16)
        problems.append((("hopping",), f"there is no channel {strange[0]}, only {only}"))
    if problems:
        raise document.refusal(problems)
    _warn_of_misspelt_nodes(file, network, document)
    return Scenario(
        name=file.name or Path(document.name).stem,
        network=network,
        demands=tuple(demands),
        planner=_planner(file, document),
        simulation=file.simulation,
        events=events,
        seed=file.seed,
        place=document.place,
        plugins=plugins or (),
        typed_names=typed,
        tables=document.tables,
        hopping=file.hopping or (),
        file=file,
    )


def _is_fatal(problems: list[Problem]) -> bool:
    """Whether something has failed that later checks rest on, so that they would only echo it."""
    for path, _ in problems:
        match path:
            case ("channels" | "nodes" | "links",) | ("topology", *_):
                return True
            case ("nodes", _, "x" | "lat" | "gateway"):
                return True
    return False


def _planner(file: ScenarioFile, document: Document) -> PlannerSettings:
    """With no clock a radio cannot know when to retune, so the one built-in is `static`."""
    planner = file.planner
    if file.synchronised or planner.scheduler not in ("greedy", "optimal"):
        return planner
    if "scheduler" in planner.model_fields_set:
        cause = f"{planner.scheduler} needs a shared clock, so static chooses the channels"
        warn(document.describe(("planner", "scheduler"), cause))
    return planner.model_copy(update={"scheduler": "static"})


def _unknown_names(file: ScenarioFile, plugins: tuple[Plugin, ...] | None) -> Iterator[Problem]:
    for role in ROLES:
        section = getattr(file, role.section)
        name, has_options = getattr(section, role.key), bool(section.options)
        can_wait = plugins is None and may_be_a_class(role, name)
        cause = not can_wait and name_problem(role, name, plugins or (), has_options=has_options)
        if cause:
            yield (role.section, role.key), cause


def _pattern_demands(
    entry: PatternEntry, network: Network, seed: int, document: Document, problems: list[Problem]
) -> list[Demand]:
    ends, left_out = pattern_ends(entry.pattern, network, seed)
    times = {} if entry.pattern == "random-pairs" else gateway_clients(network)
    subscribed = bool(times) and any(node.subscribers for node in network.nodes.values())
    if not ends:
        cause = "no node other than a gateway has a path to one"
        if any(node.subscribers is not None for node in network.nodes.values()):
            cause = "no node with subscribers has a path to a gateway"
        cause = cause if network.gateways else _NO_GATEWAY
        problems.append((("demands", "pattern"), cause))
    elif left_out:
        cause = f"{entry.pattern} leaves out {count(left_out, 'node')} with no path"
        warn(document.describe(("demands",), f"{cause}{_left_out(entry, network, ends)}"))
    unstated = [n.id for n in network.nodes.values() if n.subscribers is None and not n.gateway]
    if subscribed and unstated:
        names = listing(map(network.label, unstated))
        cause = f"with no subscribers stated, there is no demand for {names}"
        warn(document.describe(("demands",), f"{cause}. If that is meant, write subscribers: 0"))
    most = max(times.values(), default=1)
    if most * entry.rate * max(entry.upload, 1) > limits.FASTEST_MBPS:
        problems.append((("demands", "rate"), f"for {most:,} subscribers, this is over 10 Tbit/s"))
    factors = (times.get(source) or times.get(target, 1) for source, target in ends)
    parts: list[tuple[Hop, float]] = list(zip(ends, factors, strict=True))
    if entry.upload and entry.pattern != "from-gateways":
        problems.append((("demands", "upload"), " goes only with pattern: from-gateways"))
    elif entry.upload:
        heard = reaching(network.usable_hops, network.gateways)
        if mute := [network.label(node) for (_, node), _ in parts if node not in heard]:
            cause = f"there is none from {listing(mute)}, with no path back to a gateway"
            warn(document.describe(("demands", "upload"), cause))
        parts += [((b, a), factor * entry.upload) for (a, b), factor in parts if b in heard]
    return [
        Demand(source, target, entry.rate * factor, entry.min_rate * factor, entry.max_latency)
        for (source, target), factor in parts
    ]


def _left_out(entry: PatternEntry, network: Network, ends: list[Hop]) -> str:
    """What the nodes that got no demand cannot reach, and who they are."""
    pairs = entry.pattern == "random-pairs"
    served = {end for pair in ends for end in pair}
    meant = network.nodes if pairs else gateway_clients(network)
    names = listing(network.label(node) for node in meant if node not in served)
    return f" to {'another node' if pairs else 'a gateway'}: {names}"


def _listed_demands(
    entries: list[DemandEntry], network: Network, builder: NetworkBuilder, problems: list[Problem]
) -> list[Demand]:
    if not entries:
        problems.append((("demands",), " is empty. List at least one, or give a pattern"))
    served = {network.islands[gateway] for gateway in network.gateways}
    for index, entry in enumerate(entries):
        ends = {"from": entry.source, "to": entry.target}
        nodes = {key: end for key, end in ends.items() if end != ANY_GATEWAY}
        known = [builder.knows(end, ("demands", index, key)) for key, end in nodes.items()]
        if all(known) and (cause := _no_path(entry, list(nodes.values()), network, served)):
            problems.append(
                (("demands", index), f"for {entry.name}, {cause}" if entry.name else cause)
            )
    return [
        Demand(
            entry.source, entry.target, entry.rate, entry.min_rate, entry.max_latency, entry.name
        )
        for entry in entries
    ]


def _no_path(entry: DemandEntry, nodes: list[str], network: Network, served: set[str]) -> str:
    """Why a demand cannot be routed, or nothing if it can."""
    if entry.source == entry.target:
        return f'the demand starts and ends at "{entry.source}"'
    if len(nodes) == 2:
        connected = network.islands[nodes[0]] == network.islands[nodes[1]]
    elif not served:
        return _NO_GATEWAY
    else:
        connected = network.islands[nodes[0]] in served
    if connected:
        return ""
    sources, targets = (
        network.gateways if end == ANY_GATEWAY else (end,) for end in (entry.source, entry.target)
    )
    cause = f'there is no path from "{entry.source}" to "{entry.target}"'
    if len(network.usable_hops) == len(network.hops):
        return cause
    near = reached(network.usable_hops, sources)
    if not near.isdisjoint(targets):
        return ""
    onward = reaching((hop for hop in network.hops if near.isdisjoint(hop)), targets)
    for a, b in network.links:
        if a in near and b in onward:
            return f"{cause}, since {a}→{b} has no usable channel: {why_unusable(network, (a, b))}"
    return cause


def _events(
    file: ScenarioFile, network: Network, builder: NetworkBuilder, problems: list[Problem]
) -> Iterator[Event]:
    for index, entry in enumerate(file.events):
        nodes = entry.down or entry.up or ()
        path = "events", index, "down" if entry.down else "up"
        known = [builder.knows(node, path) for node in nodes]
        if known == [True, True] and nodes not in network.links and nodes not in network.wires:
            problems.append((path, f"there is no link {'–'.join(nodes)}"))
        slot = builder.slots(entry.at, ("events", index, "at"), limits.SIMULATED_SLOTS)
        yield Event(round(slot), nodes, down=entry.down is not None)


def _check_times(
    settings: SimulationSettings, builder: NetworkBuilder, problems: list[Problem]
) -> None:
    for key in ("duration", "on_time", "off_time"):
        if isinstance(time := getattr(settings, key), Time) and key in settings.model_fields_set:
            slots = builder.slots(time, ("simulation", key), limits.SIMULATED_SLOTS)
            if slots < 1:
                problems.append((("simulation", key), f" must be at least 1 slot, not {slots:g}"))
    if settings.on_failure != "drop":
        path = "simulation", "reaction_time"
        builder.slots(settings.reaction_time, path, limits.SIMULATED_SLOTS)


def _empty_limits(file: ScenarioFile) -> Iterator[Problem]:
    holders: dict[KeyPath, PlannerSettings | PatternEntry | DemandEntry] = {
        ("planner",): file.planner
    }
    if isinstance(file.demands, PatternEntry):
        holders["demands",] = file.demands
    else:
        holders |= {("demands", at): entry for at, entry in enumerate(file.demands)}
    for path, holder in holders.items():
        if holder.max_latency and holder.max_latency.amount <= 0:
            yield (*path, "max_latency"), " must be above zero. Leave it out for no limit"


def _warn_of_misspelt_nodes(file: ScenarioFile, network: Network, document: Document) -> None:
    """A described node in no link is often a slip, and its gateway or radios are then ignored."""
    linked = dict.fromkeys(source for source, _ in network.hops)
    undescribed = linked.keys() - {entry.id for entry in file.nodes}
    lonely = [index for index, entry in enumerate(file.nodes) if entry.id not in linked]
    for index in lonely[:_MOST_LONELY]:
        name = file.nodes[index].id
        hint = near_miss(name, sorted(undescribed))
        warn(document.describe(("nodes", index), f'"{name}" has no link.{hint}'))
    if len(lonely) > _MOST_LONELY:
        warn(document.describe(("nodes",), f"in all, {len(lonely):,} nodes have no link"))
