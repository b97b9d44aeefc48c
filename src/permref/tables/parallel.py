"""Independent pieces of work on every core, with their results in the order given."""

import os
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, TypeVar

from permref.report import Progress
from permref.supervisor import end_with

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

# Neighbouring rows share cached work, and a piece this long hides the cost of sending it.
_ROWS_IN_A_PIECE = 48
# Starting the processes takes about as long as this many rows do.
_FEWEST_ROWS_SHARED = 150


def on_every_core(tasks: Sequence[Callable[[], Any]]) -> Iterator[Any]:
    """Each task's result. The workers are fresh processes, on every system, and are reused."""
    from concurrent.futures import BrokenExecutor

    from joblib import Parallel, delayed

    run = Parallel(-1, return_as="generator", batch_size=1, pre_dispatch="all")
    try:
        yield from run(delayed(_work_for)(os.getpid(), task) for task in tasks)
    except BrokenExecutor:
        raise OSError(
            "a worker process ended abruptly; if memory ran out, set LOKY_MAX_CPU_COUNT=1"
        ) from None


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


def _work_for(parent: int, task: Callable[[], Outcome]) -> Outcome:
    if parent != os.getpid():
        end_with(parent)
    return task()


def _map(function: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
    return list(map(function, items))
