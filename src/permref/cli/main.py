"""The program's entry point, which takes charge of Ctrl-C and the standard streams.

It imports little before that, since a Ctrl-C during an import would print a traceback.
"""

import errno
import io
import math
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from types import FrameType
from typing import Any, TextIO

from permref.cli.exits import CANNOT_RUN, complain, explain

# Time to end the workers and remove scratch files. After it, Ctrl-C can stop the tidying too.
_SECONDS_TO_TIDY = 2.0
# Time for a finalizer that swallowed a Ctrl-C to return, before the signal is sent again.
_SECONDS_BEFORE_REPEAT = 0.05


def program() -> None:
    """`main`, for a process that does nothing else, and so may set how it takes signals."""
    _CTRL_C.listen()
    try:
        main()
    finally:
        # All that is left is for idle workers to end.
        signal.signal(signal.SIGINT, signal.SIG_IGN)


def main() -> None:
    """Run the command in `sys.argv`, and exit with its code."""
    output = ForgivingStream(sys.stdout)
    sys.stdout, sys.stderr = output, ForgivingStream(sys.stderr)
    try:
        from permref.cli.app import app

        try:
            app(prog_name="permref", windows_expand_args=False)
        finally:
            output.flush()
    except BaseException as ending:
        code = explain(ending, _CTRL_C.was_pressed)
    if output.fault:
        complain(f"cannot write to standard output: {output.fault.strerror}")
        code = CANNOT_RUN
    sys.exit(code)


class CtrlC:
    """Makes one Ctrl-C enough to stop the program, and a second one harmless.

    It raises KeyboardInterrupt, and remembers that it did: a library may turn that into another
    error.
    """

    def __init__(self) -> None:
        self.was_pressed = False
        self._deaf_until = -math.inf

    def listen(self) -> None:
        # A shell starts a background job with the signal ignored, and so it stays.
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._interrupt)
            sys.unraisablehook = self._repeat_if_lost

    def _interrupt(self, number: int, frame: FrameType | None) -> None:
        if (now := time.monotonic()) >= self._deaf_until:
            self.was_pressed, self._deaf_until = True, now + _SECONDS_TO_TIDY
            raise KeyboardInterrupt

    def _repeat_if_lost(self, lost: "sys.UnraisableHookArgs") -> None:
        """Python prints and drops an exception that arises in a finalizer, as imports have."""
        if lost.exc_type is KeyboardInterrupt:
            self._deaf_until = -math.inf
            threading.Timer(_SECONDS_BEFORE_REPEAT, signal.raise_signal, [signal.SIGINT]).start()
        else:
            sys.__unraisablehook__(lost)


_CTRL_C = CtrlC()


class ForgivingStream:
    """A standard stream whose failure does not stop a run, so that its files are still written.

    It discards all that is written after a failure, and keeps the failure in `fault`.
    """

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream or io.StringIO()
        self.fault: OSError | None = None
        if isinstance(stream, io.TextIOWrapper):
            # A heading from a user's file must not stop the report in a narrow encoding.
            stream.reconfigure(errors="replace")

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
        except OSError as error:
            self._give_up(error)
        return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as error:
            self._give_up(error)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def _give_up(self, error: OSError) -> None:
        # A reader such as `head` that has seen enough is no fault. Windows calls that EINVAL.
        if error.errno != errno.EPIPE and (sys.platform, error.errno) != ("win32", errno.EINVAL):
            self.fault = self.fault or error
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
