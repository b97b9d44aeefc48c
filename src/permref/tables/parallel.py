"""Independent pieces of work on every core, with their results in the order given."""

import atexit
import os
import shutil
import signal
import tempfile
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from functools import cache, partial
from typing import Any, TypeVar

from permref.interrupts import interrupts_held
from permref.report import Progress
from permref.supervisor import end_with

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

# Neighbouring rows share cached work, and a piece this long hides the cost of sending it.
_ROWS_IN_A_PIECE = 48
# Starting the processes takes about as long as this many rows do.
_FEWEST_ROWS_SHARED = 150
# One to work on and one in hand. Loky takes up no more than this at once.
_TASKS_FOR_A_WORKER = 2
_LONGEST_HOLD_SECONDS = 0.1
# Every core has a worker, so threads within one would only compete.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def on_every_core(tasks: Sequence[Callable[[], Any]]) -> Iterator[Any]:
    """Each task's result. The workers are fresh processes, on every system, and are reused.

    They ignore Ctrl-C, and are ended from here if the results are not all taken.
    """
    from joblib import cpu_count

    if (cores := cpu_count()) == 1:
        yield from (task() for task in tasks)
        return
    executor = _executor(cores)
    unsent, sent = deque(tasks), deque[Future[Any]]()
    try:
        while unsent or sent:
            # Loky is not safe to interrupt, least of all while it starts a process.
            with interrupts_held():
                busy = [future for future in sent if not future.done()]
                while unsent and len(busy) < _TASKS_FOR_A_WORKER * cores:
                    sent.append(_submit(executor, unsent.popleft()))
                    busy.append(sent[-1])
                wait(busy, _LONGEST_HOLD_SECONDS, FIRST_COMPLETED)
                results = []
                while sent and sent[0].done():
                    results.append(sent.popleft().result())
            yield from results
    except BrokenExecutor:
        raise OSError(
            "a worker process ended abruptly; if memory ran out, set LOKY_MAX_CPU_COUNT=1"
        ) from None
    finally:
        if sent:
            with interrupts_held():
                executor.shutdown(kill_workers=True)


def map_rows(
    function: Callable[[Item], Outcome], items: Sequence[Item], stage: str, progress: Progress
) -> list[Outcome]:
    """`function` of each item, on every core if there are enough items to repay that."""
    starts = range(0, len(items), _ROWS_IN_A_PIECE)
    tasks = [partial(_map, function, items[start : start + _ROWS_IN_A_PIECE]) for start in starts]
    shared = len(items) >= _FEWEST_ROWS_SHARED
    outcomes: list[Outcome] = []
    progress(stage, 0, len(items))
    for piece in on_every_core(tasks) if shared else (task() for task in tasks):
        outcomes += piece
        progress(stage, len(outcomes), len(items))
    return outcomes


def _executor(cores: int) -> Any:
    from multiprocessing import resource_tracker

    from joblib.externals.loky import get_reusable_executor

    if os.name == "posix":
        # Starting it unblocks Ctrl-C, so it must not be left until the first worker starts.
        with interrupts_held():
            resource_tracker.ensure_running()
    with interrupts_held():
        return get_reusable_executor(
            cores,
            timeout=None,
            initializer=_serve,
            initargs=(os.getpid(), _scratch_folder()),
            env={name: os.environ.get(name, one) for name, one in _ONE_THREAD.items()},
        )


@cache
def _scratch_folder() -> str:
    """For the workers' temporary files, which a worker that is killed cannot remove."""
    folder = tempfile.mkdtemp(prefix="permref-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _serve(parent: int, scratch: str) -> None:
    # Windows cannot block the signal before this point.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tempfile.tempdir = scratch
    end_with(parent)


def _submit(executor: Any, task: Callable[[], Any]) -> Future[Any]:
    future: Future[Any] = executor.submit(task)
    # Loky breaks if it is shut down with a task that it has not yet taken up.
    while not (future.running() or future.done()):
        time.sleep(0.001)
    return future


def _map(function: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
    return list(map(function, items))
