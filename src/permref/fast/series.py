"""Equation (1) by its Euler–Maclaurin series, for small counts with m at most a few times N.

After the closed form, term r = 1, 3, 5, … is
B_(r+1)/(r+1)! × m(m−1)…(m−r+1)/N^(r+1) × ((−1)^x C(r−1, x) − (−1)^y C(r−1, y)), y = m − 1 − x.
"""

import math
from functools import cache

import gmpy2
import numpy as np

from permref.fast import closed_form
from permref.fast.arithmetic import Arithmetic
from permref.fast.constants import bernoulli_weights
from permref.fast.double_double import Real
from permref.fast.special import TIE_NATS, Scaled

# In the end the terms fall by (m/2πN)² each; past this ratio the sum over k is shorter.
_LARGEST_RATIO = 3
# From this count the contour integral is quicker. Below it, this many terms are enough.
_SMALL_COUNT, _MOST_TERMS = 32, 160


def serves(x: Real, m: Real, total: Real, ar: Arithmetic) -> Real:
    return (m <= _LARGEST_RATIO * total) & (x < _SMALL_COUNT)


def one_sum(x: float, m: float, total: float, ar: Arithmetic) -> Scaled:
    """From the first term that is not 0, with the binomial coefficients as integers."""
    count, draws, mirror = int(x), int(m), int(m - 1 - x)
    r, mirror_sign = (count + 1) | 1, 1 if draws % 2 == 0 else -1
    inverse: gmpy2.mpfr = 1 / ar.number(total)
    factor, inverse_square = inverse ** (r + 1) * math.perm(draws, r), inverse * inverse
    ways, summed, previous = math.comb(r - 1, count), ar.number(0.0), 0.0
    negligible = (x + 1) / (m + 1) * math.exp(-TIE_NATS)
    for weight in bernoulli_weights(_MOST_TERMS)[r // 2 :]:
        term = factor * weight * ways
        summed += term
        if r > mirror:
            summed += factor * weight * gmpy2.comb(r - 1, mirror) * mirror_sign
        if (size := abs(float(term))) < negligible and size <= previous:
            return Scaled(closed_form.wide(x, m, total, ar).value + summed * (-1) ** count)
        factor *= inverse_square * ((draws - r) * (draws - r - 1))
        ways = ways * (r * (r + 1)) // ((r - count) * (r + 1 - count))
        r, previous = r + 2, size
    raise ArithmeticError("the series did not converge")


def many_sums(x: Real, m: Real, total: Real, ar: Arithmetic) -> Scaled:
    """All rows in step, and in doubles once their terms are small."""
    mirror, size = m - 1 - x, (x + 1) / (m + 1)
    negligible, small = size * math.exp(-ar.nats - 1), size * math.exp(-ar.wide_nats - 1)
    sign, mirror_sign = 1 - 2 * (x % 2), 2 * (mirror % 2) - 1
    value, now, previous = closed_form.wide(x, m, total, ar).value, ar, 0.0
    inverse_square = 1 / (ar.number(total) * total)
    factor, rest = inverse_square * m, 0.0
    for index, weight in enumerate(bernoulli_weights(_MOST_TERMS)):
        r = 2 * index + 1
        ways = _binomials(r - 1, x)
        jump = now.number(ways * sign)
        if ar.any(r > mirror):
            jump = jump + _binomials(r - 1, mirror) * mirror_sign
        part = factor * now.number(weight)
        if now is ar:
            value = value + part * jump
        else:
            rest = rest + part * jump
        term = abs(now.plain(part)) * ways
        rising = (r <= m) & ((r <= x) | (term > previous))
        if not ar.any(rising | (term > negligible)):
            return Scaled(value + rest)
        if now is ar and not ar.any(rising | (term > small)):
            now, factor, inverse_square = ar.doubles, ar.plain(factor), ar.plain(inverse_square)
        factor, previous = factor * inverse_square * (m - r) * (m - r - 1), term
    raise ArithmeticError("the series did not converge")


def _binomials(n: int, k: Real) -> Real:
    return _pascal_row(n).take(k.astype(np.intp), mode="clip")


@cache
def _pascal_row(n: int) -> Real:
    return np.array([math.comb(n, k) for k in range(n + 2)], float)
