"""The shape of a scenario file."""

from collections import Counter
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, PlainValidator, Tag, model_validator

from meshsim.files.scenario.radio_schema import (
    Azimuth,
    Decibels,
    Frequency,
    PathLoss,
    PropagationEntry,
    RadioEntry,
    Sinr,
)
from meshsim.files.scenario.sweep_schema import SweepEntry
from meshsim.model.common import limits, units
from meshsim.model.common.fields import (
    Fraction,
    Keyword,
    Metres,
    Number,
    Rate,
    Seconds,
    Section,
    Seed,
    Time,
    Whole,
    rate,
    within,
    word,
)
from meshsim.model.generated.patterns import Pattern
from meshsim.model.network import InterferenceModel
from meshsim.model.scenario import ANY_GATEWAY
from meshsim.model.settings import PlannerSettings, SimulationSettings

SCENARIO_VERSION = 1
REVERSIBLE = ("capacity", "quality", "loss")
"""The keys of a link that have a `reverse_` twin."""


def _text(value: object) -> str:
    if isinstance(value, bool | list | dict) or value is None or not str(value).strip():
        raise ValueError("a name belongs here")
    return str(value)


def _node_id(value: object) -> str:
    if (name := _text(value)).lower() == ANY_GATEWAY:
        raise ValueError(f'"{ANY_GATEWAY}" can end a demand, but cannot name a node')
    return name


def _end(value: object) -> str:
    return ANY_GATEWAY if word(value) == ANY_GATEWAY else _text(value)


def _pair(value: object) -> tuple[str, str]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("exactly two nodes belong here, as in [a, b]")
    a, b = map(_node_id, value)
    if a == b:
        raise ValueError(f'"{a}" cannot be linked to itself')
    return a, b


def _element(value: object) -> tuple[str, ...]:
    return _pair(value) if isinstance(value, list | tuple) else (_node_id(value),)


def channel_list(value: object) -> tuple[int, ...]:
    if not isinstance(value, list | tuple):
        return tuple(range(1, int(within(units.whole, 1, limits.CHANNELS)(value)) + 1))
    if not 1 <= len(value) <= limits.CHANNELS:
        raise ValueError(f"list between 1 and {limits.CHANNELS} channels")
    channels = tuple(int(within(units.whole, 0, 10**9)(channel)) for channel in value)
    commonest, times = Counter(channels).most_common(1)[0]
    if times > 1:
        raise ValueError(f"channel {commonest} is listed twice")
    return channels


def _hopping(value: object) -> tuple[int, ...]:
    if not isinstance(value, list | tuple) or not 1 <= len(value) <= limits.CHANNELS:
        raise ValueError(f"list 1 to {limits.CHANNELS} channels in their order, as in [15, 25, 20]")
    return tuple(map(units.whole, value))


def _capacity(value: object) -> float | dict[int, float]:
    if not isinstance(value, dict):
        return rate(value)
    if any(mbps is None for mbps in value.values()):
        raise ValueError("a channel has no rate. Inside { }, write 1.5 and not 1,5")
    by_channel = {units.whole(channel): rate(mbps) for channel, mbps in value.items()}
    if not by_channel or len(by_channel) < len(value):
        raise ValueError("give each usable channel once, as in {36: 54 Mbit/s}")
    return by_channel


def _floor(value: object) -> float:
    return rate(value) if units.mbps(value) else 0.0


def _version(value: object) -> int:
    if (version := units.whole(value)) > SCENARIO_VERSION:
        raise ValueError(f"format version {version} is newer than this meshsim reads. Upgrade it")
    return int(within(units.whole, 1, SCENARIO_VERSION)(value))


