import os
import subprocess
import sys
import time
from contextlib import suppress
from functools import partial

import joblib
import psutil
import pytest

from permref.parallel import on_every_core

pytestmark = pytest.mark.skipif(joblib.cpu_count() < 2, reason="one core has no workers")


def test_a_lost_worker_is_a_fault_of_the_machine():
    with pytest.raises(OSError, match="ended abruptly"):
        list(on_every_core([partial(os._exit, 1)]))


def test_a_worker_ends_when_its_parent_is_killed():
    script = (
        "import os, time\n"
        "from permref.parallel import on_every_core\n"
        "print(*on_every_core([os.getpid]), flush=True)\n"
        "time.sleep(100)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        started = psutil.Process(parent.pid).children()
        parent.kill()
    with suppress(psutil.TimeoutExpired):
        worker.wait(5)
    ended = not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE
    for process in started:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    assert ended


def test_results_keep_their_order_and_the_rest_may_be_abandoned(capfd):
    tasks = [partial(pow, number, 2) for number in range(40)]
    results = on_every_core([*tasks, *[partial(time.sleep, 1000)] * 20])
    assert [next(results) for _ in tasks] == [number**2 for number in range(40)]
    results.close()
    assert list(on_every_core(tasks[:3])) == [0, 1, 4]
    assert capfd.readouterr().err == ""


def test_later_calls_reuse_the_workers():
    list(on_every_core([os.getpid]))
    workers = {child.pid for child in psutil.Process().children()}
    assert set(on_every_core([os.getpid] * 8)) <= workers
