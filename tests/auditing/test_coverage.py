"""Null data cover the stated null hypothesis, and a verdict says what they covered."""

import numpy as np
import pytest
from scipy import stats

from permref import audit
from permref.auditing.designs import DESIGNS
from permref.auditing.error_rates import BY_OUTCOMES, ONE_P_VALUE
from permref.auditing.scenarios import Setup, plan
from permref.targets.clock import Clock
from tests.auditing import outcome_tests, structured_tests
from tests.auditing import permutation_tests as known
from tests.auditing.reading import assert_fails_for, codes, finding

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def scenarios(design, error_rate=ONE_P_VALUE):
    return plan(Setup(DESIGNS[design]("two-sided"), error_rate, False, None, None, 1000, 0))


@pytest.mark.parametrize(
    "error_rate", [ONE_P_VALUE, *BY_OUTCOMES.values()], ids=["one", *BY_OUTCOMES]
)
@pytest.mark.parametrize("design", DESIGNS)
def test_every_design_has_samples_of_several_hundred(design, error_rate):
    rng = np.random.default_rng(0)
    sets = (one.data.draw(rng, 1).data_sets[0] for one in scenarios(design, error_rate))
    assert max(len(one["x"]) + len(one["y"]) * (design == "two-sample") for one in sets) >= 300


def test_pairs_are_correlated_as_their_labels_say():
    found = []
    for scenario in scenarios("paired"):
        if "(r = " in scenario.label:
            sets = scenario.data.draw(np.random.default_rng(0), 500).data_sets
            x, y = (np.concatenate([one[name] for one in sets]) for name in "xy")
            assert x.std() == pytest.approx(y.std(), rel=0.03)
            found.append(f"r = {np.corrcoef(x, y)[0, 1]:.1f}")
            assert found[-1] in scenario.label
    assert found == ["r = -0.8", "r = 0.8"]


def test_a_paired_test_that_ignores_its_pairs_fails():
    report = audit(known.plus_one, design="paired")
    assert "r = -0.8" in finding(report, "inflated_size").evidence["scenario"]
    ignoring = outcome_tests.adjusted(outcome_tests.max_t)
    assert audit(ignoring, design="paired", outcomes="fwer").verdict == "fail"


def test_a_fault_in_large_samples_alone_is_found():
    def no_root_of_n(x, y, m, seed):
        if len(x) <= 100:
            return known.sign_flips(x, y, m, seed)
        z = abs(np.mean(x - y)) / np.std(x - y) * len(x)
        return max(2 * stats.norm.sf(z), 1 / (m + 1))

    assert_fails_for(audit(no_root_of_n, design="paired", replicates=100), None)


def test_a_fault_on_negatively_dependent_outcomes_alone_is_found():
    def effective_number_of_tests(x, y, m, seed):
        """It takes opposed outcomes for one, which they are not in a one-sided test."""
        p = structured_tests.share_as_large(structured_tests.mean_difference(x, y, m, seed))
        opposed = np.corrcoef(np.r_[x, y].T)[0, 1] < -0.9
        return np.minimum(1, p * (len(p) - opposed))

    report = audit(effective_number_of_tests, outcomes="fwer", alternative="greater")
    assert "opposed" in finding(report, "inflated_size").evidence["scenario"]
    assert "--independent" in report.summary


def storey(statistics):
    """With the correction of Storey, Taylor and Siegmund for finitely many tests."""
    p = outcome_tests.raw(statistics)
    null_share = 2 * (1 + np.count_nonzero(p > 0.5)) / len(p)
    rank = stats.rankdata(p, "max")
    q = np.where(p > 0.5, 1, null_share * p * len(p) / rank)
    return np.array([min(1, q[p >= one].min()) for one in p])


def test_a_method_for_independent_outcomes_is_told_how_to_say_so():
    test = outcome_tests.adjusted(storey)
    report = audit(test, outcomes="fdr")
    assert report.verdict == "fail"
    assert "Only dependent outcomes" in report.summary
    assert "--independent" in report.summary
    report = audit(test, outcomes="fdr", independent=True)
    assert (report.verdict, "Only independent outcomes were" in report.summary) == ("pass", True)
    unadjusted = audit(outcome_tests.adjusted(outcome_tests.raw), outcomes="fdr", replicates=100)
    assert (unadjusted.verdict, "dependent" in unadjusted.summary) == ("fail", False)


def top_half(statistics):
    sizes = np.abs(statistics[0])
    return np.where(sizes >= np.median(sizes), outcome_tests.max_t(statistics), 1)


def three_neighbours(statistics):
    """Tests only the middle of three neighbouring outcomes, by the least of them."""
    sizes = np.pad(np.abs(statistics), [(0, 0), (1, 1)])
    return outcome_tests.max_t(np.minimum.reduce([sizes[:, :-2], sizes[:, 1:-1], sizes[:, 2:]]))


