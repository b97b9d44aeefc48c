"""Test statistics. Each works along the last axis, so one call serves every draw and outcome."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

# Beyond this a ratio's denominator is zero but for rounding, so such ratios are made to tie.
_LARGEST_RATIO = 1e6


class Sample(NamedTuple):
    """The outcome x, the group or predictor y, and z. For pairs, x and y are their two values."""

    x: np.ndarray
    y: np.ndarray
    z: np.ndarray | None = None


def unchanged(value):
    return value


class Statistic(NamedTuple):
    name: str
    compute: Callable
    # What is done once, before any relabelling, such as ranking.
    prepare: Callable = unchanged
    # Whether only large values speak against the null hypothesis.
    omnibus: bool = False
    common: bool = True

    def of(self, sample):
        return self.compute(self.prepare(sample))

    def afresh(self):
        """The same statistic, with its preparation repeated for each draw."""
        return self._replace(compute=self.of, prepare=unchanged)


def _uncommon(name, compute, prepare=unchanged, omnibus=False):
    return Statistic(name, compute, prepare, omnibus, common=False)


def _ratio(numerator, denominator):
    return np.clip(numerator / denominator, -_LARGEST_RATIO, _LARGEST_RATIO)


def _mean(values):
    return values.sum(axis=-1) / values.shape[-1]


def _centred(values):
    return values - _mean(values)[..., None]


def _squares(values):
    return np.vecdot(values, values)


def _variance(values):
    return _squares(_centred(values)) / (values.shape[-1] - 1)


def _quantile(values, share):
    ordered, place = np.sort(values), share * (values.shape[-1] - 1)
    low, high = ordered[..., int(place)], ordered[..., int(np.ceil(place))]
    return low + (high - low) * (place % 1)


def _median(values):
    return _quantile(values, 0.5)


def _quartile_range(values):
    return _quantile(values, 0.75) - _quantile(values, 0.25)


def _trimmed_mean(values):
    cut = values.shape[-1] // 5
    return _mean(np.sort(values)[..., cut : values.shape[-1] - cut])


def _winsorised_mean(values):
    ordered, cut = np.sort(values), values.shape[-1] // 5
    return _mean(np.clip(ordered, ordered[..., [cut]], ordered[..., [-1 - cut]]))


def _skewness(values):
    deviations = _centred(values)
    return _mean(deviations * deviations * deviations) / _mean(deviations**2) ** 1.5


def _ranks(values):
    return rankdata(values, axis=-1)


def _normal_scores(values):
    return ndtri(_ranks(values) / (values.shape[-1] + 1))


def _savage_scores(values):
    return -np.log1p(-_ranks(values) / (values.shape[-1] + 1))


def _scoring_x(scores):
    return lambda sample: sample._replace(x=scores(sample.x))


def _scoring_both(scores):
    return lambda sample: sample._replace(x=scores(sample.x), y=scores(sample.y))


def _members(numbers):
    """A row for each group, stratum or cluster, which marks its values."""
    return np.unique(numbers)[:, None] == numbers


# Two groups, marked 1 and 0 in y.


def _groups(sample):
    return sample.x[..., sample.y == 1], sample.x[..., sample.y == 0]


def _difference_in(summary):
    def difference(sample):
        first, second = _groups(sample)
        return summary(first) - summary(second)

    return difference


def _mean_difference(sample):
    """Each draw may have labels of its own."""
    x, y, _ = sample
    return np.vecdot(x, y) / y.sum(axis=-1) - np.vecdot(x, 1 - y) / (1 - y).sum(axis=-1)


def _centred_sum(sample):
    return np.vecdot(sample.x, sample.y) - _mean(sample.x) * sample.y.sum(axis=-1)


def _welch_t(sample):
    a, b = _groups(sample)
    error = np.sqrt(_variance(a) / a.shape[-1] + _variance(b) / b.shape[-1])
    return _ratio(_mean(a) - _mean(b), error)


def _student_t(sample):
    a, b = _groups(sample)
    pooled = (_squares(_centred(a)) + _squares(_centred(b))) / (len(sample.y) - 2)
    return _ratio(_mean(a) - _mean(b), np.sqrt(pooled * (1 / a.shape[-1] + 1 / b.shape[-1])))


def _log_variance_ratio(sample):
    a, b = _groups(sample)
    return np.log(np.maximum(_ratio(_variance(a), _variance(b)), 1 / _LARGEST_RATIO))


def _gaps_between_distributions(sample):
    """The difference of the two distribution functions, and the width over which it holds."""
    order = np.argsort(sample.x)
    steps = sample.y / sample.y.sum() - (1 - sample.y) / (1 - sample.y).sum()
    widths = np.diff(np.take_along_axis(sample.x, order, axis=-1))
    return np.cumsum(steps[order], axis=-1)[..., :-1] * (widths > 0), widths


def _kolmogorov_smirnov(sample):
    return np.abs(_gaps_between_distributions(sample)[0]).max(axis=-1)


def _energy(sample):
    gaps, widths = _gaps_between_distributions(sample)
    return 2 * np.vecdot(gaps**2, widths)


def _kuiper(sample):
    gaps = _gaps_between_distributions(sample)[0]
    return gaps.max(axis=-1, initial=0) - gaps.min(axis=-1, initial=0)


def _wasserstein(sample):
    gaps, widths = _gaps_between_distributions(sample)
    return np.vecdot(np.abs(gaps), widths)


MEANS = Statistic("difference in means", _mean_difference)
STUDENT = Statistic("Student's t", _student_t)
WELCH = Statistic("Welch's t", _welch_t)
RANK_SUM = Statistic("rank sum", _centred_sum, _scoring_x(_ranks))
MEDIANS = Statistic("difference in medians", _difference_in(_median))
KS = Statistic("Kolmogorov-Smirnov", _kolmogorov_smirnov, omnibus=True)
ENERGY = Statistic("energy distance", _energy, omnibus=True)
VARIANCE_RATIO = Statistic("log ratio of variances", _log_variance_ratio)
VARIANCES = Statistic("difference in variances", _difference_in(_variance))
TRIMMED = _uncommon("difference in trimmed means", _difference_in(_trimmed_mean))
WINSORISED = _uncommon("difference in winsorised means", _difference_in(_winsorised_mean))
UPPER_QUARTILES = _uncommon(
    "difference in upper quartiles", _difference_in(lambda values: _quantile(values, 0.75))
)
QUARTILE_RANGES = _uncommon("difference in interquartile ranges", _difference_in(_quartile_range))
SKEWNESS = _uncommon("difference in skewness", _difference_in(_skewness))
NORMAL_SCORES = _uncommon("sum of normal scores", _centred_sum, _scoring_x(_normal_scores))
SAVAGE = _uncommon("sum of Savage scores", _centred_sum, _scoring_x(_savage_scores))
KUIPER = _uncommon("Kuiper", _kuiper, omnibus=True)
WASSERSTEIN = _uncommon("Wasserstein distance", _wasserstein, omnibus=True)


# Pairs.


def _of_differences(summary):
    return lambda sample: summary(sample.x - sample.y)


def _scoring_differences(scores):
    return lambda sample: Sample(scores(sample.x - sample.y), np.zeros(1))


def _one_sample_t(values):
    return _ratio(_mean(values), np.sqrt(_variance(values) / values.shape[-1]))


def _signed_ranks(differences):
    """Zeros are dropped before ranking, as Wilcoxon did."""
    zeros = (differences == 0).sum(axis=-1, keepdims=True)
    return np.sign(differences) * (_ranks(np.abs(differences)) - zeros)


_sum_of_differences = _of_differences(lambda values: values.sum(axis=-1))

PAIRED_MEAN = Statistic("mean difference", _of_differences(_mean))
PAIRED_T = Statistic("paired t", _of_differences(_one_sample_t))
PAIRED_MEDIAN = Statistic("median difference", _of_differences(_median))
SIGNED_RANK = Statistic("signed ranks", _sum_of_differences, _scoring_differences(_signed_ranks))
SIGNS = Statistic("signs", _sum_of_differences, _scoring_differences(np.sign))
PAIRED_TRIMMED = _uncommon("trimmed mean difference", _of_differences(_trimmed_mean))
SIGNED_ROOTS = _uncommon(
    "signed square roots",
    _sum_of_differences,
    _scoring_differences(lambda values: np.sign(values) * np.sqrt(np.abs(values))),
)


# Several groups, numbered in y.


def _between_and_total(sample):
    members, deviations = _members(sample.y), _centred(sample.x)
    between = ((deviations @ members.T) ** 2 / members.sum(axis=1)).sum(axis=-1)
    return between, _squares(deviations), len(members)


def _f(sample):
    between, total, groups = _between_and_total(sample)
    within = np.maximum(total - between, 0)
    return _ratio(between / (groups - 1), within / (len(sample.y) - groups))


def _explained_chi_square(sample):
    between, total, _ = _between_and_total(sample)
    return (len(sample.y) - 1) * between / total


def _range_of(summary):
    def spread(sample):
        return np.ptp([summary(sample.x[..., rows]) for rows in _members(sample.y)], axis=0)

    return spread


def _covariance(sample):
    return np.vecdot(_centred(sample.x), _centred(sample.y)) / (sample.x.shape[-1] - 1)


F = Statistic("F", _f, omnibus=True)
KRUSKAL = Statistic("Kruskal-Wallis", _explained_chi_square, _scoring_x(_ranks), omnibus=True)
TREND = Statistic("linear trend", _covariance)
RANK_TREND = Statistic("trend in ranks", _covariance, _scoring_x(_ranks))
RANGE_OF_MEDIANS = _uncommon("range of medians", _range_of(_median), omnibus=True)
RANGE_OF_TRIMMED = _uncommon("range of trimmed means", _range_of(_trimmed_mean), omnibus=True)
VAN_DER_WAERDEN = _uncommon(
    "van der Waerden", _explained_chi_square, _scoring_x(_normal_scores), omnibus=True
)


# Association.


def _cosine(a, b):
    return np.vecdot(a, b) / np.sqrt(_squares(a) * _squares(b))


def _pearson(sample):
    return _cosine(_centred(sample.x), _centred(sample.y))


def _matrix_correlation(of_difference, centre):
    """The correlation of two matrices of pairs, for one outcome whose draws are shuffles.

    `centre` is a projection, so one matrix alone needs it; and a shuffle changes neither norm.
    """

    def matrix(values):
        return centre(of_difference(values - values[:, None]))

    def correlation(sample):
        draws = np.ascontiguousarray(np.atleast_2d(sample.x).T)
        weights = matrix(sample.y)
        total = sum(
            weights[row, row + 1 :] @ of_difference(draws[row + 1 :] - draws[row])
            for row in range(len(draws) - 1)
        )
        norms = np.linalg.norm(matrix(draws[:, 0])) * np.linalg.norm(weights)
        return np.reshape(2 * total / norms, sample.x.shape[:-1])

    return correlation


def _centred_off_diagonal(matrix):
    off_diagonal = ~np.eye(len(matrix), dtype=bool)
    return (matrix - matrix[off_diagonal].mean()) * off_diagonal


def _doubly_centred(matrix):
    return _centred(_centred(matrix).T)


def _distances(values):
    rows, columns = np.triu_indices(len(values), 1)
    return np.abs(values[rows] - values[columns])


def _winsorised(values):
    return np.clip(values, _quantile(values, 0.1)[..., None], _quantile(values, 0.9)[..., None])


PEARSON = Statistic("Pearson", _pearson)
SPEARMAN = Statistic("Spearman", _pearson, _scoring_both(_ranks))
KENDALL = Statistic("Kendall", _matrix_correlation(np.sign, unchanged))
DISTANCE_CORRELATION = Statistic(
    "distance correlation", _matrix_correlation(np.abs, _doubly_centred), omnibus=True
)
MANTEL = Statistic("Mantel", _matrix_correlation(np.abs, _centred_off_diagonal), omnibus=True)
MANTEL_OF_CELLS = Statistic("Mantel", _pearson, _scoring_both(_distances), omnibus=True)
QUADRANT = _uncommon(
    "quadrant correlation",
    _pearson,
    _scoring_both(lambda values: np.sign(values - _median(values))),
)
WINSORISED_CORRELATION = _uncommon("winsorised correlation", _pearson, _scoring_both(_winsorised))
GAUSSIAN_RANK = _uncommon("correlation of normal scores", _pearson, _scoring_both(_normal_scores))


# Strata.


def _within_strata(scores):
    def prepare(sample):
        scored = np.empty(sample.x.shape)
        for rows in _members(sample.z):
            scored[..., rows] = scores(sample.x[..., rows])
        return sample._replace(x=scored)

    return prepare


def _aligned(sample):
    members = _members(sample.z)
    return sample._replace(x=sample.x - (sample.x @ members.T / members.sum(axis=1)) @ members)


def _van_elteren_scores(sample):
    """Each rank within its stratum, over the stratum's size plus one, less a half."""
    members = _members(sample.z)
    sizes, stratum = members.sum(axis=1), members.argmax(axis=0)
    ranks = _ranks(_ranks(sample.x) + stratum * len(stratum)) - (sizes.cumsum() - sizes)[stratum]
    return sample._replace(x=ranks / (sizes[stratum] + 1) - 0.5)


