"""Equation (1) for many small counts with one m and total: all of them from one table of masses.

N E(x) is the sum of P(Binomial(m, k/N) = j) over k and j ≤ x, so each further count is one row.
"""

import math

import numpy as np

from permref.fast.arithmetic import Arithmetic
from permref.fast.constants import LOG_TWO
from permref.fast.double_double import DoubleDouble, Real, running_product, running_sum
from permref.fast.special import UNSHIFTED_NATS, Scaled, last_term

# The table costs about as much as this many counts taken one at a time.
_FEWEST_ROWS = 6
# With m/N below this there are too many k.
_LEAST_RATIO = 1
# Masses are held 2^900 times too large, so that a distribution may start from 2^-1800.
_LIFT = 900


def serves(x: Real, m: Real, total: Real, ar: Arithmetic) -> Real:
    ratio = m[0] / total[0]
    if np.ptp(m) or np.ptp(total) or not _LEAST_RATIO <= ratio <= UNSHIFTED_NATS:
        return np.zeros(len(x), bool)
    fits = -m * np.log1p(-last_term(x, m, total, ar) / total) < 2 * _LIFT * math.log(2)
    return fits & (fits.sum() >= _FEWEST_ROWS)


def equation_1(x: Real, m: Real, total: Real, ar: Arithmetic) -> Scaled:
    draws, n = m[0], total[0]
    k, j = np.arange(1, last_term(x.max(), draws, n, ar) + 1), np.arange(x.max())[:, None]
    first = DoubleDouble.of(ar.power(ar.number(-k) / n, draws, LOG_TWO * _LIFT))
    masses = running_product(first, DoubleDouble((draws - j) * k) / ((j + 1) * (n - k)))
    summed = running_sum(running_sum(masses, axis=1)[:, -1], axis=0)
    return Scaled(summed[x.astype(np.intp)].scaled(-_LIFT) / n)
