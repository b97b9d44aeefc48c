import itertools
import json
import os
import subprocess
import sys
import threading
from contextlib import contextmanager
from functools import partial

import psutil
import pytest

from permref.inputs import InputError
from permref.targets import cluster
from permref.targets.giving_up import ask_each
from permref.targets.pool import RemoteRunnerPool, pool
from permref.targets.resolve import resolve
from permref.targets.start import runner_for
from tests.targets.processes import has_ended, wait_until

SOURCE = "def f(n):\n    if n == 3: print('three')\n    return n / 2\n"


@pytest.fixture
def spec(tmp_path):
    (tmp_path / "t.py").write_text(SOURCE)
    return f"{tmp_path / 't.py'}:f"


@contextmanager
def running(spec, jobs=2, scheduler=None):
    with (
        runner_for(resolve(spec, {}, None, 30, 1024)) as runner,
        pool(runner, jobs, scheduler) as run,
    ):
        yield runner, run


def processes_of(spec):
    everyone = psutil.process_iter(["cmdline"])
    return [one for one in everyone if spec.removesuffix(":f") in (one.info["cmdline"] or [])]


def tasks(drawn):
    for n in itertools.count():
        drawn.append(threading.current_thread())
        yield partial(lambda n, runner: ask_each(runner, [{"n": n}])[0].value, n)


@pytest.mark.parametrize(("in_process", "jobs"), [(False, 1), (False, 2), (True, 2)])
def test_results_come_in_order_from_tasks_drawn_lazily_on_this_thread(spec, in_process, jobs):
    with running((lambda n: n / 2) if in_process else spec, jobs) as (runner, run):
        for count in (9, 1, 5):
            drawn = []
            assert list(itertools.islice(run(tasks(drawn)), count)) == [n / 2 for n in range(count)]
            assert set(drawn) == {threading.current_thread()}
            assert len(drawn) <= count + (3 if jobs > 1 else 0)
            assert ask_each(runner, [{"n": 1}])[0].value == 0.5
        assert in_process or "three" in runner.notes()[0].message
    assert not processes_of(spec)


def test_a_worker_that_hears_no_more_ends_its_target(spec, monkeypatch):
    monkeypatch.setattr("permref.targets.pool._IDLE_SECONDS", 0.2)
    remote = RemoteRunnerPool(resolve(spec, {}, None, 30, 1024))
    for task, half in zip(tasks([]), (0, 0.5), strict=False):
        assert remote.run(task)[0] == half
        wait_until(lambda: not processes_of(spec))
    remote.close()


def test_a_callable_that_cannot_be_sent_or_that_crashes_gets_a_short_error():
    lock = threading.Lock()
    for function, words in (
        (lambda n: lock.locked(), "cannot be sent"),
        (lambda n: os._exit(1), "ended abruptly"),
    ):
        with pytest.raises(InputError, match=words), running(function) as (_, run):
            next(run(tasks([])))


def test_no_worker_outlives_a_killed_harness(tmp_path):
    script = """
import os, pathlib, time
from permref.targets.pool import pool
from permref.targets.resolve import resolve
from permref.targets.start import runner_for
def f():
    pathlib.Path(str(os.getpid())).touch(); time.sleep(99)
with pool(runner_for(resolve(f, {}, None, 99, 1024)), 2, None) as run:
    list(run([lambda runner: runner.ask([{}])] * 2))
"""
    command = [sys.executable, "-c", script]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as harness:
        wait_until(lambda: len(list(tmp_path.iterdir())) == 2)
        family = psutil.Process(harness.pid).children(recursive=True)
        harness.kill()
    wait_until(lambda: all(has_ended(process.pid) for process in family))


@pytest.mark.needs_module("distributed")
def test_a_cluster_that_loses_a_worker_and_then_its_scheduler(spec, tmp_path, monkeypatch, capfd):
    def start(module, *arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", f"distributed.cli.{module}", *local, *arguments]
        command += ["--scheduler-file", file]
        return subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)

    file = tmp_path / "scheduler"
    scheduler = start("dask_scheduler", "--port", "0")
    workers = [start("dask_worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
    try:
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        # On a busy machine the workers take longer to start than the short limit below.
        with pytest.importorskip("distributed").Client(scheduler_file=str(file)) as client:
            client.wait_for_workers(2, timeout=60)
        monkeypatch.setattr(cluster, "_SECONDS_TO_CONNECT", 3)
        with running(spec, 1, json.loads(file.read_text())["address"]) as (_, run):
            results = run(tasks([]))
            assert list(itertools.islice(results, 10)) == [n / 2 for n in range(10)]
            workers[0].kill()
            assert list(itertools.islice(results, 20)) == [n / 2 for n in range(10, 30)]
            scheduler.kill()
            for attempt in (results, run(tasks([]))):
                with pytest.raises(InputError, match=r"^cannot use the Dask scheduler at .{,250}$"):
                    list(attempt)
        assert "Traceback" not in capfd.readouterr().err
    finally:
        for process in (*workers, scheduler):
            process.kill()
            process.wait()
