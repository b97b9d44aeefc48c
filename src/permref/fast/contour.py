"""Equation (1) for moderate counts whose steps overlap: the closed form, plus an integral.

With U ~ Beta(x+1, m−x), equation (1) is E[floor(N U)]/N, and so the closed form plus
Im E[−log(1 − e^(2πiNU))]/(πN). On the real line that integrand oscillates. Along the arc from 0
to 1 through the saddle point of its first harmonic, it is one hump, no larger than the result.
The arc is the line w = log(p/(1−p)) = s + iθ, and the rule is the trapezoid in s.
"""

import math

import numpy as np

from permref.fast import closed_form
from permref.fast.arithmetic import WIDE, Arithmetic
from permref.fast.double_double import Real
from permref.fast.special import DOUBT, Scaled, peak

# Below this count the hump has a long left tail, and other methods are quicker.
_LEAST_COUNT = 9
# The bound on the integral leaves out a factor π, and rounding errors average out over the nodes.
# One count has no second chance, so it relies on that less.
_BOUND_SLACK_NATS, _BOUND_SLACK_FOR_ONE = 4.0, 2.0
# Several times the largest error found, as a share of that bound.
_ROUNDING = 2.0**-45


def serves(x: Real, m: Real, total: Real, ar: Arithmetic) -> Real:
    """Whether the integral is a small enough share to bear the rounding of doubles."""
    # Its phases reach 2πN (x+1)/(m+1), and lose as many units in their last place.
    loss = ar.doubles.log1p(total * (x + 1) / (m + 1) / 2)
    slack = _BOUND_SLACK_FOR_ONE if ar is WIDE else _BOUND_SLACK_NATS
    nats = closed_form.sawtooth_nats(x, m, total, ar.doubles) + slack - loss
    return (nats > ar.wide_nats) & (x >= _LEAST_COUNT)


def equation_1(x: Real, m: Real, total: Real, ar: Arithmetic) -> Scaled:
    sawtooth = _integral(x + 1, m - x, total, ar) * peak(x + 1, m - x, ar.doubles) / math.pi
    value = closed_form.wide(x, m, total, ar).value + ar.doubles.number(sawtooth) / total
    share = ar.doubles.exp(-closed_form.sawtooth_nats(x, m, total, ar.doubles))
    return Scaled(value, doubt=DOUBT + _ROUNDING * share)


@np.errstate(all="ignore")
def _integral(a: Real, c: Real, total: Real, ar: Arithmetic) -> Real:
    """Im ∫ −log(1 − e^(2πiNp)) p^a (1−p)^c dw, where p^a (1−p)^c is scaled to a top of 1."""
    n, turn = a + c, 2 * math.pi * total
    mean, size = a / n, a * c / n
    # The saddle solves a − n p + i turn p (1−p) = 0.
    linear = n - 1j * turn
    saddle = 2 * a / (linear + np.sqrt(linear * linear + 4j * turn * a))
    logit = np.log(saddle / (1 - saddle))
    centre, angle = logit.real - np.log(a / c), logit.imag
    # Moved down to the real line the integrand is of order 1, which bounds the rule's error.
    needed = ar.nats + 1 - np.log(total * mean)
    # With c near a, two saddles meet at a right angle, and there the hump oscillates.
    sine = np.sin(angle)
    step = 2 * math.pi * angle / needed / (1 + a / c * sine * sine)
    # The hump's top is below a gamma distribution's |φ|, so it has only this far to fall.
    fall = ar.maximum(needed - a / 2 * np.log1p((turn / n) ** 2 * c / n), 0.0) + 2
    left = np.sqrt(2 * fall / size) + fall / a
    # With c near a, there is a second hump at the mirror image of the first.
    right = left - 2 * logit.real * ((a - c) * logit.real < fall)
    places = np.arange(ar.largest((left + right) / step) + 2)
    s = centre + step * np.subtract.outer(places, left // step)

    # The odds are (a/c) e^(s + iθ), and (1 − mean)/(1 − p) = 1 + real + i imag.
    grown = np.expm1(s)
    real = grown * (mean * np.cos(angle)) - 2 * mean * np.sin(angle / 2) ** 2
    imag = (grown + 1) * (mean * sine)
    modulus = real * (real + 2) + imag * imag
    pull = turn * (1 - mean) / (1 + modulus)
    log_height, damping = a * s - n / 2 * np.log1p(modulus), pull * imag
    kept = (log_height - damping > -needed).ravel().nonzero()[0]
    real, imag, modulus, pull, log_height, damping = (
        grid.take(kept) for grid in (real, imag, modulus, pull, log_height, damping)
    )
    # 2πN × mean, less whole turns.
    start = 2 * math.pi * ((total * a + n // 2) % n - n // 2) / n
    rows = kept % step.size
    start, turned, n = np.array([start, a * angle, n]).reshape(3, -1).take(rows, axis=1)

    phase, argument = start + pull * (modulus - real), turned - n * np.arctan2(imag, 1 + real)
    wave = np.exp(-damping)
    wave_real, wave_imag = wave * np.cos(phase), wave * np.sin(phase)
    log_real = np.log1p(wave * wave - 2 * wave_real) / -2
    log_imag = np.arctan2(wave_imag, 1 - wave_real)
    terms = np.exp(log_height) * (log_real * np.sin(argument) + log_imag * np.cos(argument))
    return step * np.bincount(rows, terms, step.size).reshape(step.shape)
