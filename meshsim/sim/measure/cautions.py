"""Notes on a run whose figures could mislead, and what to change so that they do not."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from meshsim.model.common.arrays import Floats
from meshsim.model.common.prose import count, figure, listing, seconds
from meshsim.model.notes import Note
from meshsim.model.results.measured import Phase
from meshsim.model.results.result import demand_label
from meshsim.model.scenario import Scenario
from meshsim.model.settings import part_of_highest
from meshsim.sim.deciders import Kind
from meshsim.sim.measure.intervals import Estimate
from meshsim.sim.measure.meter import Measurement
from meshsim.sim.measure.window import Timing, Window
from meshsim.sim.recovery import Recoverer


def on_highest_load(
    scenario: Scenario, highest: Estimate, saturated: Measurement | None, settled: bool
) -> Iterator[Note]:
    played = count(saturated.simulation.slots, "slot") if saturated else ""
    longer = "Set a longer simulation.duration"
    longer += "." if scenario.simulation.duration == "auto" else ", or leave it out."
    if not highest.value:
        yield Note(
            "no-load-found",
            "No load was found at which every demand gets through, so this run offers the planned "
            "rates." + ("" if settled else f" The search had only {played}. {longer}"),
        )
    elif not settled:
        yield Note(
            "unsettled",
            f"Queues had not settled after {played}, so the highest load is only known to lie "
            f"from {figure(highest.low)} to {figure(highest.high)}. {longer}",
        )


def on_window(
    scenario: Scenario, window: Window, phases: Sequence[Phase], measured: Measurement
) -> Iterator[Note]:
    ample = seconds(window.ample * scenario.network.slot)
    # A phase that only waits for a recovery is as short as it is meant to be.
    waiting = [phase for phase, then in pairwise(phases) if then.recovery and not then.events]
    phases = [phase for phase in phases if phase not in waiting]
    if unsettled := [phase for phase in phases if not phase.settled]:
        starts = listing(seconds(phase.start_s) for phase in unsettled)
        which = "phase" if len(unsettled) == 1 else "phases"
        when = "while measuring" if len(phases) == 1 else f"in the {which} from {starts}"
        remedy = _overload(scenario, window.timing, measured)
        remedy = remedy or " ".join(_more_time(window.timing, phases, ample))
        yield Note(
            "unsettled",
            f"Queues had not settled {when}, so the figures depend on the run's timing. {remedy}",
        )
    if measured.simulation.measured_slots < window.least:
        yield Note(
            "too-few-packets",
            "The slowest demand sends too little to be measured to 1%. "
            f"Set simulation.duration to {ample} or more, or a smaller simulation.packet_size.",
        )


def _overload(scenario: Scenario, timing: Timing, measured: Measurement) -> str | None:
    """Why the queues would go on growing, if they would."""
    if measured.violations:
        return "Activations that are refused or collide carry nothing: repair the schedule."
    if not timing.overloaded:
        return None
    if scenario.simulation.buffer == "unlimited" and part_of_highest(scenario.simulation.load):
        return "More is offered than the highest load."
    if scenario.simulation.buffer == "unlimited":
        return "More is offered than the plan carries: set simulation.load to 1 or less."
    return "Buffers were still filling: set a longer simulation.duration or a smaller buffer."


def _more_time(timing: Timing, phases: Sequence[Phase], ample: str) -> Iterator[str]:
    """`ample` is enough for a phase that warms up, which one that a process begins cannot."""
    if not all(phase.settled for phase in phases[:-1]):
        room = f"at least {ample}" if timing.events else "more time"
        yield f"Leave {room} before the first event, and between events."
    if not phases[-1].settled and timing.duration and len(phases) == 1:
        yield "The run was too short to settle: set simulation.duration to auto."
    elif not phases[-1].settled:
        room = f"at least {ample}" if timing.events or len(phases) == 1 else "more time"
        since = "the start" if len(phases) == 1 else "the last event"
        yield f"The run ended too soon: have simulation.duration leave {room} after {since}."
    if not timing.steady:
        yield "If that is not enough, the network is overloaded: lower simulation.load."


def on_events(scenario: Scenario, timing: Timing, phases: Sequence[Phase]) -> Iterator[Note]:
    if cut_off := sorted({demand for phase in phases for demand in phase.cut_off}):
        names = listing(demand_label(scenario.network, scenario.demands[q]) for q in cut_off)
        yield Note("cut-off", f"Failures cut off {count(len(cut_off), 'demand')}: {names}.")
    if len(phases) > 1:
        yield Note(
            "several-phases",
            "Events change the network during this run, so its overall delivered rates and "
            "latencies depend on how long each phase lasts. Quote the rates of the phases.",
        )
    if timing.duration and max(timing.events, default=0) >= timing.duration:
        yield Note(
            "event-after-end",
            "An event comes after the end of simulation.duration, and so never happened.",
        )


def on_recovery(scenario: Scenario, recoverer: Recoverer | None, kind: Kind) -> Iterator[Note]:
    if kind == "bids" and scenario.simulation.on_failure != "drop":
        yield Note(
            "on-failure-ignored",
            "simulation.on_failure has no effect under a policy, "
            "which plays no plan and finds its own way round a failure.",
        )
    if kind == "protocol" and scenario.simulation.on_failure != "drop":
        yield Note(
            "on-failure-ignored",
            "simulation.on_failure has no effect under a protocol, whose routes stay as they are.",
        )
    if recoverer and recoverer.violations:
        yield Note(
            "recovery-infeasible",
            f"The new frame at {seconds(recoverer.infeasible_at)} is infeasible.",
        )
    elif recoverer and recoverer.due:
        yield Note(
            "recovery-pending",
            "The run ended within simulation.reaction_time of an event, before any recovery "
            "from it. Set a longer simulation.duration.",
        )


def on_traffic(
    scenario: Scenario, timing: Timing, planned: Floats, offered: Floats, *, live: bool
) -> Iterator[Note]:
    """`planned` and `offered` are each demand's Mbit/s."""
    part = part_of_highest(scenario.simulation.load)
    full = part >= 0.99 if part else ((offered > 0) & (offered >= 0.99 * planned)).any()
    if timing.least_random and full and scenario.simulation.buffer == "unlimited":
        yield Note(
            "no-steady-latency",
            "With random traffic or loss, a link at its full planned rate has no steady latency. "
            "To measure one, set simulation.load below 1, or a simulation.buffer.",
        )
    if live and not offered.all():
        yield Note(
            "nothing-offered",
            "Demands that the plan gives nothing were offered nothing. "
            "Set simulation.load to demand to offer the rates as written.",
        )


def on_decider(scenario: Scenario, measured: Measurement) -> Iterator[Note]:
    """For a run under a policy or a protocol."""
    run, label = measured.simulation, scenario.network.label
    if stuck := [link for link in run.links if link.queue and link.queue.max and not link.airtime]:
        hops = listing(f"{label(x.source)}→{label(x.target)}" for x in stuck if not x.carried_mbps)
        if hops:
            yield Note(
                "stuck-packets",
                f"Packets waited for {hops}, and {run.policy} never found a way to send them.",
            )
    if scenario.planner.routing == "shortest" and run.announcements is None:
        yield Note(
            "routing-ignored",
            "Under a policy, packets find their own way: planner.routing binds only the plan.",
        )
