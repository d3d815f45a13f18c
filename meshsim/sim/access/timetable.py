"""Requests that come from a frame."""

import math
from itertools import groupby
from typing import NamedTuple

import numpy as np

from meshsim.jit.compiled import call_by_element, kernel
from meshsim.model.common.arrays import Bools, Floats, Ints
from meshsim.model.plan import Frame
from meshsim.monitor import Breach, Monitor, Rules, is_feasible
from meshsim.sim.access.grants import can_grant, grant, settle
from meshsim.sim.access.radios import UNTUNED, Radios, later, relative_state, untuned_radios
from meshsim.sim.requests import REFUSED, SENT, Requests, blank_requests, collide
from meshsim.sim.topology import Hops, Topology

_STEPS_PER_REQUEST = 40


class Timetable(NamedTuple):
    """Where each slot of the frame has its rows among the requests."""

    start: Ints
    end: Ints
    feasible: Bools
    """The monitor's verdict."""


class Passes:
    """Every node knows the frame, and asks for what it says, whatever is queued or has failed.

    The same requests to radios in the same state have the same outcome. So once a pass through
    the frame leaves every radio as it found it, that pass's outcomes serve for all later ones.
    Passes begin in the slot `first`, and find the `radios` as an earlier frame left them.
    """

    def __init__(
        self,
        topology: Topology,
        frame: Frame,
        monitor: Monitor,
        first: int = 0,
        radios: Radios | None = None,
    ) -> None:
        self._topology, self._monitor, self._first = topology, monitor, first
        self._radios = radios or untuned_radios(topology.network)
        self._last_pass = first, later(self._radios, 0)
        """When the last pass to be negotiated began, and the radios then."""
        self.timetable, self.requests = _lay_out(topology, frame, topology.network.longest_retune)
        self.breaches: dict[int, tuple[Breach, ...]] = {}
        """What is wrong with each infeasible slot, by its first row."""
        self._negotiated = first
        self._radios_before: Floats = np.empty(0)
        self._repeating = False

    def positions(self, now: int, most: int) -> Ints:
        """The places in the frame of up to `most` slots from now, whose outcomes are ready."""
        length = len(self.timetable.start)
        if now == self._negotiated and not self._repeating:
            state = relative_state(self._radios, now, length)
            self._repeating = np.array_equal(state, self._radios_before)
            if not self._repeating:
                self._last_pass = now, later(self._radios, 0)
                self._negotiate(now)
                self._radios_before, self._negotiated = state, now + length
        ready = most if self._repeating else min(most, self._negotiated - now)
        return (np.arange(now, now + ready) - self._first) % length

    def followed_by(self, frame: Frame, now: int) -> "Passes":
        """The passes that take over from these, which are then spent.

        Every frame counts its slots from the start of the run. No radio foresaw the change, so
        none begins to retune before it.
        """
        began, radios = self._last_pass
        played = (now - began) % len(self.timetable.start) if self._repeating else now - began
        radios = later(radios, now - played - began)
        start, end, feasible = self.timetable
        so_far = Timetable(start[:played], end[:played], feasible[:played])
        self._play_radios(so_far, radios, now - played)
        radios.idle_since[radios.channel != UNTUNED] = now
        return Passes(
            self._topology, _from_slot(frame, now % len(frame)), self._monitor, now, radios
        )

    def _play_radios(self, timetable: Timetable, radios: Radios, first: int) -> None:
        start, end, _ = timetable
        hops, rules, sizes = self._topology.hops, self._monitor.rules, end - start
        pairs = int((sizes**2).sum()) if rules.under_sinr else 0
        steps = _STEPS_PER_REQUEST * int(sizes.sum()) + 4 * pairs + 10 * len(start)
        call_by_element(steps, negotiate_pass, timetable, self.requests, radios, hops, rules, first)

    def _negotiate(self, now: int) -> None:
        self._play_radios(self.timetable, self._radios, now)
        start, end, feasible = self.timetable
        for rows in set(zip(start[~feasible].tolist(), end[~feasible].tolist(), strict=True)):
            self.breaches[rows[0]] = collide(
                self.requests, range(*rows), self._topology, self._monitor
            )


def _from_slot(frame: Frame, first: int) -> Frame:
    """The same cycle of slots, begun at another."""
    slots = list(frame)
    runs = groupby(slots[first:] + slots[:first])
    return Frame(tuple((slot, sum(1 for _ in run)) for slot, run in runs))


def _lay_out(topology: Topology, frame: Frame, delay: float) -> tuple[Timetable, Requests]:
    """In a run of equal slots, those after the longest retune fare alike, and so share rows."""
    hops: list[int] = []
    channels: list[int] = []
    starts: list[int] = []
    for slot, times in frame.runs:
        copies = min(times, max(1, math.ceil(delay)) + 1)
        starts += (len(hops) + len(slot) * min(nth, copies - 1) for nth in range(times))
        hops += [topology.hop_of[a, b] for a, b, _ in slot] * copies
        channels += [topology.channel_of[channel] for _, _, channel in slot] * copies
    requests = blank_requests(len(hops), len(topology.hop_of))
    requests.hop[:], requests.channel[:] = hops, channels
    start = np.array(starts, dtype=np.intp)
    end = start + np.array([len(slot) for slot in frame], dtype=np.intp)
    return Timetable(start, end, np.zeros(len(start), dtype=bool)), requests


@kernel
def negotiate_pass(
    timetable: Timetable, requests: Requests, radios: Radios, hops: Hops, rules: Rules, first: int
) -> None:
    """Negotiate each slot of the frame, and show it to the monitor as it was requested."""
    for position in range(len(timetable.start)):
        rows = timetable.start[position], timetable.end[position]
        for row in range(rows[0], rows[1]):
            hop, channel = requests.hop[row], requests.channel[row]
            granted = can_grant(requests, radios, hops, hop, channel)
            if granted:
                grant(requests, radios, hop, channel)
            requests.outcome[row] = SENT if granted else REFUSED
        settle(requests, radios, hops, rows, first + position, True)
        timetable.feasible[position] = is_feasible(rules, requests.hop, requests.channel, rows)
