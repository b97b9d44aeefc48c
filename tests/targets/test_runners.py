import signal
import subprocess
import sys
import time
import venv
from pathlib import Path

import pytest

from permref import check
from permref.targets.reproducers import reproducer
from permref.targets.resolve import resolve
from permref.targets.start import runner_for
from tests.targets.processes import has_ended, wait_until

UNRULY_PYTHON = """
import os, subprocess, sys, time
print("loading")
def f(b, m, total):
    if b == 1: raise KeyError("no")
    if b == 2: time.sleep(60)
    if b == 3: os.abort()
    if b == 4: return "0.5"
    if b == 5: return len(bytearray(10**10))
    if b == 6: sys.exit(0)
    if b == 7: return [0.1, 0.2]
    print(0.123); os.write(1, b"0.456\\n"); sys.stdin.read()
    return 1 / 3 if total == 2**60 else total % 1000
"""
UNRULY_R = """
f <- function(b, m, total) {
  if (b == 1) stop("no")
  if (b == 2) Sys.sleep(60)
  if (b == 3) quit()
  if (b == 4) return("0.5")
  if (b == 5) return(sum(numeric(2e9)))
  if (b == 6) stop("two\\nlines")
  if (b == 7) return(c(0.1, 0.2))
  cat(0.123); warning("w")
  if (total == 2^60) 1 / 3 else 5e-324
}
"""
PROGRAM = """
import json, sys, time
for line in sys.stdin:
    q = json.loads(line)
    if q["b"] == 2: time.sleep(60)
    if q["b"] == 3: sys.exit(9)
    if q["b"] == 5: print(0.5)
    print("working" if q["b"] != 6 else "NA", flush=True)
    if q["b"] not in (4, 6): print(q["b"] + int(q["total"]) % 10, flush=True)
"""


def target_for(tmp_path, name, source, python=None):
    path = tmp_path / "a folder; with $odd 'name'" / name
    path.parent.mkdir(exist_ok=True)
    path.write_text(source, encoding="utf-8")
    spec = f'cmd:{sys.executable} "{path}"' if name == "program.py" else f"{path}:f"
    return resolve(spec, {}, python, 1.5, 1024)


def ask_all(runner, counts, total=2**60):
    questions, answers = [{"b": b, "m": 9, "total": total} for b in counts], []
    while len(answers) < len(questions):
        answers += runner.ask(questions[len(answers) :])
    return answers


@pytest.mark.parametrize(
    ("name", "source"),
    [("t.py", UNRULY_PYTHON), pytest.param("t.R", UNRULY_R, marks=pytest.mark.needs_r)],
    ids=["python", "r"],
)
def test_each_failure_costs_one_case(tmp_path, name, source):
    with runner_for(target_for(tmp_path, name, source)) as runner:
        answers = ask_all(runner, [0, 1, 2, 0, 3, 0, 4, 5, 6, 7, 0])
        assert " ".join(answer.status for answer in answers) == (
            "answered refused timed_out answered died answered rubbish out_of_memory refused "
            "rubbish answered"
        )
        assert {answer.value for answer in answers if answer.status == "answered"} == {1 / 3}
        assert "0.123" in runner.chatter
        if name == "t.py":
            assert ask_all(runner, [0], 10**20_000 + 7)[0].value == 7
        else:
            assert ask_all(runner, [0], 2**53 + 1)[0].status == "unrepresentable"
            assert ask_all(runner, [0], 5)[0].value == 5e-324


def test_a_program_that_chatters_hangs_dies_and_prints_a_stray_number(tmp_path):
    with runner_for(target_for(tmp_path, "program.py", PROGRAM)) as runner:
        answers = ask_all(runner, [0, 5, 1, 3, 7, 2, 4, 6, 5, 8, 9], 10**30 + 1)
    assert [a.value if a.status == "answered" else a.status for a in answers] == [
        *(1, "rubbish", 2, "died", 8, "timed_out", "rubbish", "refused", "rubbish", 9, 10)
    ]