def _mean_of_stratum_differences(sample):
    members = _members(sample.z)
    ones, zeros = members * sample.y, members * (1 - sample.y)
    mixed = ones.any(axis=1) & zeros.any(axis=1)
    ones, zeros = ones[mixed], zeros[mixed]
    weights = ones / ones.sum(axis=1, keepdims=True) - zeros / zeros.sum(axis=1, keepdims=True)
    return sample.x @ weights.sum(axis=0) / mixed.sum()


def _t_given_strata(sample):
    members = _members(sample.z)
    return _partial_t(sample, (members / np.sqrt(members.sum(axis=1, keepdims=True))).T)


ALIGNED_MEANS = Statistic("difference in means, centred by stratum", _mean_difference, _aligned)
STRATUM_DIFFERENCES = Statistic("mean of the strata's differences", _mean_of_stratum_differences)
VAN_ELTEREN = Statistic("van Elteren", _centred_sum, _van_elteren_scores)
ALIGNED_RANKS = Statistic(
    "aligned ranks", _centred_sum, lambda sample: RANK_SUM.prepare(_aligned(sample))
)
T_GIVEN_STRATA = Statistic("t given the strata", _t_given_strata)
ALIGNED_TRIMMED = _uncommon("trimmed means, centred by stratum", TRIMMED.compute, _aligned)
ABOVE_MEDIAN = _uncommon(
    "count above the stratum's median",
    _centred_sum,
    _within_strata(lambda values: np.sign(values - _median(values)[..., None])),
)


