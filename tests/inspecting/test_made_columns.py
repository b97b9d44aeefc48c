"""A sample of validation/benchmarks/inspect_error_rates.py."""

from permref import inspect_results
from tests.inspecting.made_columns import invalid, ordinary, valid


def test_no_ordinary_column_fails():
    assert [seed for seed in range(90) if ordinary(seed)[1].verdict == "fail"] == []


def test_no_valid_column_fails_and_the_true_reading_is_listed():
    passed = 0
    for case in map(valid, range(60)):
        for m in (None, case.m):
            report = inspect_results(case.table, m=m)
            assert (report.verdict != "fail", case.listed_in(report) != "absent") == (True, True)
            passed += report.verdict == "pass"
    assert passed > 60


def test_no_valid_column_fails_by_its_heading():
    verdicts = [inspect_results(valid(seed, "perm_p").table).verdict for seed in range(60)]
    assert ("fail" in verdicts, verdicts.count("pass") > 20) == (False, True)


def test_no_invalid_column_with_a_zero_passes():
    failed = 0
    for case in map(invalid, range(60)):
        for m in (None, case.m):
            report = inspect_results(case.table, m=m)
            assert report.verdict != "pass" or not report.details["columns"][0]["zeros"]
            failed += report.verdict == "fail"
    assert failed > 30
