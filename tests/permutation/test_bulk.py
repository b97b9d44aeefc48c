"""The reference tests in doubles agree with SciPy, with plain loops, and with the exact engine."""

import math
from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import pdist, squareform

from permref import exhaustive
from permref.auditing.designs import DESIGNS
from permref.permutation.bulk import shuffles, statistics, tails
from permref.permutation.bulk.sample import Sample


def two(function):
    return lambda x, y, z: function(x[y == 1], x[y == 0])


def pairs(function):
    return lambda x, y, z: function(x[: len(x) // 2] - x[len(x) // 2 :], 2 * y[: len(x) // 2] - 1)


def groups(function):
    return lambda x, y, z: function([x[y == one] for one in np.unique(y)])


def by_stratum(function, weight=lambda n, strata: 1):
    def total(x, y, z):
        rows = [z == one for one in np.unique(z)]
        return sum(weight(r.sum(), len(rows)) * function(x[r], y[r], None) for r in rows)

    return total


def regression(x, y, z):
    """The coefficient of y, its t, and its degrees of freedom."""
    model = np.c_[y, z[:, None] == np.unique(z)] if z.ndim == 1 else np.c_[y, z, np.ones(len(z))]
    slopes, squares = np.linalg.lstsq(model, x)[:2]
    freedom = len(x) - model.shape[1]
    error = np.sqrt(squares[0] / freedom * np.linalg.inv(model.T @ model)[0, 0])
    return slopes[0], slopes[0] / error, freedom


def distance_correlation(x, y, z):
    a, b = (squareform(pdist(one[:, None])) for one in (x, y))
    a, b = (one - one.mean(0) - one.mean(1)[:, None] + one.mean() for one in (a, b))
    return np.sqrt((a * b).sum() / np.sqrt((a * a).sum() * (b * b).sum()))


def moran(x, y, z):
    along = (x - x.mean())[np.argsort(y, kind="stable")]
    weights = np.eye(len(x), k=1) + np.eye(len(x), k=-1)
    return along @ (weights / weights.sum(axis=1)[:, None]) @ along / (along @ along)


def signed_ranks(differences, signs):
    kept = differences != 0
    return stats.rankdata(abs(differences[kept])) @ np.sign(differences * signs)[kept]


def welch_f(each):
    n, means = np.array([len(one) for one in each]), np.array([one.mean() for one in each])
    w, k = n / [one.var(ddof=1) for one in each], len(each)
    spread = (3 * ((1 - w / w.sum()) ** 2 / (n - 1)).sum()) / (k * k - 1)
    return w @ (means - w @ means / w.sum()) ** 2 / (k - 1) / (1 + 2 * (k - 2) * spread / 3)


def permutation_variance(x, y, z):
    return np.var([np.dot(x, order) for order in set(permutations(y))])


MEANS = two(lambda a, b: a.mean() - b.mean())
CENTRED = lambda x, y, z: (x - x.mean()) @ y  # noqa: E731
RANKS = two(lambda a, b: stats.mannwhitneyu(a, b).statistic - len(a) * len(b) / 2)
PEARSON = lambda x, y, z: stats.pearsonr(x, y).statistic  # noqa: E731
SPEARMAN = lambda x, y, z: stats.spearmanr(x, y).statistic  # noqa: E731
KENDALL = lambda x, y, z: stats.kendalltau(x, y).statistic  # noqa: E731
BY_NAME = {
    "mean_difference": MEANS,
    "student_t": two(lambda a, b: stats.ttest_ind(a, b).statistic),
    "welch_t": two(lambda a, b: stats.ttest_ind(a, b, equal_var=False).statistic),
    "rank_sum": RANKS,
    "unpaired_rank_sum": RANKS,
    "median_difference": two(lambda a, b: np.median(a) - np.median(b)),
    "ks": two(lambda a, b: stats.ks_2samp(a, b).statistic),
    "energy": two(lambda a, b: stats.energy_distance(a, b) ** 2),
    "wasserstein": two(stats.wasserstein_distance),
    "sum_difference": two(lambda a, b: a.sum() - b.sum()),
    "centred_sum": CENTRED,
    "variance_ratio": two(lambda a, b: np.log(a.var(ddof=1) / b.var(ddof=1))),
    "variance_difference": two(lambda a, b: a.var(ddof=1) - b.var(ddof=1)),
    "sd_difference": two(lambda a, b: a.std(ddof=1) - b.std(ddof=1)),
    "levene": two(lambda a, b: abs(a - a.mean()).mean() - abs(b - b.mean()).mean()),
    ("paired", "student_t"): pairs(lambda d, s: stats.ttest_1samp(d * s, 0).statistic),
    ("paired", "rank_sum"): pairs(signed_ranks),
    "sign": pairs(lambda d, s: np.sign(d) @ s),
    "median_of_differences": pairs(lambda d, s: np.median(d * s)),
    "f": groups(lambda each: stats.f_oneway(*each).statistic),
    ("k-group", "rank_sum"): groups(lambda each: stats.kruskal(*each).statistic),
    "welch_f": groups(welch_f),
    "between_squares": lambda x, y, z: len(x) * np.var([x[y == one].mean() for one in y]),
    "range_of_means": groups(lambda each: np.ptp([one.mean() for one in each])),
    "variance_of_means": groups(lambda each: np.var([one.mean() for one in each])),
    "pearson": PEARSON,
    "trend": PEARSON,
    "spearman": SPEARMAN,
    "rank_trend": SPEARMAN,
    "cuzick": lambda x, y, z: PEARSON(stats.rankdata(x), y, z),
    "kendall": KENDALL,
    "jonckheere": KENDALL,
    "distance_correlation": distance_correlation,
    "mantel": lambda x, y, z: PEARSON(pdist(x[:, None]), pdist(y[:, None]), z),
    "moran": moran,
    "covariance": lambda x, y, z: np.cov(x, y)[0, 1],
    "sum_of_products": lambda x, y, z: x @ y,
    "stratified_sum": by_stratum(CENTRED),
    "stratified_z": lambda *a: (
        by_stratum(CENTRED)(*a) / by_stratum(permutation_variance)(*a) ** 0.5
    ),
    "stratum_means": by_stratum(MEANS, lambda n, strata: 1 / strata),
    "weighted_stratum_means": lambda *a: by_stratum(MEANS, lambda n, _: n)(*a) / len(a[0]),
    "van_elteren": by_stratum(RANKS, lambda n, _: 1 / (n + 1)),
    "stratified_rank_sum": by_stratum(RANKS),
    "aligned_ranks": lambda x, y, z: by_stratum(CENTRED)(
        stats.rankdata((x - [x[z == one].mean() for one in z]).round(9)), y, z
    ),
    "slope": lambda *a: regression(*a)[0],
    "partial_t": lambda *a: regression(*a)[1],
    "partial_correlation": lambda *a: (
        (fit := regression(*a))[1] / math.hypot(fit[1], fit[2] ** 0.5)
    ),
}


def plainly(design, name, x, y, z):
    if name.startswith("cluster_"):
        means, labels = (np.array([one[z == c].mean() for c in np.unique(z)]) for one in (x, y))
        return plainly(design, name.removeprefix("cluster_"), means, labels, None)
    return BY_NAME.get((design, name), BY_NAME.get(name))(x, y, z)


@pytest.mark.parametrize("with_ties", [False, True])
@pytest.mark.parametrize("name", DESIGNS)
def test_every_statistic_of_the_data_and_of_draws(name, with_ties):
    design, rng = DESIGNS[name], np.random.default_rng(3)
    units = design.compared.usual[2 if name == "stratified" else 0].units(rng)
    outcomes = rng.lognormal(size=(len(units), 2))
    sample = units.sample(np.rint(4 * outcomes) if with_ties else outcomes)
    z = next(one for one in (sample.covariates, sample.clusters, sample.blocks) if one is not None)
    moved = sample.with_x_in(shuffles.free_orders(len(units), rng, 2))
    for drawn in (sample, shuffles.exchanged(sample, rng, 2), moved):
        x, y = np.broadcast_arrays(drawn.x, drawn.y)
        for statistic in design.statistics:
            found = statistic.of(drawn)
            expected = [
                plainly(name, statistic.name, x[at], y[at], z) for at in np.ndindex(found.shape)
            ]
            assert found.ravel() == pytest.approx(expected, abs=1e-9), statistic.name


@pytest.mark.parametrize("name", ["mean_difference", "welch_t", "rank_sum"])
@pytest.mark.parametrize(
    ("tail", "alternative"),
    [(tails.ABSOLUTE, "two-sided"), (tails.GREATER, "greater"), (tails.LESS, "less")],
)
def test_counts_over_every_relabelling_are_the_exact_p_values(name, tail, alternative):
    x, y = [0.3, 0.5, 0.6, 0.7], [0.1, 0.2, 0.3, 0.4, 0.7, 0.1]
    sample = Sample(np.array([[x + y]]), np.repeat([[1.0, 0.0]], [4, 6], axis=1), np.zeros(10))
    statistic = next(one for one in DESIGNS["two-sample"].statistics if one.name == name)
    drawn = statistic.of(shuffles.every_relabelling(sample))
    share = tails.count(statistic.of(sample), drawn, tail).smaller(1)[0] / drawn.size
    assert share == pytest.approx(exhaustive(x, y, statistic=name, alternative=alternative))


@pytest.mark.parametrize("name", [name for name in DESIGNS if name != "covariates"])
def test_draws_are_uniform_over_the_relabellings(name):
    units = DESIGNS[name].compared.tiny[0].units(np.random.default_rng(0))
    exchangeability, rng = units.exchangeability, np.random.default_rng(1)
    listed = {tuple(units.predictor[np.argsort(order)]) for order in exchangeability.orders()}
    orders = exchangeability.shuffled_orders(rng, 4000)
    for labels in (exchangeability.shuffled_labels(rng, 4000), units.predictor[orders]):
        counts = Counter(map(tuple, labels))
        assert set(counts) == listed
        assert stats.chisquare(list(counts.values())).pvalue > 0.001


def holm(p):
    order = np.argsort(p)
    return np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))[np.argsort(order)]


