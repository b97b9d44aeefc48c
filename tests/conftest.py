"""Seeded Hypothesis, markers for outside software, and the command line as a fixture."""

import functools
import importlib.util
import io
import os
import shutil
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout

import pytest
from hypothesis import HealthCheck, settings

from permref.cli.main import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# Every core has a test already, so more threads would only spin.
os.environ.setdefault("OMP_NUM_THREADS", "1")


@functools.cache
def _has_r_package(name):
    script = f"quit(status = !nzchar(system.file(package = '{name}')))"
    return (
        bool(shutil.which("Rscript")) and not subprocess.run(["Rscript", "-e", script]).returncode
    )


def _missing(item):
    for mark in item.iter_markers("needs_r"):
        yield from (f"R package {n}" for n in mark.args or ["base"] if not _has_r_package(n))
    for mark in item.iter_markers("needs_module"):
        yield from (f"Python module {n}" for n in mark.args if not importlib.util.find_spec(n))
    for mark in item.iter_markers("needs_program"):
        yield from (f"program {n}" for n in mark.args if not shutil.which(n))


def pytest_runtest_setup(item):
    if missing := ", ".join(_missing(item)):
        # .ci/run installs everything, so there a skip would hide a broken install.
        stop = pytest.fail if os.environ.get("PERMREF_NO_SKIPS") else pytest.skip
        stop(f"not installed: {missing}")


@pytest.fixture(scope="session")
def run_permref():
    """Run the real command in a child process; keywords go to `subprocess.run`."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "permref", *map(str, arguments)]
        return subprocess.run(command, **{"capture_output": True, "text": True} | options)

    return run


@pytest.fixture
def call_permref(monkeypatch):
    """Like `run_permref`, but in this process, which spares a second of imports."""

    def call(*arguments, cwd="."):
        monkeypatch.setattr(sys, "argv", ["permref", *map(str, arguments)])
        out, err = io.StringIO(), io.StringIO()
        with (
            chdir(cwd),
            redirect_stdout(out),
            redirect_stderr(err),
            pytest.raises(SystemExit) as stop,
        ):
            main()
        return subprocess.CompletedProcess(
            sys.argv, stop.value.code, out.getvalue(), err.getvalue()
        )

    return call
