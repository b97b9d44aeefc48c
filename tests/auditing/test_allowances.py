"""An allowance covers what earns it, and no more: underflow, a fixed seed, ties counted half."""

import math
from functools import partial

import numpy as np
import pytest
from scipy import special, stats

from permref import audit
from tests.auditing import outcome_tests, structured_tests
from tests.auditing import permutation_tests as known
from tests.auditing.reading import codes, finding

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def exact_median_test(x, y, m, seed):
    above = np.r_[x, y] > np.median(np.r_[x, y])
    n, high, seen = len(above), int(above.sum()), int(above[: len(x)].sum())
    ways = (
        math.comb(high, k) * math.comb(n - high, len(x) - k)
        for k in range(min(high, len(x)) + 1)
        if abs(k * n - high * len(x)) >= abs(seen * n - high * len(x))
    )
    return sum(ways) / math.comb(n, len(x))


def when_large(other):
    return lambda x, y, m, seed: (other if len(x) > 100 else known.plus_one)(x, y, m, seed)


def t_law(x, y, m, seed):
    return stats.ttest_ind(x, y).pvalue


def one_minus_t_law(x, y, m, seed):
    return 2 * (1 - special.stdtr(len(x) + len(y) - 2, abs(stats.ttest_ind(x, y).statistic)))


@pytest.mark.parametrize("test", [exact_median_test, when_large(t_law)])
def test_a_true_p_value_below_the_doubles_is_no_error(test):
    assert 2 / math.comb(1200, 600) == 0
    report = audit(test, replicates=70)
    assert (report.verdict, "underflow_zero" in codes(report, "warning")) == ("pass", True)


@pytest.mark.parametrize(
    "test",
    [
        known.FAULTY["b/m"][0],
        when_large(known.FAULTY["b/m"][0]),
        when_large(one_minus_t_law),
        when_large(lambda *a: round(t_law(*a), 30)),
    ],
)
def test_any_other_zero_is_an_error(test):
    report = audit(test, replicates=5)
    assert ("zero_p" in codes(report), "underflow_zero" in codes(report, "warning")) == (
        True,
        False,
    )


@pytest.mark.parametrize("subtracts", [False, True])
@pytest.mark.parametrize("design", ["paired", "association"])
def test_zeros_are_sought_in_large_samples_of_every_design(design, subtracts):
    sampled = structured_tests.two_sided(outcome_tests.STATISTICS[design])
    classical = stats.ttest_rel if design == "paired" else stats.spearmanr

    def test(x, y, m, seed):
        if len(x) < 200:
            return sampled(x, y, m, seed)
        p = classical(x, y).pvalue
        return 1 - (1 - p) if subtracts else p

    report = audit(test, design=design, replicates=5)
    assert ("zero_p" in codes(report), "underflow_zero" in codes(report, "warning")) == (
        subtracts,
        not subtracts,
    )


@pytest.mark.parametrize(
    "test",
    [
        lambda x, y, m, seed: known.plus_one(x, y, 200, 42),
        lambda x, y, m, seed: known.plus_one(x, y, min(m, 100), 123),
        lambda x, y, m, seed: known.rounded_up(x, y, 200, 42),
    ],
)
def test_a_fixed_seed_is_allowed_for_whatever_m_it_uses(test):
    report = audit(test)
    assert (report.verdict, "ignores the seed" in report.summary) == ("pass", True)


def test_fixed_draws_may_be_unlucky_on_weighted_data_too():
    """These 200 draws reject 5.3% of normal data at 15 v 15."""
    assert audit(lambda x, y, m, seed: known.plus_one(x, y, 200, 33), seed=33).verdict == "pass"


@pytest.mark.parametrize("seed", range(3))
def test_fixed_draws_are_not_taken_for_an_enumeration(seed):
    """The 20 values of p are all shares of the 120 orders of five points."""
    pearson = structured_tests.two_sided(structured_tests.covariance)
    report = audit(lambda x, y, *_: pearson(x, y, 19, seed), design="association", replicates=70)
    assert report.verdict == "pass"


@pytest.mark.parametrize("seed", range(3))
def test_the_luck_of_fixed_draws_does_not_even_out_on_one_kind_of_data(seed):
    def three_v_three(rng):
        return tuple(rng.standard_normal((2, 3)))

    report = audit(lambda x, y, *_: known.plus_one(x, y, 99, seed), null=three_v_three)
    assert report.verdict == "pass"
    assert "without ties" not in report.summary


def test_many_fixed_draws_earn_less_than_the_m_that_was_asked_for():
    def liberal_if_small(x, y, m, seed):
        return known.plus_one(x, y, 1999, 42) / (1 + 1.5 * (len(x) == len(y) == 5))

    assert audit(liberal_if_small, m=20, replicates=600).verdict == "fail"


def test_a_test_that_draws_nothing_earns_no_allowance():
    assert "ignores the seed" not in audit(exact_median_test, replicates=70).summary


def of_ranks(test):
    return partial(known.rank_sum, test=test)


@pytest.mark.parametrize(
    "test",
    [known.mid_p, of_ranks(known.mid_p), known.lancaster, of_ranks(known.lancaster)],
    ids=["means", "ranks", "means, Lancaster", "ranks, Lancaster"],
)
def test_a_true_mid_p_test_passes_at_default_settings(test):
    report = audit(test)
    assert (report.verdict, "mid_p" in codes(report, "warning")) == ("pass", True)
    assert "counts ties half" in report.summary


@pytest.mark.parametrize(
    "test",
    [
        known.mid_p_one_short,
        of_ranks(known.mid_p_one_short),
        known.of_size(known.mid_p, 0.07),
        lambda *a: 0.04875 if 0.05 < (p := known.lancaster(*a)) < 0.08 and a[2] == 99 else p,
        lambda *a: 0.7 * p if (p := known.mid_p(*a)) < 0.1 else p,
    ],
    ids=["one short", "ranks, one short", "size 0.07", "Lancaster, size 0.08", "off its grid"],
)
def test_halved_ties_excuse_nothing_where_answers_show_none(test):
    report = audit(test)
    assert "mid_p" in codes(report, "warning")
    assert finding(report, "inflated_size").severity == "error"
    _, (worst, *_), line = report.plots[0]
    assert (worst.proved_too_high, worst.rate > line * worst.alpha) == (True, True)


@pytest.mark.parametrize("m", [None, 399])
def test_a_mid_p_test_may_make_its_own_number_of_draws(m):
    assert audit(lambda x, y, _, seed: known.lancaster(x, y, 99, seed), m=m).verdict == "pass"


def test_one_half_for_all_equal_data_alone_is_no_mid_p():
    def special_case(x, y, m, seed):
        return known.plus_one(x, y, m, seed) if np.ptp(np.r_[x, y]) else 0.5

    assert "mid_p" not in codes(audit(special_case, replicates=20), "warning")


def test_halved_ties_do_not_excuse_p_values_that_are_scaled_down():
    assert audit(known.scaled(known.mid_p, 1.15)).verdict == "fail"
