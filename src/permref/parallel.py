"""Running independent tasks in worker processes, which end when their parent does.

`ProcessPool` is the only place that starts such workers. `on_every_core` and `map_rows` use it for
permref's own work, and `targets.pool` for a callable under test.
"""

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
from permref.supervisor import end_with, thread_limits

Item = TypeVar("Item")
Result = TypeVar("Result")

# One to work on and one in hand. Loky takes up no more than this at once.
TASKS_PER_WORKER = 2
# Ctrl-C is put off while we wait for a result, so no wait is longer than this.
_LONGEST_HOLD_SECONDS = 0.1
# Neighbouring rows share cached work, and a piece this long hides the cost of sending it.
_ROWS_IN_A_PIECE = 48
# Starting the processes takes about as long as this many rows do.
_FEWEST_ROWS_SHARED = 150


class ProcessPool:
    """Fresh Python processes, on every system, that end with this one even if it is killed.

    Each worker calls `prepare` before its first task. With `reuse`, the workers of the last such
    pool serve again, unless they were killed. A worker that dies raises `BrokenExecutor`.
    """

    def __init__(
        self, size: int, prepare: Callable[[], object] | None = None, reuse: bool = False
    ) -> None:
        from joblib.externals import loky

        start = loky.get_reusable_executor if reuse else loky.ProcessPoolExecutor
        self._executor = start(
            size,
            timeout=None,
            initializer=_start_worker,
            initargs=(os.getpid(), prepare),
            env=thread_limits(),
        )

    def submit(self, task: Callable[..., Result], *arguments: object) -> Future[Result]:
        """This blocks while every worker has `TASKS_PER_WORKER` unfinished tasks."""
        future: Future[Result] = self._executor.submit(task, *arguments)
        # Loky breaks if it is shut down with a task that it has not yet taken up.
        while not (future.running() or future.done()):
            time.sleep(0.001)
        return future

    def kill(self) -> None:
        """End the workers without waiting for their tasks."""
        self._executor.shutdown(kill_workers=True)


def _start_worker(parent: int, prepare: Callable[[], object] | None) -> None:
    if prepare:
        prepare()
    end_with(parent)


def on_every_core(tasks: Sequence[Callable[[], Any]]) -> Iterator[Any]:
    """Yield each task's result, in the order given. Later calls reuse the workers.

    The workers ignore Ctrl-C, and are ended from here if the results are not all taken.
    """
    from joblib import cpu_count

    if (cores := cpu_count()) == 1:
        yield from (task() for task in tasks)
        return
    workers = _pool_that_ignores_ctrl_c(cores)
    unsent, sent = deque(tasks), deque[Future[Any]]()
    try:
        while unsent or sent:
            # Loky is not safe to interrupt, least of all while it starts a process.
            with interrupts_held():
                busy = [future for future in sent if not future.done()]
                while unsent and len(busy) < TASKS_PER_WORKER * cores:
                    sent.append(workers.submit(unsent.popleft()))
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
                workers.kill()


def _pool_that_ignores_ctrl_c(cores: int) -> ProcessPool:
    from multiprocessing import resource_tracker

    if os.name == "posix":
        # Starting it unblocks Ctrl-C, so it must not be left until the first worker starts.
        with interrupts_held():
            resource_tracker.ensure_running()
    with interrupts_held():
        return ProcessPool(cores, _worker_setup(), reuse=True)


@cache
def _worker_setup() -> Callable[[], None]:
    """Made once, since Loky reuses workers only if it is given the same setup again."""
    # A worker that is killed cannot remove its temporary files, so we do.
    scratch = tempfile.mkdtemp(prefix="permref-")
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    return partial(_set_up_worker, scratch)


def _set_up_worker(scratch: str) -> None:
    # Windows cannot block the signal before this point.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tempfile.tempdir = scratch


def map_rows(
    function: Callable[[Item], Result], items: Sequence[Item], stage: str, progress: Progress
) -> list[Result]:
    """`function` of each item, on every core if there are enough items to repay that."""
    starts = range(0, len(items), _ROWS_IN_A_PIECE)
    tasks = [partial(_map, function, items[start : start + _ROWS_IN_A_PIECE]) for start in starts]
    shared = len(items) >= _FEWEST_ROWS_SHARED
    results: list[Result] = []
    progress(stage, 0, len(items))
    for piece in on_every_core(tasks) if shared else (task() for task in tasks):
        results += piece
        progress(stage, len(results), len(items))
    return results


def _map(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    return list(map(function, items))
