"""(b+1)/(m+1) − 1/(2N), and where that is all of equation (1) or (2)."""

import math

import numpy as np

from permref.fast.arithmetic import Arithmetic
from permref.fast.double_double import Real
from permref.fast.special import Scaled

# Past this a total changes nothing but the log of equation (2) at b = m.
LARGEST_TOTAL = 1e100
# Whole runs of counts sit at the edge of this method, so it keeps a little in hand.
_SPARE_NATS = 2.0
# The totals for which 1/(2N) can be half a unit in the last place of (b+1)/(m+1).
_LEAST_TYING_TOTAL, _MOST_TYING_TOTAL = 2.0**52, 2.0**84


def rounded(
    b: Real, m: Real, total: Real, approximate: bool, ar: Arithmetic, space: Real = None
) -> Real:
    """The value right to 2^-75 before its one rounding. An array's may be built in `space`.

    Both fractions are cut at the same bit, 23 places into 1/(m+1), so that a count below 2^30
    times the first part, minus the second, is exact. `ar` is the arithmetic of m and total.
    """
    n = m + 1.0
    scale = 2.0 ** (22 + ar.frexp(n)[1])
    step, half = ar.floor(scale / n) / scale, ar.floor(scale / (2 * total)) / scale
    step_rest, half_rest = (1 - step * n) / n, (0.5 - half * total) / total
    value = b * step if space is None else np.multiply(b, step, out=space)
    value += step - half
    rest = b * step_rest
    rest += step_rest - half_rest
    value += rest
    if ar.any((total >= _LEAST_TYING_TOTAL) & (total <= _MOST_TYING_TOTAL)):
        tied = (ar.frexp(total)[0] == 0.5) & (total >= _LEAST_TYING_TOTAL)
        tied = tied & ((b + 1) * 2.0**30 % n == 0)
        if np.count_nonzero(tied):
            side = 1.0 if approximate else _side_of_rest(b, m)
            value = np.where(tied, (b + 1) / n - (0.5 - side * 2.0**-50) / total, value)
    return value


def wide(b: Real, m: Real, total: Real, ar: Arithmetic) -> Scaled:
    return Scaled(ar.number(b + 1) / (m + 1) - ar.number(0.5) / total)


def serves_sum(x: Real, m: Real, total: Real, ar: Arithmetic) -> Real:
    """Whether it gives equation (1) at x = min(b, m − 1 − b) ≥ 0. True from some x upwards."""
    return (sawtooth_nats(x, m, total, ar.doubles) > ar.nats + _SPARE_NATS) | (2 * x + 1 == m)


def serves_integral(b: Real, m: Real, total: Real, ar: Arithmetic) -> Real:
    """Whether it gives equation (2): Chernoff's bound on Binomial(m+1, 1/(2N)) passing b + 1."""
    mean, count = (m + 1) / (2 * total), b + 2.0
    nats = count * ar.doubles.log(count / mean) - count + mean
    return (count > mean) & (nats > ar.nats + _SPARE_NATS)


def sawtooth_nats(x: Real, m: Real, total: Real, ar: Arithmetic) -> Real:
    """How small a share of equation (1) the closed form leaves out.

    The rest is about |φ(2πN)|/N, with φ the characteristic function of Beta(x+1, m−x). A gamma
    distribution of the same shape and variance has a larger |φ|, which is known in closed form.
    """
    ratio = total / (m + 1)
    spread = (2 * math.pi * ratio) ** 2 * ((m - x) / (m + 2))
    return (x + 1) / 2 * ar.log1p(spread) + ar.log(ratio * (x + 1))


def _side_of_rest(b: Real, m: Real) -> Real:
    """The sign of what equation (1) adds, which settles a tie. What (2) adds is positive."""
    mirror = m - 1 - b
    return np.where(np.minimum(b, mirror) % 4 < 2, 1, -1) * np.sign(mirror - b)
