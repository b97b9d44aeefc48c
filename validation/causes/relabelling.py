"""Ways to relabel, right and wrong. Each gives m draws, along the axis before the last."""

from itertools import combinations, product
from math import comb

import numpy as np

from validation.causes.statistics import Sample, basis_of, residuals


def _orders(rng, m, n):
    return rng.random((m, n)).argsort(axis=1)


def _taking(sample, rows):
    return sample._replace(x=sample.x[..., rows])


def _relabelled(sample, labels):
    return sample._replace(x=sample.x[..., None, :], y=labels)


def _signed(sample, signs):
    return Sample((sample.x - sample.y)[..., None, :] * signs, np.zeros(1))


def shuffle(sample, m, rng):
    return _taking(sample, _orders(rng, m, len(sample.y)))


def flip_signs(sample, m, rng):
    return _signed(sample, rng.choice([-1.0, 1.0], (m, sample.x.shape[-1])))


def shuffle_labels(sample, m, rng):
    """With covariates, this is Draper and Stoneman's method."""
    return _relabelled(sample, sample.y[_orders(rng, m, len(sample.y))])


def within_strata(sample, m, rng):
    rows = np.empty((m, len(sample.z)), dtype=int)
    rows[:, np.argsort(sample.z)] = np.argsort(sample.z + rng.random(rows.shape))
    return _taking(sample, rows)


def whole_clusters(sample, m, rng):
    _, first, cluster = np.unique(sample.z, return_index=True, return_inverse=True)
    return _relabelled(sample, sample.y[first][_orders(rng, m, len(first))][:, cluster])


def _around_the_fit(sample, basis, m, rng):
    errors = residuals(sample.x, basis)
    shuffled = errors[..., _orders(rng, m, len(sample.y))]
    return sample._replace(x=(sample.x - errors)[..., None, :] + shuffled)


def freedman_lane(sample, m, rng):
    return _around_the_fit(sample, basis_of(sample.z), m, rng)


def ter_braak(sample, m, rng):
    return shuffle(sample._replace(x=residuals(sample.x, basis_of(sample.z, sample.y))), m, rng)


def smith(sample, m, rng):
    return shuffle_labels(sample._replace(y=residuals(sample.y, basis_of(sample.z))), m, rng)


# Relabellings that never repeat. None is the observed one, which the formula adds.


def _distinct(draw, observed, m):
    seen = {observed.tobytes(): observed}
    while len(seen) <= m:
        seen |= {row.tobytes(): row for row in draw()}
    return np.array(list(seen.values())[1 : m + 1])


def all_splits_if_few(sample, m, rng):
    n, first = len(sample.y), int(sample.y.sum())
    if comb(n, first) > m + 1:
        return shuffle(sample, m, rng)
    chosen = np.array(list(combinations(range(n), first))[1:])
    return _taking(sample, np.argsort(~(chosen[..., None] == np.arange(n)).any(axis=1)))


def distinct_splits(sample, m, rng):
    n, first = len(sample.y), int(sample.y.sum())
    if comb(n, first) <= m + 1:
        return all_splits_if_few(sample, m, rng)
    in_first = _distinct(lambda: _orders(rng, m, n) < first, sample.y == 1, m)
    return _taking(sample, np.argsort(~in_first))


def all_signs_if_few(sample, m, rng):
    n = sample.x.shape[-1]
    if 2**n > m + 1:
        return flip_signs(sample, m, rng)
    return _signed(sample, np.array(list(product([1.0, -1.0], repeat=n))[1:]))


def distinct_signs(sample, m, rng):
    n = sample.x.shape[-1]
    if 2**n <= m + 1:
        return all_signs_if_few(sample, m, rng)
    flipped = _distinct(lambda: rng.random((m, n)) < 0.5, np.zeros(n, dtype=bool), m)
    return _signed(sample, 1 - 2.0 * flipped)


# Wrong ways.


def cut_evenly(sample, m, rng):
    groups, n = sample.y[np.sort(np.unique(sample.y, return_index=True)[1])], len(sample.y)
    sizes = np.diff(np.arange(len(groups) + 1) * n // len(groups))
    return shuffle(sample, m, rng)._replace(y=np.repeat(groups, sizes))


def bootstrap_within_groups(sample, m, rng):
    rows = np.empty((m, len(sample.y)), dtype=int)
    for group in np.unique(sample.y):
        members = np.flatnonzero(sample.y == group)
        rows[:, members] = rng.choice(members, (m, len(members)))
    return _taking(sample, rows)


def groups_drawn_apart(sample, m, rng):
    """Each group is its own sample of the pool, so the two may share values."""
    n = len(sample.y)
    return _taking(sample, np.where(sample.y == 1, _orders(rng, m, n), _orders(rng, m, n)))


def single_cycles(sample, m, rng):
    """What Sattolo's shuffle gives, which is Fisher and Yates's with a bound off by one."""
    cycles = _orders(rng, m, len(sample.y))
    rows = np.empty_like(cycles)
    np.put_along_axis(rows, cycles, np.roll(cycles, 1, axis=1), axis=1)
    return _taking(sample, rows)


def each_outcome_apart(sample, m, rng):
    copies = np.repeat(sample.x[..., None, :], m, axis=-2)
    return sample._replace(x=rng.permuted(copies, axis=-1))


def pooled_pairs(sample, m, rng):
    pool = np.concatenate([sample.x, sample.y], axis=-1)
    return Sample(*np.split(pool[..., _orders(rng, m, pool.shape[-1])], 2, axis=-1))


def bootstrap_rows(sample, m, rng):
    n = sample.x.shape[-1]
    rows = rng.integers(n, size=(m, n))
    return Sample(sample.x[..., rows], sample.y[..., rows])


def signs_of_zero_and_one(sample, m, rng):
    return _signed(sample, rng.integers(2, size=(m, sample.x.shape[-1])))


def adjacent_strata(sample, m, rng):
    return within_strata(sample._replace(z=np.sort(sample.z)), m, rng)._replace(z=sample.z)


def adjacent_clusters(sample, m, rng):
    _, first, sizes = np.unique(sample.z, return_index=True, return_counts=True)
    labels = sample.y[first][_orders(rng, m, len(first))]
    return _relabelled(sample, np.repeat(labels, sizes, axis=1))


def around_the_full_fit(sample, m, rng):
    """The effect under test stays in every draw."""
    return _around_the_fit(sample, basis_of(sample.z, sample.y), m, rng)
