"""How a command ends: its exit code, and one line for whatever went wrong."""

import sys
import traceback

from permref.report.text import printable

VERDICT_CODES = {"pass": 0, "fail": 1, "inconclusive": 3}
CANNOT_RUN = 2
INTERNAL_ERROR = 70
INTERRUPTED = 130


class VerdictExit(SystemExit):
    """The only exit that may have code 1, which Python and Typer use for their own troubles."""


def complain(problem: object) -> None:
    if isinstance(problem, OSError) and problem.strerror:
        problem = (
            f"{problem.filename}: {problem.strerror}" if problem.filename else problem.strerror
        )
    print(f"permref: {printable(str(problem))}", file=sys.stderr)


def explain(ending: BaseException, ctrl_c_was_pressed: bool) -> int:
    """Say what ended the command, unless it has said so itself, and give the exit code."""
    code = (ending.code or 0) if isinstance(ending, SystemExit) else None
    if ctrl_c_was_pressed or isinstance(ending, KeyboardInterrupt) or code == INTERRUPTED:
        complain("interrupted")
        return INTERRUPTED
    if isinstance(code, int) and (code != 1 or isinstance(ending, VerdictExit)):
        return code
    # Imported late, like the commands, so that the program listens for Ctrl-C early.
    from concurrent.futures import BrokenExecutor

    from permref.inputs import InputError

    match ending:
        case InputError() | OSError():
            complain(ending)
        case MemoryError():
            complain("this machine ran out of memory")
        case BrokenExecutor():
            complain("a worker process was ended from outside, perhaps for want of memory")
        case _:
            traceback.print_exception(ending)
            return INTERNAL_ERROR
    return CANNOT_RUN
