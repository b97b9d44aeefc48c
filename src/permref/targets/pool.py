"""Running tasks that ask a target questions: here, on several cores, or on a Dask cluster.

A *task* is a function of a runner. Starting a target is slow, so wherever tasks run, a
`RunnerPool` keeps runners alive between them.
"""

import pickle
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, NamedTuple, Protocol, TypeVar

import cloudpickle

from permref.inputs import InputError
from permref.parallel import TASKS_PER_WORKER, ProcessPool
from permref.report import Finding
from permref.targets.cluster import DaskCluster
from permref.targets.runner import Runner
from permref.targets.start import runner_for
from permref.targets.target import Target

# A machine in a cluster is not told when permref is killed, so it ends what lies unused this long.
_IDLE_SECONDS = 60.0
# Enough to cover the round trips through the scheduler.
_TASKS_PER_CLUSTER_THREAD = 3

Result = TypeVar("Result")
Task = Callable[[Runner], Any]
# A task's result, with its runner's `chatter` and `remarks`.
_Finished = tuple[Any, str, dict[str, Finding]]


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
    backend: AbstractContextManager[_Workers]
    if scheduler is not None:
        backend = _on_cluster(runner.target, scheduler)
    elif runner.target.kind == "callable":
        backend = _in_processes(runner.target, jobs)
    else:
        backend = _in_threads(runner.target, jobs)
    with backend as workers:
        yield partial(_in_order, runner, workers)


class _Workers(NamedTuple):
    """Threads, processes or a cluster: `submit` gives a future, for `result` or `cancel`."""

    submit: Callable[[Task], Any]
    # How many tasks to keep in hand. Those sent ahead are wasted when a sequential test stops.
    ahead: int
    result: Callable[[Any], _Finished] = lambda future: future.result()
    cancel: Callable[[Any], object] = lambda future: future.cancel()


def _in_order(
    runner: Runner, workers: _Workers, tasks: Iterable[Callable[[Runner], Result]]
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
def _in_threads(target: Target, jobs: int) -> Iterator[_Workers]:
    """A target in a child process needs only a thread to wait on it."""
    runners = RunnerPool(target)
    with ThreadPoolExecutor(jobs) as executor:
        try:
            yield _Workers(lambda task: executor.submit(runners.run, task), TASKS_PER_WORKER * jobs)
        finally:
            executor.shutdown(wait=False, cancel_futures=True)
            runners.close()


@contextmanager
def _in_processes(target: Target, jobs: int) -> Iterator[_Workers]:
    """A callable runs in its runner's own process, so each job needs a process."""
    remote = RemoteRunnerPool(target)
    processes = ProcessPool(jobs)
    try:
        yield _Workers(partial(processes.submit, remote.run), TASKS_PER_WORKER * jobs)
    except BrokenExecutor:
        raise InputError(
            f"a process that was running {target.name} ended abruptly. Give the target as "
            "file.py:name, where a crash costs one call"
        ) from None
    finally:
        processes.kill()


@contextmanager
def _on_cluster(target: Target, address: str) -> Iterator[_Workers]:
    cluster = DaskCluster(address)
    remote = RemoteRunnerPool(target)
    with cluster.connected(clean_up=remote.close) as threads:
        yield _Workers(
            lambda task: cluster.submit(partial(remote.run, task)),
            _TASKS_PER_CLUSTER_THREAD * threads,
            cluster.result,
            cluster.forget,
        )


class RunnerPool:
    """Gives each task an idle runner, or a new one. Any thread may use it."""

    def __init__(self, target: Target) -> None:
        self._target, self._lock, self._closed = target, threading.Lock(), False
        self._idle: list[Runner] = []
        self._busy: set[Runner] = set()
        self._last_used = time.monotonic()

    def run(self, task: Task) -> _Finished:
        with self._lock:
            runner = self._idle.pop() if self._idle else runner_for(self._target)
            runner.interrupted = self._closed
            self._busy.add(runner)
        try:
            return task(runner), runner.chatter, dict(runner.remarks)
        finally:
            with self._lock:
                self._busy.remove(runner)
                self._idle.append(runner)
                self._last_used = time.monotonic()
            if self._closed:
                self.close()

    def close_unused(self) -> None:
        """End the processes of runners long unused; a later task starts them again."""
        with self._lock:
            if time.monotonic() > self._last_used + _IDLE_SECONDS:
                for runner in self._idle:
                    runner.close()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for runner in self._busy:
                runner.interrupt()
            while self._idle:
                self._idle.pop().close()


# In a worker process: its own pool for each `RemoteRunnerPool` that it serves, by key.
_POOLS_HERE: dict[str, RunnerPool] = {}
_POOLS_LOCK = threading.Lock()
# A task may use a second pool, for the R function that draws its data. The two end together.
_SERVING: ContextVar[str | None] = ContextVar("key of the pool whose task this is", default=None)
_USED_WITHIN: dict[str, set["RemoteRunnerPool"]] = {}


class RemoteRunnerPool:
    """Stands for a `RunnerPool` in each worker process. It is pickled, and sent with every task."""

    def __init__(self, target: Target) -> None:
        self._key = uuid.uuid4().hex
        try:
            self._pickled_target = bytes(cloudpickle.dumps(target))
        except Exception as error:
            raise _cannot_send(error) from None

    def run(self, task: Task) -> _Finished:
        """Run a task with this process's pool, which its first task creates."""
        with _POOLS_LOCK:
            if self._key not in _POOLS_HERE:
                try:
                    _POOLS_HERE[self._key] = RunnerPool(pickle.loads(self._pickled_target))
                except Exception as error:
                    raise _cannot_send(error) from None
                if outer := _SERVING.get():
                    _USED_WITHIN.setdefault(outer, set()).add(self)
                threading.Thread(target=_close_when_unused, args=[self._key], daemon=True).start()
            runners = _POOLS_HERE[self._key]
        before = _SERVING.set(self._key)
        try:
            return runners.run(task)
        finally:
            _SERVING.reset(before)

    def close(self) -> None:
        """Close this process's pool, if it has one."""
        if runners := _POOLS_HERE.pop(self._key, None):
            runners.close()
        for inner in _USED_WITHIN.pop(self._key, ()):
            inner.close()


def _close_when_unused(key: str) -> None:
    while runners := _POOLS_HERE.get(key):
        time.sleep(_IDLE_SECONDS / 4)
        runners.close_unused()


def _cannot_send(error: Exception) -> InputError:
    return InputError(
        f"the target cannot be sent to another process ({str(error)[:200]}). "
        "Use jobs=1, or give it as file.py:name"
    )
