"""A clock that leaves out pauses, such as Ctrl-Z or a laptop's lid, which are no target's fault.

No system reports every kind of pause, so a thread looks often and notices when it could not.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_SECONDS_BETWEEN_LOOKS = 0.1
# A busy machine wakes a thread late too, but seldom by this much.
_SHORTEST_PAUSE = 0.5
# Compiled code can keep the thread from looking, but then the processor is at work.
_MOST_WORK_IN_A_PAUSE = 0.25


class Clock:
    """A clock that sees pauses only while it is `watching`. One thread at a time may use it."""

    def __init__(self, target_is_stopped: Callable[[], bool]) -> None:
        self._target_is_stopped, self._lock = target_is_stopped, threading.Lock()
        self._left_out = 0.0
        # The time of the last look and the processor time used by then; None if not watching.
        self._last_look: tuple[float, float] | None = None

    def now(self) -> float:
        """`time.monotonic()`, less all that was left out."""
        return time.monotonic() - self.left_out()

    def left_out(self) -> float:
        """The seconds that have been left out so far."""
        self._look(stopped=False)
        return self._left_out

    def leave_out(self, seconds: float) -> None:
        with self._lock:
            self._left_out += max(seconds, 0)

    @contextmanager
    def watching(self) -> Iterator[None]:
        if self._last_look is not None:
            yield
            return
        done = threading.Event()
        watcher = threading.Thread(target=self._watch, args=[done], daemon=True)
        self._last_look = time.perf_counter(), time.process_time()
        try:
            watcher.start()
            yield
        finally:
            done.set()
            with self._lock:
                self._last_look = None

    def _watch(self, done: threading.Event) -> None:
        while not done.is_set():
            # A callable shares its memory cap with this thread.
            with suppress(MemoryError):
                if not done.wait(_SECONDS_BETWEEN_LOOKS):
                    self._look(self._target_is_stopped())

    def _look(self, stopped: bool) -> None:
        with self._lock:
            if self._last_look is None:
                return
            look = time.perf_counter(), time.process_time()
            gap, work = look[0] - self._last_look[0], look[1] - self._last_look[1]
            self._last_look = look
            if stopped or (gap > _SHORTEST_PAUSE and work < _MOST_WORK_IN_A_PAUSE * gap):
                self._left_out += gap
