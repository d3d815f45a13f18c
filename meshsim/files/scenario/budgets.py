"""Each radio link's budget, and the rate and threshold that follow from it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from meshsim.files.scenario.radios import Listed
from meshsim.files.scenario.schema import LinkEntry, ScenarioFile
from meshsim.files.text.document import Problem
from meshsim.model.common.prose import count, listing
from meshsim.model.generated import topology
from meshsim.model.network import Hop, Link, Network
from meshsim.model.physics.antenna import link_gain_dbi
from meshsim.model.physics.equipment import Budget, Propagation, RateStep
from meshsim.model.physics.geometry import Sites
from meshsim.model.physics.propagation import noise_dbm, path_loss_db, range_m
from meshsim.model.physics.rates import fastest, shared_rates, threshold_db
from meshsim.model.scenario import KeyPath

_UNLISTED = LinkEntry.model_construct(), -1
_MOST_NOTED = 5

Rates = tuple[RateStep, ...]


class BudgetBuilder:
    """Works out the links of a network whose radios are chosen."""

    def __init__(
        self, file: ScenarioFile, network: Network, propagation: Propagation, listed: Listed
    ) -> None:
        self._file = file
        self._network = network
        self._propagation = propagation
        self._listed = listed
        self._equipment = {
            (node, radio.name): radio.equipment
            for node in network.nodes
            for radio in network.radios_at(node)
            if radio.equipment
        }
        self._rates: dict[tuple[object, ...], Rates] = {}
        self._shared = file.capacity if "capacity" in file.model_fields_set else None
        self._slower: dict[Hop, str] = {}
        """The hops that cannot give the network's `capacity`, and why."""
        self._shared_is_met = False
        self._unmet: dict[KeyPath, str] = {}
        """The links' own capacities that are out of reach, and why."""
        self._may_fall_short = not network.synchronised or any(
            radio.max_eirp_dbm is not None for radio in self._equipment.values()
        )
        """Where the law or other cells set the pace, a typed capacity is only the most."""
        self._ladder = cache(_ladder)
        self.problems: list[Problem] = []
        self.notes: list[Problem] = []

    def pairs_in_range(self) -> list[Hop]:
        """Every pair that might have a rate; raises ValueError if they are too many."""
        radios, nodes = self._equipment.values(), list(self._network.nodes.values())
        if len(nodes) < 2:
            return []
        least = self._file.min_sinr
        if least is None:
            least = min(step.sinr_db for radio in radios for step in radio.rates)
        sent = max(radio.power_dbm + radio.gain_dbi for radio in radios)
        heard = max(radio.gain_dbi - noise_dbm(radio) for radio in radios)
        reach = range_m(self._propagation, sent + heard - least - self._propagation.margin_db)
        near = topology.pairs_within(topology.positions(nodes), reach)
        return [(nodes[a].id, nodes[b].id) for a, b in near] + [*self._propagation.measured_loss_db]

    def budgeted(self, links: Mapping[Hop, Link]) -> dict[Hop, Link]:
        if not links:
            return {}
        sites = Sites.of(list(self._network.nodes.values()))
        node_of = {name: at for at, name in enumerate(self._network.nodes)}
        tail, head = np.array([(node_of[a], node_of[b]) for a, b in links]).T
        distance = sites.distance_m(tail, head)
        frequencies = self._propagation.frequency_mhz
        losses = np.column_stack(
            [path_loss_db(self._propagation, mhz, distance) for mhz in frequencies.values()]
        )
        bearings = np.column_stack([sites.bearing(tail, head), sites.bearing(head, tail)]).tolist()
        done = {}
        for at, (hop, link) in enumerate(links.items()):
            loss = dict(zip(frequencies, losses[at].tolist(), strict=True))
            if hop in self._propagation.measured_loss_db:
                loss = dict.fromkeys(loss, self._propagation.measured_loss_db[hop])
            budgets = self._budgets(hop, link, float(distance[at]), bearings[at], loss)
            done[hop] = self._rated(hop, link, budgets)
        self._report_slower(done)
        return done

    def _budgets(
        self, hop: Hop, link: Link, distance: float, bearings: list[float], loss: dict[int, float]
    ) -> Iterator[tuple[int, Budget, Rates]]:
        """signal = power + both gains − path loss. The threshold is yet the slowest rate's."""
        plain = not any(self._network.nodes[end].named_radios for end in hop)
        radios = dict.fromkeys(loss, (None, None)) if plain else link.radios
        known: dict[tuple[str | None, str | None], tuple[float, float, Rates]] = {}
        for channel, names in radios.items():
            if names not in known:
                sender, receiver = (self._equipment[end] for end in zip(hop, names, strict=True))
                key = sender.rates, sender.efficiency, receiver.rates, receiver.efficiency
                if key not in self._rates:
                    self._rates[key] = shared_rates(sender, receiver)
                gains = link_gain_dbi(sender, bearings[0]) + link_gain_dbi(receiver, bearings[1])
                known[names] = sender.power_dbm + gains, noise_dbm(receiver), self._rates[key]
            sent, noise, rates = known[names]
            yield channel, Budget(distance, sent - loss[channel], noise, rates[0].sinr_db), rates

    def _rated(self, hop: Hop, link: Link, found: Iterator[tuple[int, Budget, Rates]]) -> Link:
        entry, index = self._listed.get(hop, _UNLISTED)
        least = self._file.min_sinr if entry.min_sinr is None else entry.min_sinr
        typed = entry.capacity or (self._shared if least is None else self._file.capacity)
        capacity, budgets, ladders, refusals = {}, {}, {}, []
        insists = entry.capacity and not self._may_fall_short
        for channel, budget, rates in found:
            spare = budget.snr_db - self._propagation.margin_db
            mbps = typed.get(channel) if isinstance(typed, dict) else typed
            if least is not None:
                budget = budget._replace(threshold_db=least)
                step = RateStep(least, mbps) if mbps and least <= spare else None
            elif mbps is None:
                step = None if typed else fastest(rates, spare)
            elif (needed := threshold_db(rates, mbps)) is not None and needed <= spare:
                step = RateStep(needed, mbps)
                self._shared_is_met |= not entry.capacity
            else:
                refusals.append(self._shortfall(hop, channel, mbps, budget, rates))
                step = None if insists else fastest(rates, spare)
            if step:
                capacity[channel] = step.mbps * entry.quality
                ladders[channel] = self._ladder(rates if least is None else (), step, entry.quality)
                budget = Budget(*budget[:3], step.sinr_db)
            budgets[channel] = budget
        if refusals and not entry.capacity:
            self._slower[hop] = refusals[0]
        elif refusals and (isinstance(typed, dict) or len(refusals) == len(budgets)):
            back = hop != entry.between and entry.reverse_capacity
            path = "links", index, "reverse_capacity" if back else "capacity"
            self._unmet.setdefault(path, refusals[0])
        return replace(link, capacity=capacity, budgets=budgets, ladders=ladders)

    def _shortfall(self, hop: Hop, channel: int, mbps: float, budget: Budget, rates: Rates) -> str:
        start = f"{'→'.join(hop)} cannot carry {mbps:g} Mbit/s on channel {channel}"
        margin = self._propagation.margin_db
        best = fastest(rates, budget.snr_db - margin)
        gives = f"{best.mbps:g} Mbit/s" if best else "no rate"
        if (needed := threshold_db(rates, mbps)) is None:
            return (
                f"{start}: its radios' fastest rate is {rates[-1].mbps:g} Mbit/s, and its budget "
                f"gives {gives}. If they can do more, give them faster rates, or give min_sinr"
            )
        figures = describe_budget(budget._replace(threshold_db=needed), margin)
        return f"{start}: {figures}. Its budget gives {gives}"

    def _report_slower(self, links: Mapping[Hop, Link]) -> None:
        unmet = list(self._unmet.items())
        if not self._may_fall_short:
            self.problems += unmet
        elif unmet:
            self.notes += unmet[:_MOST_NOTED]
            if len(unmet) > _MOST_NOTED:
                self.notes.append(((), f"in all, {len(unmet):,} typed capacities are out of reach"))
        if self._slower and not self._shared_is_met and not self._may_fall_short:
            self.problems.append((("capacity",), next(iter(self._slower.values()))))
        elif slower := ["→".join(hop) for hop in self._slower if links[hop].capacity]:
            cause = (
                f"this is beyond the budget of {count(len(slower), 'link direction')}, "
                f"where the fastest rate that works is taken: {listing(slower)}"
            )
            self.notes.append((("capacity",), cause))


