"""The report's table of links: each pair's load, with its rows of the link sheet summed up."""

from collections.abc import Iterable
from typing import NamedTuple

from meshsim.model.common.grouping import grouped
from meshsim.model.common.prose import figure
from meshsim.model.network import Network
from meshsim.report.run.loads import PairLoad
from meshsim.report.sheets.links import SheetRow


class LinkRow(NamedTuple):
    load: PairLoad
    channels: str
    """Those that the frame uses, and `wire` if there is one."""
    radios: str
    rate: str
    """Mbit/s, as a span if the directions or channels differ."""
    airtime: float | None
    """Over both directions and all channels. None if the frame never uses the pair."""
    weakest: SheetRow | None
    """Under SINR, the direction and channel with the least margin."""


def link_rows(
    network: Network, loads: Iterable[PairLoad], sheet: Iterable[SheetRow]
) -> list[LinkRow]:
    """The fullest first."""
    used = grouped(sheet, lambda row: row.pair)
    rows = (_row(network, load, used[load.pair]) for load in loads)
    return sorted(rows, key=lambda row: (-row.load.full, -(row.airtime or 0.0)))


def _row(network: Network, load: PairLoad, used: list[SheetRow]) -> LinkRow:
    channels = [str(each) for each in network.channels if any(r.channel == each for r in used)]
    margins = {
        row: row.worst_sinr_db - (row.threshold_db or 0.0)
        for row in used
        if row.worst_sinr_db is not None
    }
    return LinkRow(
        load=load,
        channels=", ".join(channels + ["wire"] * load.wire),
        radios=", ".join(dict.fromkeys(_radios(load, row) for row in used)),
        rate=_span([row.capacity_mbps for row in used] or _best_rates(network, load)),
        airtime=sum(row.airtime for row in used) if used else None,
        weakest=min(margins, key=margins.__getitem__, default=None),
    )


def _radios(load: PairLoad, row: SheetRow) -> str:
    ends = [row.source_radio or "any", row.target_radio or "any"]
    return " – ".join(ends if row.source == load.a else reversed(ends))


def _best_rates(network: Network, load: PairLoad) -> list[float]:
    hops = (load.a, load.b), (load.b, load.a)
    if load.radio:
        return [max(network.links[hop].capacity.values(), default=0.0) for hop in hops]
    return [network.wires[hop].capacity for hop in hops]


def _span(rates: list[float]) -> str:
    return " to ".join(dict.fromkeys((figure(min(rates)), figure(max(rates)))))
