"""Tests whose mistakes are easily taken for others, written without permref."""

import numpy as np

from tests.auditing import outcome_tests, structured_tests
from tests.auditing import permutation_tests as known


def of_statistic(statistic, formula=lambda b, m: (b + 1) / (m + 1), of_data=None):
    """`statistic` takes the two samples along the last axis."""

    def test(x, y, m, seed):
        drawn = np.abs(statistic(*np.split(known.shuffled(x, y, m, seed), [len(x)], axis=1)))
        seen = abs((of_data or statistic)(x, y))
        return 1.0 if np.isnan(seen) else formula(np.sum(drawn >= seen * (1 - 1e-9) - 1e-12), m)

    return test


def welch(x, y):
    return known.gap(x, y) / np.sqrt(sum(one.var(-1, ddof=1) / one.shape[-1] for one in (x, y)))


def medians(x, y):
    return np.median(x, axis=-1) - np.median(y, axis=-1)


def trimmed_means(x, y):
    return known.gap(*(np.sort(one)[..., 1:-1] if one.shape[-1] > 2 else one for one in (x, y)))


def without_the_highest(x, y):
    return known.gap(*(np.sort(one)[..., : max(1, one.shape[-1] - 1)] for one in (x, y)))


def stops_counting_at_ten(x, y, m, seed):
    return min(10, known.count(x, y, m, seed)) / m


def side_chosen_and_b_over_m(x, y, m, seed):
    return known.tails(x, y, m, seed)[int(x.mean() < y.mean())] / m


def reusing(shuffles, test=of_statistic(known.gap)):  # noqa: B008
    return lambda x, y, m, seed: (
        (round(test(x, y, shuffles, seed) * (shuffles + 1) - 1) * m // shuffles + 1) / (m + 1)
    )


def cut_in_half(x, y, m, seed):
    rows = known.shuffled(x, y, m, seed)
    drawn = known.gap(*np.split(rows, [rows.shape[1] // 2], axis=1))
    return (np.sum(abs(drawn) >= abs(known.gap(x, y)) - 1e-9) + 1) / (m + 1)


def resampled_apart(x, y, m, seed):
    rng = np.random.default_rng(seed)
    drawn = known.gap(*(rng.choice(one, (m, len(one))) for one in (x, y)))
    return (np.sum(abs(drawn) >= abs(known.gap(x, y)) - 1e-9) + 1) / (m + 1)


def clusters_assumed_adjacent(x, y, z, m, seed):
    _, labels, sizes = structured_tests.by_cluster(x, y, z)
    drawn = np.repeat(labels[known.orders(len(labels), m, seed)], sizes, axis=1) @ (x - x.mean())
    return (np.sum(abs(drawn) >= abs(y @ (x - x.mean())) - 1e-9) + 1) / (m + 1)


def sorted_twice(statistics):
    p = outcome_tests.benjamini_hochberg(statistics)
    return np.sort(p)[np.argsort(outcome_tests.raw(statistics))]


def only_the_data_gain_from_neighbours(statistics):
    sizes = np.abs(statistics) / (1e-9 + statistics.std(axis=0))
    sizes[0] *= 1 + 0.5 * (np.roll(sizes[0], 1) > 0.8)
    return outcome_tests.max_t(sizes)


def lower_tail_as_the_rest(x, y, m, seed):
    """Moran's I along y. Ties go to the upper tail, and the smaller tail is not doubled."""
    rows = x[np.argsort(y, kind="stable")][structured_tests.orders(len(x), m, seed)] - x.mean()
    weights = np.r_[1.5, np.ones(len(x) - 3), 1.5]
    moran = (rows[:, 1:] * rows[:, :-1]) @ weights / (rows**2).sum(axis=1)
    larger = np.sum(moran[1:] >= moran[0] - 1e-12)
    return (min(larger, m - larger) + 1) / (m + 1)


def every_order_over_m(x, y, m, seed):
    """Once m passes the number of orders, it makes each once, and still divides by m + 1."""
    orders = np.prod(np.arange(1.0, min(len(x) + len(y), 15) + 1))
    if orders > m:
        return known.plus_one(x, y, m, seed)
    return (round(known.enumerating(known.with_hair)(x, y, m, seed) * orders) + 1) / (m + 1)


def share_of_its_own_sign(x, y, m, seed):
    seen, drawn = known.differences(x, y, m, seed)
    alike = drawn[drawn * seen > 0]
    return np.mean(abs(alike) >= abs(seen)) if len(alike) else 1.0


def centred_on_its_draws(x, y, m, seed):
    """The mean of the draws leaves the data out, which matters only if m is small."""
    seen, drawn = known.differences(x, y, m, seed)
    return (np.sum(abs(drawn - drawn.mean()) >= abs(seen - drawn.mean()) - 1e-9) + 1) / (m + 1)


def wrong_when_large(x, y, m, seed):
    return known.plus_one(x, y, m, seed) / (1 + 2 * (len(x) + len(y) > 200))
