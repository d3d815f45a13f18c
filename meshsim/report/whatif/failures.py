"""What each failure costs, and whom."""

from meshsim.model.common.prose import count, figure, listing, sentence
from meshsim.model.derived.damage import Part
from meshsim.model.network import Network
from meshsim.model.results.result import demand_label
from meshsim.model.results.whatif import Failure, Failures
from meshsim.model.scenario import ANY_GATEWAY, Demand, Scenario
from meshsim.report.whatif.summary import (
    Heading,
    Listing,
    Row,
    Summary,
    amount,
    baseline,
    relative,
    unit,
)

_MOST_SINGLE_POINTS = 20


def failures_summary(answer: Failures) -> Summary:
    network = answer.loaded.network
    own = [each for each in answer.failures if each.own_link]
    grave = (each for each in answer.failures if each.single_point and not each.own_link)
    single = [_part(each.down, network) for each in grave]
    subscribed = any(each.cut_off_subscribers for each in answer.failures)
    heading, meaning = (
        "No single point of failure",
        "no one node or link cuts off another node's traffic.",
    )
    if single:
        heading = f"{count(len(single), 'single point')} of failure"
        names = listing(single, _MOST_SINGLE_POINTS)
        whose = "Each" if len(single) > 1 else "It"
        meaning = f"{names}. {whose} leaves other nodes' traffic with no path."
    facts = baseline("Intact", answer.intact, answer)
    if own:
        names = listing(_part(each.down, network) for each in own)
        facts.append(
            ("Own links", f"{count(len(own), 'link')} on which one site depends: {names}.")
        )
    if failed := [each for each in answer.failures if each.error]:
        first = f"with {_part(failed[0].down, network)} down: {sentence(failed[0].error or '')}"
        facts.append(("Not planned", f"{count(len(failed), 'failure')}. The first, {first}"))
    table = Listing(
        name="failures",
        title="Each node and link down in turn, worst first",
        remark=(
            "The rest are the demands that keep a path, planned anew. "
            "With fewer to serve, they may get more."
        ),
        headings=(
            Heading("Down"),
            Heading("cuts off"),
            *[Heading("subscribers\ncut off", numeric=True)] * subscribed,
            Heading("Mbit/s\ncut off", numeric=True),
            Heading(f"the rest\nget, {unit(answer)}", numeric=True),
            Heading("against\nintact", numeric=True),
        ),
        rows=tuple(_row(each, answer, subscribed=subscribed) for each in answer.failures),
        most_on_screen=15,
    )
    return Summary(
        subject="failures",
        alarming=bool(single),
        heading=heading,
        meaning=meaning,
        facts=tuple(facts),
        listings=(table,) if table.rows else (),
    )


def _row(failure: Failure, answer: Failures, *, subscribed: bool) -> Row:
    scenario, planned = answer.loaded, failure.planned
    part = _part(failure.down, scenario.network)
    who = list(
        dict.fromkeys(_whose(scenario.demands[q], scenario.network) for q in failure.cut_off)
    )
    people = f"{count(n, 'subscriber')}, " if (n := failure.cut_off_subscribers) else ""
    lost = (
        f"{listing(who, 50)} ({people}{figure(failure.cut_off_mbps)} Mbit/s)" if who else "nobody"
    )
    if planned is None:
        figures = ("no plan" if failure.error else "–", "–")
        rest = f"No plan: {sentence(failure.error)}" if failure.error else "No demand is left."
    else:
        figures = (figure(planned), relative(planned, answer.intact.planned))
        rest = f"{'The rest get' if who else 'The demands get'} {amount(planned, answer)}"
        if failure.upper_bound and figure(failure.upper_bound) != figures[0]:
            rest += f" (at most {figure(failure.upper_bound)})"
        rest += f", against {figure(answer.intact.planned)} intact."
    return Row(
        texts=(
            part,
            (listing(who, 4) or "–") + " (its own link)" * failure.own_link,
            *[f"{failure.cut_off_subscribers:,}" if failure.cut_off_subscribers else "–"]
            * subscribed,
            figure(failure.cut_off_mbps) if who else "–",
            *figures,
        ),
        detail=f"{part} down cuts off {lost}. {rest}",
        down=failure.down,
        cut_off=_stranded(failure, scenario),
    )


def _part(part: Part, network: Network) -> str:
    return "–".join(map(network.label, part))


def _whose(demand: Demand, network: Network) -> str:
    """Unnamed traffic to or from the gateways goes by the name of its node."""
    if demand.client and not demand.name:
        return network.label(demand.client)
    return demand_label(network, demand)


def _stranded(failure: Failure, scenario: Scenario) -> tuple[str, ...]:
    """The ends of the demands cut off, sparing a gateway or a hub that still serves others."""
    lost = set(failure.cut_off)
    if not lost:
        return ()
    kept = (each for q, each in enumerate(scenario.demands) if q not in lost)
    served = {
        *scenario.network.gateways,
        *(end for each in kept for end in (each.source, each.target)),
    }
    stranded: list[str] = []
    for demand in (scenario.demands[q] for q in failure.cut_off):
        ends = [end for end in (demand.source, demand.target) if end != ANY_GATEWAY]
        stranded += [end for end in ends if end not in served] or ends
    return tuple(dict.fromkeys(stranded))
