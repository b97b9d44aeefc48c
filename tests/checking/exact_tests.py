"""Sound and faulty exact tests of data, none of which uses permref."""

import math
from collections import namedtuple
from fractions import Fraction
from functools import cache
from itertools import combinations, product

import numpy as np
from scipy import stats

# Each sum of scores, less its mean, with its chance; and the one that was observed.
Null = namedtuple("Null", "sums chances observed")


def whole(x, y):
    """The decimals as whole numbers from 0, with no common factor."""
    values = np.array([_thousandths(value) for value in (*x, *y)])
    values -= values.min()
    values //= math.gcd(*values)
    return values[: len(x)], values[len(x) :]


@cache
def _thousandths(value):
    return int(Fraction(str(value)) * 1000)


@cache
def _regrouped(scores, n):
    ways = np.zeros((n + 1, sum(scores[-n:]) + 1))
    ways[0, 0] = 1
    for score in scores:
        ways[1:, score:] += ways[:-1, : ways.shape[1] - score].copy()
    return ways[n] / ways[n].sum()


def two_samples(x, y, ranks=False, method="average"):
    scores = np.concatenate(whole(x, y))
    if ranks:
        scores = (2 * stats.rankdata(scores, method)).astype(int)
    chances = _regrouped(tuple(sorted(scores)), len(x))
    centred = np.arange(len(chances)) * len(scores) - len(x) * scores.sum()
    return Null(centred, chances, centred[scores[: len(x)].sum()])


def pairs(x, y, ranks=False, zeros="drop", method="average", subtract=None):
    d = subtract(x, y) if subtract else np.subtract(*whole(x, y))
    d = d[d != 0] if zeros == "drop" else d
    sizes = (2 * stats.rankdata(abs(d), method)).astype(int) if ranks else abs(d)
    sizes = sizes * (d != 0) if zeros == "pratt" else sizes
    chances = np.zeros(sizes.sum() + 1)
    chances[0] = 1
    for size in sizes:
        chances = (chances + np.roll(chances, size)) / 2
    centred = 2 * np.arange(len(chances)) - sizes.sum()
    return Null(centred, chances, centred[sizes[d > 0].sum()])


def welch(x, y):
    pooled = np.concatenate(whole(x, y)).tolist()

    def signed_square(chosen):
        groups = [[v for i, v in enumerate(pooled) if (i in chosen) == side] for side in (1, 0)]
        means = [Fraction(sum(group), len(group)) for group in groups]
        variance = sum(
            (Fraction(sum(v * v for v in group), len(group)) - mean**2) / (len(group) - 1)
            for group, mean in zip(groups, means, strict=True)
        )
        return (means[0] - means[1]) * abs(means[0] - means[1]) / variance

    values = np.array([signed_square(c) for c in combinations(range(len(pooled)), len(x))])
    return Null(values, np.full(len(values), 1 / len(values)), values[0])


def p_value(null, tail="absolute", ties=1.0):
    sums, chances, observed = null
    if tail == "double":
        return min(1, 2 * min(p_value(null, side, ties) for side in ("greater", "less")))
    turn = {"greater": np.positive, "less": np.negative, "absolute": abs}[tail]
    sums, observed = turn(sums), turn(observed)
    return min(1, chances[sums > observed].sum() + ties * chances[sums == observed].sum())


def by_subtraction(null):
    return 1 - p_value(null, "less", ties=0)


def with_tolerance(x, y):
    sums = [sum(chosen) for chosen in combinations([*x, *y], len(x))]
    return np.mean([one > sums[0] or math.isclose(one, sums[0], abs_tol=1e-9) for one in sums])


def in_doubles(x, y):
    """Enumerates the differences in means, and compares them with no tolerance."""
    pooled = np.concatenate([x, y])
    chosen = np.array([c for c in product((True, False), repeat=len(pooled)) if sum(c) == len(x)])
    means = [(pooled * side).sum(axis=1) / side[0].sum() for side in (chosen, ~chosen)]
    return np.mean(abs(means[0] - means[1]) >= abs(means[0] - means[1])[0])


def student(x, y):
    figures = [figure for v in whole(x, y) for figure in (v.mean(), v.std(ddof=1), len(v))]
    return stats.ttest_ind_from_stats(*figures).pvalue


def sampling(x, y):
    draws = np.random.default_rng(0).permuted(
        np.tile(np.concatenate(whole(x, y)), (999, 1)), axis=1
    )
    return (1 + np.sum(draws[:, : len(x)].sum(axis=1) >= whole(x, y)[0].sum())) / 1000


def normal_when(condition, exact=lambda x, y: p_value(two_samples(x, y, ranks=True))):
    def test(x, y):
        if condition(x, y):
            return stats.mannwhitneyu(x, y, method="asymptotic").pvalue
        return exact(x, y)

    return test