_Name = str | float | bool
_Ends = tuple[_Name, _Name]
Text = Annotated[str, PlainValidator(_text, json_schema_input_type=_Name)]
NodeId = Annotated[str, PlainValidator(_node_id, json_schema_input_type=_Name)]
End = Annotated[str, PlainValidator(_end, json_schema_input_type=_Name)]
Pair = Annotated[tuple[str, str], PlainValidator(_pair, json_schema_input_type=_Ends)]
Element = Annotated[tuple[str, ...], PlainValidator(_element, json_schema_input_type=_Name | _Ends)]
Capacity = Annotated[
    float | dict[int, float],
    PlainValidator(_capacity, json_schema_input_type=float | str | dict[str, float | str]),
]
Floor = Annotated[float, PlainValidator(_floor, json_schema_input_type=float | str)]
Radios = Annotated[Whole, Field(ge=1, le=limits.RADIOS)]
Loss = Annotated[Fraction, Field(ge=0, le=0.9999)]
Range = Annotated[Metres, Field(gt=0)]


def _own_channels(value: object) -> tuple[int, ...]:
    if not isinstance(value, list | tuple):
        raise ValueError("list this radio's channels, as in [36, 44]")
    return channel_list(value)


class NamedRadioEntry(RadioEntry):
    """One of a node's radios. What it leaves out is as in the scenario's `radio`."""

    channels: (
        Annotated[tuple[int, ...], PlainValidator(_own_channels, json_schema_input_type=list[int])]
        | None
    ) = None
    """Those that it can be tuned to, if not all."""
    count: Radios = 1
    """How many alike there are."""
    switch_delay: Time | None = None
    azimuth: Azimuth | None = None
    """Degrees clockwise from north, or from +y. By default, toward the links that name it."""


def _by_name(value: object) -> object:
    """Names are text, and one with nothing after it is a radio with nothing of its own."""
    if not isinstance(value, dict):
        return value
    return {_text(name): {} if entry is None else entry for name, entry in value.items()}


def _link_radios(value: object) -> dict[str, str]:
    if not isinstance(value, dict):
        raise ValueError("give the radio at one end or both, as in {tower: uplink}")
    return {_text(node): _text(radio) for node, radio in value.items()}


NodeRadios = Annotated[
    Annotated[Radios, Tag("#count")]
    | Annotated[
        dict[str, NamedRadioEntry], Field(min_length=1), BeforeValidator(_by_name), Tag("#named")
    ],
    Discriminator(lambda value: "#named" if isinstance(value, dict | list) else "#count"),
]
LinkRadios = Annotated[
    dict[str, str], PlainValidator(_link_radios, json_schema_input_type=dict[str, _Name])
]


class NodeEntry(Section):
    """A node with something to say; the rest need only appear in a link."""

    id: NodeId
    label: Text | None = None
    """A name for maps, such as the host name."""
    gateway: bool = False
    """Whether `any-gateway` includes this node."""
    uplink: Rate | None = None
    """A gateway's capacity to the outside, each way. By default it has no limit."""
    subscribers: Annotated[Whole, Field(ge=0, le=limits.SUBSCRIBERS)] | None = None
    """A gateway pattern gives the node its `rate` for each of them."""
    radios: NodeRadios | None = None
    """A count, or a mapping from names to radios."""
    switch_delay: Time | None = None
    x: Metres | None = None
    y: Metres | None = None
    lat: Annotated[Number, Field(ge=-90, le=90)] | None = None
    lon: Annotated[Number, Field(ge=-180, le=180)] | None = None
    height: Metres | None = None
    """Of its antennas, above a level that all nodes share. It counts in every distance."""

    @model_validator(mode="after")
    def _coordinates_come_in_pairs(self) -> Self:
        if (self.x is None) != (self.y is None) or (self.lat is None) != (self.lon is None):
            raise ValueError("a position needs both x and y, or both lat and lon")
        return self


