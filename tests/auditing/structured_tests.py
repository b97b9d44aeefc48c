"""Sound and faulty tests for association, trends, strata, clusters and covariates.

They are written without permref. Each statistic takes a stack of outcome matrices, so that one
piece of code serves one outcome and many.
"""

import numpy as np
from scipy import stats

from tests.auditing import permutation_tests


def orders(n, m, seed, within=None):
    """The observed order of the rows, then m random ones that stay within their blocks."""
    drawn = permutation_tests.orders(n, m, seed).astype(int)
    if within is not None:
        drawn = (drawn + n * within).argsort()[:, within.argsort(kind="stable").argsort()]
    return np.concatenate([np.arange(n)[None], drawn])


def columns(x):
    return x.reshape(len(x), -1)


def share_as_large(statistics, among=None):
    """For each outcome, the share of `among` (or of its own statistics) as large as the first."""
    among = statistics if among is None else among[:, None]
    return (among >= statistics[0] - 1e-11 * abs(statistics).max(axis=0)).sum(axis=0) / len(among)


def two_sided(statistic):
    def test(*arguments):
        return share_as_large(np.abs(statistic(*arguments)))[0]

    return test


def greater(statistic):
    return lambda *arguments: share_as_large(statistic(*arguments))[0]


def covariance(x, y, m, seed, within=None):
    x = columns(x) - columns(x)[0]
    if within is None:
        centred = y - y.mean()
    else:
        same = within[:, None] == within
        centred = y - same @ y / same.sum(axis=1)
    return centred[orders(len(x), m, seed, within)] @ x


def rank_covariance(x, y, m, seed):
    return covariance(stats.rankdata(x, axis=0), stats.rankdata(y), m, seed)


def mean_difference(x, y, m, seed):
    return covariance(np.concatenate([x, y]), np.repeat([1.0, 0], [len(x), len(y)]), m, seed)


def flipped_sum(x, y, m, seed):
    signs = np.random.default_rng(seed).choice([-1.0, 1.0], (m, len(x)))
    return np.vstack([np.ones(len(x)), signs]) @ columns(x - y)


def mantel(x, y, m, seed, shuffle_cells=False):
    upper = np.triu_indices(len(x), 1)
    apart = np.abs(y[:, None] - y)[upper]
    if shuffle_cells:
        distances = np.abs(x[:, None] - x)[upper][orders(len(apart), m, seed)]
    else:
        rows = x[orders(len(x), m, seed)]
        distances = np.abs(rows[:, upper[0]] - rows[:, upper[1]])
    return (distances @ (apart - apart.mean()))[:, None]


def within_strata(x, y, z, m, seed):
    return covariance(x, y, m, seed, z)


def ranks_within_strata(x, y, z, m, seed):
    """Van Elteren's test."""
    ranks = np.empty_like(x)
    for stratum in np.unique(z):
        rows = z == stratum
        ranks[rows] = stats.rankdata(x[rows], axis=0) / (rows.sum() + 1)
    return within_strata(ranks, y, z, m, seed)


def residuals_shuffled_freely(x, y, z, m, seed):
    same = z[:, None] == z
    return covariance(columns(x) - same @ columns(x) / same.sum(axis=1)[:, None], y, m, seed)


def ignoring_z(x, y, z, m, seed):
    return covariance(x, y, m, seed)


def by_cluster(x, y, z):
    members = np.unique(z)[:, None] == z
    sizes = members.sum(axis=1)
    return members @ columns(x), members @ y / sizes, sizes


def cluster_means(x, y, z, m, seed):
    sums, groups, sizes = by_cluster(x, y, z)
    return covariance(sums / sizes[:, None], groups, m, seed)


def whole_clusters(x, y, z, m, seed):
    """The difference in the means of all values, with labels moved between whole clusters."""
    sums, groups, sizes = by_cluster(x - x[0], y, z)
    ones = groups[orders(len(groups), m, seed)]
    return sum(sign * (g @ sums) / (g @ sizes)[:, None] for sign, g in ((1, ones), (-1, 1 - ones)))


