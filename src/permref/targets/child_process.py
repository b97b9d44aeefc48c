"""A target in a child process: the process itself, and the base of the runners that use one.

Windows cannot wait on a pipe with a time limit, so each pipe has a thread that may block on it.
"""

import math
import os
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO

import psutil

from permref import supervisor
from permref.report import Finding
from permref.targets.answers import DIED, OUT_OF_MEMORY, Answer, suggests_no_memory
from permref.targets.runner import Runner

# A worker writes this to standard error once the target is loaded.
_LOADED = b"@permref loaded"
_CHUNK = 2**16
# An empty pipe holds this many bytes on every system, so writing them does not block.
_SMALLEST_PIPE = 4096
# Ctrl-C cannot break a wait on Windows, so none is longer than this.
_LONGEST_WAIT = 0.5
# Output that never ends its line must not fill our memory.
_LONGEST_LINE = 2**24
_KEPT_ERROR_BYTES = 400
# Waking for each small write to standard error would slow a talkative target.
_SMALL_WRITE, _ERROR_NAP = 1024, 0.01
# How long to wait for our threads to take in what the child has already written.
_SECONDS_FOR_STRAGGLERS = 1.0
# After this, the supervisor is killed without waiting for it to sweep up.
_SECONDS_TO_DIE = 30.0


def _text(line: bytes) -> str:
    """Decode a line, without the byte-order mark and carriage return that Windows adds."""
    return line.decode(errors="replace").strip(" \t\r\ufeff")


