"""The sound ways from statistics to p-values. The draws lie along the last axis of `null`."""

import numpy as np

# Relative to the largest statistic: far above rounding error, and far below a real difference.
_TOLERANCE = 1e-10


# Which draws are as extreme as the data. An undefined draw is not, and undefined data get p = 1.


def _slack(null, observed):
    largest = np.fmax.reduce(np.abs(null), axis=-1, keepdims=True, initial=0)
    return _TOLERANCE * np.fmax(largest, np.abs(observed))


def at_least(null, observed, rng):
    return null >= observed - _slack(null, observed)


def ties_broken_at_random(null, observed, rng):
    wins = rng.random(null.shape[-1]) >= rng.random()
    slack = _slack(null, observed)
    return np.where(wins, null >= observed - slack, null > observed + slack)


# From those hits to a p-value.


def with_the_data(hits):
    return (hits.sum(axis=-1) + 1) / (hits.shape[-1] + 1)


def besag_clifford(enough):
    def formula(hits):
        reached = hits.cumsum(axis=-1) >= enough
        stopped = enough / (reached.argmax(axis=-1) + 1)
        return np.where(reached[..., -1], stopped, with_the_data(hits))

    return formula


# Tails. `upper(null, observed)` is the p-value of large statistics.


def greater(upper, null, observed):
    return upper(null, observed)


def less(upper, null, observed):
    return upper(-null, -observed)


def absolute(upper, null, observed):
    return upper(np.abs(null), np.abs(observed))


def smaller(upper, null, observed):
    return np.minimum(greater(upper, null, observed), less(upper, null, observed))


def doubled(upper, null, observed):
    return np.minimum(2 * smaller(upper, null, observed), 1)


# What each outcome is compared with.


def own_draws(upper, null, observed):
    return upper(null, observed)


def max_t(upper, null, observed):
    return upper(np.fmax.reduce(null, axis=0), observed)


def step_down(upper, null, observed):
    order = np.argsort(-observed)
    maxima = np.fmax.accumulate(null[order[::-1]], axis=0)[::-1]
    return np.maximum.accumulate(upper(maxima, observed[order]))[np.argsort(order)]


# Adjustments of raw p-values.


def in_rising_order(adjust):
    def adjusted(p):
        order = np.argsort(p)
        return np.minimum(adjust(p[order]), 1)[np.argsort(order)]

    return adjusted


def bonferroni(p):
    return np.minimum(len(p) * p, 1)


@in_rising_order
def holm(p):
    return np.maximum.accumulate(p * np.arange(len(p), 0, -1))


@in_rising_order
def benjamini_hochberg(p):
    return np.minimum.accumulate((p * len(p) / np.arange(1, len(p) + 1))[::-1])[::-1]
