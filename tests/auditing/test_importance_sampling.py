"""Weighted null data estimate the true size, whatever the target and whatever the density."""

import numpy as np
import pytest
from scipy import stats

from permref.auditing.data.null_data import Weighting
from permref.auditing.designs import DESIGNS
from permref.auditing.error_rates import BY_OUTCOMES, LEVELS, ONE_P_VALUE, level_index
from permref.auditing.scenarios import Setup, regular_data
from permref.auditing.simulation.e_values import WeightedSums, provable_ratio
from permref.auditing.simulation.sampling_density import (
    ImportanceSampled,
    fitted_density,
    with_classical_p,
)
from tests.auditing import permutation_tests as known


def regression_p(x, y, others, alternative):
    """The t-test of y's slope beside the columns of `others`, from the normal equations."""
    model = np.c_[y, others]
    slopes, squares = np.linalg.lstsq(model, x)[:2]
    freedom = len(x) - model.shape[1]
    t = slopes[0] / np.sqrt(squares[0] / freedom * np.linalg.inv(model.T @ model)[0, 0])
    sides = {"greater": stats.t.sf(t, freedom), "less": stats.t.cdf(t, freedom)}
    return sides.get(alternative, 2 * min(sides.values()))


def k_groups(x, y, side):
    if side != "two-sided":
        return stats.pearsonr(x, y, alternative=side).pvalue
    return stats.f_oneway(*(x[y == group] for group in set(y))).pvalue


def cluster_means(x, y, z, side):
    means, groups = (np.bincount(z.astype(int), one) for one in (x, y))
    return stats.ttest_ind(means[groups > 0], means[groups == 0], alternative=side).pvalue


CLASSICAL = {
    "two-sample": lambda x, y, side: stats.ttest_ind(x, y, alternative=side).pvalue,
    "paired": lambda x, y, side: stats.ttest_rel(x, y, alternative=side).pvalue,
    "k-group": k_groups,
    "association": lambda x, y, side: stats.pearsonr(x, y, alternative=side).pvalue,
    "stratified": lambda x, y, z, side: regression_p(x, y, z[:, None] == np.unique(z), side),
    "clustered": cluster_means,
    "covariates": lambda x, y, z, side: regression_p(x, y, np.c_[np.ones(len(z)), z], side),
}


def regular(design="two-sample", side="two-sided", error_rate=ONE_P_VALUE):
    return regular_data(Setup(DESIGNS[design](side), error_rate, False, None, None, 1, 0))


@pytest.mark.parametrize("side", ["two-sided", "greater", "less"])
@pytest.mark.parametrize("design", DESIGNS)
def test_the_data_have_the_classical_p_value_that_was_drawn(design, side):
    data, rng, s = regular(design, side), np.random.default_rng(1), [1e-6, 0.001, 0.05, 0.4, 0.9]
    sets = [data.shape.units(rng) for _ in s]
    noise = with_classical_p(rng.standard_normal((5, len(sets[0]), 1)), sets, np.c_[s], side)
    found = [
        CLASSICAL[design](*one.values(), side)
        for one in data.from_noise(sets, np.concatenate(noise))
    ]
    assert found == pytest.approx(s, rel=5e-3)


def weighted_estimate(data, alpha, threshold, count, p_values):
    sampled = ImportanceSampled(
        data, "two-sided", fitted_density(threshold, None), level_index(alpha), LEVELS
    )
    sample = sampled.draw(np.random.default_rng(7), count)
    p = p_values(*(np.array([one[name] for one in sample.data_sets]) for name in "xy"))
    return WeightedSums.of((p[:, None] <= LEVELS) * 1.0, sample.weighting).estimate(
        level_index(alpha)
    )


def ranks(x, y):
    return stats.mannwhitneyu(x, y, axis=1, method="exact").pvalue


def size_of_rank_test(alpha):
    counts = np.ones(1)
    for i in range(1, 16):
        counts = np.polydiv(np.convolve(counts, [1, *[0] * (14 + i), -1]), [1, *[0] * (i - 1), -1])[
            0
        ]
    tails = 2 * counts.cumsum() / counts.sum()
    return tails[tails <= alpha].max()


def variances(x, y):
    return stats.f.sf(x.var(axis=1) / y.var(axis=1), 14, 14)


def permuted(x, y):
    return np.array(
        [known.plus_one(a, b, 29, seed) for seed, (a, b) in enumerate(zip(x, y, strict=True))]
    )


@pytest.mark.parametrize(
    ("p_values", "alpha", "size", "precision"),
    [
        (ranks, 0.05, size_of_rank_test(0.05), 0.02),
        (ranks, 0.001, size_of_rank_test(0.001), 0.05),
        (permuted, 0.05, 1 / 30, 0.05),
        # Its rejections are nearly unrelated to the classical test's.
        (variances, 0.05, 0.05, 0.25),
    ],
)
def test_the_weighted_size_is_unbiased(p_values, alpha, size, precision):
    estimate, error = weighted_estimate(regular(), alpha, alpha, 10_000, p_values)
    assert abs(estimate - size) < 3 * error < 3 * precision * size


def test_the_weighted_family_wise_error_is_unbiased():
    def sidak(x, y):
        return 1 - (1 - stats.ttest_ind(x, y, axis=1).pvalue.min(axis=1)) ** 4

    estimate, error = weighted_estimate(
        regular(error_rate=BY_OUTCOMES["fwer"]), 0.05, 0.0125, 6000, sidak
    )
    assert abs(estimate - 0.05) < 3 * error < 0.002


def test_the_bound_holds_under_continuous_monitoring_and_the_claimed_power_is_met():
    """Exact chances, by recursion, for a weighted error that is 0 or 2.5 times its bound."""

    unweighted = Weighting(np.ones(1), np.zeros(1, int), 1, 0, np.ones(1))

    def chance_of_proof(hit, value, calls, risk):
        zero, one = (
            WeightedSums.of(np.array([[y]]), unweighted).log_products[0] for y in (0, value)
        )
        alive = np.ones(1)
        for n in range(1, calls + 1):
            alive = np.convolve(alive, [1 - hit, hit])
            hits = np.arange(n + 1)[:, None]
            alive[
                WeightedSums(0, 0, hits * one + (n - hits) * zero, 0, 0).log_e_value
                >= -np.log(risk)
            ] = 0
        return 1 - alive.sum()

    assert 0.002 < chance_of_proof(0.4, 2.5, 1000, 0.01) <= 0.01
    ratio = provable_ratio(400, 1.5, 2e-4, 0.95)
    assert chance_of_proof(0.4, 2.5 * ratio, 400, 2e-4) >= 0.95
    assert chance_of_proof(0.4, 2.5 * (1 + ratio) / 2, 400, 2e-4) < 0.5
