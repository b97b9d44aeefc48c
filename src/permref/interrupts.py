"""Keeping Ctrl-C out of steps that must not be cut short."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager


@contextmanager
def interrupts_held() -> Iterator[None]:
    """A Ctrl-C during the block takes effect after it.

    Where signals can be blocked, processes and threads that start in the block never receive one.
    """
    held: list[int] = []
    try:
        with ExitStack() as stack:
            # Blocking is not enough: any other thread may take the signal for this one.
            if threading.current_thread() is threading.main_thread():
                handler = signal.signal(signal.SIGINT, lambda number, _: held.append(number))
                stack.callback(signal.signal, signal.SIGINT, handler)
            if sys.platform != "win32" and hasattr(signal, "pthread_sigmask"):
                mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
                stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
            yield
    finally:
        if held:
            signal.raise_signal(signal.SIGINT)
