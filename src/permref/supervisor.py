"""Runs a command under a memory cap, and ends all that it started when it or the harness ends.

Usage: supervisor.py PSUTIL_FOLDER HARNESS_PID MEMORY_BYTES SCRATCH_FOLDER COMMAND...

It runs as a script, and so imports nothing from permref. The *harness* is the permref process that
started it. Code that starts child processes of any kind imports its public functions.

Watching with psutil works everywhere. Linux can do better: it refuses an allocation past the cap,
and hands us any descendant that loses its parent. Its cap leaves out shared memory, so that is
watched there too.
"""

import importlib
import os
import re
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

OVER_THE_CAP = "permref ended it for using more than the memory cap"
_SECONDS_BETWEEN_LOOKS = 0.1
# Finding descendants means reading every process of the machine.
SECONDS_BETWEEN_CENSUSES = 1.0
_PR_SET_CHILD_SUBREAPER = 36
_THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


@cache
def has_kernel_cap() -> bool:
    """Whether the kernel enforces a limit on memory. macOS accepts one, and then ignores it."""
    with suppress(ImportError):
        return hasattr(importlib.import_module("resource"), "setrlimit") and sys.platform == "linux"
    return False


def _cap(memory: int) -> None:
    if sys.platform == "linux":
        import resource

        # RLIMIT_AS would count the address space that Java and Node merely reserve.
        for limit, size in ((resource.RLIMIT_DATA, memory), (resource.RLIMIT_CORE, 0)):
            # This fails only if a lower limit is in force already.
            with suppress(ValueError):
                resource.setrlimit(limit, (size, size))


def own_group() -> dict[str, Any]:
    """Options for `Popen` that keep Ctrl-C from a process, so that it is ended in good order."""
    if hasattr(os, "fork"):
        return {"start_new_session": True}
    return {"creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)}


def thread_limits() -> dict[str, str]:
    """Environment variables that give numerical libraries one thread, unless the user chose more.

    Their threads would compete with our other workers, and idle ones would eat the memory cap.
    """
    return {name: os.environ.get(name, "1") for name in _THREAD_SETTINGS}


def end_descendants(process: Any) -> list[Any]:
    """Kill all that a psutil process has started, and return those that were still running."""
    import psutil

    family: list[Any] = []
    with suppress(psutil.Error):
        family = process.children(recursive=True)
    return [member for member in family if _kill(member)]


@cache
def end_with(harness: int) -> None:
    """Make a pool's worker end, with all that it started, if the harness is killed."""
    import psutil

    def watch() -> None:
        _wait_for_end(harness)
        end_descendants(psutil.Process())
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _wait_for_end(pid: int, meanwhile: Callable[[], object] = lambda: None) -> None:
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            meanwhile()
            time.sleep(_SECONDS_BETWEEN_LOOKS)


def _kill(process: Any) -> bool:
    """Kill a process, and return whether it was running."""
    import psutil

    with suppress(psutil.Error):
        was_running = bool(process.status() != psutil.STATUS_ZOMBIE)
        process.kill()
        return was_running
    return False


def _memory_in_use(family: set[Any]) -> int:
    """The bytes that these processes use; the most that one uses, if the kernel caps each."""
    import psutil

    sizes = [0]
    for member in family:
        with suppress(psutil.Error, OSError):
            sizes.append(_unbacked(member.pid) if has_kernel_cap() else member.memory_info().rss)
    return max(sizes) if has_kernel_cap() else sum(sizes)


def _unbacked(pid: int) -> int:
    """The bytes, private or shared, that a Linux process holds and that no file on disk backs."""
    status = Path(f"/proc/{pid}/status").read_bytes()
    return 1024 * sum(map(int, re.findall(rb"\nRss(?:Anon|Shmem):\s*(\d+)", status)))


def _supervise(target: "subprocess.Popen[bytes]", harness: int, memory: int) -> int:
    """Wait for the target to end, kill all that it leaves behind, and return its exit code."""
    import psutil

    us, over_the_cap = psutil.Process(), threading.Event()
    # Remembered, since a process that loses its parent can no longer be traced to us.
    family: set[Any] = set()
    next_census = 0.0

    def look() -> None:
        nonlocal family, next_census
        if not has_kernel_cap() or time.monotonic() > next_census:
            family = {one for one in family if one.is_running()} | set(us.children(recursive=True))
            next_census = time.monotonic() + SECONDS_BETWEEN_CENSUSES
        if _memory_in_use(family) > memory:
            over_the_cap.set()
            target.kill()

    def watch() -> None:
        _wait_for_end(harness, look)
        target.kill()

    threading.Thread(target=watch, daemon=True).start()
    code = target.wait()
    if sys.platform != "win32" and hasattr(os, "killpg"):
        with suppress(OSError):
            os.killpg(target.pid, signal.SIGKILL)
    for member in family:
        end_descendants(member)
        _kill(member)
    while end_descendants(us):
        time.sleep(0.001)
    if over_the_cap.is_set():
        _say(OVER_THE_CAP)
    return code


def _say(text: str) -> None:
    with suppress(OSError):
        os.write(2, f"\n{text}\n".encode(errors="replace"))


def main() -> None:
    libraries, harness, memory, scratch, *command = sys.argv[1:]
    sys.path.append(libraries)
    cap = (lambda: _cap(int(memory))) if has_kernel_cap() else None
    if cap:
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    try:
        target = subprocess.Popen(
            command, stdin=0, stdout=1, stderr=2, preexec_fn=cap, **own_group()
        )
    except OSError as error:
        _say(f"cannot run {command[0]}: {error.strerror}")
        os._exit(127)
    code = _supervise(target, int(harness), int(memory))
    if scratch:
        import shutil

        shutil.rmtree(scratch, ignore_errors=True)
    # A signal is told as a shell tells it. Windows's codes for a crash overflow a C int.
    os._exit(128 - code if code < 0 else code - 2**32 * (code >= 2**31))


if __name__ == "__main__":
    main()