def sizes_left_behind(x, y, z, m, seed):
    """The observed means are of all values, but the permuted ones are of cluster means."""
    sums, groups, sizes = by_cluster(x, y, z)
    ones = groups[orders(len(groups), m, seed)]
    statistics = (ones / groups.sum() - (1 - ones) / (1 - groups).sum()) @ (sums / sizes[:, None])
    statistics[0] = x[y == 1].mean(axis=0) - x[y == 0].mean(axis=0)
    return statistics


def _basis(z):
    return np.linalg.qr(np.c_[np.ones(len(z)), z])[0]


def _residuals(values, basis):
    return values - basis @ (basis.T @ values)


def _correlation(products, squares_of_x, squares_of_y):
    scale = np.sqrt(np.maximum(squares_of_x * squares_of_y, 0))
    return np.divide(products, scale, out=np.zeros_like(products), where=scale > 0)


def freedman_lane(x, y, z, m, seed, refit=True):
    """The partial correlation, which rises with t. Without the refit it is Kennedy's method."""
    basis = _basis(z)
    errors, y = _residuals(columns(x), basis), _residuals(y, basis)
    order = orders(len(y), m, seed)
    fitted = (basis.T[:, order] @ errors) ** 2 if refit else np.zeros((1, 1))
    return _correlation(y[order] @ errors, (errors**2).sum(axis=0) - fitted.sum(axis=0), y @ y)


def smith(x, y, z, m, seed):
    """The part of the predictor that z does not explain is permuted."""
    basis = _basis(z)
    errors, y = _residuals(columns(x), basis), _residuals(y, basis)
    drawn = _residuals(y[orders(len(y), m, seed)].T, basis).T
    return _correlation(drawn @ errors, (errors**2).sum(axis=0), (drawn**2).sum(axis=1)[:, None])


def slope_of_shuffled_predictor(x, y, z, m, seed):
    """A slope is no pivot: it varies less once the shuffle has cut y loose from z."""
    drawn = _residuals(y[orders(len(y), m, seed)].T, _basis(z)).T
    return drawn @ columns(x) / (drawn**2).sum(axis=1)[:, None]


def interaction_left_unpermuted(x, y, z, m, seed):
    """The slope of y beside z and y × z, with only the first column permuted."""
    return slope_of_shuffled_predictor(x, y, np.c_[z, y * z[:, 0]], m, seed)


def smaller_tail(statistic):
    def test(*arguments):
        both = statistic(*arguments)
        return min(share_as_large(both)[0], share_as_large(-both)[0])

    return test


def strictly(statistic):
    def test(*arguments):
        sizes = np.abs(statistic(*arguments)[:, 0])
        return (1 + (sizes[1:] > sizes[0] * (1 + 1e-11)).sum()) / len(sizes)

    return test


SOUND = {
    "association": {"pearson": two_sided(covariance), "mantel": greater(mantel)},
    "stratified": {"sums": two_sided(within_strata), "ranks": two_sided(ranks_within_strata)},
    "clustered": {"means": two_sided(cluster_means), "values": two_sided(whole_clusters)},
    "covariates": {"freedman-lane": two_sided(freedman_lane), "smith": two_sided(smith)},
}

# The test, and the cause that it must be given, if the evidence can single one out.
FAULTY = {
    "association": {
        "cells shuffled": (greater(lambda *a: mantel(*a, shuffle_cells=True)), "wrong_relabelling"),
        "smaller tail": (smaller_tail(covariance), "tail_not_doubled"),
        "strict": (strictly(covariance), "ties_not_counted"),
    },
    "stratified": {
        "free shuffle": (two_sided(ignoring_z), "structure_ignored"),
        "residuals shuffled freely": (two_sided(residuals_shuffled_freely), "wrong_relabelling"),
    },
    "clustered": {
        "units shuffled": (two_sided(ignoring_z), "structure_ignored"),
        "sizes left behind": (two_sided(sizes_left_behind), "statistics_differ"),
    },
    "covariates": {
        "free shuffle": (two_sided(ignoring_z), "structure_ignored"),
        "no pivot": (two_sided(slope_of_shuffled_predictor), "wrong_relabelling"),
        "interaction unpermuted": (two_sided(interaction_left_unpermuted), None),
    },
}
