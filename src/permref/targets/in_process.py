"""The runner of a Python callable, which has time and memory limits only on the main thread."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from permref.report.codes import TargetCode
from permref.supervisor import has_kernel_cap
from permref.targets.answers import ANSWERED, REFUSED, Answer, Question
from permref.targets.encoding import ARRAYS
from permref.targets.runner import Runner
from permref.targets.standalone.python_worker import call

# Seconds. Some systems refuse a longer alarm.
_LONGEST_ALARM = 1e8
_SECONDS_BETWEEN_RINGS = 1.0
_OWN_MEMORY = Path("/proc/self/statm")


class _TimeIsUp(BaseException):
    """Not an Exception, so that the target's own handlers let it through."""


def answer_from(function: Callable[..., object] | None, question: Question) -> Answer:
    """Call the function once, with no limit on its time or memory."""
    status, result = call(function, _arguments(question), wants_vector=False)
    if status == "wrong_signature":
        return Answer(REFUSED, detail=f"it takes {result}, not ({', '.join(question)})")
    return Answer(status, result[0]) if status == ANSWERED else Answer(status, detail=result)


def _arguments(question: Question) -> list[object]:
    """Arrays are copied, since the target may write to them."""
    return [
        np.array(value, order="C") if isinstance(value, ARRAYS) else value
        for value in question.values()
    ]


class InProcessRunner(Runner):
    _in_call = False

    def _attempt(self, questions: Sequence[Question], until: float) -> list[Answer]:
        target = self.target
        answers: list[Answer] = []
        with _memory_cap(target.memory_limit_mb) as capped, _alarm(self._ring) as set_alarm:
            self._note_limits(timed=set_alarm is not None, capped=capped)
            seconds = min(target.time_limit, _LONGEST_ALARM)
            for question in questions:
                arguments = _arguments(question)
                try:
                    if set_alarm:
                        # It repeats, as after a pause another thread may take the first signal.
                        set_alarm(seconds, max(seconds, _SECONDS_BETWEEN_RINGS))
                    self._in_call = True
                    status, result = call(target.function, arguments, target.outcomes)
                    # A bare `except` may have caught the alarm, and returned some fallback.
                    in_time, self._in_call = self._in_call, False
                except _TimeIsUp:
                    in_time = False
                if not in_time:
                    return [*answers, self._timed_out()]
                answers.append(self._answer(question, status, result))
                if time.monotonic() > until or self.interrupted:
                    break
        return answers

    def _ring(self, *_: object) -> None:
        if self._in_call:
            self._in_call = False
            raise _TimeIsUp

    def _note_limits(self, timed: bool, capped: bool) -> None:
        limits = {"time limit": timed, "memory cap": capped}
        if missing := " or the ".join(name for name, holds in limits.items() if not holds):
            where = "on this system" if _on_main_thread() else "outside the main thread"
            message = (
                f"A function in permref's own process cannot be held to the {missing} {where}."
            )
            self._remark(TargetCode.LIMIT_NOT_ENFORCED.found("note", message))


def _on_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


@contextmanager
def _memory_cap(megabytes: float) -> Iterator[bool]:
    """Turn an allocation of `total` doubles into a MemoryError, before it can end this process."""
    if sys.platform != "linux" or not has_kernel_cap() or not _on_main_thread():
        yield False
        return
    import resource

    earlier = resource.getrlimit(resource.RLIMIT_DATA)
    in_use = int(_OWN_MEMORY.read_bytes().split()[5]) * resource.getpagesize()
    caps = [in_use + int(megabytes * 2**20), *(cap for cap in earlier if cap > 0)]
    resource.setrlimit(resource.RLIMIT_DATA, (min(caps), earlier[1]))
    try:
        yield True
    finally:
        resource.setrlimit(resource.RLIMIT_DATA, earlier)


@contextmanager
def _alarm(ring: Callable[..., None]) -> Iterator[Callable[[float, float], object] | None]:
    if sys.platform == "win32" or not hasattr(signal, "setitimer") or not _on_main_thread():
        yield None
        return
    earlier_timer = signal.setitimer(signal.ITIMER_REAL, 0)
    earlier_handler = signal.signal(signal.SIGALRM, ring)
    try:
        yield partial(signal.setitimer, signal.ITIMER_REAL)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, earlier_handler)
        signal.setitimer(signal.ITIMER_REAL, *earlier_timer)
