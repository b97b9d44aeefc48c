import shutil
import subprocess

import numpy as np
import pytest

from permref import audit
from permref.auditing.data.outcomes import Outcomes
from permref.auditing.error_rates import BY_OUTCOMES, level_index
from permref.targets.answers import ANSWERED, Answer
from tests.auditing import outcome_tests as known
from tests.auditing.reading import assert_fails_for, codes, finding

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@pytest.mark.parametrize(
    ("error_rate", "rule"),
    [(error_rate, rule) for error_rate in known.SOUND for rule in known.SOUND[error_rate]],
)
def test_sound_tests_pass(error_rate, rule):
    assert audit(known.adjusted(rule), outcomes=error_rate, replicates=70).verdict == "pass"


@pytest.mark.parametrize(
    ("error_rate", "name"),
    [(error_rate, name) for error_rate in known.FAULTY for name in known.FAULTY[error_rate]],
)
def test_faulty_tests_fail(error_rate, name):
    rule, cause = known.FAULTY[error_rate][name]
    assert_fails_for(
        audit(known.adjusted(rule), outcomes=error_rate, replicates=100 if cause else 200), cause
    )


def test_weak_control_is_judged_only_where_nothing_is_real():
    simes = known.adjusted(known.benjamini_hochberg)
    report = audit(simes, outcomes="fwer", weak=True, replicates=200)
    assert (report.verdict, "no real effect" in report.summary) == ("pass", True)


@pytest.mark.parametrize(("error_rate", "errors"), [("raw", 1 / 3), ("fwer", 1), ("fdr", 1 / 2)])
def test_what_each_error_rate_counts(error_rate, errors):
    """Outcomes 0 and 3 are real. At 0.05, outcomes 0 and 1 are rejected."""
    answers = [
        Answer("refused"),
        Answer(ANSWERED, values=(0.01, 0.05, 0.2, 0.5, np.nan)),
        Answer(ANSWERED, values=(0.01, 0.06, 0.2, 0.01, 1)),
    ]
    counted = BY_OUTCOMES[error_rate].errors(answers, Outcomes(5, with_effect=(0, 3)))
    assert counted[:, level_index(0.05)].tolist() == [0, errors, 0]


def test_a_group_of_one_is_outside_the_use_of_such_tests():
    sound = known.adjusted(known.max_t)
    report = audit(lambda x, *a: sound(x, *a) * (len(x) > 1), outcomes="fwer", replicates=60)
    assert (report.verdict, report.findings[0].code) == ("pass", "zero_for_group_of_one")


def test_a_reply_of_the_wrong_length():
    sound = known.adjusted(known.max_t)
    short = audit(lambda *a: sound(*a)[1:], outcomes="fwer", replicates=60)
    assert (short.verdict, short.findings[0].code) == ("inconclusive", "wrong_length")
    assert "returned 2 for 3 outcomes" in short.findings[0].message

    def drops_flat_columns(x, y, m, seed):
        return sound(x, y, m, seed)[np.ptp(np.r_[x, y], axis=0) > 0]

    report = audit(drops_flat_columns, outcomes="fwer", replicates=60)
    assert {"wrong_length", "flat_outcome_spoils_others"} <= codes(report, "warning")


def test_a_flat_outcome_may_get_nan_but_no_other_may():
    sound = known.adjusted(known.max_t)

    def nan_if_flat(x, y, m, seed):
        return np.where(np.ptp(np.r_[x, y], axis=0) > 0, sound(x, y, m, seed), np.nan)

    report = audit(nan_if_flat, outcomes="fwer", replicates=60)
    assert (report.verdict, "nan_p" in codes(report, "warning")) == ("pass", False)
    last = audit(lambda *a: np.r_[sound(*a)[:-1], np.nan], outcomes="fwer", replicates=60)
    assert (last.verdict, "nan_p" in codes(last, "warning")) == ("inconclusive", True)


IN_R = """
unadjusted <- function(x, y, z, m, seed) {
  set.seed(seed)
  y <- y - ave(y, z)
  within <- matrix(order(rep(1:m, each = length(y)), rep(z, m), runif(m * length(y))), ncol = m)
  rows <- ((within - 1) %% length(y) + 1)[order(order(z)), , drop = FALSE]
  sizes <- abs(crossprod(x, cbind(y, matrix(y[rows], ncol = m))))
  rowMeans(sizes >= sizes[, 1] - 1e-9)
}
"""
IN_JAVASCRIPT = """
require("readline").createInterface({ input: process.stdin }).on("line", (line) => {
  const { x, y, z, m, seed } = JSON.parse(line);
  const total = (j) => x.reduce((sum, row, i) => sum + row[j] * (y[i] - 0.5) * (z[i] + 1), 0);
  console.log(JSON.stringify(x[0].map((_, j) => (j ? 0 : 1 / (2 + Math.abs(total(j)))))));
});
"""


@pytest.mark.needs_r
def test_matrices_reach_r_and_its_reproducers_run(tmp_path):
    (tmp_path / "t.R").write_text(IN_R)
    options = {"design": "stratified", "replicates": 60, "m": 99}
    assert audit(f"{tmp_path / 't.R'}:unadjusted", outcomes="raw", **options).verdict == "pass"
    options |= {"outcomes": "fwer", "replicates": 25, "jobs": 2, "checkpoint": tmp_path / "run"}
    report = audit(f"{tmp_path / 't.R'}:unadjusted", **options)
    assert_fails_for(report, "not_adjusted")
    symptom = finding(report, "inflated_size")
    printed = subprocess.check_output(["Rscript", "-"], input=symptom.reproducer, text=True)
    numbers = [float(word) for word in printed.split() if not word.startswith("[")]
    assert min(numbers) == symptom.evidence["reproducer_p"]
    again = audit(f"{tmp_path / 't.R'}:unadjusted", **options)
    assert (again.details, "resumed" in codes(again, "note")) == (report.details, True)


@pytest.mark.needs_program("node")
def test_matrices_reach_a_program(tmp_path):
    (tmp_path / "t.js").write_text(IN_JAVASCRIPT)
    target = f"cmd:{shutil.which('node')} {tmp_path / 't.js'}"
    report = audit(target, design="clustered", outcomes="raw", replicates=3)
    printed = subprocess.check_output(finding(report, "zero_p").reproducer, shell=True, text=True)
    assert printed.strip().endswith(",0]")
    assert "<img" in report.to_html()
