import json
import os
import re
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import pytest
from typer.main import get_command

from permref.cli.app import app
from tests import oracles

TARGETS = """
bound = lambda b, m, total: (b + 1) / (m + 1)
def hostile(*_):
    raise ValueError("\\x1b[31m[red]" + "x" * 200)
"""


def test_value_json(call_permref):
    answer = json.loads(
        call_permref("value", 1, "1e1", "--groups", "3,3", "--two-sided", "--json").stdout
    )
    assert (answer["b"], answer["m"], answer["total"]) == (1, 10, "10")
    truths = (
        oracles.equation_1(1, 10, 10),
        oracles.equation_2(1, 10, 10),
        Fraction(2, 11),
        Fraction(1, 10),
    )
    for key, truth in zip(("exact", "integral", "upper_bound", "estimate"), truths, strict=True):
        assert Decimal(answer[key]) == oracles.rounded(truth, 30)


def test_value_takes_totals_past_pythons_own_limit_on_digits(run_permref):
    answer = json.loads(run_permref("value", 0, 9, "--groups", "10000,10000", "--json").stdout)
    assert len(answer["total"]) == 6019
    assert run_permref("value", 0, 9, "--total", answer["total"]).returncode == 0


def test_value_loads_no_heavy_library():
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "permref",
        "value",
        "0",
        "9",
        "--pairs",
        "5",
    ]
    imported = {
        line.split()[-1]
        for line in subprocess.run(command, capture_output=True, text=True).stderr.splitlines()
    }
    assert "mpmath" in imported
    assert not imported & {"numpy", "pandas", "scipy", "matplotlib"}


def test_show_rounds_from_the_certified_value_and_not_from_the_stored_digits(run_permref):
    shown = json.loads(run_permref("table", "show", "table1", "--digits", 70, "--json").stdout)
    assert Decimal(shown["rows"][1]["exact"]) == oracles.rounded(
        oracles.equation_1(1, 100, 252), 70
    )
    # Just under 0.1875, which is what its 50 digits say.
    made = run_permref("table", "make", "--b", 2, "--m", 15, "--total", "1e100").stdout
    assert "0.18750000" in made
    assert (
        "| 0.187 |"
        in run_permref(
            "table", "show", "-", "--digits", 3, "--format", "markdown", input=made
        ).stdout
    )


@pytest.mark.parametrize(
    "words",
    [
        "value 5 4 --total 6",
        "value -1 4 --total 6",
        "value 0.5 4 --total 6",
        "value 0 4",
        "value 0 4 --total 6 --groups 2,2",
        "value 0 4 --total 6 --two-sided",
        "value 0 4 --groups 5",
        "value 0 4 --total 1e9999999",
        "value 0 4 --total 6 --digits 0",
        "size --rule mid --m 9",
        "size --rule exact --m 9 --alpha 5",
        "table show nothing",
        "table verify missing",
        "table make --b 9 --m 3 --total 6",
        "cite nothing",
        "check",
        "check missing.csv",
        "check permref --rtol nan",
        "check permref --html no/such/folder.html",
        "audit permref --statistic median",
        "audit permref --design blocks",
        "audit mlxtend --alternative less",
        "audit answers.csv",
        "inspect .",
    ],
)
def test_bad_input_exits_2_with_one_short_message(call_permref, tmp_path, words):
    run = call_permref(*words.split(), cwd=tmp_path)
    assert (run.returncode, run.stdout) == (2, "")
    assert run.stderr.startswith("permref: ")
    assert run.stderr.count("\n") == 1


def test_exit_codes_and_terminal_manners(call_permref, run_permref, monkeypatch, tmp_path):
    monkeypatch.setenv("COLUMNS", "200")
    (tmp_path / "t.py").write_text(TARGETS)
    for arguments, code, verdict in (
        (["t.py:bound", "--formula", "upper_bound"], 0, "PASS"),
        (["t.py:bound"], 1, "FAIL"),
        (["t.py:hostile"], 3, "INCONCLUSIVE"),
    ):
        run = call_permref("check", *arguments, cwd=tmp_path)
        assert (run.returncode, run.stdout.split()[0]) == (code, verdict)
        assert max(map(len, run.stdout.splitlines())) <= 80
        assert "\x1b" not in run.stdout
    assert "\\x1b[31m[red]" in run.stdout
    for plain in ({}, {"NO_COLOR": "1"}):
        terminal = {"PATH": os.environ["PATH"], "FORCE_COLOR": "1", "TERM": "xterm", **plain}
        shown = run_permref(
            "check", "t.py:bound", "--max-m", 9, "--max-total", 9, cwd=tmp_path, env=terminal
        ).stdout
        assert ("31m" in shown) == (not plain)


def test_inspect_reads_standard_input_and_prints_in_any_locale(run_permref):
    table = "gène p\n" + "".join(f"g {b / 99}\n" for b in range(60))
    run = run_permref("inspect", "-", input=table, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (run.returncode, "m = 99" in run.stdout, run.stderr) == (1, True, "")


def test_every_command_has_an_example():
    top = get_command(app)
    commands = {
        **top.commands,
        **{f"table {n}": c for n, c in top.commands["table"].commands.items()},
    }
    for name, command in commands.items():
        assert re.search(f"Examples?:\n  permref {name}", command.help)
