"""The link sheet: what a plan asks of each direction of each link, on each channel."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from meshsim.files.text.encoding import PathLike, writing
from meshsim.files.text.table import row_writer
from meshsim.model.network import Network
from meshsim.model.plan import Activation, Frame, Plan, Route
from meshsim.model.result import tidy
from meshsim.monitor import Monitor
from meshsim.report.loads import hop_loads

_COLUMNS = (
    "from",
    "to",
    "from_radio",
    "to_radio",
    "channel",
    "capacity_mbps",
    "planned_mbps",
    "airtime",
)
_SINR_COLUMNS = ("distance_m", "signal_dbm", "snr_db", "worst_sinr_db")


class SheetRow(NamedTuple):
    """One direction of a radio link, on one channel that the frame uses."""

    source: str
    target: str
    source_radio: str | None
    """None at a node with a plain count of radios."""
    target_radio: str | None
    channel: int
    capacity_mbps: float
    """Its rate while it is active."""
    supplied_mbps: float
    """What the frame lets it carry, net of loss, overhead and retuning."""
    planned_mbps: float | None
    """None if the frame has a violation."""
    airtime: float
    """The part of the frame's slots in which it is active."""
    distance_m: float | None
    """This and the rest are None unless it has a link budget."""
    signal_dbm: float | None
    snr_db: float | None
    threshold_db: float | None
    worst_sinr_db: float | None


def sheet_rows(
    network: Network, plan: Plan, supplied: Mapping[Activation, float], *, feasible: bool
) -> list[SheetRow]:
    """In the order of the network's links and channels. `supplied` is in Mbit/s."""
    slots = _active_slots(plan.frame)
    planned = _split_load(network, plan.routes or (), supplied) if feasible else {}
    worst = _worst_sinr_db(network, plan.frame) if network.interference_model == "sinr" else {}

    def place(each: Activation) -> tuple[int, int]:
        hop = network.numbering.hop_of[each.source, each.target]
        return hop, network.channels.index(each.channel)

    def row(each: Activation) -> SheetRow:
        link = network.links[each.source, each.target]
        sender, receiver = link.radios.get(each.channel, (None, None))
        budget = link.budgets.get(each.channel)
        return SheetRow(
            source=each.source,
            target=each.target,
            source_radio=sender,
            target_radio=receiver,
            channel=each.channel,
            capacity_mbps=link.capacity.get(each.channel, 0.0),
            supplied_mbps=supplied[each],
            planned_mbps=planned.get(each),
            airtime=slots[each] / len(plan.frame),
            distance_m=budget.distance_m if budget else None,
            signal_dbm=budget.signal_dbm if budget else None,
            snr_db=budget.snr_db if budget else None,
            threshold_db=budget.threshold_db if budget else None,
            worst_sinr_db=worst[each] if budget else None,
        )

    return [row(each) for each in sorted(slots, key=place)]


def _active_slots(frame: Frame) -> Counter[Activation]:
    slots: Counter[Activation] = Counter()
    for slot, repeat in frame.runs:
        slots.update(dict.fromkeys(slot, repeat))
    return slots


def _split_load(
    network: Network, routes: Iterable[Route], supplied: Mapping[Activation, float]
) -> dict[Activation, float]:
    """A direction's channels and its wire share its load in proportion to what each supplies."""
    load = hop_loads(routes)
    whole = {hop: wire.capacity * (1 - wire.loss) for hop, wire in network.wires.items()}
    for (a, b, _), mbps in supplied.items():
        whole[a, b] = whole.get((a, b), 0.0) + mbps
    return {
        each: load[each[:2]] * mbps / whole[each[:2]] if mbps else 0.0
        for each, mbps in supplied.items()
    }


def _worst_sinr_db(network: Network, frame: Frame) -> dict[Activation, float]:
    monitor = Monitor(network)
    worst: dict[Activation, float] = {}
    for slot in dict.fromkeys(slot for slot, _ in frame.runs):
        for each, sinr in zip(slot, monitor.sinr_db(slot), strict=True):
            worst[each] = min(sinr, worst.get(each, math.inf))
    return worst


def write_rows(path: PathLike, network: Network, rows: Iterable[SheetRow]) -> None:
    """As CSV. What a row does not have is an empty cell."""
    header = _COLUMNS + _SINR_COLUMNS if network.interference_model == "sinr" else _COLUMNS
    with writing(path) as file:
        write = row_writer(file, header)
        for row in rows:
            write(_cells(row)[: len(header)])


def _cells(row: SheetRow) -> list[object]:
    names = row.source, row.target, row.source_radio, row.target_radio, row.channel
    rates = row.capacity_mbps, row.planned_mbps, row.airtime
    physics = row.distance_m, row.signal_dbm, row.snr_db, row.worst_sinr_db
    return [
        *names,
        *(value and tidy(value) for value in rates),
        *(value and round(value, 2) for value in physics),
    ]
