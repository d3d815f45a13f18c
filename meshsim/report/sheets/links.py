"""The link sheet: what a plan asks of each direction of each link, on each channel."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from meshsim.files.text.encoding import PathLike, writing
from meshsim.files.text.table import row_writer
from meshsim.model.network import Network
from meshsim.model.physics.propagation import path_loss_db
from meshsim.model.plan import Activation, Frame, Plan, planned_loads
from meshsim.model.results.result import tidy
from meshsim.monitor import Monitor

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
_SINR_COLUMNS = ("distance_m", "signal_dbm", "snr_db", "worst_sinr_db", "path_loss_db")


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
    supplied_mbps: float = 0.0
    """What the frame lets it carry, net of loss, overhead and retuning."""
    planned_mbps: float | None = 0.0
    """None if the frame has a violation."""
    airtime: float = 0.0
    """The part of the frame's slots in which it is active."""
    distance_m: float | None = None
    """This and the rest are None unless it has a link budget."""
    signal_dbm: float | None = None
    snr_db: float | None = None
    threshold_db: float | None = None
    worst_sinr_db: float | None = None
    path_loss_db: float | None = None

    @property
    def pair(self) -> frozenset[str]:
        return frozenset((self.source, self.target))


def sheet_rows(
    network: Network, plan: Plan, supplied: Mapping[Activation, float], *, feasible: bool
) -> list[SheetRow]:
    """In the order of the network's links and channels. `supplied` is in Mbit/s."""
    slots = _active_slots(plan.frame)
    planned = _split_load(network, plan, supplied) if feasible else {}
    worst = _worst_sinr_db(network, plan.frame) if network.interference_model == "sinr" else {}
    rows = (
        _idle(network, each)._replace(
            supplied_mbps=supplied[each],
            planned_mbps=planned.get(each),
            airtime=active / len(plan.frame),
            worst_sinr_db=worst[each] if _has_budget(network, each) else None,
        )
        for each, active in slots.items()
    )
    return _in_order(network, rows)


def without_a_clock(
    network: Network, rows: Iterable[SheetRow], sinr_db: Mapping[Activation, float]
) -> list[SheetRow]:
    """No slots are kept to, so every direction has a row, with the airtime that its load takes."""
    used = {Activation(row.source, row.target, row.channel): row for row in rows}

    def timeless(each: Activation) -> SheetRow:
        row = used.get(each) or _idle(network, each)
        filled = (row.planned_mbps or 0.0) / (row.supplied_mbps or math.inf)
        return row._replace(airtime=row.airtime * filled, worst_sinr_db=sinr_db[each])

    return _in_order(network, map(timeless, sinr_db))


def _in_order(network: Network, rows: Iterable[SheetRow]) -> list[SheetRow]:
    hop_of, place = network.numbering.hop_of, network.channels.index
    return sorted(rows, key=lambda row: (hop_of[row.source, row.target], place(row.channel)))


def _has_budget(network: Network, each: Activation) -> bool:
    return each.channel in network.links[each.source, each.target].budgets


def _idle(network: Network, each: Activation) -> SheetRow:
    source, target, channel = each
    link, air = network.links[source, target], network.propagation
    radios, capacity = link.radios.get(channel, (None, None)), link.capacity.get(channel, 0.0)
    row = SheetRow(source, target, *radios, channel, capacity)
    if not (air and (budget := link.budgets.get(channel))):
        return row
    computed = path_loss_db(air, air.frequency_mhz[channel], np.array(budget.distance_m))
    return row._replace(
        distance_m=budget.distance_m,
        signal_dbm=budget.signal_dbm,
        snr_db=budget.snr_db,
        threshold_db=budget.threshold_db,
        path_loss_db=air.measured_loss_db.get((source, target), float(computed)),
    )


def _active_slots(frame: Frame) -> Counter[Activation]:
    slots: Counter[Activation] = Counter()
    for slot, repeat in frame.runs:
        slots.update(dict.fromkeys(slot, repeat))
    return slots


def _split_load(
    network: Network, plan: Plan, supplied: Mapping[Activation, float]
) -> dict[Activation, float]:
    """A direction's channels and its wire share its load in proportion to what each supplies."""
    load = planned_loads(plan)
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
    """As CSV. What a row does not have is left empty."""
    header = _COLUMNS + _SINR_COLUMNS if network.interference_model == "sinr" else _COLUMNS
    with writing(path) as file:
        write = row_writer(file, header)
        for row in rows:
            write(_fields(row)[: len(header)])


def _fields(row: SheetRow) -> list[object]:
    names = row.source, row.target, row.source_radio, row.target_radio, row.channel
    rates = row.capacity_mbps, row.planned_mbps, row.airtime
    physics = row.distance_m, row.signal_dbm, row.snr_db, row.worst_sinr_db, row.path_loss_db
    return [
        *names,
        *(value and tidy(value) for value in rates),
        *(value and round(value, 2) for value in physics),
    ]
