"""The nearest that Linux comes to Windows and macOS."""

import json
import os
import subprocess
import sys
from itertools import cycle
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from permref.targets.resolve import command_words, require_rscript, resolve
from permref.targets.sources import source_files
from permref.targets.start import runner_for
from tests.targets.processes import has_ended, wait_until

UNRULY = """
import os, time
def f(b):
    if b == 1: time.sleep(60)
    if b == 2: os._exit(3)
    if b == 3: held = b"x" * 300 * 2**20; time.sleep(60)
    return 0.5
if __name__ == "__main__":
    import json, sys
    for line in sys.stdin: print(f(json.loads(line)["b"]), flush=True)
"""
UNRULY_R = """f <- function(b) {
  if (b == 1) Sys.sleep(60)
  if (b == 2) quit()
  if (b == 3) { held <- rep(1, 4e7); Sys.sleep(60) }
  0.5
}"""
ASK = """
import json, sys
from permref.targets.giving_up import ask_each
from permref.targets.resolve import resolve
from permref.targets.start import runner_for
spec, counts = (sys.argv[1], [0, 1, 0, 2, 0, 3, 0]) if sys.argv[1] else (float, [0])
with runner_for(resolve(spec, {}, None, float(sys.argv[2]), 200)) as runner:
    answers = ask_each(runner, [{"b": b} for b in counts])
    print(json.dumps([[a.status for a in answers], [n.message for n in runner.notes()]]))
"""


@pytest.fixture
def bare(tmp_path):
    paths = [str(Path(__file__).parents[1] / "without_posix"), os.environ.get("PYTHONPATH", "")]
    return {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": os.pathsep.join(paths)}}


@pytest.mark.parametrize(
    "spec",
    ["t.py:f", f'cmd:"{sys.executable}" t.py', pytest.param("t.R:f", marks=pytest.mark.needs_r)],
    ids=["python", "program", "r"],
)
def test_every_kind_of_child_runs_under_both_limits(tmp_path, bare, spec):
    (tmp_path / "t.py").write_text(UNRULY)
    (tmp_path / "t.R").write_text(UNRULY_R)
    statuses, notes = json.loads(
        subprocess.check_output([sys.executable, "-c", ASK, spec, "3"], **bare)
    )
    assert statuses[1::2] == ["timed_out", "died", "out_of_memory"]
    assert (statuses[::2], notes) == (["answered"] * 4, [])


def test_a_callable_runs_and_says_which_limits_do_not_hold(bare):
    statuses, (note,) = json.loads(
        subprocess.check_output([sys.executable, "-c", ASK, "", "3"], **bare)
    )
    assert statuses == ["answered"]
    assert "time limit or the memory cap" in note


def test_no_process_outlives_a_killed_harness(tmp_path, bare):
    (tmp_path / "t.py").write_text(
        "import pathlib, subprocess, time\n"
        "def f(b):\n"
        "    subprocess.Popen(['sleep', '99']); time.sleep(0.5)\n"
        "    pathlib.Path('started').touch(); time.sleep(99)\n"
    )
    with subprocess.Popen([sys.executable, "-c", ASK, "t.py:f", "99"], **bare) as harness:
        wait_until((tmp_path / "started").exists)
        family = psutil.Process(harness.pid).children(recursive=True)
        harness.kill()
    assert len(family) == 3
    wait_until(lambda: all(has_ended(process.pid) for process in family))


@pytest.mark.parametrize(
    ("system", "command", "words"),
    [
        ("linux", r"C:\tools\p.exe -n", [r"C:\tools\p.exe", "-n"]),
        ("linux", r"my\ program '#1'", ["my program", "#1"]),
        (
            "win32",
            r'"C:\Program Files\p.exe" .\u.js \\host\a',
            [r"C:\Program Files\p.exe", r".\u.js", r"\\host\a"],
        ),
    ],
)
def test_windows_paths_keep_their_backslashes(monkeypatch, system, command, words):
    monkeypatch.setattr(sys, "platform", system)
    assert command_words(command) == words


@pytest.mark.parametrize(
    ("spec", "python", "found"),
    [
        ("math:sqrt", "bin/python", "python.exe"),
        ("math:sqrt", "bin/python.exe", "python.exe"),
        ("math:sqrt", "bin/python3.11", "python3.11.EXE"),
        ("cmd:bin/npx tool", None, "npx.cmd"),
        ("cmd:./bin/Rscript t.R", None, "Rscript.exe"),
    ],
)
def test_a_program_in_a_folder_needs_no_suffix(tmp_path, monkeypatch, spec, python, found):
    (tmp_path / "bin").mkdir()
    for name in ("python.exe", "python.cmd", "python3.11.EXE", "npx", "npx.cmd", "Rscript.exe"):
        (tmp_path / "bin" / name).touch(0o755)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATHEXT", ".COM;.EXE;.BAT;.CMD")
    windows = SimpleNamespace(platform="win32")
    monkeypatch.setattr("permref.targets.resolve.sys", windows)
    assert resolve(spec, {}, python, 5, 100).program[0] == str(tmp_path / "bin" / found)
    assert python or tmp_path / "bin" / found in source_files(spec)


@pytest.mark.needs_r
@pytest.mark.parametrize("step", ["write_bytes", "replace"])
def test_r_gets_its_questions_though_a_scanner_holds_each_file(tmp_path, monkeypatch, step):
    (tmp_path / "t.R").write_text("f <- function(b) b / 8")
    original, held = getattr(Path, step), cycle([True, True, False])

    def scanned(*arguments):
        if next(held):
            raise PermissionError("Access is denied")
        return original(*arguments)

    monkeypatch.setattr(Path, step, scanned)
    with runner_for(resolve(f"{tmp_path / 't.R'}:f", {}, None, 60, 1024)) as runner:
        assert [answer.value for answer in runner.ask([{"b": 1}, {"b": 2}])] == [0.125, 0.25]


def test_r_is_found_where_its_installer_puts_it(tmp_path, monkeypatch):
    rscript = tmp_path / "R" / "R-4.4.1" / "bin" / "Rscript"
    rscript.parent.mkdir(parents=True)
    rscript.touch(0o755)
    monkeypatch.delenv("R_HOME", raising=False)
    monkeypatch.setenv("PATH", "")
    monkeypatch.setenv("PROGRAMFILES", str(tmp_path))
    assert require_rscript() == str(rscript)
