import json
import math
import subprocess
import sys

import pytest

from permref import check, permp
from permref.checking.report import findings
from tests.checking import implementations as known

SMALL = {"max_total": 300, "max_m": 10**4}
NOT_CAUSES = {kind.code for kind in findings.SYMPTOMS.values()} | {"not_monotone"}


def codes(report, severity="error"):
    return {finding.code for finding in report.findings if finding.severity == severity}


def causes(report):
    return codes(report) - NOT_CAUSES


def finding(report, code):
    return next(one for one in report.findings if one.code == code)


def right(b, m, total):
    return permp(b, m, total_nperm=total)


@pytest.mark.parametrize("name", known.FAULTY)
def test_each_fault_is_caught_and_given_its_own_name_only(name):
    function, code, words = known.FAULTY[name]
    report = check(function, **SMALL)
    assert report.verdict == "fail"
    assert causes(report) == {code} - {None}
    assert code is None or words in finding(report, code).message


def test_two_faults_together():
    report = check(lambda b, m, total: round((b + 1) / (m + 1), 5), **SMALL)
    assert causes(report) == {"uses_upper_bound", "rounded_output"}


@pytest.mark.parametrize(
    ("function", "limits"),
    [
        (known.by_beta, {"max_total": 2000}),
        (known.by_binomial, {"max_total": 2000, "max_m": 10**6}),
        (known.by_logs, {"max_total": 100, "max_m": 10**4}),
        (known.by_decimals, {"max_total": 30, "max_m": 1100}),
        (right, {}),
    ],
)
def test_sound_implementations_pass(function, limits):
    report = check(function, **limits)
    assert report.verdict == "pass", report.findings


def test_a_symptom_goes_beneath_a_cause_only_for_the_cases_that_it_explains():
    report = check(lambda b, m, n: 0.9 if (b, m) == (1, 100) else (b + 1) / (m + 1), **SMALL)
    large = {one.symptom_of: one for one in report.findings if one.code == "too_large"}
    assert large.keys() == {"uses_upper_bound", None}
    assert large[None].evidence["worst"]["id"].startswith("b1-m100-")
    assert f"No cause was found for {large[None].evidence['cases']} of them" in report.summary


def test_the_other_formulas():
    assert check(known.integral, formula="integral", **SMALL).verdict == "pass"
    assert check(lambda b, m, n: (b + 1) / (m + 1), formula="upper_bound").verdict == "pass"
    assert "uses_exact" in codes(check(known.by_beta, formula="integral", **SMALL))


@pytest.mark.parametrize(
    ("value", "code"),
    [
        (0.0, "zero_p"),
        (-1e-20, "negative_p"),
        (1.5, "p_above_one"),
        (math.inf, "p_above_one"),
        (math.nan, "nan_p"),
        (0.008, "too_small"),
        (0.009, "too_large"),
    ],
)
def test_one_wrong_case_is_found_and_told_apart(value, code):
    report = check(lambda *case: value if case == (0, 100, 252) else known.by_beta(*case), **SMALL)
    assert codes(report) - {"not_monotone"} == {code}
    assert finding(report, code).evidence["worst"]["id"] == "b0-m100-n252"
    json.dumps(report.to_dict(), allow_nan=False)


def test_a_zero_below_the_double_range_is_only_a_warning():
    report = check(known.by_beta, **SMALL)
    assert (report.verdict, "underflow_zero" in codes(report, "warning")) == ("pass", True)


@pytest.mark.parametrize(("name", "last"), [("total", 4321), ("m", 567)])
def test_a_switch_between_table_cases_is_located(name, last):
    def switching(b, m, total):
        method = "approximate" if {"total": total, "m": m}[name] > last else "exact"
        return permp(b, m, total_nperm=total, method=method)

    message = finding(check(switching, max_m=10**5), "method_switch").message
    assert f"equation (1) up to {name} = {last:,}, equation (2) above" in message


def test_too_few_answers_never_pass():
    def refusing(b, m, total):
        assert total < 10
        return right(b, m, total)

    assert check(lambda b, m, n: known.by_beta(b or None, m, n), **SMALL).verdict == "inconclusive"
    assert check(refusing).verdict == "inconclusive"
    assert check(right, max_m=1, max_total=3).verdict == "inconclusive"
    assert check(lambda *_: "0.5").verdict == "inconclusive"


def test_slow_totals_do_not_hide_a_fault_at_the_largest(monkeypatch):
    clock = [0.0]

    def bound(b, m, total):
        clock[0] += 100 * (10**6 < total < 10**12)
        return (b + 1) / (m + 1) if total < 2**63 else math.nan

    monkeypatch.setattr("time.monotonic", lambda: clock[0])
    assert codes(check(bound, formula="upper_bound")) == {"nan_p"}


def test_a_pass_says_which_totals_it_never_reached():
    def bound(b, m, total):
        assert total <= 10**12
        return (b + 1) / (m + 1)

    report = check(bound, formula="upper_bound")
    assert report.verdict == "pass"
    assert report.summary.endswith(f"every one with a total above {10**12:,}.")


def test_search_finds_and_shrinks_what_the_tables_miss():
    def faulty(b, m, total):
        return right(b, m, total) * (1.001 if 200 < m < 500 and total > 40 else 1)

    assert check(faulty, **SMALL).verdict == "pass"
    report = check(faulty, search=300, seed=1, **SMALL)
    assert finding(report, "search_failure").evidence["worst"]["id"] == "b0-m201-n41"
    assert report.to_dict() == check(faulty, search=300, seed=1, **SMALL).to_dict()


