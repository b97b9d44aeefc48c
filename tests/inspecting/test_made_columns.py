"""A sample of validation/benchmarks/inspect_error_rates.py."""

from permref import inspect_results
from tests.inspecting.made_columns import ordinary, valid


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