def _is_stopped(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return process.status() == psutil.STATUS_STOPPED
    return False


class Child:
    """A process under `supervisor`, read a line at a time and never waited on past a deadline."""

    def __init__(self, command: Sequence[str], memory_bytes: int, scratch: str = "") -> None:
        """`scratch` becomes its temporary folder, and goes with it even if we are killed."""
        # On Windows, a virtual environment's python.exe only launches the real one.
        base = getattr(sys, "_base_executable", "") if sys.platform == "win32" else ""
        settings = [Path(psutil.__file__).parents[1], os.getpid(), memory_bytes, scratch]
        self._process = subprocess.Popen(
            [base or sys.executable, "-P", supervisor.__file__, *map(str, settings), *command],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=os.environ | supervisor.thread_limits() | ({"TMPDIR": scratch} if scratch else {}),
            **supervisor.own_group(),
        )
        self._family: list[psutil.Process] = []
        self._counted_at = -math.inf
        self._unsent: SimpleQueue[bytes] = SimpleQueue()
        self._wanted: SimpleQueue[bool] = SimpleQueue()
        self._chunks: SimpleQueue[bytes] = SimpleQueue()
        self._lines: deque[bytes] = deque()
        self._partial = self._errors = b""
        self._loaded = threading.Event()
        self._input, self._stuck_at = self._process.stdin, math.inf
        self._is_reading = self.ended = False
        self._threads = [
            threading.Thread(target=serve, args=[pipe], daemon=True)
            for serve, pipe in (
                (self._write, self._input),
                (self._read, self._process.stdout),
                (self._read_errors, self._process.stderr),
            )
        ]
        for thread in self._threads:
            thread.start()

    def send(self, data: bytes) -> None:
        self._unsent.put(data)

    def send_at_once(self, data: bytes, deadline: float) -> None:
        """Skip the writing thread, if `data` is short. A pipe that stays full ends the child."""
        if len(data) > _SMALLEST_PIPE or self._input is None:
            self.send(data)
            return
        self._stuck_at = deadline
        with suppress(OSError):
            self._input.write(data)
        self._stuck_at = math.inf

    def read_ahead(self) -> None:
        """Keep a read waiting, which is quicker when lines are wanted one at a time."""
        self._wanted.put(True)

    def end_input(self) -> None:
        self._unsent.put(b"")

    @property
    def has_line(self) -> bool:
        return bool(self._lines)

    @property
    def is_mid_line(self) -> bool:
        return bool(self._partial)

    def read_line(self, deadline: float) -> str | None:
        """The next line, or None once the deadline passes or the output has `ended`."""
        while not self._lines and not self.ended:
            if not self._is_reading:
                self._is_reading = True
                self._wanted.put(True)
            left = deadline - time.monotonic()
            with suppress(Empty):
                self._split(self._chunks.get(timeout=min(max(left, 0), _LONGEST_WAIT)))
            if left <= 0:
                break
        return _text(self._lines.popleft()) if self._lines else None

    def waiting_lines(self) -> Iterator[str]:
        """The lines that have come, which stay to be read."""
        return map(_text, self._lines)

    @property
    def errors(self) -> str:
        """The end of what it has written to standard error, since loading if it is a worker."""
        return " ".join(self._errors.decode(errors="replace").split())

    def is_stopped(self) -> bool:
        """Whether it, or a process that it started, has been stopped as by SIGSTOP."""
        with suppress(psutil.Error):
            stale = time.monotonic() > self._counted_at + supervisor.SECONDS_BETWEEN_CENSUSES
            if stale or len(self._family) == 1:
                head = psutil.Process(self._process.pid)
                self._family = [head, *head.children(recursive=True)]
                self._counted_at = time.monotonic()
        return any(map(_is_stopped, self._family))

    def await_loading_errors(self) -> None:
        """Wait until `errors` has dropped what a worker wrote while it loaded the target."""
        self._loaded.wait(_SECONDS_FOR_STRAGGLERS)

    def interrupt(self) -> None:
        """Make the output end for its reader. Any thread may call this."""
        self._chunks.put(b"")

    def close(self) -> int:
        """End the process and all that it started, and return its exit code."""
        self._kill()
        self.end_input()
        self._wanted.put(False)
        deadline = time.monotonic() + _SECONDS_FOR_STRAGGLERS
        for thread in self._threads:
            thread.join(deadline - time.monotonic())
        return self._process.returncode

    def _kill(self) -> None:
        deadline = time.monotonic() + _SECONDS_TO_DIE
        while self._process.poll() is None:
            if time.monotonic() > deadline:
                # A target under another user, as with sudo, is not ours to end.
                self._process.kill()
            # The supervisor is spared, to sweep up. It may not have started the target yet.
            with suppress(psutil.Error, subprocess.TimeoutExpired):
                supervisor.end_descendants(head := psutil.Process(self._process.pid))
                if _is_stopped(head):
                    head.resume()
                self._process.wait(0.1)

    def _split(self, chunk: bytes) -> None:
        *whole, rest = (self._partial + (chunk or b"\n")).split(b"\n")
        self._lines.extend(filter(bytes.strip, whole))
        self._partial, self._is_reading, self.ended = rest[:_LONGEST_LINE], False, not chunk

    def _write(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            while data := self._next_to_write():
                while data:
                    data = data[pipe.write(data) :]

    def _next_to_write(self) -> bytes:
        overdue = None
        while True:
            with suppress(Empty):
                return self._unsent.get(timeout=_LONGEST_WAIT)
            # After a pause, a write is overdue for a moment without being stuck.
            if overdue == (deadline := self._stuck_at):
                self._kill()
            overdue = deadline if time.monotonic() > deadline else None

    def _read(self, pipe: IO[bytes]) -> None:
        """Read only on demand, so that a flood of output waits in the pipe, not in our memory."""
        with suppress(OSError), pipe:
            while self._wanted.get() and (chunk := pipe.read(_CHUNK)):
                self._chunks.put(chunk)
        self._chunks.put(b"")

    def _read_errors(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            while chunk := pipe.read(_CHUNK):
                _, loaded, since = (self._errors + chunk).rpartition(_LOADED)
                self._errors = since[-_KEPT_ERROR_BYTES:]
                if loaded:
                    self._loaded.set()
                elif len(chunk) < _SMALL_WRITE:
                    time.sleep(_ERROR_NAP)


class ChildRunner(Runner):
    """A runner whose target lives in a `Child`. After a hang or a crash it starts another."""

    _child: Child | None = None

    def notes(self) -> list[Finding]:
        if self._child and not self.chatter:
            # Standard error is read by a thread that may be a moment behind.
            time.sleep(2 * _ERROR_NAP)
            self.chatter = self._child.errors
        return super().notes()

    def close(self) -> None:
        child, self._child = self._child, None
        if child:
            child.close()
            self.chatter = self.chatter or child.errors

    def interrupt(self) -> None:
        super().interrupt()
        if child := self._child:
            child.interrupt()

    def _is_stopped(self) -> bool:
        child = self._child
        return child is not None and child.is_stopped()

    def _spawn(self, command: Sequence[str], scratch: str = "") -> Child:
        self._child = Child(command, int(self.target.memory_limit_mb * 2**20), scratch)
        if self.interrupted:
            self._child.interrupt()
        return self._child

    def _lost(self, child: Child) -> Answer:
        """End a process that gave no answer, and say whether it hung or how it died."""
        if not child.ended:
            self.close()
            return self._timed_out()
        self._child, code = None, child.close()
        by_signal = 128 < code < 128 + signal.NSIG
        how = f"signal {code - 128}" if by_signal else f"exit code {code}"
        status = OUT_OF_MEMORY if suggests_no_memory(child.errors, "stderr") else DIED
        return Answer(status, detail=f"ended with {how}. {child.errors}".strip(), costly=True)
