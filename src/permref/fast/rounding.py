"""From a method's wide value to the nearest double.

One count has bits to spare. A row of an array that might round either way is done again as one
count. So a result does not depend on the method that gave it, and cannot fall as b rises.
"""

import gmpy2
import numpy as np

from permref.fast.arithmetic import WIDE, WIDE_ARRAYS, Arithmetic
from permref.fast.double_double import DoubleDouble, Real
from permref.fast.special import LEAST_DOUBT, Scaled

SMALLEST = 5e-324
# One count's value that is a midpoint to this many bits is taken to be one.
_TIES = gmpy2.context(precision=100)
# Arrays are rounded 2^600 times too large, where the low parts of tiny values do not underflow.
_LIFT = 600
_LIFTED_NORMAL = 2.0 ** (_LIFT - 1022)
_UNDERFLOW_NATS = 750.0


def one(near: Scaled, mirrored: bool, total: float, log: bool) -> float:
    """The double for a count or its mirror image, or for the log of either."""
    value, shift, _ = _mirror_image(near, total, WIDE) if mirrored else near
    if log:
        return float(gmpy2.log(value) - shift)
    return max(float(_TIES.plus(value * gmpy2.exp(-shift) if shift else value)), SMALLEST)


def many(near: Scaled, mirrored: Real, total: Real, log: bool) -> tuple[Real, Real]:
    """The doubles for an array's values, as in `one`, and which of them are in doubt."""
    ar = WIDE_ARRAYS
    value, shift, doubt = ar.number(near.value), near.shift, near.doubt
    if mirrored.any():
        image = _mirror_image(near, total, ar)
        value, shift = ar.where(mirrored, image.value, value), shift * ~mirrored
        doubt = np.where(mirrored, image.doubt, doubt)
    if log:
        return decided(ar.log(value) - shift, doubt)
    if not shift.any():
        return decided(value, doubt)
    lifted = value.scaled(_LIFT // 2) * ar.exp(ar.number(-shift)).scaled(_LIFT // 2)
    lifted = ar.where(shift - np.log(value.high) > _UNDERFLOW_NATS, 0.0, lifted)
    # Adding the least normal number makes a subnormal one round at its own last place.
    floor = _LIFTED_NORMAL * (lifted.high < _LIFTED_NORMAL)
    doubles, in_doubt = decided(lifted + floor, doubt)
    return np.maximum(np.ldexp(doubles - floor, -_LIFT), SMALLEST), in_doubt


def decided(result: DoubleDouble, doubt: Real) -> tuple[Real, Real]:
    """The nearest doubles to an array of wide values, and which of them are in doubt."""
    margin = result.high * doubt
    doubles = result.high + (result.low - margin)
    return doubles, doubles != result.high + (result.low + margin)


def _mirror_image(near: Scaled, total: Real, ar: Arithmetic) -> Scaled:
    """1 − 1/N − near. Its doubt is a share of its distance from 1, so it holds for the log too."""
    # A shifted value is far too small to show.
    value = near.value * (1.0 * (near.shift == 0))
    rest = value + 1 / ar.number(total)
    return Scaled(1 - rest, 0.0, near.doubt * ar.plain(value) / ar.plain(rest) + LEAST_DOUBT)