def test_another_interpreter_without_permref_or_numpy(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    venv.create(tmp_path / "env", symlinks=True)
    source = (
        "import importlib.util as u\nf = lambda x, y, m, s: x[0] + bool(u.find_spec('permref'))"
    )
    with runner_for(target_for(tmp_path, "t.py", source, tmp_path / "env/bin/python")) as runner:
        assert runner.ask([{"x": [0.1], "y": [1.0], "m": 1, "seed": 1}])[0].value == 0.1


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_no_process_outlives_the_harness(tmp_path, how):
    (tmp_path / "t.py").write_text(
        "import os, pathlib, subprocess, time\n"
        "def f(*_):\n"
        "    helper = subprocess.Popen(['sleep', '99'], start_new_session=os.path.isdir('/proc'))\n"
        "    pathlib.Path('new').write_text(f'{os.getpid()} {helper.pid}')\n"
        "    os.rename('new', 'pids'); time.sleep(99)\n"
    )
    command = [sys.executable, "-m", "permref", "check", "t.py:f"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as harness:
        wait_until((tmp_path / "pids").exists)
        harness.send_signal(how)
    for pid in map(int, (tmp_path / "pids").read_text().split()):
        wait_until(lambda pid=pid: has_ended(pid))


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap relies on Linux")
def test_a_callable_cannot_exhaust_our_own_memory():
    with runner_for(resolve(lambda b, m, total: len(bytearray(total)), {}, None, 5, 100)) as runner:
        assert ask_all(runner, [0], 10**9)[0].status == "out_of_memory"
    assert len(bytearray(2 * 10**8))


MAPPING = """
import mmap, time
def f(b, m, total):
    with open(__file__ + ".data", "w+b") as file:
        file.truncate(size := total * 2**20)
        held = mmap.mmap(file.fileno(), size, access=mmap.ACCESS_READ) if b else mmap.mmap(-1, size)
    pages = len(held[:: mmap.PAGESIZE])
    time.sleep(60 if (b, total) == (0, 300) else 0.5)
    return pages
"""


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere, all that is resident counts")
def test_shared_memory_counts_and_a_mapped_file_does_not(tmp_path):
    (tmp_path / "t.py").write_text(MAPPING)
    with runner_for(resolve(f"{tmp_path / 't.py'}:f", {}, None, 30, 200)) as runner:
        statuses = [ask_all(runner, [b], size)[0].status for b, size in ((0, 300), (0, 50))]
        assert statuses == ["out_of_memory", "answered"]
        if "tmpfs" not in subprocess.check_output(["stat", "-fc%T", tmp_path], text=True):
            assert ask_all(runner, [1], 300)[0].status == "answered"


def test_a_target_that_always_hangs_is_given_up_on():
    calls = []
    report = check(lambda *case: (calls.append(case), time.sleep(60)), time_limit=0.05)
    assert (report.verdict, len(calls) < 10) == ("inconclusive", True)


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("missing.py:f", "no file missing.py"),
        ("no_such_module:f", "No module named"),
        ("math:nothing", "no attribute"),
        ("math:pi", "not a function"),
        ("cmd:no-such-program", "cannot find the program"),
        ("cmd:ls no-such-file", "cannot start.*no-such-file"),
        ("cmd:a 'b", "cannot split"),
        ("statmdo", "is not a target"),
    ],
)
def test_targets_that_cannot_start(spec, words):
    with pytest.raises(ValueError, match=words):
        check(spec)


@pytest.mark.parametrize(
    ("name", "source", "shell"),
    [
        ("T.PY", "\ufefff = lambda b, m, total: b + total % 10\r\n", [sys.executable, "-c"]),
        ("program.py", PROGRAM, ["sh", "-c"]),
        pytest.param(
            "t.R",
            "\ufefff <- function(b, m, n) b + n %% 10\r\n",
            ["Rscript", "-e"],
            marks=pytest.mark.needs_r,
        ),
    ],
    ids=["python", "program", "r"],
)
def test_files_as_saved_on_windows_load_and_their_reproducers_run(tmp_path, name, source, shell):
    target = target_for(tmp_path, name, source)
    with runner_for(target) as runner:
        assert ask_all(runner, [7], 252)[0].value == 9
    code = reproducer(target, [{"b": 7, "m": 9, "total": 252}])
    assert subprocess.check_output([*shell, code], text=True, cwd=Path.home()).split()[-1] == "9"
