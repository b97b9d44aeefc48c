"""No reply may be taken for another question's, whatever the target does."""

import sys
import time

import pytest

from permref.targets.answers import TargetError
from permref.targets.giving_up import ask_each
from permref.targets.resolve import resolve
from permref.targets.start import runner_for

MEDDLING_R = r"""
paste <- sprintf <- writeLines <- readRDS <- function(...) stop("mine")
f <- function(n) {
  switch(n,
    readLines(file("stdin"), 1),
    closeAllConnections(),
    sink(tempfile()),
    cat("@permref answered 0x0p+0\nno end of line", file = file("/dev/stdout", "w", raw = TRUE)),
    system("cat; echo 0.5"),
    { setwd(tempdir()); options(warn = 2, OutDec = ","); warning("w") },
    rm(list = ls(globalenv()), envir = globalenv()),
    stop("short-term memory scores cannot allocate groups")
  )
  n
}
"""
MEDDLING_PYTHON = r"""
import os, sys
def f(n):
    if n == 1: sys.stdin.readline(); os.read(0, 99)
    if n == 2: print("@permref answered 0x0p+0", file=sys.__stdout__, flush=True)
    if n == 3: os.system("cat; echo 0.5")
    if n == 4: os.fork()
    if n == 5: sys.stdin.close(); os.close(1)
    if n == 8: raise ValueError("short-term memory scores cannot allocate groups")
    return n
"""


def runner_of(folder, name, source, seconds=30):
    path = folder / name
    path.write_text(source)
    spec = f'cmd:"{sys.executable}" "{path}"' if name == "program.py" else f"{path}:f"
    return runner_for(resolve(spec, {}, None, seconds, 1024))


def results(runner, numbers):
    answers = ask_each(runner, [{"n": n} for n in numbers])
    return [a.value if a.status == "answered" else a.status for a in answers]


@pytest.mark.parametrize(
    ("name", "source"),
    [("t.py", MEDDLING_PYTHON), pytest.param("t.R", MEDDLING_R, marks=pytest.mark.needs_r)],
    ids=["python", "r"],
)
def test_a_worker_serves_a_target_that_meddles(tmp_path, name, source):
    with runner_of(tmp_path, name, source) as runner:
        assert results(runner, range(1, 10)) == [*range(1, 8), "refused", 9]
        assert results(runner, range(10, 900)) == list(range(10, 900))


def program(body):
    return (
        "import json, os, sys, time\nsay = lambda text: print(text, flush=True)\n"
        f"for count, line in enumerate(sys.stdin):\n    n = json.loads(line)['n']\n    {body}\n"
    )


@pytest.mark.parametrize(
    ("body", "lost"),
    [
        ("n == 2 and (say(0), time.sleep(0.05)); say(n)", {2}),
        ("say(0); time.sleep(0.02); say(n)", set(range(6))),
        ("count or say(1.2); say(n)", {0}),
        ("say(n); n == 5 and say(0)", {5}),
        ("n == 1 and sys.stdout.write('0\\n1\\n'); say(n if n != 1 else '')", {1}),
    ],
    ids=["progress", "always", "banner", "last", "at once"],
)
def test_a_program_out_of_step_is_reported_and_gives_no_wrong_answer(tmp_path, body, lost):
    with runner_of(tmp_path, "program.py", program(body)) as runner:
        assert results(runner, range(6)) == ["rubbish" if n in lost else n for n in range(6)]
        assert "target_out_of_step" in [note.code for note in runner.notes()]


def test_a_number_too_many_does_not_make_up_for_one_too_few(tmp_path):
    body = "sys.stdout.write({1: '0\\n1\\n', 4: ''}.get(n, f'{n}\\n')); sys.stdout.flush()"
    with runner_of(tmp_path, "program.py", program(body), seconds=1.5) as runner:
        assert results(runner, range(6)) == [0, "rubbish", 2, 3, "timed_out", 5]


def test_a_number_that_comes_after_its_batch_stops_the_run(tmp_path):
    flag = tmp_path / "flag"
    body = f"say(0)\n    while not os.path.exists({str(flag)!r}): time.sleep(0.01)\n    say(n)"
    with runner_of(tmp_path, "program.py", program(body)) as runner:
        results(runner, [1])
        flag.touch()
        time.sleep(1)
        with pytest.raises(TargetError, match="fell out of step"):
            results(runner, [2])


def test_a_program_that_never_reads_cannot_hold_us_up(tmp_path):
    source = "import time\nwhile True: print(0.5, flush=True); time.sleep(0.02)"
    with runner_of(tmp_path, "program.py", source, seconds=1) as runner:
        answers = runner.ask([{"padding": "x" * 4000}] * 40, time.monotonic() + 3)
    assert "answered" not in {answer.status for answer in answers}


def test_a_program_may_end_lines_and_mark_its_encoding_as_on_windows(tmp_path):
    body = r"os.write(1, b'\xef\xbb\xbf' * (not count) + b'%d\r\n' % n)"
    with runner_of(tmp_path, "program.py", program(body)) as runner:
        assert (results(runner, [1, 2]), runner.notes()) == ([1, 2], [])


def test_chatter_survives_a_restart_and_loading_is_not_chatter(tmp_path):
    source = (
        "import os\nprint('loading')\n"
        "def f(n): n == 1 and print('hi'); n == 2 and os._exit(1); return n"
    )
    with runner_of(tmp_path, "t.py", source) as runner:
        assert (results(runner, [0]), runner.notes()) == ([0], [])
        assert results(runner, [1]) == [1]
        runner.notes()
        assert results(runner, [2, 3]) == ["died", 3]
        assert [note.message[-4:] for note in runner.notes()] == ["'hi'"]
