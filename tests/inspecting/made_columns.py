"""Seeded tables of ordinary, valid and invalid p-values, as people print them."""

import functools
import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from permref import inspect_results, permp

HEADINGS = ["p", "pvalue", "p.value", "P-value", "pval"]
ROWS = [5, 12, 30, 100, 400, 2000]
USUAL_M = [99, 100, 199, 200, 499, 500, 999, 1000, 2000, 4999, 5000, 9999, 10**4, 10**5, 10**6]
ROUNDINGS = {
    "padded decimals": lambda p, n: f"{p:.{n}f}",
    "decimals": lambda p, n: repr(round(p, n)),
    "digits": lambda p, n: f"{p:.{n}g}",
    "scientific": lambda p, n: f"{p:.{n - 1}e}",
}
PRINTS = ROUNDINGS | {
    "in full": lambda p, n: repr(p),
    "single precision": lambda p, n: str(np.float32(p)),
}


@functools.cache
def _subset_sums(n, size=None):
    """The law of the sum of a random subset of 1 to n: of any size, or of the given one."""
    ways = np.zeros((n + 1, n * (n + 1) // 2 + 1))
    ways[0, 0] = 1
    for rank in range(1, n + 1):
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    law = ways.sum(axis=0) if size is None else ways[size]
    return law / law.sum()


def _two_sided(law, observed):
    return min(1, 2 * law[: observed + 1].sum(), 2 * law[observed:].sum())


def _binomial(rng, shift, n):
    heads = rng.binomial(n, stats.norm.cdf(shift / 3))
    return heads, np.minimum(1, 2 * stats.binom.cdf(np.minimum(heads, n - heads), n, 0.5))


def _rank_sum(rng, shift, n):
    def one(shift, n):
        values = rng.normal(size=n) + (np.arange(n) < n // 2) * shift
        total = int((values.argsort().argsort() + 1)[: n // 2].sum())
        return total, _two_sided(_subset_sums(n, n // 2), total)

    return np.array(list(map(one, shift, n))).T


def _signed_rank(rng, shift, n):
    def one(shift, n):
        values = rng.normal(size=n) + shift / 2
        total = int((abs(values).argsort().argsort() + 1)[values > 0].sum())
        return total, _two_sided(_subset_sums(n), total)

    return np.array(list(map(one, shift, n))).T


TESTS = {
    "t": lambda rng, shift, n: (t := rng.standard_t(n) + shift, 2 * stats.t.sf(abs(t), n)),
    "z": lambda rng, shift, n: (z := rng.normal(shift), 2 * stats.norm.sf(abs(z))),
    "chi-square": lambda rng, shift, n: (
        x := rng.noncentral_chisquare(n // 4, shift**2),
        stats.chi2.sf(x, n // 4),
    ),
    "exact binomial": _binomial,
    "exact rank sum": _rank_sum,
    "exact signed rank": _signed_rank,
}


def _shifts(rng, rows):
    return rng.uniform(1, 6, rows) * (rng.random(rows) < rng.choice([0, 0.1, 0.5]))


def _table(rng, p, statistic, prints, heading):
    show, places = prints[rng.choice(list(prints))], int(rng.integers(2, 7))
    table = {heading: [show(float(value), places) for value in p]}
    if rng.random() < 0.5:
        places = int(rng.choice([places, 8]))
        table["statistic"] = [show(float(value), places) for value in statistic]
    return pd.DataFrame(table)


def ordinary(seed):
    """The name of a test, and the report on a column of its p-values."""
    rng = np.random.default_rng([1, seed])
    test, rows = list(TESTS)[seed % len(TESTS)], rng.choice(ROWS)
    sizes = rng.integers(6, 31, rng.choice([1, rows])) * np.ones(rows, int)
    statistic, p = TESTS[test](rng, _shifts(rng, rows), sizes)
    return test, inspect_results(_table(rng, p, statistic, ROUNDINGS, rng.choice(HEADINGS)))


def _total(m):
    """The relabellings of two equal groups, too many to be enumerated in place of m draws."""
    return next(math.comb(2 * n, n) for n in range(5, 20) if math.comb(2 * n, n) > 10 * m)


FORMULAS = {
    "upper_bound": lambda rng, b, m: (b + 1) / (m + 1),
    "mid_p": lambda rng, b, m: (b - (b > 0) * rng.integers(0, 2, len(b)) / 2 + 1) / (m + 1),
    "doubled": lambda rng, b, m: np.minimum(1, 2 * (b // 2 + 1) / (m + 1)),
    "exact": lambda rng, b, m: permp(b, m, total_nperm=_total(m)),
}


INVALID_FORMULAS = {
    "estimate": lambda rng, b, m: b / m,
    "b_over_m_plus_1": lambda rng, b, m: b / (m + 1),
}


class Made(NamedTuple):
    formula: str
    m: int
    table: pd.DataFrame

    def listed_in(self, report):
        """How the report has the true reading: by name, as one of unknown m, or not at all."""
        readings = report.details["columns"][0]["readings"]
        # Without its total, equation (1) can only be told from (b+1)/(m+1) by a visible shift.
        names = {self.formula, "upper_bound" if self.formula == "exact" else self.formula}
        if any({"formula": name, "m": self.m} in readings for name in names):
            return "named"
        return "open" if {"formula": "upper_bound", "m": None} in readings else "absent"


def valid(seed, heading=None):
    return _made(np.random.default_rng([2, seed]), FORMULAS, [0.7, 0.1, 0.1, 0.1], heading)


def invalid(seed, heading=None):
    return _made(np.random.default_rng([4, seed]), INVALID_FORMULAS, [0.9, 0.1], heading)


def _made(rng, formulas, shares, heading):
    formula = rng.choice(list(formulas), p=shares).item()
    m = int(rng.choice(USUAL_M) if rng.random() < 0.8 else rng.integers(20, 20_000))
    z = rng.normal(_shifts(rng, rng.choice(ROWS)))
    share_as_extreme = np.ceil(2 * stats.norm.sf(abs(z)) * _total(m)) / _total(m)
    p = formulas[formula](rng, rng.binomial(m, share_as_extreme), m)
    kept = p < (0.05 if rng.random() < 0.15 and (p < 0.05).sum() >= 5 else 2)
    return Made(formula, m, _table(rng, p[kept], z[kept], PRINTS, heading or rng.choice(HEADINGS)))
