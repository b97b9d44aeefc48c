"""Running tasks that ask a target questions: here, on several cores, or on a Dask cluster."""

import os
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import Any, Protocol, TypeVar

from permref.inputs import InputError
from permref.supervisor import end_with
from permref.targets import lending
from permref.targets.cluster import on_cluster
from permref.targets.lending import Lender, Task, Workers
from permref.targets.process import ONE_THREAD
from permref.targets.runner import Runner
from permref.targets.target import Target

Result = TypeVar("Result")


class Run(Protocol):
    """Runs each task with some runner of the target, and gives the results in order."""

    def __call__(self, tasks: Iterable[Callable[[Runner], Result]], /) -> Iterator[Result]: ...


@contextmanager
def pool(runner: Runner, jobs: int, scheduler: str | None) -> Iterator[Run]:
    """Yield `run(tasks)`, which draws on `tasks` lazily and on the calling thread alone.

    Workers have runners of their own, so `runner` is free between results; it gathers their notes.
    """
    if scheduler is None and jobs == 1:
        yield lambda tasks: (task(runner) for task in tasks)
        return
    place: AbstractContextManager[Workers]
    if scheduler is not None:
        place = on_cluster(runner.target, scheduler)
    else:
        place = (_processes if runner.target.kind == "callable" else _threads)(runner.target, jobs)
    with place as workers:
        yield partial(_in_order, runner, workers)


def _in_order(
    runner: Runner, workers: Workers, tasks: Iterable[Callable[[Runner], Result]]
) -> Iterator[Result]:
    pending: deque[Any] = deque()

    def oldest() -> Result:
        result: Result
        result, chatter, remarks = workers.result(pending.popleft())
        runner.chatter, runner.remarks = runner.chatter or chatter, remarks | runner.remarks
        return result

    try:
        for task in tasks:
            pending.append(workers.submit(task))
            if len(pending) >= workers.ahead:
                yield oldest()
        while pending:
            yield oldest()
    finally:
        for future in pending:
            workers.cancel(future)


@contextmanager
def _threads(target: Target, jobs: int) -> Iterator[Workers]:
    """A target in a child process needs only a thread to wait on it."""
    lender = Lender(target)
    with ThreadPoolExecutor(jobs) as executor:
        try:
            yield Workers(lambda task: executor.submit(lender.run, task), ahead=2 * jobs)
        finally:
            executor.shutdown(wait=False, cancel_futures=True)
            lender.close()


@contextmanager
def _processes(target: Target, jobs: int) -> Iterator[Workers]:
    from joblib.externals.loky import ProcessPoolExecutor

    run = partial(lending.run_packed, uuid.uuid4().hex, lending.pack(target))
    executor = ProcessPoolExecutor(
        jobs, initializer=end_with, initargs=(os.getpid(),), env=ONE_THREAD | os.environ
    )

    def submit(task: Task) -> Any:
        # Loky breaks if it is shut down with a task that it has not yet taken up.
        future = executor.submit(run, task)
        while not (future.running() or future.done()):
            time.sleep(0.001)
        return future

    try:
        yield Workers(submit, ahead=2 * jobs)
    except BrokenExecutor:
        raise InputError(
            f"a process that was running {target.name} ended abruptly. Give the target as "
            "file.py:name, where a crash costs one call"
        ) from None
    finally:
        executor.shutdown(kill_workers=True)
