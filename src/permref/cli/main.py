"""Running the command, with errors turned into exit codes."""

import signal
import sys
import traceback

from permref.cli.ctrl_c import CtrlC
from permref.cli.exits import CANNOT_RUN, INTERNAL_ERROR, INTERRUPTED, VerdictExit, complain
from permref.cli.streams import ForgivingStream

_CTRL_C = CtrlC()


def program() -> None:
    """`main`, for a process that does nothing else, and so may set how it takes signals."""
    _CTRL_C.listen()
    try:
        main()
    finally:
        # All that is left is for idle workers to end.
        signal.signal(signal.SIGINT, signal.SIG_IGN)


def main() -> None:
    output = ForgivingStream(sys.stdout)
    sys.stdout, sys.stderr = output, ForgivingStream(sys.stderr)
    try:
        from permref.cli.app import app

        try:
            app(prog_name="permref", windows_expand_args=False)
        finally:
            output.flush()
    except BaseException as ending:
        code = _explain(ending)
    if output.fault:
        complain(f"cannot write to standard output: {output.fault.strerror}")
        code = CANNOT_RUN
    sys.exit(code)


def _explain(ending: BaseException) -> int:
    """Say what ended the command, unless it has said so itself, and give the exit code."""
    code = (ending.code or 0) if isinstance(ending, SystemExit) else None
    if _CTRL_C.was_pressed or isinstance(ending, KeyboardInterrupt) or code == INTERRUPTED:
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
