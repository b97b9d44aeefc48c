"""How `validate` puts its steps together, at a small size. `.ci/run` runs it in full."""

import json
from functools import partial
from pathlib import Path

import jsonschema
import pytest

from permref import audit, check
from permref.report import Report, no_progress
from permref.validating import null_study, validate
from tests.report.test_pages import SCHEMA

SAMPLE_TABLES = Path(__file__).parents[1] / "stored/tables-1"
PASSED = Report(command="check", subject="", summary="")


@pytest.fixture(autouse=True)
def small(monkeypatch):
    monkeypatch.setattr(validate, "reference_folder", lambda: SAMPLE_TABLES)
    monkeypatch.setattr(validate, "audit", partial(audit, replicates=60, m=19))
    monkeypatch.setattr(validate, "check", partial(check, max_total=300))
    monkeypatch.setattr(validate, "on_every_core", lambda tasks: (task() for task in tasks))
    monkeypatch.setattr(null_study, "SCIPY_REPLICATES", 1000)


@pytest.fixture
def hollow(monkeypatch):
    monkeypatch.setattr(validate, "audit", lambda *_, **__: PASSED)
    monkeypatch.setattr(null_study, "OUR_REPLICATES", 10_000)
    monkeypatch.setattr(null_study, "SCIPY_REPLICATES", 100)


def test_without_r_it_says_what_it_skipped(call_permref, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", "")
    run = call_permref("validate", "--json", cwd=tmp_path)
    report = json.loads(run.stdout)
    jsonschema.validate(report, SCHEMA)
    assert (run.returncode, [one["code"] for one in report["findings"]]) == (0, ["step_skipped"])
    assert "apt install" in report["findings"][0]["message"]
    for rate, predicted in zip(
        report["type_one_error"], (0.09325, 0.04566, 0.04566, 0.04566), strict=True
    ):
        assert round(rate["predicted"], 5) == predicted
        assert rate["interval"][0] < predicted < rate["interval"][1]
    index = (tmp_path / "permref-results/index.html").read_text(encoding="utf-8")
    for page in report["pages"]:
        assert f'href="{page["file"]}"' in index
        assert (tmp_path / "permref-results" / page["file"]).exists()


@pytest.mark.needs_r("statmod")
def test_a_fault_of_other_software_does_not_fail_it(hollow, monkeypatch):
    monkeypatch.setattr(validate, "check", partial(check, max_total=20_000))
    report = validate.validate(0, no_progress).report
    assert (report.verdict, "negative p-value" in report.findings[0].message) == ("pass", True)


@pytest.fixture
def without_checks(hollow, monkeypatch):
    monkeypatch.setattr(validate, "check", lambda name: PASSED)
    monkeypatch.setattr(validate, "_check_statmod", lambda: None)


def test_a_wrong_prediction_of_ours_fails_it(without_checks, monkeypatch):
    monkeypatch.setattr(null_study, "size", lambda *_: 0.05)
    assert validate.validate(0, no_progress).report.verdict == "fail"


def test_the_verdict_outlives_a_full_disk(without_checks, monkeypatch, call_permref, tmp_path):
    def full(*_):
        raise OSError("No space left on device")

    monkeypatch.setattr(validate, "write_text", full)
    run = call_permref("validate", "--out", tmp_path)
    assert (run.returncode, run.stdout[:4]) == (2, "PASS")
    assert "No space left" in run.stderr
