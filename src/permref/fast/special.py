"""Pieces of the beta and normal distributions, in any arithmetic."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import gmpy2

from permref.fast.arithmetic import DOUBLE, WIDE, Arithmetic, Number, horner
from permref.fast.constants import TWO_PI, ConstantTable, bernoulli_weights
from permref.fast.double_double import Real

# Several times the largest error that the accuracy study has found, outside the contour integral.
DOUBT = 2.0**-67
# What is left where a value is all but a whole number over N, as on a flat step.
LEAST_DOUBT = 2.0**-76
# Exact ties need short numbers. The methods that serve those go this far for one count: 2^-110.
TIE_NATS = 76.0
# Deeper than this, a value is kept apart from its exponent, clear of underflow.
UNSHIFTED_NATS = 300.0
_MILLS_STEPS = 16
_LAST_MILLS_POINT = 10.0
# Each term of Mills' series gains about four nats, and each of Stirling's six.
_MILLS_GAIN, _STIRLING_GAIN = 4, 6
_ROOT_HALF, _ROOT_HALF_PI = math.sqrt(0.5), math.sqrt(math.pi / 2)


class Scaled(NamedTuple):
    """value × e^-shift, which every method returns. In an array, `doubt` is its relative error."""

    value: Number
    shift: Real = 0.0
    doubt: Real = DOUBT


def shift_for(depth: Real, ar: Arithmetic) -> Real:
    """The shift for a value near e^-depth."""
    return ar.maximum(depth - UNSHIFTED_NATS, 0.0)


def last_term(x: Real, m: Real, total: Real, ar: Arithmetic) -> Real:
    """The k past which Chernoff's bound makes the terms of equation (1) negligible."""
    doubles, nats = ar.doubles, ar.nats + 2
    mean = x + doubles.sqrt(2 * nats * x) + nats
    return ar.minimum(doubles.floor(mean * total / m) + 1, total - 1)


def deviance(a: Real, c: Real, total: Real, ar: Arithmetic) -> Callable[[Real], Number]:
    """The fall of log(p^a (1−p)^c) from its top to p = k/total, given gap = k(a+c) − a total."""
    log1p, minus_a, wide_c = ar.log1p, ar.number(-a), ar.number(c)
    p_rise, q_rise = -1 / (minus_a * total), -1 / (wide_c * total)
    return lambda gap: log1p(p_rise * gap) * minus_a - log1p(q_rise * gap) * wide_c


def peak(a: Real, c: Real, ar: Arithmetic) -> Number:
    """The top of p^a (1−p)^c / B(a, c), by Stirling's series, for a and c of 10 or more."""
    *series, last = map(ar.number, _STIRLING.rows[0][: int(ar.nats / _STIRLING_GAIN)])

    def stirling(n: Real) -> Number:
        inverse = 1 / ar.number(n)
        return horner(series, inverse * inverse, last) * inverse

    height = ar.sqrt(ar.number(a) * c / (a + c) / ar.number(TWO_PI))
    return height * ar.exp(stirling(a + c) - stirling(a) - stirling(c))


def mills_ratio(z: Number, ar: Arithmetic) -> Number:
    """The normal distribution's tail beyond z ≥ 0, over its density at z."""
    plain = ar.plain(z)
    if ar.any(far := plain > _LAST_MILLS_POINT):
        near = mills_ratio(z * (1.0 - far), ar)
        return ar.where(far, _mills_far(z + (1.0 - far), ar), near)
    if ar is DOUBLE:
        return math.erfc(plain * _ROOT_HALF) * math.exp(plain * plain / 2) * _ROOT_HALF_PI
    # A Taylor series about the nearest point of a table.
    doubles, wide = ar.doubles, int(ar.wide_nats / 3.7)
    row = doubles.floor(plain * _MILLS_STEPS + 0.5)
    step = z - row / _MILLS_STEPS
    rest = horner(doubles.look_up(_MILLS, row, wide, int(ar.nats / _MILLS_GAIN)), ar.plain(step))
    return horner(ar.look_up(_MILLS, row, 0, wide), step, rest)


def _mills_far(z: Number, ar: Arithmetic) -> Number:
    """Laplace's continued fraction. From z = 10 each level gains two to four nats."""
    rest: Number = 0.0
    plain, wide = ar.plain(z), int(ar.wide_nats / 2.5)
    for level in range(int(0.55 * ar.nats), 0, -1):
        rest = level / (rest + (plain if level > wide else z))
    return 1 / (z + rest)


def _mills_series() -> Iterator[list[gmpy2.mpfr]]:
    """Taylor coefficients at each point, from R' = zR − 1."""
    for row in range(int(_LAST_MILLS_POINT * _MILLS_STEPS) + 1):
        z = gmpy2.mpfr(row) / _MILLS_STEPS
        ratio = gmpy2.erfc(z / gmpy2.sqrt(2)) * gmpy2.exp(z * z / 2) * gmpy2.sqrt(TWO_PI) / 2
        terms = [ratio, z * ratio - 1]
        for n in range(2, int(WIDE.nats / _MILLS_GAIN)):
            terms.append((z * terms[-1] + terms[-2]) / n)
        yield terms


_MILLS = ConstantTable(_mills_series)
_STIRLING = ConstantTable(
    lambda: [[w * gmpy2.fac(2 * n) for n, w in enumerate(bernoulli_weights(12))]]
)
