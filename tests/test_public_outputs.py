"""The released JSON keys, finding codes and exit codes. They may be added to, but never lost."""

import json
from pathlib import Path

import pytest

from permref.report.codes import BY_COMMAND

ROOT = Path(__file__).parents[1]
PINNED = json.loads(Path(__file__).with_name("public_outputs.json").read_text())
P_VALUES = "examples/python/p_values.py"
# Their keys are case ids, package names and the like.
FREE_FORM = ("failures", "right", "versions")

# Each command line, and its exit code.
RUNS = {
    "value 0 100 --groups 5v5": 0,
    "size --rule estimate --m 20 --alpha 0.05 --total 252": 0,
    "cite": 0,
    "table list": 0,
    "table show table1": 0,
    "table verify tests/stored/tables-1": 0,
    "test examples/seedlings.csv --value height --group treatment": 0,
    "test examples/seedlings.csv --value height --group treatment --strata tray --m 99 --seed 1": 0,
    "check permref --max-total 300 --max-m 100": 0,
    "check tests/stored/targets.py:formula --max-total 300 --max-m 100": 1,
    "check examples/python/exact_tests.py:strict --statistic mean_difference --max-total 300": 1,
    "audit permref --replicates 70 --m 19 --jobs 1": 0,
    f"audit {P_VALUES}:naive --replicates 100 --jobs 1": 1,
    "audit tests/stored/targets.py:whole_test --replicates 4 --jobs 1": 3,
    "inspect examples/null_results.csv": 1,
    "inspect examples/seedlings.csv": 3,
}


def key_paths(value, above=""):
    """Such as `curves.points.alpha`: the items of a list are taken together."""
    if isinstance(value, list):
        return {path for item in value for path in key_paths(item, above)}
    if not isinstance(value, dict) or above.rstrip(".") in FREE_FORM:
        return set()
    inner = (key_paths(item, f"{above}{key}.") for key, item in value.items())
    return {above + key for key in value}.union(*inner)


@pytest.mark.parametrize("command", RUNS)
def test_keys_and_exit_codes_are_kept(call_permref, command):
    run = call_permref(*command.split(), "--json", cwd=ROOT)
    assert run.returncode == RUNS[command], run.stderr
    assert set(PINNED["keys"][command].split()) - key_paths(json.loads(run.stdout)) == set()


@pytest.mark.parametrize("command", BY_COMMAND)
def test_finding_codes_are_the_pinned_ones(command):
    assert sorted(kind.code for kind in BY_COMMAND[command]) == PINNED["codes"][command].split()


@pytest.mark.parametrize(
    ("trouble", "code"), [(OSError, 2), (ZeroDivisionError, 70), (KeyboardInterrupt, 130)]
)
def test_exit_codes_without_a_verdict(call_permref, monkeypatch, trouble, code):
    def fail(*_):
        raise trouble

    assert call_permref("value", 5, 4, "--total", 252).returncode == 2
    monkeypatch.setattr("permref.cli.cite.print_json", fail)
    assert call_permref("cite", "--json").returncode == code
