"""Calling functions on a Dask cluster, whose every fault becomes an error of one line.

Dask may make a lost call again, so the functions must be pure.
"""

import logging
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from permref.inputs import InputError

_SECONDS_TO_CONNECT = 10
_SECONDS_WITHOUT_WORKERS = 60


class DaskCluster:
    """The cluster whose scheduler is at `address`. Use it within `connected`."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client, KilledWorker
        except ImportError:
            raise InputError(
                "--scheduler needs Dask: install permref with its [cluster] extra"
            ) from None
        self._address, self._new_client = address, Client
        self._cluster_faults = (OSError, CancelledError, KilledWorker)
        self._client: Any = None

    @contextmanager
    def connected(self, clean_up: Callable[[], object]) -> Iterator[int]:
        """Yield the cluster's number of threads. At the end, every worker calls `clean_up`."""
        with _without_logs():
            try:
                with self._short_errors():
                    self._client = self._new_client(
                        self._address, timeout=_SECONDS_TO_CONNECT, set_as_default=False
                    )
                    self._client.wait_for_workers(1, timeout=_SECONDS_WITHOUT_WORKERS)
                    threads = max(1, sum(self._client.nthreads().values()))
                yield threads
            finally:
                if self._client is not None:
                    self._disconnect(clean_up)

    def submit(self, function: Callable[[], object]) -> Any:
        """Start a call, and return its future."""
        with self._short_errors():
            return self._client.submit(function, key=f"permref-{uuid.uuid4().hex}")

    def result(self, future: Any) -> Any:
        """Wait for a call to return, for as long as the cluster has a worker."""
        with self._short_errors():
            while not future.done():
                with suppress(TimeoutError):
                    return future.result(timeout=_SECONDS_TO_CONNECT)
                self._client.wait_for_workers(1, timeout=_SECONDS_WITHOUT_WORKERS)
            return future.result()

    def forget(self, future: Any) -> None:
        future.release()

    @contextmanager
    def _short_errors(self) -> Iterator[None]:
        """An error that the called function raised passes through as it is."""
        try:
            yield
        except Exception as error:
            is_running = self._client is not None and self._client.status == "running"
            if is_running and not isinstance(error, self._cluster_faults):
                raise
            reason = str(error).partition("\n")[0][:200]
            raise InputError(
                f"cannot use the Dask scheduler at {self._address}: {reason}"
            ) from None

    def _disconnect(self, clean_up: Callable[[], object]) -> None:
        """A cluster that has gone must not hide the result or error that is on its way out."""
        if self._client.status == "running":
            with suppress(Exception):
                self._client.run(clean_up, on_error="ignore")
        with suppress(Exception):
            self._client.close()


@contextmanager
def _without_logs() -> Iterator[None]:
    """Dask's client logs a traceback for each fault that we report in a line."""
    logs = [logging.getLogger(f"distributed.{name}") for name in ("client", "batched")]
    levels = [log.level for log in logs]
    for log in logs:
        log.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for log, level in zip(logs, levels, strict=True):
            log.setLevel(level)
