"""Ctrl-C, sent to the whole process group as a terminal sends it."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import joblib
import psutil
import pytest

from permref.tables.build import write_tables
from permref.tables.grids import own_grid
from permref.tables.verify import verify
from tests.targets.processes import has_ended, wait_until

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")

STAND_IN = """
import signal, time, typer
from permref.cli import app, main

def press():
    signal.raise_signal(signal.SIGINT)

class Finalized:
    def __del__(self):
        press()

def disguised():
    try:
        press()
    except KeyboardInterrupt:
        raise ImportError("a library could not be loaded") from None

def dropped():
    Finalized()
    for _ in range(600):
        time.sleep(0.1)

def twice():
    try:
        press()
    finally:
        press()
        print("tidied")

app.app = typer.Typer()
app.app.command()({})
main.program()
"""


def start(arguments, folder):
    return subprocess.Popen(
        [sys.executable, *arguments],
        cwd=folder,
        env=os.environ | {"TMPDIR": str(folder)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # The suite may be a background job, whose children would ignore the signal.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def has_worker(command, busy):
    for child in psutil.Process(command.pid).children():
        with suppress(psutil.Error):
            # Only a worker that has started up has a second thread.
            if "LokyProcess" in " ".join(child.cmdline()) and (not busy or child.num_threads() > 1):
                return True
    return False


@pytest.mark.skipif(joblib.cpu_count() < 2, reason="one core has no workers")
@pytest.mark.parametrize(
    ("words", "busy"),
    [
        ("table build out", False),
        ("table build out", True),
        ("table verify", True),
        ("table make --b 0..99 --m 100..999 --total 252 --out out", False),
        ("validate --out .", True),
    ],
)
def test_one_line_and_nothing_left_behind(tmp_path, words, busy):
    with start(["-m", "permref", *words.split()], tmp_path) as command:
        try:
            wait_until(lambda: has_worker(command, busy))
            family = psutil.Process(command.pid).children(recursive=True)
            os.killpg(command.pid, signal.SIGINT)
            out, err = command.communicate(timeout=120)
        finally:
            command.kill()
    said = [line for line in err.splitlines() if not line.endswith(" ...")]
    assert (command.returncode, out, said) == (130, "", ["permref: interrupted"])
    wait_until(lambda: all(has_ended(member.pid) for member in family))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("how", "out"), [("disguised", ""), ("dropped", ""), ("twice", "tidied\n")]
)
def test_an_interrupt_at_an_awkward_moment(tmp_path, how, out):
    with start(["-c", STAND_IN.format(how)], tmp_path) as command:
        assert command.communicate() == (out, "permref: interrupted\n")
    assert command.returncode == 130


def test_tables_and_their_manifest_are_replaced_together(tmp_path, monkeypatch):
    write_tables(tmp_path, {"own": own_grid([0], [9], [6])}, False)
    replace = Path.replace

    def interrupted(scratch, place):
        replace(scratch, place)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Path, "replace", interrupted)
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            write_tables(tmp_path, {"own": own_grid([0, 1], [9], [6])}, True)
    finally:
        signal.signal(signal.SIGINT, earlier)
    report = verify(tmp_path)
    assert (report.verdict, report.details["rows"]) == ("pass", 2)