@pytest.mark.parametrize(
    ("name", "rule"),
    [
        ("bonferroni", lambda p: p * len(p)),
        ("holm", holm),
        ("benjamini_hochberg", stats.false_discovery_control),
        ("benjamini_yekutieli", lambda p: stats.false_discovery_control(p, method="by")),
    ],
)
def test_adjusted_p_values(name, rule):
    adjustment = next(one for one in tails.ADJUSTMENTS if one.name == name)
    p = (np.random.default_rng(2).random((50, 6)) ** 3).round(2)
    assert adjustment.apply(p) == pytest.approx(np.minimum(1, [rule(row) for row in p]))


def test_max_t_and_its_step_down():
    seen, drawn = (
        np.array([[2.0], [-3], [1]]),
        np.array([[2.0, 0, 0, 1], [0, 0, 3, 0], [0, 1, 0, 0]]),
    )
    counts = {
        maximum: tails.count(seen, drawn, tails.ABSOLUTE, maximum).smaller(1).tolist()
        for maximum in (None, "all", "below")
    }
    assert counts == {None: [1, 1, 1], "all": [2, 1, 4], "below": [1, 1, 1]}


def test_data_that_do_not_vary_give_no_nan():
    sample = Sample(np.ones((1, 1, 6)), np.array([[1.0, 1, 1, 0, 0, 0]]), np.zeros(6))
    assert statistics.WELCH_T.of(sample) == statistics.PEARSON.of(sample) == 0
