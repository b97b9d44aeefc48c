"""Recognising digits that were lost: to single precision, to printing, or to subtraction."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from permref.checking.mistake import Floats
from permref.report import FindingKind
from permref.report.codes import CheckCode

Mask = NDArray[np.bool_]

_MOST_ROUNDED_DIGITS = 14
# Below this, subtracting from a number near 1 leaves too few digits.
_SMALL = 1e-4
# The error that a sum of doubles can gather, and an error too fine to have come from one.
_SUMMED_ROUNDING, _FINER_THAN_ROUNDING = 1e-13, 1e-17


class Subtraction(NamedTuple):
    # The answers that it could have given, and how many are evidence for it and against it.
    possible: Mask
    shown: int
    contradicted: int


def subtraction(
    p: Floats, truth: Floats, error: Floats, minuend: Floats, unexplained: Mask
) -> Subtraction:
    """The signs that small answers were found by subtracting from `minuend`."""
    near = (truth < _SMALL) & (error <= _SUMMED_ROUNDING * minuend + 1e-15)
    finest = _FINER_THAN_ROUNDING * minuend
    # A zero can come from underflow too, so the evidence is in the other answers.
    telling = unexplained & (truth < _SMALL) & (p != 0)
    # A difference ends where its minuend's digits do, which shows even in a tolerable error.
    cut_short = (p != 0) & (p < _SMALL * minuend) & (p % (np.spacing(minuend) / 2) == 0)
    shown = near & (telling & (error > finest) | cut_short & (error > _SUMMED_ROUNDING * p))
    possible = near & ((p == 0) | (np.maximum(error, p) > finest))
    return Subtraction(possible, int(shown.sum()), int((telling & ~shown).sum()))


def lost_precision(p: Floats) -> tuple[FindingKind, str, Floats] | None:
    """A coarse form that every answer has, with the error that it allows each."""
    if len(np.unique(p)) < 10:
        return None
    if (p.astype(np.float32) == p).all():
        # Arithmetic in float32 loses more than its last place.
        return CheckCode.FLOAT32, "Every result is a float32.", 1e-5 * np.abs(p) + 2e-38
    printed = [Decimal(repr(value)).normalize().as_tuple() for value in p.tolist() if value]
    digits = max(len(number.digits) for number in printed)
    decimals = max(-int(number.exponent) for number in printed)
    if decimals <= min(_MOST_ROUNDED_DIGITS + 2, digits + 1):
        lead = f"Every result is rounded to {decimals} decimal places."
        return CheckCode.ROUNDED_OUTPUT, lead, np.full_like(p, 10.0**-decimals)
    if digits <= _MOST_ROUNDED_DIGITS:
        lead = f"Every result is rounded to {digits} significant digits."
        return CheckCode.ROUNDED_OUTPUT, lead, np.abs(p) * 10.0 ** (1 - digits)
    return None
