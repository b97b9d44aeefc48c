"""Sound and faulty tests of several outcomes, written without permref."""

import numpy as np
from scipy import stats

from tests.auditing import structured_tests as single
from tests.auditing.structured_tests import share_as_large

STATISTICS = {
    "two-sample": single.mean_difference,
    "paired": single.flipped_sum,
    "k-group": single.covariance,
    "association": single.covariance,
    "stratified": single.within_strata,
    "clustered": single.cluster_means,
    "covariates": single.freedman_lane,
}


def adjusted(rule, design="two-sample"):
    """The test that applies a rule to the observed and drawn statistics of every outcome."""
    return lambda *arguments: rule(STATISTICS[design](*arguments))


def raw(statistics):
    return share_as_large(np.abs(statistics))


def doubled(statistics):
    return np.minimum(1, 2 * np.minimum(share_as_large(statistics), share_as_large(-statistics)))


def max_t(statistics):
    return share_as_large(np.abs(statistics), np.abs(statistics).max(axis=1))


def step_down(statistics):
    """Westfall and Young's."""
    sizes = np.abs(statistics)
    order = np.argsort(sizes[0])
    largest = np.maximum.accumulate(sizes[:, order], axis=1)
    p = (largest >= sizes[0, order] - 1e-11 * sizes.max()).mean(axis=0)
    return np.maximum.accumulate(p[::-1])[::-1][np.argsort(order)]


def bonferroni(statistics):
    return np.minimum(1, statistics.shape[1] * raw(statistics))


def benjamini_hochberg(statistics):
    return stats.false_discovery_control(raw(statistics))


def benjamini_yekutieli(statistics):
    return stats.false_discovery_control(raw(statistics), method="by")


def largest_z_not_largest_size(statistics):
    """The threshold comes from the largest signed statistic, and is then applied to |z|."""
    largest = np.r_[np.inf, statistics[1:].max(axis=1)]
    return share_as_large(np.abs(statistics), largest)


def weak_effects_in_the_far_tail(statistics):
    """Whatever falls below every drawn maximum is taken for an extreme of the other side."""
    sizes = np.abs(statistics)
    above = max_t(statistics)
    below = (1 + (sizes[1:].max(axis=1)[:, None] <= sizes[0]).sum(axis=0)) / len(sizes)
    return np.minimum(1, 2 * np.minimum(above, below))


def nan_in_the_maximum(statistics):
    with np.errstate(invalid="ignore"):
        sizes = np.abs(statistics) / np.abs(statistics).mean(axis=0)
    return (1 + (sizes[1:].max(axis=1)[:, None] >= sizes[0]).sum(axis=0)) / len(sizes)


def left_sorted(rule):
    return lambda statistics: np.sort(rule(statistics))


def ranked_from_the_top(statistics):
    p = raw(statistics)
    return np.minimum(1, p * len(p) / stats.rankdata(-p, "max"))


def last_column_halved(statistics):
    return raw(statistics) / np.r_[np.ones(statistics.shape[1] - 1), 2]


def without_the_observed(statistics):
    return (np.abs(statistics[1:]) >= np.abs(statistics[0])).mean(axis=0)


SOUND = {
    "raw": (raw, doubled),
    "fwer": (max_t, step_down, bonferroni),
    "fdr": (benjamini_hochberg, benjamini_yekutieli, step_down),
}

# The rule, and the cause that it must be given, if the evidence can single one out.
FAULTY = {
    "raw": {
        "b/m": (without_the_observed, "uses_estimate"),
        "last column halved": (last_column_halved, None),
        "left sorted": (left_sorted(raw), "outcomes_misordered"),
    },
    "fwer": {
        "not adjusted": (raw, "not_adjusted"),
        "largest z": (largest_z_not_largest_size, "tail_not_doubled"),
        "weak effects in the far tail": (weak_effects_in_the_far_tail, None),
        "NaN in the maximum": (nan_in_the_maximum, "flat_outcome_spoils_others"),
        "only the false discovery rate": (benjamini_hochberg, None),
    },
    "fdr": {
        "not adjusted": (raw, "not_adjusted"),
        "ranked from the top": (ranked_from_the_top, None),
        "left sorted": (left_sorted(benjamini_hochberg), "outcomes_misordered"),
    },
}
