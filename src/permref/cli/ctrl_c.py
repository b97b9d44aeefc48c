"""Making one Ctrl-C enough to stop the program, and a second one harmless."""

import math
import signal
import sys
import threading
import time
from types import FrameType

# Time to end the workers and remove scratch files. After it, Ctrl-C can stop the tidying too.
_SECONDS_TO_TIDY = 2.0
_SECONDS_BEFORE_REPEAT = 0.05


class CtrlC:
    """Raises KeyboardInterrupt, and remembers: a library may turn that into another error."""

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
