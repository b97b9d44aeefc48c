"""Equations (1) and (2) from beta tails, each by Temme's expansion about the normal.

With U ~ Beta(a, c), let z²/2 be the deviance at p, and u = (p − a/n)/√(ac/n³), where n = a + c.
Then P(U > p) is the integral of (z/u) e^(−z²/2) from z up, over the same on the whole line. The
power series of z/u converges for z² < 4π min(a, c), and one series serves every term of a sum.
"""

import math
from collections.abc import Callable

from permref.fast import closed_form
from permref.fast.arithmetic import Arithmetic, Number, half_square, horner
from permref.fast.constants import TWO_PI
from permref.fast.double_double import Real
from permref.fast.special import DOUBT, LEAST_DOUBT, Scaled, deviance, mills_ratio, shift_for

# Equation (2) cancels by a factor z². Deeper than this only its log is wanted, which can bear it.
_UNDERFLOW_NATS = 800.0
# The series' coefficients are this much below what its radius suggests.
_SMALL_COEFFICIENT_NATS = 2.0


def equation_1(x: Real, m: Real, total: Real, ar: Arithmetic) -> Scaled:
    """N E = K + Σ P(U > k/N) over k > K, − Σ P(U < k/N) over k ≤ K, with K/N just below a/n."""
    doubles, a, c, n = ar.doubles, x + 1, m - x, m + 1
    whole = a * total // n
    plain_fall: Callable[[Real], Real] = deviance(a, c, total, doubles)
    wide_fall = deviance(a, c, total, ar)
    depth = plain_fall(ar.maximum(n - a * total, 0.0))
    beta, shift = _Beta(a, c, depth, 0.0, ar), shift_for(depth, ar)
    # A tail is about e^-fall/√(4 + 4π fall). Shares are of N E.
    size = ar.maximum(whole, 1 / doubles.sqrt(4 + 4 * math.pi * abs(depth)))
    negligible, small = size * math.exp(-ar.nats), size * math.exp(-ar.wide_nats)
    summed: Number = 0.0
    rest: Number = 0.0
    shares, wide_shift = 0.0, ar.number(shift)
    exp, sqrt, centre = doubles.exp, doubles.sqrt, a * total
    for k, above in ((whole + 1, True), (whole, False)):
        while True:
            inside = k < total if above else k >= 1
            gap = (k * n - centre) * inside
            fall = abs(plain_fall(gap))
            share = inside * exp((depth - fall) * inside) / sqrt(4 + 12 * fall)
            shares = shares + share
            if not ar.any(active := share > negligible):
                break
            # In doubles, the deviance is the difference of two numbers near gap/N.
            if ar.any(share * (1 + abs(gap) / (8 * total)) > small):
                fall = wide_fall(ar.number(gap * active))
                term = beta.signed_tail(fall, above, ar) * ar.exp(wide_shift - fall)
                summed = ar.where(active, term, 0.0) + summed
            else:
                tail = beta.signed_tail(fall * active, above, doubles)
                rest = rest + tail * exp((shift - fall) * active) * active
            k = k + 1 if above else k - 1
    doubt = ar.minimum(LEAST_DOUBT + 2 * shares / size, DOUBT)
    return Scaled((beta.normal * (summed + rest) + whole) / total, shift, doubt)


def equation_2(b: Real, m: Real, total: Real, ar: Arithmetic) -> Scaled:
    """E[(U − h)⁺] with h = 1/(2N). If h is below the mean, it is the closed form + E[(h − U)⁺]."""
    a, c, n = b + 1, m - b, m + 1
    gap = n - a * 2 * total
    fall, above = deviance(a, c, 2 * total, ar)(gap), gap > 0
    depth = ar.plain(fall) * above
    cancelled = ar.doubles.log(1 + 2 * ar.minimum(depth, _UNDERFLOW_NATS))
    beta, shift = _Beta(a, c, depth, cancelled, ar), shift_for(depth, ar)
    excess = beta.peak - beta.signed_tail(fall, above, ar) * gap / (2 * total)
    excess = excess * beta.normal * ar.exp(shift - fall) / n
    return Scaled(excess + closed_form.wide(b, m, total, ar).value * (1.0 - above), shift)


class _Beta:
    """The series for Beta(a, c), long enough for a value near e^-depth that loses `lost` nats."""

    def __init__(self, a: Real, c: Real, depth: Real, lost: Real, ar: Arithmetic) -> None:
        # The terms that matter have z² up to about 2 depth + nats/4.
        gain = ar.doubles.log(4 * math.pi * ar.minimum(a, c) / (2 * depth + ar.nats / 4)) / 2
        order, wide = (
            int(ar.largest((nats + lost - _SMALL_COEFFICIENT_NATS) / gain)) + 1
            for nats in (ar.nats, ar.wide_nats)
        )
        root = ar.sqrt(ar.number(a) * c / (a + c))
        skew, inverse = ar.number(c - a) / (a + c) / root, 1 / ar.number(a + c)
        weights = _weight_series(skew, inverse, wide, order, ar)
        # By parts, ∫ Σ g_i y^i e^(−y²/2) from z up is e^(−z²/2) (mass × Mills' ratio + Σ q_i z^i).
        q: list[Number] = [0.0] * (order + 2)
        for i in range(order, 0, -1):
            q[i - 1] = weights[i] + q[i + 1] * (i + 1)
        mass = ar.number(q[1]) + 1
        plain = [*map(ar.plain, q[:wide]), *q[wide:order]]
        # For each arithmetic: the q that need it, the q that are left to doubles, and the mass.
        self._parts: dict[Arithmetic, tuple[list[Number], list[Real], Number]] = {
            ar: (q[:wide], plain[wide:], mass),
            ar.doubles: ([], plain, ar.plain(mass)),
        }
        # The normal density at 0, and over that the top of p^a (1−p)^c / B(a, c).
        self.normal, self.peak = 1 / ar.sqrt(ar.number(TWO_PI)), root / mass

    def signed_tail(self, fall: Number, above: Real, ar: Arithmetic) -> Number:
        """P(U > p) above the mean and −P(U < p) below it, over the normal density at z."""
        leading, later, mass = self._parts[ar]
        z = ar.sqrt(fall + fall)
        ratio = mills_ratio(z, ar)
        if above is not True:
            z, ratio = ar.where(above, z, -z), ar.where(above, ratio, -ratio)
        return horner(leading, z, horner(later, ar.plain(z))) / mass + ratio


def _weight_series(
    skew: Number, inverse: Number, wide: int, order: int, ar: Arithmetic
) -> list[Number]:
    """The coefficients of z/u up to `order`, in doubles after the first `wide`.

    From (u²)' = 2z (1 + skew u − u²/n), which also gives z/u = u' − skew z + z u/n.
    """
    zero, one, third = ar.number(0.0), ar.number(1.0), skew / 3
    u, weights, square, next_square = [zero, one, third], [one, -third], one, third + third
    for i in range(2, order + 1):
        if i == wide + 1:
            skew, inverse, square, next_square, *u = map(
                ar.plain, (skew, inverse, square, next_square, *u)
            )
        # Half of the coefficient of z^(i+2) in u²: the next of u, plus products of earlier ones.
        half = (skew * u[i] - inverse * square) / (i + 2)
        square, next_square = next_square, half + half
        u.append(half - half_square(u[2:]))
        weights.append(u[-1] * (i + 1) + inverse * u[-3])
    return weights
