"""A pause is not the target's fault. Each target here brings one on at a chosen question."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest

from permref.targets import worker_runner
from permref.targets.answers import TargetError
from permref.targets.giving_up import ask_each
from permref.targets.resolve import resolve
from permref.targets.start import runner_for

pytestmark = pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="it needs SIGSTOP")

# Only the first call pauses. The harness puts its pid in HARNESS; the caller's is the argument.
PAUSE = """
mkdir paused 2> /dev/null || exit 0
case $WHO in harness) pids=$HARNESS;; target) pids=$1;; both) pids="$HARNESS $1";; esac
kill -STOP $pids; sleep 3; kill -CONT $pids
"""
TARGET = """
import os, subprocess, time
def pause():
    subprocess.run(["sh", "pause.sh", str(os.getpid())], stdin=subprocess.DEVNULL)
def f(n):
    if n == 1: time.sleep(60)
    if n == 2: pause()
    return n
calls = []
def bound(b, m, total):
    calls.append(b)
    if len(calls) == 3: pause()
    return 2.0 if (b, m, total) == (0, 3, 6) else (b + 1) / (m + 1)
if __name__ == "__main__":
    import json, sys
    for line in sys.stdin: print(f(json.loads(line)["n"]), flush=True)
"""
TARGET_R = """f <- function(n) {
  if (n == 1) Sys.sleep(60)
  if (n == 2) system(paste("sh pause.sh", Sys.getpid()))
  n
}"""
HARNESS = """
import json, os, sys, t
from permref import check
from permref.targets.giving_up import ask_each
from permref.targets.resolve import resolve
from permref.targets.start import runner_for
os.environ["HARNESS"] = str(os.getpid())
spec = getattr(t, sys.argv[1], sys.argv[1])
"""
ASK = """
with runner_for(resolve(spec, {}, None, 2, 1024)) as runner:
    answers = ask_each(runner, [{"n": n} for n in range(4)])
    print(json.dumps([a.value if a.status == "answered" else a.status for a in answers]))
"""
CHECK = """
report = check(spec, formula="upper_bound", max_total=10, max_m=10, time_budget=2, time_limit=30)
print(json.dumps(report.to_dict()))
"""
PROGRAM = f'cmd:"{sys.executable}" t.py'


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name, source in (("pause.sh", PAUSE), ("t.py", TARGET), ("t.R", TARGET_R)):
        (tmp_path / name).write_text(source)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run_harness(folder, script, spec, who):
    command = [sys.executable, "-c", HARNESS + script, spec]
    output = subprocess.check_output(command, env=os.environ | {"WHO": who})
    assert (folder / "paused").exists()
    return json.loads(output)


@pytest.mark.parametrize(
    ("spec", "who"),
    [
        ("f", "harness"),
        ("t.py:f", "harness"),
        ("t.py:f", "target"),
        (PROGRAM, "both"),
        pytest.param("t.R:f", "target", marks=pytest.mark.needs_r),
    ],
    ids=["callable", "python, harness", "python, target", "program, both", "r, target"],
)
def test_a_pause_costs_no_answer_even_of_a_target_known_to_hang(folder, spec, who):
    assert run_harness(folder, ASK, spec, who) == [0, "timed_out", 2, 3]


@pytest.mark.parametrize(
    ("spec", "who"), [("bound", "harness"), ("t.py:bound", "target"), ("t.py:bound", "both")]
)
def test_a_pause_longer_than_the_budget_hides_no_wrong_answer(folder, spec, who):
    report = run_harness(folder, CHECK, spec, who)
    assert (report["verdict"], list(report["failures"])) == ("fail", ["b0-m3-n6"])


def test_a_start_is_tried_again_only_after_a_pause(folder, monkeypatch):
    monkeypatch.setattr(worker_runner, "START_LIMIT", 2)
    monkeypatch.setenv("WHO", "target")
    (folder / "paused.py").write_text("from t import f, pause\npause()")
    with runner_for(resolve("paused.py:f", {}, None, 30, 1024)) as runner:
        assert runner.ask([{"n": 7}])[0].value == 7
    (folder / "slow.py").write_text("import time\nopen('starts', 'a').write('x')\ntime.sleep(60)")
    with pytest.raises(TargetError, match="took over 2 s to load"):
        runner_for(resolve("slow.py:f", {}, None, 30, 1024)).ask([])
    assert (folder / "starts").read_text() == "x"


def test_a_target_that_stops_itself_for_good_times_out(folder):
    (folder / "stops.py").write_text(
        "import signal\nf = lambda n: signal.raise_signal(signal.SIGSTOP)"
    )
    with runner_for(resolve("stops.py:f", {}, None, 0.4, 1024)) as runner:
        assert runner.ask([{"n": 0}])[0].status == "timed_out"


def ask_five(hangs):
    """The statuses, the calls that were made, and the notes."""
    calls = []

    def target(n):
        calls.append(n)
        time.sleep(60 * hangs(calls))
        return n

    with runner_for(resolve(target, {}, None, 0.2, 1024)) as runner:
        answers = [ask_each(runner, [{"n": n}])[0].status for n in range(5)]
        return answers, calls, "target_asked_again" in [note.code for note in runner.notes()]


def test_a_pause_that_cannot_be_seen_gets_a_second_try_and_a_note():
    assert ask_five(lambda calls: calls == [0, 1]) == (["answered"] * 5, [0, 1, 1, 2, 3, 4], True)


def test_a_target_that_hangs_costs_one_call_more():
    assert ask_five(lambda calls: True) == (["timed_out"] * 5, [0, 0, 1, 2, 3, 4], False)


def test_a_target_that_often_overruns_is_not_asked_again_for_ever():
    statuses, _, _ = ask_five(lambda calls: calls.count(calls[-1]) == 1)
    assert statuses == ["answered"] * 3 + ["timed_out"] * 2
