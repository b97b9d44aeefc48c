"""Weighted null data estimate the true size, whatever the target and whatever the density."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from permref.auditing.data.distributions import NORMAL, SKEWED, THREE_VALUES
from permref.auditing.data.null_data import Simulated, Weighting
from permref.auditing.data.outcomes import Outcomes
from permref.auditing.designs import DESIGNS
from permref.auditing.designs.own_functions import DeclaredStatistic
from permref.auditing.designs.own_null import OwnNullDesign
from permref.auditing.designs.two_sample import Samples
from permref.auditing.error_rates import LEVELS, level_index
from permref.auditing.simulation.e_values import WeightedSums, provable_ratio
from permref.auditing.simulation.ranked_data import RankedDraws, RankedRelabellings, Sampling
from permref.auditing.simulation.sampling_density import Density, fitted_density
from permref.permutation.bulk import statistics, tails
from tests.auditing import permutation_tests as known


def sampling(alpha):
    return Sampling(fitted_density(alpha, None), level_index(alpha), LEVELS)


def ranked(source, guide=statistics.MEAN_DIFFERENCE, alpha=0.05, candidates=400):
    return RankedRelabellings(source, tails.ABSOLUTE, candidates, sampling(alpha), guide)


def weighted_estimate(data, count, p_values):
    sample = data.draw(np.random.default_rng(7), count)
    each = (np.array([one[name] for one in sample.data_sets]) for name in sample.data_sets[0])
    errors = (p_values(*each)[:, None] <= LEVELS) * 1.0
    return WeightedSums.of(errors, sample.weighting).estimate(data.sampling.focus)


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
    ("p_values", "noise", "guide", "alpha", "size", "precision"),
    [
        (ranks, SKEWED, statistics.RANK_SUM, 0.05, size_of_rank_test(0.05), 0.02),
        (ranks, NORMAL, statistics.RANK_SUM, 0.001, size_of_rank_test(0.001), 0.05),
        (permuted, SKEWED, statistics.MEAN_DIFFERENCE, 0.05, 1 / 30, 0.05),
    ],
)
def test_the_weighted_size_is_unbiased(p_values, noise, guide, alpha, size, precision):
    data = ranked(Simulated(Samples(15, 15), noise), guide, alpha, int(max(400, 4 / alpha)))
    estimate, error = weighted_estimate(data, 4000 if alpha > 0.01 else 1500, p_values)
    assert abs(estimate - size) < 3 * error < 3 * precision * size


@pytest.mark.parametrize(
    ("p_values", "noise", "size"),
    [(ranks, SKEWED, size_of_rank_test(0.05)), (variances, NORMAL, 0.05)],
)
def test_a_poor_guide_leaves_it_unbiased(p_values, noise, size):
    """The density is a mild one, since huge and rare weights would hide their own variance."""
    mild = sampling(0.05)._replace(density=Density(np.array([0, 0.1, 1]), np.array([0.5, 0.5])))
    data = replace(ranked(Simulated(Samples(15, 15), noise), candidates=100), sampling=mild)
    estimate, error = weighted_estimate(data, 8000, p_values)
    assert abs(estimate - size) < 3 * error < 0.2 * size


def test_the_weighted_size_is_unbiased_on_discrete_unbalanced_data():
    def liberal(x, y):
        return np.where(np.abs(x.mean(axis=1) - y.mean(axis=1)) > 0.9, 0.01, 1)

    sums = [np.polynomial.polynomial.polypow(np.full(3, 1 / 3), n) for n in (4, 9)]
    gaps = np.abs(np.subtract.outer(np.arange(9) / 4, np.arange(19) / 9))
    # The values are scaled a little, to keep their means exact.
    source = Simulated(Samples(4, 9), THREE_VALUES)
    unit = source.data_sets(np.random.default_rng(0), 1)[0].outcome.max() / 2
    size = np.outer(*sums)[gaps * unit > 0.9].sum()
    estimate, error = weighted_estimate(ranked(source), 4000, liberal)
    assert abs(estimate - size) < 3 * error < 0.15 * size


def test_the_weighted_family_wise_error_is_unbiased():
    def sidak(x, y):
        return 1 - (1 - stats.ttest_ind(x, y, axis=1).pvalue.min(axis=1)) ** 4

    data = ranked(Simulated(Samples(15, 15), NORMAL, Outcomes(4)), candidates=600)
    estimate, error = weighted_estimate(data, 2500, sidak)
    assert abs(estimate - 0.05) < 3 * error < 0.004


def t_of_slope(x, y, others):
    """The two-sided t-test of y's slope beside the columns of `others`."""
    model = np.c_[y, others]
    slopes, squares = np.linalg.lstsq(model, x)[:2]
    freedom = len(x) - model.shape[1]
    t = slopes[0] / np.sqrt(squares[0] / freedom * np.linalg.inv(model.T @ model)[0, 0])
    return 2 * stats.t.sf(abs(t), freedom)


def of_cluster_means(x, y, z):
    means, groups = (np.bincount(z.astype(int), one) for one in (x, y))
    return t_of_slope(means, groups, np.ones(len(means)))


# Each is exact on normal data.
CLASSICAL = {
    "paired": lambda x, y: t_of_slope(x - y, np.ones(len(x)), np.empty((len(x), 0))),
    "k-group": lambda x, y: stats.f_oneway(*(x[y == group] for group in set(y))).pvalue,
    "association": lambda x, y: t_of_slope(x, y, np.ones(len(x))),
    "stratified": lambda x, y, z: t_of_slope(x, y, z[:, None] == np.unique(z)),
    "clustered": of_cluster_means,
    "covariates": lambda x, y, z: t_of_slope(x, y, np.c_[np.ones(len(z)), z]),
}


@pytest.mark.parametrize("name", CLASSICAL)
def test_every_design_is_ranked_by_its_statistic_and_weighted_back(name):
    design = DESIGNS[name]
    guide = design.statistics[name == "stratified"]
    data = ranked(Simulated(design.shapes.fine, NORMAL), guide)
    estimate, error = weighted_estimate(
        data, 1000, lambda *each: np.array(list(map(CLASSICAL[name], *each)))
    )
    # Plain data would give an error of 0.007.
    assert abs(estimate - 0.05) < 3 * error < 3 * 0.002


def test_fresh_draws_of_a_users_own_null_are_weighted_back():
    source = OwnNullDesign("two-sided", lambda rng: (rng.standard_normal(2),), None).null.data
    data = RankedDraws(source, tails.SMALLER, 40, sampling(0.05), DeclaredStatistic(sum))
    estimate, error = weighted_estimate(
        data, 1500, lambda x: 2 * stats.norm.sf(abs(x.sum(axis=1)) / 2**0.5)
    )
    assert abs(estimate - 0.05) < 3 * error < 3 * 0.004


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
