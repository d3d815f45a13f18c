"""The `sinr` constraint, explained: what each receiver hears, and who drowns whom."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from meshsim.model.common.arrays import Floats, Ints
from meshsim.model.common.prose import count, listing
from meshsim.model.plan import Activation, Slot
from meshsim.model.results.findings import Interferer
from meshsim.monitor.breaches import Breach
from meshsim.monitor.rules import SINR_TOLERANCE, Rules

_MOST_NAMED = 3


class Reception(NamedTuple):
    """At the receivers of a slot's n activations on one channel. Powers are in milliwatts."""

    rows: Ints
    """Their places in the slot."""
    signal: Floats
    noise: Floats
    interference: Floats
    """n × n: what the receiver of each row hears of the sender of each column, 0 for its own."""
    threshold: Floats

    @property
    def sinr(self) -> Floats:
        """signal / (noise + Σ interference), as a ratio."""
        ratio: Floats = self.signal / (self.noise + self.interference.sum(axis=1))
        return ratio


def receptions(rules: Rules, hops: Ints, channels: Ints) -> Iterator[Reception]:
    """One for each channel in use.

    A node that sends where it should listen breaks (4), and is not counted as its own interferer.
    """
    coupling = rules.coupling
    for channel in dict.fromkeys(channels.tolist()):
        rows = np.flatnonzero(channels == channel)
        (senders, receivers), beams = rules.ends[hops[rows]].T, coupling.beam[hops[rows], channel]
        sending, listening = beams.T
        heard = (
            coupling.power[sending]
            * coupling.gain[sending, receivers[:, None]]
            * coupling.path[coupling.carrier[channel], senders, receivers[:, None]]
            * coupling.gain[listening[:, None], senders]
        )
        signal = heard.diagonal().copy()
        np.fill_diagonal(heard, 0.0)
        heard[senders == receivers[:, None]] = 0.0
        threshold = coupling.threshold[hops[rows], channel]
        yield Reception(rows, signal, coupling.noise[listening], heard, threshold)


def decibels(ratio: Floats) -> Floats:
    """10 log₁₀, and finite even for a power too small for a float."""
    return 10 * np.log10(np.maximum(ratio, 1e-300))


def sinr_breaches(slot: Slot, heard: Reception) -> Iterator[Breach]:
    """At each receiver, signal / (noise + the other senders on its channel) ≥ its threshold."""
    sinr, snr = heard.sinr, heard.signal / heard.noise
    least, here = heard.threshold * (1 - SINR_TOLERANCE), [slot[at] for at in heard.rows.tolist()]
    failing = np.flatnonzero(sinr < least)
    powers = heard.interference[failing]
    strongest = np.argsort(-powers, axis=1, kind="stable")[:, :_MOST_NAMED]
    for at, (sinr_db, snr_db, threshold_db), weak, audible, others, levels in zip(
        failing.tolist(),
        decibels(np.column_stack([sinr, snr, heard.threshold])[failing]).round(4).tolist(),
        (snr < least)[failing].tolist(),
        np.count_nonzero(powers, axis=1).tolist(),
        strongest.tolist(),
        decibels(np.take_along_axis(powers, strongest, axis=1)).round(4).tolist(),
        strict=True,
    ):
        victim = here[at]
        interferers = tuple(
            Interferer(source=here[other].source, target=here[other].target, power_dbm=level)
            for other, level in zip(others[:audible], levels, strict=False)
        )
        if weak:
            cause = f"{victim} is too weak even alone: its SNR is {_short_of(snr_db, threshold_db)}"
        else:
            cause = _drowning(victim, interferers, audible) + _short_of(sinr_db, threshold_db)
        where = (victim,), (victim.target,), victim.channel
        yield Breach("sinr", *where, cause, None, sinr_db, threshold_db, interferers)


def _drowning(victim: Activation, interferers: tuple[Interferer, ...], audible: int) -> str:
    names = [f"{each.source}→{each.target} ({each.power_dbm:.1f} dBm)" for each in interferers]
    if audible > len(names):
        names.append(count(audible - len(names), "weaker sender"))
    return f"{victim} is drowned by {listing(names)}: its SINR is "


def _short_of(has_db: float, needs_db: float) -> str:
    digits = 2 if needs_db - has_db >= 0.01 else 4
    return f"{round(has_db, digits):g} dB, and it needs {round(needs_db, digits):g} dB"