# Clusters.


def _cluster_means(sample):
    members = _members(sample.z)
    return Sample(sample.x @ members.T / members.sum(axis=1), sample.y[members.argmax(axis=1)])


def _cluster_maxima(sample):
    members = _members(sample.z)
    maxima = np.where(members, sample.x[..., None, :], -np.inf).max(axis=-1)
    return Sample(maxima, sample.y[members.argmax(axis=1)])


def _on_cluster_means(statistic):
    return statistic._replace(
        name=f"{statistic.name} of cluster means",
        prepare=lambda sample: statistic.prepare(_cluster_means(sample)),
    )


CLUSTER_MEANS = _on_cluster_means(MEANS)
CLUSTER_WELCH = _on_cluster_means(WELCH)
CLUSTER_RANKS = _on_cluster_means(RANK_SUM)
CLUSTER_TRIMMED = _on_cluster_means(TRIMMED)
CLUSTER_MAXIMA = _uncommon("difference in means of cluster maxima", MEANS.compute, _cluster_maxima)


# Covariates.


def basis_of(*columns):
    """An orthonormal basis of the columns and an intercept."""
    return np.linalg.qr(np.column_stack([np.ones(len(columns[0])), *columns])).Q


def residuals(values, basis):
    return values - values @ basis @ basis.T


def _partial_t(sample, basis):
    r = _cosine(residuals(sample.x, basis), residuals(sample.y, basis))
    freedom = len(basis) - basis.shape[1] - 1
    return _ratio(r * np.sqrt(freedom), np.sqrt(np.maximum(1 - r**2, 0)))


def _slope(sample):
    predictor = residuals(sample.y, basis_of(sample.z))
    return np.vecdot(sample.x, predictor) / _squares(predictor)


def _in_residual_space(sample):
    design = np.column_stack([np.ones(len(sample.z)), sample.z])
    basis = np.linalg.qr(design, "complete").Q[:, design.shape[1] :]
    return Sample(sample.x @ basis, sample.y @ basis)


PARTIAL_T = Statistic("partial t", lambda sample: _partial_t(sample, basis_of(sample.z)))
PARTIAL_F = Statistic("partial F", lambda sample: PARTIAL_T.compute(sample) ** 2, omnibus=True)
SLOPE = Statistic("partial slope", _slope)
HUH_JHUN = Statistic(
    "Huh-Jhun correlation", lambda sample: _cosine(sample.x, sample.y), _in_residual_space
)