def _ladder(rates: Rates, top: RateStep, quality: float) -> Rates:
    slower = (step for step in rates if step.sinr_db < top.sinr_db and step.mbps < top.mbps)
    return tuple(RateStep(sinr, mbps * quality) for sinr, mbps in (*slower, top))


def describe_budget(budget: Budget, margin_db: float) -> str:
    return (
        f"over {budget.distance_m:,.0f} m the signal is {budget.signal_dbm:.1f} dBm and the noise "
        f"{budget.noise_dbm:.1f} dBm, so the SNR is {budget.snr_db:.1f} dB, where it needs "
        f"{budget.threshold_db:g} dB and a margin of {margin_db:g} dB"
    )


def why_unusable(network: Network, hop: Hop) -> str:
    """Why a direction of a link has no usable channel."""
    link = network.links[hop]
    if network.propagation and link.budgets:
        margin = network.propagation.margin_db
        spare = {c: budget.snr_db - budget.threshold_db for c, budget in link.budgets.items()}
        if weak := [channel for channel in spare if spare[channel] < margin]:
            best = max(weak, key=spare.__getitem__)
            return f"on channel {best}, {describe_budget(link.budgets[best], margin)}"
    if link.radios or link.budgets:
        return "its capacity names no channel that the radios at both ends have"
    return "the radios at its ends have no channel in common"