class LinkEntry(Section):
    """A radio link or a wire, in both directions."""

    between: Pair
    capacity: Capacity | None = None
    """From the first node to the second: one rate, or one for each usable channel."""
    reverse_capacity: Capacity | None = None
    """From the second node to the first, if different."""
    quality: Annotated[Number, Field(ge=1e-4, le=1)] = 1.0
    """A factor on the capacity."""
    reverse_quality: Annotated[Number, Field(ge=1e-4, le=1)] | None = None
    """The factor from the second node to the first, if different."""
    speedup: Annotated[Number, Field(ge=1, le=1024)] = 1.0
    """A factor on both directions' rates that needs no more SINR, as from more streams."""
    max_channels: Annotated[Whole, Field(ge=1)] | None = None
    """How many channels one direction may use at once, if not the network's `max_channels`."""
    loss: Loss | None = None
    """The chance that a packet must be sent again."""
    reverse_loss: Loss | None = None
    """The same from the second node to the first, if different."""
    wired: bool = False
    """A wire takes no radio, channel or slot."""
    radios: LinkRadios | None = None
    """The named radio that it uses at one end or both, as in {tower: uplink}."""
    path_loss: PathLoss | None = None
    """Under `sinr`, a measured loss in dB, in the place of the computed one."""
    min_sinr: Sinr | None = None
    """Under `sinr`, this link's threshold in dB. With it, `capacity` is taken as typed."""


class InterferenceEntry(Section):
    """Two nodes that disturb each other."""

    between: Pair
    path_loss: PathLoss | None = None
    """Under `sinr`, a measured loss in dB, in the place of the computed one."""


class DemandEntry(Section):
    """Traffic between two nodes. Either may be `any-gateway`."""

    name: Text | None = None
    """What tables and messages call it."""
    source: End = Field(alias="from")
    target: End = Field(alias="to")
    rate: Rate = 1.0
    min_rate: Floor = 0.0
    """The least that the `throughput` and `utility` objectives may give this demand."""
    max_latency: Time | None = None
    """The most that its latency bound may be, in the place of `planner.max_latency`."""


class PatternEntry(Section):
    """One demand for each node."""

    pattern: Annotated[Pattern, Keyword]
    rate: Rate = 1.0
    upload: Annotated[Fraction, Field(ge=0, le=1000)] = 0.0
    """Under `from-gateways`, each node also sends this part of its rate back."""
    min_rate: Floor = 0.0
    max_latency: Time | None = None


class EventEntry(Section):
    """At a given time, a node or a link [a, b] goes down or comes back up."""

    at: Time
    down: Element | None = None
    up: Element | None = None

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        if (self.down is None) == (self.up is None):
            raise ValueError("give either down or up, with a node or a link such as [a, b]")
        return self


_Count = Annotated[Whole, Field(ge=1, le=limits.GENERATED_NODES)]


class TopologyEntry(Section):
    """A generated network. Its nodes are n0, n1, ..., except under `positions`."""

    kind: Annotated[Literal["random", "grid", "chain", "ring", "positions"], Keyword]
    nodes: _Count | None = None
    links: Annotated[Whole, Field(ge=1, le=limits.GENERATED_LINKS)] | None = None
    """How many pairs a random network links."""
    rows: _Count | None = None
    columns: _Count | None = None
    spacing: Annotated[Range, Field(ge=1e-3)] = 100.0
    """The distance between neighbours; in a random network, the typical one."""
    range: Range | None = None
    """Under `positions`, nodes this close are linked."""
    interference_range: Range | None = None
    """The same as the scenario's own `interference_range`."""
    seed: Seed | None = None
    """Fixes a random network and the pairs of a demand pattern, in the place of `seed`."""


def _long_form(key: str, typed: Any) -> BeforeValidator:
    """Let an entry that has only `key` be written as that key's value."""
    return BeforeValidator(
        lambda value: value if isinstance(value, dict) else {key: value},
        json_schema_input_type=typed,
    )


def _or_a_path(schema: dict[str, Any]) -> None:
    """A table's rows take the place of its path before a scenario is validated."""
    schema["oneOf"].append({"type": "string"})


