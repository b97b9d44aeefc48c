"""Equations (1) and (2) for small counts: a binomial tail is a power times a short polynomial.

Term k of equation (1) is (1 − k/N)^(m−x) × Σ C(m−x−1+j, j) (k/N)^j over j ≤ x.
"""

import math
from collections.abc import Callable
from typing import cast

import gmpy2
import numpy as np

from permref.fast.arithmetic import WIDE, Arithmetic, Number, horner
from permref.fast.double_double import Real
from permref.fast.powers import powers
from permref.fast.special import TIE_NATS, Scaled, last_term, shift_for

# The normal expansion needs a count of 32. For one count, a polynomial stays quicker for longer.
_SMALL_COUNT, _ONE_SMALL_SUM, _ONE_SMALL_INTEGRAL = 32, 200, 100
# A term in doubles is e^-y with y up to 200, which costs it some accuracy.
_PLAIN_LOSS_NATS = 1.0
# Once the terms are small, each is at least this much below the one before.
_TAIL_FALL_NATS = 1.5
# For one count, fewer small terms than this are not worth a call of NumPy.
_FEWEST_PLAIN_TERMS = 7
# A shorter polynomial is not worth packing.
_LEAST_PACKED_COUNT = 14


def serves_sum(x: Real, m: Real, total: Real, ar: Arithmetic) -> Real:
    return x + 1 < (_ONE_SMALL_SUM if ar is WIDE else _SMALL_COUNT)


def serves_integral(b: Real, m: Real, total: Real, ar: Arithmetic) -> Real:
    if ar is WIDE:
        return b + 1 < _ONE_SMALL_INTEGRAL
    return ar.minimum(b + 1, m - b) < _SMALL_COUNT


def one_sum(x: float, m: float, total: float, ar: Arithmetic) -> Scaled:
    """The sum over k, with the polynomial in integers and each power from an exact base."""
    last = int(last_term(x, m, total, ar))
    polynomial, scale = _in_fixed_point(int(x), int(m - x), int(total), last)
    falling = powers(total, -1, last + 1, m - x)
    small = ar.number(math.exp(_TAIL_FALL_NATS - ar.wide_nats))
    at_zero, summed, rest = next(falling), ar.number(0.0), 0.0
    for k in range(1, last + 1):
        summed += (term := next(falling) * polynomial(k))
        if term < summed * small and last - k >= _FEWEST_PLAIN_TERMS:
            rest = _plain_sum(x, m, total, np.arange(k + 1, last + 1))
            break
    summed = summed / at_zero / scale + rest
    shift = shift_for((x - m) * math.log1p(-1 / total), ar)
    return Scaled((summed * ar.exp(shift) if shift else summed) / total, shift)


def many_sums(x: Real, m: Real, total: Real, ar: Arithmetic) -> Scaled:
    """The sum over k, in doubles once its terms are small."""
    doubles, failures = ar.doubles, m - x
    # A row's coefficients are 0 past its own x.
    wide = [ar.number(1.0 + 0 * x)]
    for j in range(int(ar.largest(x))):
        wide.append(wide[-1] * ((failures + j) * (j < x)) / ((j + 1) * total))
    plain = list(map(ar.plain, wide))
    shift, step = shift_for(-failures * doubles.log1p(-1 / total), ar), -1 / ar.number(total)

    def wide_term(k: Real) -> Number:
        return horner(wide[:-1], ar.number(k), wide[-1]) * ar.power(step * k, failures, shift)

    summed = wide_term(1.0)
    size = last = ar.plain(summed)
    negligible, small = math.exp(-ar.nats - 1), math.exp(-ar.wide_nats - _PLAIN_LOSS_NATS)
    # The terms are log-concave, from 1 at k = 0, so each bounds the next by its own fall.
    coming, rest, k = last * (last * doubles.exp(-shift)), 0.0, 2.0
    while ar.any(active := (coming > size * negligible) & (k < total)):
        at = doubles.where(active, k, 1.0)
        if ar.any(active & (coming > size * small)):
            term = ar.where(active, wide_term(at), 0.0)
            summed, term = summed + term, ar.plain(term)
        else:
            term = horner(plain, at) * doubles.power(-at / total, failures, shift) * active
            rest = rest + term
        size, coming = size + term, term * (term / doubles.where(active, last, 1.0))
        last, k = term, k + 1
    return Scaled((summed + rest) / total, shift)


def equation_2(b: Real, m: Real, total: Real, ar: Arithmetic) -> Scaled:
    """E[(b + 1 − X)⁺]/(m + 1), with X ~ Binomial(m + 1, 1/(2N))."""
    rise = ar.number(-0.5) / total
    odds, summed = -rise / (rise + 1), ar.number(0.0)
    for j in range(int(ar.largest(b)), -1, -1):
        summed = summed * odds * (m + 1 - j) / (j + 1) + ar.maximum(b + 1 - j, 0.0)
    shift = shift_for(-(m + 1) * ar.doubles.log1p(-0.5 / total), ar)
    return Scaled(summed * ar.power(rise, m + 1, shift) / (m + 1), shift)


@np.errstate(under="ignore")
def _plain_sum(x: float, m: float, total: float, k: Real) -> float:
    """These terms of one count, in doubles."""
    j, p = np.arange(1, x + 1), k / total
    polynomials = np.multiply.outer((m - x - 1 + j) / j, p).cumprod(axis=0).sum(axis=0) + 1
    return float(polynomials.dot(np.exp((m - x) * np.log1p(-p))))


def _in_fixed_point(
    x: int, failures: int, total: int, last: int
) -> tuple[Callable[[int], Number], int]:
    """The polynomial for k up to `last`, times a scale that keeps its smallest coefficient."""
    smallest_nats = max(math.lgamma(x + 1) - x * math.log(failures / total), 0.0)
    scale = coefficient = 1 << int((smallest_nats + TIE_NATS) / math.log(2))
    coefficients = [scale]
    for j in range(x):
        coefficient = coefficient * (failures + j) // ((j + 1) * total)
        coefficients.append(coefficient)
    if x < _LEAST_PACKED_COUNT:
        return lambda k: horner(coefficients, k, 0), scale
    # Horner's rule runs on all blocks of `length` coefficients at once, side by side in one
    # integer. A remainder then joins them, since it puts k^length in the place of 2^width.
    length, width = math.isqrt(x) + 1, cast(int, horner(coefficients, last, 0)).bit_length() + 1
    *columns, top = (gmpy2.pack(coefficients[place::length], width) for place in range(length))
    radix = gmpy2.mpz(1) << width
    return lambda k: horner(columns, k, top) % (radix - k**length), scale
