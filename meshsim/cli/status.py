"""How a command ends."""

import typer

from meshsim.model.common.errors import InputError, SolverError
from meshsim.report import streams

INFEASIBLE, BAD_INPUT, NO_ANSWER, INTERRUPTED, PIPE_CLOSED = 1, 2, 3, 130, 141


class InfeasibleError(Exception):
    """The only way to exit with 1. It passes through Typer, which has its own uses for that."""


def exit_status(ending: BaseException) -> int | None:
    """The status for the way in which a command ended. Says what went wrong, if anything did."""
    match ending:
        case InfeasibleError():
            return INFEASIBLE
        case KeyboardInterrupt():
            if ending.args:  # it came in a user's protocol, and says where
                streams.complain(str(ending))
            return INTERRUPTED
        case SystemExit(code=130) | typer.Exit(exit_code=130) if ending.__context__:
            return exit_status(ending.__context__)
        case SystemExit(code=int() | None as code) if code != INFEASIBLE:
            return code
        # Typer exits with 1 on a closed pipe and on any EOFError. What led to that decides.
        case SystemExit() | typer.Abort() if ending.__context__:
            return exit_status(ending.__context__)
        case BrokenPipeError():
            return PIPE_CLOSED
        case InputError() | SolverError():
            streams.complain(str(ending))
            return BAD_INPUT if isinstance(ending, InputError) else NO_ANSWER
    streams.complain_of_crash(ending)
    return NO_ANSWER
