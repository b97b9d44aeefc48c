"""Step 1: how a column was printed, and so how far each true value may be from its cell."""

import math
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

import numpy as np

from permref.inputs import MAX_M
from permref.lattice import Floats, on_grid
from permref.precision import FLOAT32_ERROR, Precision, fewest_decimals, fit_float32

Style = Literal["full", "decimals", "digits"]

# Nobody rounds to this many decimals, and a p-value is never rounded to fewer than the second.
_FULL_DECIMALS, FEWEST_DECIMALS = 10, 2
# So many values, all short of the last decimal, show rounding to significant digits.
_SHORTENED_VALUES = 5
# Programs print this many significant digits or more by default, and to every column alike.
_DEFAULT_DIGITS = 6
# People round a statistic to this many decimals at most, or else to those of the p-values.
_CHOSEN_DECIMALS = 4
# Fewer digits hide float32's error, and more are written only from a double.
_FLOAT32_DIGITS = range(5, 10)
# A double holds this many digits, so any further ones are noise.
_CLEAN_DIGITS = 15
# Relative to a value in full, what a long sum or a detour through logarithms may leave.
_NOISE_OF_A_SUM = 3e-14
# A number format may add a zero or two to rounded values. This many show that none were rounded.
_SPARE_ZEROS = 3
# Equation (1) gives b = 0 more than this share of 1/(m+1), unless the total is below m.
_LEAST_VALID_SHARE = 0.55
# The number of standard errors by which zeros must fall short to show rounding.
_SHORTAGE = 3.5


class Printing(NamedTuple):
    style: Style
    precision: Precision
    # Whether the values may have passed through single precision.
    float32: bool
    # Whether the cells are short, yet the rest of the file shows that nothing cut them short.
    is_uncut: bool

    def slack(self, values: Floats) -> Floats:
        """How far the true values may be from these."""
        noise = FLOAT32_ERROR if self.float32 else _NOISE_OF_A_SUM * (self.style == "full")
        return self.precision.slack(values) + np.abs(values) * noise

    @property
    def is_short(self) -> bool:
        return self.style == "decimals" or self.precision.digits <= _DEFAULT_DIGITS

    def may_round_to_zero(self, m: Any) -> bool:
        """Whether a valid p-value can be printed as zero: at this m, or at any if it is None."""
        least = _LEAST_VALID_SHARE / (1 + (MAX_M if m is None else m))
        return not np.any(least > self.slack(np.zeros(1))[0])

    def loosest_slack(self, values: Floats) -> Floats:
        """The slack if each cell was rounded by itself, as in 0.0005 above 0.012 and 0.31."""
        slack, decimals = self.slack(values), self.precision.decimals
        if self.precision.padded and fewest_decimals(values, decimals - _SPARE_ZEROS):
            return slack
        for places in range(1, min(decimals, _FULL_DECIMALS)):
            is_short = on_grid(values, 1e-15, 10**places)
            slack = np.maximum(slack, is_short * 0.5 * 10.0**-places)
        return slack


def printing_of(
    texts: list[str], values: Floats, frequencies: np.ndarray, others: Iterable[Floats]
) -> Printing:
    """Judge by some of a column's cells, its rising distinct values, and the other columns."""
    precision = _precision(texts, values)
    style = _style(values, precision)
    slack = precision.slack(values)
    # A float32 may be widened to a double, but fractions over a small power of 2 only look so.
    is_widened = fit_float32(values, slack) and not on_grid(values, slack, 2**22).all()
    float32 = precision.digits in _FLOAT32_DIGITS or (style == "full" and is_widened)
    seems_cut = style != "decimals" or precision.padded or _lacks_zeros(values, frequencies)
    is_uncut = not seems_cut and _nothing_is_rounded(others, precision.decimals)
    return Printing(style, precision, float32, is_uncut)


def _precision(texts: list[str], values: Floats) -> Precision:
    if not (values % 1).any():
        # 0.000 shows three decimals, but a bare 0 or 1 shows nothing, and nor does 0.0.
        shown = max((len(text.partition("e")[0].partition(".")[2]) for text in texts), default=0)
        decimals = max(shown, FEWEST_DECIMALS)
        return Precision(decimals, decimals + 1, padded=shown >= FEWEST_DECIMALS)
    precision = Precision.of(texts)
    # Rounding shows through the noise of binary arithmetic, as in 0.30000000000000004.
    if places := fewest_decimals(values, most=min(precision.digits - 1, _DEFAULT_DIGITS)):
        rounded = values.round(places)
        if precision.digits > _CLEAN_DIGITS or (rounded != values).any():
            return Precision.of_doubles(rounded)
    return precision


def _style(values: Floats, precision: Precision) -> Style:
    if min(precision.decimals, precision.digits) >= _FULL_DECIMALS:
        return "full"
    sizes = np.abs(values[values % 1 > 0])
    shortened = sizes >= 10.0 ** min(precision.digits - precision.decimals, _CLEAN_DIGITS)
    is_by_digits = shortened.sum() >= _SHORTENED_VALUES or precision.decimals >= _FULL_DECIMALS
    return "digits" if is_by_digits else "decimals"


def _nothing_is_rounded(others: Iterable[Floats], decimals: int) -> bool:
    """Whether some other column has a program's default digits, and none has chosen decimals."""
    found = False
    for numbers in others:
        precision = Precision.of_doubles(numbers)
        if FEWEST_DECIMALS <= precision.decimals <= max(decimals, _CHOSEN_DECIMALS):
            return False
        found |= precision.digits >= _DEFAULT_DIGITS and _style(numbers, precision) != "decimals"
    return found


def _lacks_zeros(values: Floats, frequencies: np.ndarray) -> bool:
    """Rounding gives zero half a step's worth of values, and b/m a whole step's or more."""
    if len(values) < 2 or values[0] > 0:
        return False
    zeros, next_step = frequencies[:2]
    return bool(next_step - zeros > _SHORTAGE * math.sqrt(next_step + zeros))
