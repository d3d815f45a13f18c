"""What is said of a given schedule's faults and its repair."""

from collections.abc import Iterator

from meshsim.model.common.prose import count, figure, line_list
from meshsim.model.results.findings import Move, RetuneLoss, Violation, WrittenCell
from meshsim.model.results.result import Result


def _name(cell: WrittenCell) -> str:
    return f"{cell.source}→{cell.target}" + (f" ({line_list(cell.lines)})" if cell.lines else "")


def _where(cell: WrittenCell) -> tuple[object, ...]:
    return cell.slot, cell.source, cell.target, cell.channel, cell.channel_offset


def _destination(move: Move) -> str:
    lane = f"channel {move.new_channel}"
    if move.new_channel_offset is not None:
        lane = f"channel offset {move.new_channel_offset}"
    return lane if move.new_slot == move.slot else f"slot {move.new_slot}, {lane}"


def remedy(fault: Violation | RetuneLoss) -> str:
    """`Lines 2 and 3. c→d (line 3) would fit in slot 2, channel 1.` It may be empty."""
    parts = [f"{line_list(fault.lines).capitalize()}."] if fault.lines else []
    if move := fault.suggestion:
        is_own = isinstance(fault, RetuneLoss) and _where(fault) == _where(move)
        name = "It" if is_own else _name(move)
        parts.append(
            f"{name} would fit {'on' if move.new_slot == move.slot else 'in'} {_destination(move)}."
        )
    return " ".join(parts)


def losses_line(result: Result) -> str:
    return f"Retuning leaves nothing to {count(len(result.lost_to_retuning or ()), 'activation')}."


def repair_line(result: Result) -> str:
    if (repair := result.repair) is None:
        return ""
    if not repair.moved and not repair.dropped:
        return "the schedule is feasible, so nothing is moved or dropped."
    proof = "which is proven least" if repair.proven else "and a smaller repair is not ruled out"
    line = f"{len(repair.moved):,} moved and {len(repair.dropped):,} dropped, {proof}. "
    line += f"With that, planned is {figure(repair.planned)}."
    if lost := repair.lost_to_retuning:
        line += (
            f" Retuning leaves nothing to {count(lost, 'activation')} in it: verify it for those."
        )
    return line


def change_lines(result: Result) -> Iterator[str]:
    if repair := result.repair:
        for cell in repair.dropped:
            yield f"slot {cell.slot}: {_name(cell)} is dropped."
        for move in repair.moved:
            yield f"slot {move.slot}: {_name(move)} moves to {_destination(move)}."
