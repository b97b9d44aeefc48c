"""What was never asked, or never answered, is not a pass."""

import json
import math
import time

import pytest

from permref import check

RANGE = {"formula": "upper_bound", "max_total": 30, "max_m": 100}


def bound(b, m, total):
    return (b + 1) / (m + 1)


def found(report):
    return {finding.code: finding for finding in report.findings}


@pytest.fixture(params=["current", "as 1.1.0 wrote it"])
def saved(request):
    def save(target, **options):
        report = json.loads(json.dumps(check(target, **RANGE | options).to_dict()))
        return (
            report
            if request.param == "current"
            else {k: report[k] for k in report.keys() - {"right"}}
        )

    return save


@pytest.fixture
def slow(monkeypatch):
    """Makes a sound target whose calls take the given seconds, on a clock that only they move."""
    clock = [0.0]
    monkeypatch.setattr("time.monotonic", lambda: clock[0])

    def make(seconds):
        def target(*case):
            clock[0] += seconds(*case)
            return bound(*case)

        return target

    return make


@pytest.fixture(scope="module")
def table():
    cases = []
    check(lambda *case: (cases.append(case), bound(*case))[1], **RANGE)
    return cases


def write(path, cases):
    rows = (f"{b},{m},{total},{bound(b, m, total)!r}" for b, m, total in cases)
    path.write_text("\n".join(["b,m,total,p", *rows]))
    return path


def test_cases_that_the_budget_left_out(saved, slow, table):
    calls = []
    options = RANGE | {"time_budget": 0.8 * len(table)}
    assert check(slow(lambda *_: 1), **options).verdict == "pass"
    for old in (bound, lambda *case: 1.001 * bound(*case)):
        calls.clear()
        report = check(slow(lambda *case: calls.append(case) or 1), baseline=saved(old), **options)
        assert report.verdict == "inconclusive"
        assert found(report)["not_compared"].evidence["cases"] == len(table) - len(calls)
        assert "Nothing is worse" not in report.summary


def test_time_that_is_left_goes_to_the_cases_still_unasked(slow, table):
    report = check(slow(lambda *case: 50 * (case == table[0])), **RANGE | {"max_total": 10**6})
    assert "cases_skipped" not in found(report)


def test_a_regression_fails_though_cases_were_left_out(saved):
    report = check(lambda b, m, n: b / m, baseline=saved(bound), **RANGE | {"max_total": 10})
    assert (report.verdict, "not_compared" in found(report)) == ("fail", True)


@pytest.mark.parametrize(
    ("options", "verdict"),
    [
        ({}, "pass"),
        ({"search": 80}, "pass"),
        ({"search": 0}, "inconclusive"),
        ({"max_total": 10}, "inconclusive"),
        ({"max_m": 50}, "inconclusive"),
    ],
)
def test_other_options_than_the_baseline_had(saved, options, verdict):
    baseline = saved(bound, search=40)
    assert check(bound, baseline=baseline, **RANGE | {"search": 40} | options).verdict == verdict


def test_rows_gone_from_a_file(saved, table, tmp_path):
    whole, part = (
        write(tmp_path / "a.csv", table),
        write(tmp_path / "b.csv", [*table[3:], table[3]]),
    )
    assert check(part, baseline=saved(part), **RANGE).verdict == "pass"
    assert check(whole, baseline=saved(part), **RANGE).verdict == "pass"
    assert check(part, baseline=saved(whole), **RANGE).verdict == "inconclusive"


def test_a_file_without_the_cases_in_which_faults_show(table, tmp_path):
    report = check(write(tmp_path / "a.csv", [case for case in table if case[0]]), **RANGE)
    assert report.verdict == "inconclusive"
    assert "no cases with b = 0" in found(report)["too_few_answers"].message


def test_a_baseline_from_a_partial_run(saved, slow, table):
    calls = []
    baseline = saved(slow(lambda *case: calls.append(case) or 1), time_budget=0.8 * len(table))
    unseen = set(table) - set(calls)
    report = check(bound, baseline=baseline, **RANGE)
    assert report.verdict == "pass"
    assert f"The baseline did not ask {len(unseen)} of these cases" in report.summary
    report = check(lambda *c: math.nan if c in unseen else bound(*c), baseline=baseline, **RANGE)
    assert (report.verdict, "worse" in report.summary) == ("fail", False)
    assert f"{len(unseen)} cases that the baseline did not" in found(report)["regression"].message


def test_a_random_case_that_the_baseline_never_saw_was_not_right(table):
    def partial(*case):
        assert case in table or case[0] % 5 != 4
        return bound(*case)

    report = check(partial, baseline=check(partial, **RANGE), search=100, **RANGE)
    assert (report.verdict, "target_refused" in found(report)) == ("pass", True)


def test_the_tables_and_the_search_each_need_answers(table):
    def only(wanted):
        return lambda *case: bound(*case) if wanted(case) else None

    report = check(only(lambda case: case in table), search=100, **RANGE)
    assert report.verdict == "inconclusive"
    assert "random cases" in found(report)["too_few_answers"].message
    report = check(only(lambda case: case not in table or not case[0]), search=3000, **RANGE)
    assert report.verdict == "inconclusive"
    assert "cases of the tables" in found(report)["too_few_answers"].message


@pytest.mark.parametrize(("hangs", "verdict"), [(1, "pass"), (9, "fail")])
def test_a_time_out_is_a_regression_only_if_it_comes_again(table, hangs, verdict):
    left = {table[0]: 99}

    def target(*case):
        if left.get(case):
            left[case] -= 1
            time.sleep(60)
        return bound(*case)

    baseline = check(target, time_limit=0.2, **RANGE)
    left[table[-1]] = hangs
    assert check(target, baseline=baseline, time_limit=0.2, **RANGE).verdict == verdict
