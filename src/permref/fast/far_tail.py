"""Equations (1) and (2) for a count far below m/N: one binomial tail, whose terms fall fast."""

import math

from permref.fast.arithmetic import WIDE, Arithmetic, Number
from permref.fast.double_double import Real
from permref.fast.special import Scaled, deviance, peak, shift_for

# These deviances put the count below 0.43 of the mean, and 0.66 of it. One count needs more bits,
# which cost the normal expansion more than they cost this sum.
_LEAST_DEVIANCE_PER_COUNT, _LEAST_DEVIANCE_FOR_ONE = 0.5, 0.1
# From here Stirling's series is accurate enough.
_LEAST_COUNT = 32


def serves_sum(x: Real, m: Real, total: Real, ar: Arithmetic) -> Real:
    a = x + 1
    second_term_nats = m / total - a * math.log(2)
    possible = (a >= _LEAST_COUNT) & (second_term_nats > ar.nats) & (m + 1 > a * total)
    if not ar.any(possible):
        return possible
    depth = deviance(a, m - x, total, ar.doubles)((m + 1 - a * total) * possible)
    least = _LEAST_DEVIANCE_FOR_ONE if ar is WIDE else _LEAST_DEVIANCE_PER_COUNT
    return possible & (depth > least * a)


def serves_integral(b: Real, m: Real, total: Real, ar: Arithmetic) -> Real:
    return serves_sum(b, m, 2 * total, ar)


def equation_1(x: Real, m: Real, total: Real, ar: Arithmetic) -> Scaled:
    """P(Binomial(m, 1/N) ≤ x)/N."""
    height, shift = _height(x + 1, m - x, total, ar)
    return Scaled(height * _falling_sum(x, m, total, 0, ar) / (m - x), shift)


def equation_2(b: Real, m: Real, total: Real, ar: Arithmetic) -> Scaled:
    """E[(b + 1 − X)⁺]/(m + 1), with X ~ Binomial(m + 1, 1/(2N))."""
    height, shift = _height(b + 1, m - b, 2 * total, ar)
    summed = _falling_sum(b, m + 1, 2 * total, 1, ar)
    return Scaled(height * summed * (2 * total - 1) / (m - b) / (m - b + 1), shift)


def _height(a: Real, c: Real, n: Real, ar: Arithmetic) -> tuple[Number, Real]:
    """p^a (1−p)^c / B(a, c) × e^shift at p = 1/n, and the shift."""
    depth = deviance(a, c, n, ar)(a + c - a * n)
    shift = shift_for(ar.plain(depth), ar)
    return peak(a, c, ar) * ar.exp(shift - depth), shift


def _falling_sum(x: Real, m: Real, n: Real, slope: int, ar: Arithmetic) -> Number:
    """Σ (1 + slope × i) P(X = x − i)/P(X = x) for X ~ Binomial(m, 1/n), from its far end."""
    fall: Real = -ar.doubles.log(ar.largest(x * (n - 1) / (m - x + 1)))
    # The weights cost up to four nats.
    steps, wide_steps = (int((nats + 4 * slope) / fall) + 1 for nats in (ar.nats, ar.wide_nats))
    summed: Number = 0.0
    for i in range(min(steps, int(ar.largest(x))), -1, -1):
        if i < wide_steps:
            summed = ar.number(summed)
        summed = summed * ((x - i) * (n - 1)) / (m - x + i + 1) + (1 + slope * i)
    return summed