def test_a_baseline_fails_only_what_got_worse(tmp_path):
    def off_by(error, at):
        return lambda b, m, n: known.by_beta(b, m, n) * (1 + error * (b in at))

    path = tmp_path / "old.json"
    path.write_text(json.dumps(check(off_by(1e-6, [0, 1]), **SMALL).to_dict()), encoding="utf-16")
    assert check(off_by(1e-6, [0, 1]), baseline=path, **SMALL).verdict == "pass"
    assert "improved" in codes(check(off_by(1e-6, [0]), baseline=path, **SMALL), "note")
    for worse in (
        off_by(1e-6, [0, 1, 2]),
        off_by(1e-4, [0]),
        lambda b, m, n: right(b or None, m, n),
    ):
        assert codes(check(worse, baseline=path, **SMALL)) == {"regression"}
    with pytest.raises(ValueError, match="was made with"):
        check(right, baseline=path, rtol=1e-3)
    path.write_bytes(path.read_text("utf-16").replace("off_by", "décalé").encode("cp1252"))
    assert check(off_by(1e-6, [0, 1]), baseline=path, **SMALL).verdict == "pass"
    for text in ("[]", "[" * 100_000, "{,"):
        path.write_text(text)
        with pytest.raises(ValueError, match="is not a report"):
            check(right, baseline=path)


def test_questions_out_and_answers_in(tmp_path, call_permref):
    path = tmp_path / "cases.csv"
    assert call_permref("check", "--write-cases", path, "--max-total", 100).returncode == 0
    assert call_permref("check", "--write-cases", path).returncode == 2
    assert check(path).verdict == "inconclusive"
    cases = [tuple(map(int, line.split(",")[1:4])) for line in path.read_text().splitlines()[1:]]
    for function, verdict in ((right, "pass"), (lambda b, m, n: b / m, "fail")):
        rows = [f"{b};{m};{n};{function(b, m, n)!r}" for b, m, n in [*cases, (3, 77, 13)]]
        path.write_text("\r\n".join(["B;M;Total;P", *rows]).replace(".", ","), encoding="utf-16")
        assert check(path).verdict == verdict
    wide = {ord(digit): 0xFF10 + int(digit) for digit in "0123456789"}
    rows = [f"{b},{m},{n},{right(b, m, n)!r}".translate(wide) for b, m, n in cases]
    path.write_text("\n".join(["b,m,total,p", "count,count,count,share", *rows]), encoding="utf-8")
    assert check(path).summary.startswith(f"All {len(cases)} answers agree")
    path.write_text("b,m,total,p\n0,9,6,0.1\n10,9,6,0.1\n")
    with pytest.raises(ValueError, match="line 3: b must be between"):
        check(path)


@pytest.mark.needs_r("statmod")
def test_real_statmod():
    report = check("statmod", max_total=20_000)
    negative = finding(report, "negative_p")
    assert "b = 0, m = 1000000, total = 12870" in negative.message
    shown = subprocess.check_output(["Rscript", "-e", negative.reproducer], text=True)
    assert -1e-20 < float(shown.split()[1]) < 0
    assert (
        "(1) up to total = 10,000, equation (2) above" in finding(report, "method_switch").message
    )
    errors = [one for one in report.findings if one.severity == "error"]
    assert [one.code for one in errors if not one.symptom_of] == ["uses_integral", "cancellation"]
    assert negative.symptom_of == "cancellation"
    assert "There are 2 causes: from total = 10,001 up" in report.summary
    assert check("statmod", max_total=10_000).verdict == "pass"


def test_the_pytest_helpers(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")

    def run(known_failures):
        (tmp_path / "test_it.py").write_text(
            "from permref import permp\n"
            "from permref.testing import assert_matches, parametrize_cases\n"
            f"@parametrize_cases(max_total=3, max_m=2, known_failures={known_failures})\n"
            "def test_it(case):\n"
            "    assert_matches(lambda b, m, n: b and permp(b, m, total_nperm=n), case)\n"
        )
        command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    assert "zero: at b = 0, m = 1, total = 2 it gives 0 for 0.25" in run({}).stdout
    assert run({"b0-*": "known"}).returncode == 0
    assert "XPASS(strict)" in run({"b0-*": "known", "b1-m1-n2": "mended since"}).stdout
    assert "is stale" in run({"b0-*": "known", "b7-*": "gone"}).stdout


def times(factor):
    return lambda b, m, total: factor * (b + 1) / (m + 1)


@pytest.mark.parametrize(
    ("then", "now", "verdict"),
    [
        (0.5, 1e-100, "fail"),
        (0.1, 0.04, "fail"),
        (0.1, 0.07, "pass"),
        (1e-9, 1e-9, "pass"),
        (0, -1e-3, "fail"),
    ],
)
def test_an_answer_that_was_too_small_may_not_fall_further(then, now, verdict):
    options = {"formula": "upper_bound", "max_m": 100, "max_total": 300}
    report = check(times(now), baseline=check(times(then), **options), **options)
    assert report.verdict == verdict


def test_the_summary_does_not_count_underflows_as_agreeing():
    def flushed(b, m, total):
        return (p := float(permp(b, m, total_nperm=total))) * (p >= 1e-270)

    report = check(flushed, max_total=3)
    lost = finding(report, "near_underflow").evidence["cases"]
    assert (report.verdict, f"Apart from {lost} below 1e-270" in report.summary) == ("pass", True)