@pytest.mark.parametrize("rule", [top_half, three_neighbours])
def test_any_outcome_may_be_the_one_that_responds(rule):
    report = audit(outcome_tests.adjusted(rule), outcomes="fwer", weak=True, replicates=70)
    assert report.verdict == "pass"


@pytest.mark.parametrize(
    ("test", "only_there"),
    [
        (known.nan_is_extreme, True),
        (lambda x, y, m, s: known.plus_one(x, y, m, s) * (np.ptp(np.r_[x, y]) > 0), True),
        (known.strict, False),
        (lambda x, y, m, s: 0.01 if np.ptp(x) == 0 else known.plus_one(x, y, m, s), False),
    ],
)
def test_a_failure_says_when_only_all_equal_data_show_it(test, only_there):
    report = audit(test, replicates=300)
    assert (report.verdict, "on all-equal data" in report.summary) == ("fail", only_there)


def test_a_flat_group_is_not_taken_for_ties_left_out():
    def infinite_t(x, y, m, seed):
        return known.plus_one(x, y, m, seed) if np.ptp(x) and np.ptp(y) else 0.0

    report = audit(infinite_t, replicates=100)
    assert (report.verdict, "ties_not_counted" in codes(report)) == ("fail", False)


def test_a_stray_zero_is_not_taken_for_b_over_m():
    report = audit(lambda *a: known.plus_one(*a) * (a[-1] % 100 != 7), replicates=300)
    assert_fails_for(report, None)
    assert report.details["formula"]["text"] == "(b+1)/(m+1)"


def test_a_pass_says_what_it_covered():
    asked = []

    def refuses_large(x, y, m, seed):
        assert len(x) < 100
        asked.append((len(x) + len(y), m))
        return known.plus_one(x, y, m, seed)

    report = audit(refuses_large, replicates=300)
    assert report.details["covered"] == {"n": [6, 80], "m": [19, 9999]}
    assert {(6, 999), (80, 39), (16, 19), (30, 9999)} <= set(asked)
    assert "on 6 to 80 observations, asking for m = 19 to 9,999." in report.summary
    assert "leaves out 2 of the 16 scenarios" in report.summary
    sizes = report.details["detectable_size"]
    for words in (
        f"{sizes['at_0.05']}, if p were too small by a constant factor for 30 v 30 skewed, m = 399",
        f"{sizes['everywhere']}, from any fault that shows on all data without ties",
        f"{sizes['in_one_scenario']}, from one that shows only for 5 v 5 normal, m = 20",
    ):
        assert words in report.summary


def test_a_pass_says_when_m_is_too_small_to_reject():
    assert "can never be as small as 0.05" in audit(known.plus_one, m=5, replicates=70).summary
    assert "can never" not in audit(known.plus_one, m=19, replicates=70).summary


def on_a_clock(monkeypatch, test):
    """The test, with a clock on which each of its calls takes a second."""
    calls = []
    monkeypatch.setattr("time.monotonic", lambda: float(len(calls)))
    return lambda *arguments: calls.append(1) or test(*arguments)


@pytest.mark.parametrize("budget", [450, 1000])
@pytest.mark.parametrize("sizes", [(3, 3), (2, 5), (600, 600)])
def test_a_time_budget_reaches_every_scenario_first(monkeypatch, sizes, budget):
    def wrong_at_one_size(x, y, m, seed):
        p = known.plus_one(x, y, m, seed)
        return p / 20 if (len(x), len(y)) == sizes else p

    report = audit(on_a_clock(monkeypatch, wrong_at_one_size), time_budget=budget)
    assert min(curve["replicates"] for curve in report.details["curves"]) >= 13
    assert len(report.details["curves"]) == len(scenarios("two-sample"))
    assert "inflated_size" in codes(report)


def test_a_pause_of_the_machine_is_not_taken_from_the_budget(monkeypatch):
    def audit_with_pause(seconds):
        calls, paused = [], lambda: seconds * (len(calls) > 400)
        monkeypatch.setattr("time.monotonic", lambda: len(calls) + paused())
        monkeypatch.setattr(Clock, "left_out", lambda clock: paused())
        options = {"time_budget": 1500, "time_limit": 1e6}
        return audit(lambda *a: calls.append(1) or known.plus_one(*a), **options)

    assert audit_with_pause(5000).details == audit_with_pause(0).details


def test_a_time_budget_costs_no_allowance(monkeypatch):
    report = audit(on_a_clock(monkeypatch, known.mid_p), time_budget=700)
    assert "mid_p" in codes(report, "warning")
    assert report.verdict != "fail"