class ScenarioFile(Section):
    """A meshsim scenario. Everything but the network and its demands has a default."""

    version: Annotated[int, BeforeValidator(_version)] = SCENARIO_VERSION
    """The version of this file format."""
    name: Text | None = None
    seed: Seed = 0
    """Fixes every random choice."""
    channels: Annotated[
        tuple[int, ...], PlainValidator(channel_list, json_schema_input_type=int | list[int])
    ] = (1, 2, 3)
    """A list of channel numbers, or a count: 3 means 1, 2, 3."""
    hopping: (
        Annotated[tuple[int, ...], PlainValidator(_hopping, json_schema_input_type=list[int])]
        | None
    ) = None
    """As in TSCH: in slot n, a schedule's channel offset o is hopping[(n + o) mod its length]."""
    radios: Radios = 2
    """Radios at each node that does not say otherwise."""
    capacity: Capacity = 54.0
    """The rate of each link that does not say otherwise."""
    wire_capacity: Rate | None = None
    """The rate of each wire that does not say otherwise; by default, `capacity`."""
    max_channels: Annotated[Whole, Field(ge=1)] | None = None
    """How many channels one direction of a radio link may use at once, unless the link says."""
    slot: Seconds = Field(default=0.005, ge=1e-9, le=3600)
    """The length of a slot."""
    slot_overhead: Time = units.Time(0.0)
    """The start of each slot, spent on negotiation and guard time, in which no data crosses."""
    switch_delay: Time = units.Time(0.0)
    """For how long a radio that changes channel is deaf, unless its node says otherwise."""
    switch_delay_per_step: Time = units.Time(0.0)
    """Added to the delay for each place between the old and the new channel in `channels`."""
    loss: Loss = 0.0
    """The loss of each radio link that does not say otherwise."""
    interference_model: Annotated[InterferenceModel, Keyword] = "protocol"
    """`primary` suits directional antennas: activations clash only when they share a node.
    `sinr` works out link budgets from positions, and adds up interference at each receiver."""
    synchronised: bool = True
    """Whether all radios share a slot clock. Without one, each cell sends when it likes."""
    frequency: Frequency | None = None
    """In MHz or GHz: one, or one for each channel. By default, from listed 802.11 numbers."""
    propagation: PropagationEntry = PropagationEntry()
    radio: RadioEntry = Field(default_factory=RadioEntry)
    """What every radio is, unless it says otherwise."""
    margin: Decibels = 6.0
    """What a link keeps in hand for interference when its rate is chosen, in dB."""
    min_sinr: Sinr | None = None
    """Every link's threshold, in dB. With it, `capacity` is taken as typed."""
    equipment: dict[str, Any] = Field(default={})
    """A place for YAML anchors, such as kinds of radio. `upgrades` tries its antennas."""
    interference_range: Range | None = None
    """Nodes this close disturb each other."""
    topology: TopologyEntry | None = None
    nodes: list[Annotated[NodeEntry, _long_form("id", _Name | NodeEntry)]] = Field(default=[])
    links: list[Annotated[LinkEntry, _long_form("between", _Ends | LinkEntry)]] = Field(default=[])
    interference: list[
        Annotated[InterferenceEntry, _long_form("between", _Ends | InterferenceEntry)]
    ] = Field(default=[])
    """Pairs that disturb each other but cannot exchange data."""
    demands: Annotated[
        Annotated[list[DemandEntry], Tag("#list")] | Annotated[PatternEntry, Tag("#pattern")],
        Discriminator(lambda value: "#pattern" if isinstance(value, dict) else "#list"),
        Field(json_schema_extra=_or_a_path),
    ]
    """A list, a pattern, or the path of a CSV table, relative to this file."""
    events: list[EventEntry] = Field(default=[])
    """Failures and repairs during a run. The planner knows nothing of them."""
    planner: PlannerSettings = PlannerSettings()
    simulation: SimulationSettings = SimulationSettings()
    sweep: SweepEntry | None = None

    @property
    def topology_seed(self) -> int:
        own = self.topology.seed if self.topology else None
        return self.seed if own is None else own
