import pytest

from permref.report import Finding, Report
from permref.testing import assert_valid, whole_tests
from tests.auditing import permutation_tests as known

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def error(code, symptom_of=None):
    return Finding(code, "error", "", symptom_of=symptom_of)


CAUSE, SYMPTOM = error("ties_not_counted"), error("inflated_size", "ties_not_counted")
UNEXPLAINED = error("inflated_size")
DEEPER = error("ties_not_counted", "ties_lost_to_rounding")


@pytest.mark.parametrize(
    ("findings", "accept", "refused"),
    [
        ([CAUSE, SYMPTOM], [CAUSE.code], None),
        ([CAUSE, SYMPTOM], [SYMPTOM.code], CAUSE.code),
        ([CAUSE, SYMPTOM, UNEXPLAINED], [CAUSE.code], UNEXPLAINED.code),
        ([CAUSE, SYMPTOM, UNEXPLAINED], [CAUSE.code, UNEXPLAINED.code], None),
        ([CAUSE, error("zero_p", "nan_p"), error("nan_p")], [CAUSE.code], "nan_p, zero_p"),
        ([error(DEEPER.symptom_of), DEEPER, SYMPTOM], [DEEPER.symptom_of], None),
        (
            [error(DEEPER.symptom_of), DEEPER, CAUSE, SYMPTOM],
            [DEEPER.symptom_of],
            f"{CAUSE.code}, {SYMPTOM.code}",
        ),
    ],
)
def test_an_accepted_cause_covers_its_own_symptoms_only(monkeypatch, findings, accept, refused):
    report = Report(command="audit", subject="f", summary="", findings=findings)
    monkeypatch.setattr(whole_tests, "audit", lambda _: report)
    if refused:
        with pytest.raises(AssertionError, match=f"Not accepted: {refused}\\.$"):
            assert_valid(print, accept=accept)
    else:
        assert assert_valid(print, accept=iter(accept)) is report


def test_a_known_fault_is_accepted_but_too_little_evidence_is_not():
    counts_b_over_m, cause = known.FAULTY["b/m"]
    assert assert_valid(counts_b_over_m, accept=[cause], replicates=60).verdict == "fail"
    everything = [cause, "zero_p", "inflated_size", "too_few_answers"]
    for strict in (False, True):
        with pytest.raises(AssertionError, match="the audit is inconclusive"):
            assert_valid(counts_b_over_m, accept=everything, replicates=5, strict=strict)


@pytest.mark.parametrize("strict", [False, True])
def test_a_test_that_ignores_its_data_cannot_be_accepted(strict):
    def blind(x, y, m, seed):
        return 1.0

    with pytest.raises(AssertionError, match="the audit is inconclusive"):
        assert_valid(blind, accept=["no_response", "constant_p"], replicates=60, strict=strict)


def test_strict_warnings_can_be_accepted_and_a_stale_code_warns():
    options = {"replicates": 60, "strict": True}
    with pytest.raises(AssertionError, match=r"Not accepted: nonfinite_significant\.\n.*zero_p"):
        assert_valid(known.plus_one, accept=["zero_p"], **options)
    with pytest.warns(UserWarning, match=r"not found by this audit: zero_p\.$") as caught:
        assert_valid(known.plus_one, accept=["nonfinite_significant", "zero_p"], **options)
    assert __file__ in [one.filename for one in caught]


@pytest.mark.parametrize(
    ("accept", "kind", "words"),
    [
        ("zero_p", TypeError, r"write accept=\['zero_p'\]"),
        (None, TypeError, "list of finding codes"),
        (["zero-p"], ValueError, "did you mean 'zero_p'"),
        (["not_monotone"], ValueError, "an audit has no such finding"),
        ([["zero_p"]], ValueError, "no such finding"),
    ],
)
def test_a_bad_list_is_refused_before_the_audit(accept, kind, words):
    with pytest.raises(kind, match=words):
        assert_valid("missing.py:f", accept=accept)
