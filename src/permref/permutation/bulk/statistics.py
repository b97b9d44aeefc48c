"""The statistics in common use, each on its usual scale, for every outcome and draw of a sample."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from permref.lattice import Floats
from permref.permutation.bulk.sample import Sample, midranks

# A sum of squares below this share of the whole is what rounding leaves of zero.
_NO_VARIANCE = 1e-12
# It stands for a statistic that is infinite, and keeps comparisons free of NaN.
_HUGE = 1e100


@dataclass(frozen=True, eq=False)
class Statistic:
    name: str
    # What completes "a permutation test of …".
    text: str
    compute: Callable[[Sample], Any]
    # Whether it has a direction. If not, only large values show an effect.
    signed: bool = True
    # Whether its work grows as the square of the sample size.
    quadratic: bool = False
    # Whether it looks at the strata, clusters or covariates.
    uses_z: bool = False
    # The most relabellings that it is worth computing for one data set.
    most_draws: int = 10**6

    def of(self, sample: Sample) -> Floats:
        """By outcome and draw. Where it is undefined, as on data that do not vary, it is 0."""
        with np.errstate(all="ignore"):
            values = np.clip(self.compute(sample), -_HUGE, _HUGE)
        return np.where(np.isnan(values), 0.0, values)

    def work(self, units: int) -> int:
        """For one draw, in operations on one number."""
        return units**2 if self.quadratic else units


def _centred(values: Floats) -> Floats:
    centred: Floats = values - values.mean(axis=-1, keepdims=True)
    return centred


@dataclass(frozen=True, eq=False)
class _OfRanks:
    compute: Callable[[Sample], Any]

    def __call__(self, sample: Sample) -> Any:
        return self.compute(sample.with_x(sample.ranks))


def _moments(sample: Sample, members: Floats) -> tuple[Any, Any, Any]:
    """The size, the mean and the sum of squares about it, of one group of the centred values."""
    x = _centred(sample.x)
    size, squares = members.sum(axis=-1), sample.sum_of(x**2, members)
    mean = sample.sum_of(x, members) / size
    within = squares - size * mean**2
    return size, mean, np.where(within > _NO_VARIANCE * squares, within, 0)


def _two_groups(sample: Sample) -> list[tuple[Any, Any, Any]]:
    return [_moments(sample, members) for members in (sample.y, 1 - sample.y)]


# Two samples


def _centred_sum(sample: Sample) -> Any:
    return sample.sum_of(_centred(sample.x))


def _mean_difference(sample: Sample) -> Any:
    first = sample.y.sum(axis=-1)
    return _centred_sum(sample) * (1 / first + 1 / (sample.units - first))


def _sum_difference(sample: Sample) -> Any:
    return sample.sum_of(sample.x, 2 * sample.y - 1)


def _student_t(sample: Sample) -> Any:
    (m, first, squares), (n, second, more) = _two_groups(sample)
    return (first - second) / np.sqrt((squares + more) / (m + n - 2) * (1 / m + 1 / n))


def _welch_t(sample: Sample) -> Any:
    (m, first, squares), (n, second, more) = _two_groups(sample)
    return (first - second) / np.sqrt(squares / (m * (m - 1)) + more / (n * (n - 1)))


def _medians(sample: Sample) -> list[Any]:
    ordered, ones = sample.in_order
    medians = []
    for count in (ones, np.arange(1, sample.units + 1) - ones):
        size = count[..., -1:]
        middle = ((count >= rank).argmax(-1)[..., None] for rank in (size / 2, size / 2 + 0.5))
        medians.append(sum(np.take_along_axis(ordered, at, -1)[..., 0] for at in middle) / 2)
    return medians


def _median_difference(sample: Sample) -> Any:
    first, second = _medians(sample)
    return first - second


def _gaps_in_distribution(sample: Sample) -> tuple[Any, Any]:
    """Between each two neighbouring values: the gap between the two ECDFs, and the distance."""
    ordered, ones = sample.in_order
    first = ones[..., -1:]
    gaps = (ones * sample.units - first * np.arange(1, sample.units + 1))[..., :-1]
    return gaps / (first * (sample.units - first)), np.diff(ordered, axis=-1)


def _kolmogorov_smirnov(sample: Sample) -> Any:
    gaps, widths = _gaps_in_distribution(sample)
    return (np.abs(gaps) * (widths > 0)).max(axis=-1)


def _energy(sample: Sample) -> Any:
    gaps, widths = _gaps_in_distribution(sample)
    return 2 * np.vecdot(gaps**2, widths)


def _wasserstein(sample: Sample) -> Any:
    gaps, widths = _gaps_in_distribution(sample)
    return np.vecdot(np.abs(gaps), widths)


def _variances(sample: Sample) -> list[Any]:
    return [squares / (size - 1) for size, _, squares in _two_groups(sample)]


def _log_variance_ratio(sample: Sample) -> Any:
    first, second = _variances(sample)
    return np.log(first / second)


def _variance_difference(sample: Sample) -> Any:
    first, second = _variances(sample)
    return first - second


def _sd_difference(sample: Sample) -> Any:
    first, second = _variances(sample)
    return np.sqrt(first) - np.sqrt(second)


def _deviation_difference(sample: Sample) -> Any:
    (_, first, _), (_, second, _) = _two_groups(sample)
    own_mean = np.where(sample.y == 1, first[..., None], second[..., None])
    return _mean_difference(sample.with_x(np.abs(_centred(sample.x) - own_mean)))


MEAN_DIFFERENCE = Statistic("mean_difference", "the difference in means", _mean_difference)
STUDENT_T = Statistic("student_t", "Student's t", _student_t)
WELCH_T = Statistic("welch_t", "Welch's t", _welch_t)
RANK_SUM = Statistic("rank_sum", "the rank sum", _OfRanks(_centred_sum))
MEDIAN_DIFFERENCE = Statistic("median_difference", "the difference in medians", _median_difference)
KS = Statistic("ks", "the Kolmogorov–Smirnov distance", _kolmogorov_smirnov, signed=False)
ENERGY = Statistic("energy", "the energy distance", _energy, signed=False)
WASSERSTEIN = Statistic("wasserstein", "the Wasserstein distance", _wasserstein, signed=False)
SUM_DIFFERENCE = Statistic("sum_difference", "the difference in sums", _sum_difference)
CENTRED_SUM = Statistic("centred_sum", "one group's sum of centred values", _centred_sum)
OF_SPREAD = (
    Statistic("variance_ratio", "the log of the ratio of variances", _log_variance_ratio),
    Statistic("variance_difference", "the difference in variances", _variance_difference),
    Statistic("sd_difference", "the difference in standard deviations", _sd_difference),
    Statistic("levene", "the difference in mean absolute deviations", _deviation_difference),
)


# Pairs


def _paired_t(sample: Sample) -> Any:
    differences = sample.differences
    error = differences.std(axis=-1, ddof=1) / np.sqrt(differences.shape[-1])
    return differences.mean(axis=-1) / error


def _signed_ranks(sample: Sample) -> Any:
    """Zeros are dropped before ranking, as Wilcoxon did."""
    pairs = sample.units // 2
    sizes = np.abs(sample.x[..., :pairs] - sample.x[..., pairs:])
    ranks = midranks(sizes) - (sizes == 0).sum(axis=-1, keepdims=True)
    return np.vecdot(ranks, np.sign(sample.differences))


def _signs(sample: Sample) -> Any:
    return np.sign(sample.differences).sum(axis=-1)


def _median_of_differences(sample: Sample) -> Any:
    ordered = np.sort(sample.differences, axis=-1)
    pairs = ordered.shape[-1]
    return (ordered[..., (pairs - 1) // 2] + ordered[..., pairs // 2]) / 2


PAIRED_T = Statistic("student_t", "the paired t", _paired_t)
SIGNED_RANKS = Statistic("rank_sum", "Wilcoxon's signed ranks", _signed_ranks)
SIGNS = Statistic("sign", "the signs of the differences", _signs)
MEDIAN_OF_DIFFERENCES = Statistic(
    "median_of_differences", "the median of the differences", _median_of_differences
)
UNPAIRED_RANK_SUM = replace(RANK_SUM, name="unpaired_rank_sum", text="the two-sample rank sum")


# Several groups


def _groups(sample: Sample) -> Any:
    """The sizes, means and sums of squares, each with the groups along its first axis."""
    each = (_moments(sample, 1.0 * (sample.y == group)) for group in np.unique(sample.y))
    sizes, means, squares = map(np.array, zip(*each, strict=True))
    return sizes[:, None], np.nan_to_num(means), squares


def _between(sample: Sample) -> Any:
    sizes, means, _ = _groups(sample)
    return (sizes * means**2).sum(axis=0)


def _f(sample: Sample) -> Any:
    sizes, means, squares = _groups(sample)
    between = (sizes * means**2).sum(axis=0) / (len(sizes) - 1)
    return between / (squares.sum(axis=0) / (sample.units - len(sizes)))


def _kruskal_wallis(sample: Sample) -> Any:
    return _between(sample) / sample.x.var(axis=-1, ddof=1)


def _welch_f(sample: Sample) -> Any:
    sizes, means, squares = _groups(sample)
    weights, count = sizes * (sizes - 1) / squares, len(sizes)
    shares = weights / weights.sum(axis=0)
    between = (weights * (means - (shares * means).sum(axis=0)) ** 2).sum(axis=0) / (count - 1)
    return between / (
        1 + 2 * (count - 2) / (count**2 - 1) * ((1 - shares) ** 2 / (sizes - 1)).sum(0)
    )


def _range_of_means(sample: Sample) -> Any:
    return np.ptp(_groups(sample)[1], axis=0)


def _variance_of_means(sample: Sample) -> Any:
    return _groups(sample)[1].var(axis=0)


F = Statistic("f", "the F of the analysis of variance", _f, signed=False)
OF_GROUPS = (
    F,
    Statistic("rank_sum", "the Kruskal–Wallis H", _OfRanks(_kruskal_wallis), signed=False),
    Statistic("welch_f", "Welch's F", _welch_f, signed=False),
    Statistic("between_squares", "the sum of squares between groups", _between, signed=False),
    Statistic("range_of_means", "the range of the group means", _range_of_means, signed=False),
    Statistic("variance_of_means", "the variance of the means", _variance_of_means, signed=False),
)


# Association


def _covariance(sample: Sample) -> Any:
    return _centred_sum(sample) / (sample.units - 1)


def _pearson(sample: Sample) -> Any:
    return _centred_sum(sample) / (sample.units * sample.x.std(axis=-1) * sample.y.std(axis=-1))


def _spearman(sample: Sample) -> Any:
    return _pearson(Sample(sample.ranks, midranks(sample.y), sample.blocks))


def _sum_of_products(sample: Sample) -> Any:
    return sample.sum_of(sample.x)


def _of_cells(sample: Sample, of_x: Floats, of_y: Floats) -> Any:
    """The cosine between two matrices for each outcome and draw."""
    x, y = of_x.reshape(*of_x.shape[:2], -1), of_y.reshape(len(of_y), -1)
    return sample.sum_of(x, y) / np.sqrt(np.vecdot(x, x) * np.vecdot(y, y))


def _kendall(sample: Sample) -> Any:
    first, second = np.triu_indices(sample.units, 1)
    x, y = (np.sign(one[..., first] - one[..., second]) for one in (sample.x, sample.y))
    return _of_cells(sample, x, y)


def _mantel(sample: Sample) -> Any:
    first, second = np.triu_indices(sample.units, 1)
    x, y = (one[..., first, second] for one in (sample.distances_of_x, sample.distances_of_y))
    return _of_cells(sample, _centred(x), _centred(y))


def _distance_correlation(sample: Sample) -> Any:
    x, y = (_centred(_centred(one).mT) for one in (sample.distances_of_x, sample.distances_of_y))
    return np.sqrt(np.maximum(_of_cells(sample, x, y), 0))


def _moran(sample: Sample) -> Any:
    """For sites along a line in the order of y, with the weights of each summing to 1."""
    order = np.argsort(sample.y, axis=-1, kind="stable")
    along = np.take_along_axis(_centred(sample.x), order[None], -1)
    weights = np.ones(sample.units - 1)
    weights[[0, -1]] += 0.5
    return (along[..., :-1] * along[..., 1:]) @ weights / np.vecdot(along, along)


PEARSON = Statistic("pearson", "Pearson's correlation", _pearson)
SPEARMAN = Statistic("spearman", "Spearman's correlation", _spearman)
KENDALL = Statistic("kendall", "Kendall's tau", _kendall, quadratic=True)
MANTEL = Statistic("mantel", "Mantel's correlation of distances", _mantel, quadratic=True)
OF_ASSOCIATION = (
    PEARSON,
    SPEARMAN,
    KENDALL,
    Statistic(
        "distance_correlation",
        "the distance correlation",
        _distance_correlation,
        signed=False,
        quadratic=True,
    ),
    MANTEL,
    Statistic("moran", "Moran's I for neighbours in the order of y", _moran),
    Statistic("covariance", "the covariance", _covariance),
    Statistic("sum_of_products", "the sum of products", _sum_of_products),
)
OF_TREND = (
    replace(PEARSON, name="trend", text="a linear trend over the groups"),
    replace(SPEARMAN, name="rank_trend", text="a trend of ranks over the groups' midranks"),
    Statistic("cuzick", "a linear trend of ranks over the groups", _OfRanks(_pearson)),
    replace(KENDALL, name="jonckheere", text="the Jonckheere–Terpstra trend"),
)


# Strata and covariates


def _by_stratum(sample: Sample) -> list[Sample]:
    rows = (sample.blocks == block for block in np.unique(sample.blocks))
    return [Sample(sample.x[..., one], sample.y[:, one], sample.blocks[one]) for one in rows]


def _sum_within(sample: Sample) -> Any:
    return sample.sum_of(sample.residuals(sample.x))


def _standardised_within(sample: Sample) -> Any:
    """By its standard deviation over the relabellings within strata."""
    variance = sum(
        one.y.var(axis=-1) * one.x.var(axis=-1) * one.units**2 / max(1, one.units - 1)
        for one in _by_stratum(sample)
    )
    return _sum_within(sample) / np.sqrt(variance)


def _mean_of_differences(sample: Sample) -> Any:
    return np.mean([np.nan_to_num(_mean_difference(one)) for one in _by_stratum(sample)], axis=0)


def _weighted_differences(sample: Sample) -> Any:
    each = (one.units * np.nan_to_num(_mean_difference(one)) for one in _by_stratum(sample))
    return sum(each) / sample.units


def _ranks_within(sample: Sample) -> Any:
    return sum(RANK_SUM.compute(one) for one in _by_stratum(sample))


def _van_elteren(sample: Sample) -> Any:
    return sum(RANK_SUM.compute(one) / (one.units + 1) for one in _by_stratum(sample))


def _aligned_ranks(sample: Sample) -> Any:
    return _sum_within(sample.with_x(midranks(sample.residuals(sample.x).round(9))))


def _partial_correlation(sample: Sample) -> Any:
    x, y = sample.residuals(sample.x), sample.residuals(sample.y)
    squares = np.vecdot(x, x)
    varies = squares > _NO_VARIANCE * np.vecdot(sample.x, sample.x)
    return varies * sample.sum_of(x, y) / np.sqrt(squares * np.vecdot(y, y))


def _partial_t(sample: Sample) -> Any:
    covariates = 0 if sample.covariates is None else sample.covariates.shape[1]
    freedom = sample.units - len(np.unique(sample.blocks)) - covariates - 1
    r = _partial_correlation(sample)
    return r * np.sqrt(freedom / np.maximum(1 - r**2, 0))


def _slope(sample: Sample) -> Any:
    y = sample.residuals(sample.y)
    return sample.sum_of(sample.x, y) / np.vecdot(y, y)


def _with_z(name: str, text: str, compute: Callable[[Sample], Any]) -> Statistic:
    return Statistic(name, text, compute, uses_z=True)


PARTIAL_T = _with_z("partial_t", "the t of y in a regression with z", _partial_t)
PARTIAL_R = _with_z("partial_correlation", "the partial correlation", _partial_correlation)
SLOPE = _with_z("slope", "the coefficient of y in a regression with z", _slope)
WITHIN_STRATA = (
    _with_z("stratified_sum", "a sum of values centred within strata", _sum_within),
    _with_z("stratified_z", "a standardised sum within strata", _standardised_within),
    _with_z("stratum_means", "the mean of the strata's differences in means", _mean_of_differences),
    _with_z(
        "weighted_stratum_means",
        "the strata's differences in means, weighted by their sizes",
        _weighted_differences,
    ),
    _with_z("van_elteren", "van Elteren's ranks within strata", _van_elteren),
    _with_z("stratified_rank_sum", "the sum of ranks within strata", _ranks_within),
    _with_z("aligned_ranks", "the ranks of values centred within strata", _aligned_ranks),
    PARTIAL_T,
)


# Clusters


@dataclass(frozen=True, eq=False)
class _OfClusterMeans:
    compute: Callable[[Sample], Any]

    def __call__(self, sample: Sample) -> Any:
        return self.compute(sample.cluster_means)


def of_cluster_means(statistic: Statistic) -> Statistic:
    name, text = f"cluster_{statistic.name}", f"{statistic.text} (of the clusters' means)"
    compute = _OfClusterMeans(statistic.compute)
    return replace(statistic, name=name, text=text, compute=compute, uses_z=True)
