"""How many digits a set of p-values has kept: was it rounded, or held in single precision?"""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from permref.lattice import Floats, on_grid

FLOAT32_ERROR = 2.0**-23
# Sound libraries lose digits below this, because a factor of the result underflows before it does.
NEAR_UNDERFLOW = 1e-270
# Rounding in the division, or in a detour such as 1 − p.
_ARITHMETIC_SLACK = 4e-16
_NUMBER = re.compile(r"[+-]?(\d*)\.?(\d*)(?:[eE]([+-]?\d+))?")
# No double has an exponent beyond this.
_FARTHEST = 400


class Precision(NamedTuple):
    """The most decimal places and significant digits that any value was printed with."""

    decimals: int
    digits: int
    # Whether trailing zeros were kept, which shows that the printer rounded.
    padded: bool

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Precision":
        decimals, digits, padded = 0, 1, False
        for number in filter(None, map(_NUMBER.fullmatch, texts)):
            whole, fraction, exponent = number.groups("")
            places = len(fraction) - int(max(-_FARTHEST, min(float(exponent or 0), _FARTHEST)))
            significant = (whole + fraction).lstrip("0")
            decimals = max(decimals, places if significant else 0)
            digits = max(digits, len(significant))
            padded = padded or (places > 1 and (whole + fraction).endswith("0"))
        return cls(decimals, digits, padded)

    @classmethod
    def of_doubles(cls, values: Floats) -> "Precision":
        """That of their shortest decimals, which shows any rounding that they have been through."""
        return cls.of(repr(value).removesuffix(".0") for value in values.tolist())

    def slack(self, values: Floats) -> Floats:
        """How far each true value may be from its print, whichever way the printer rounded."""
        leading = np.floor(np.log10(np.maximum(np.abs(values), 1e-300)))
        last_place = np.maximum(
            10.0 ** (leading + 1 - self.digits), 10.0 ** -min(self.decimals, 300)
        )
        slack: Floats = 0.5 * last_place * (1 + 1e-9) + _ARITHMETIC_SLACK
        return slack


def fit_float32(values: Floats, slack: Floats | float = 0) -> bool:
    """Whether each value is a number of single precision, to within its slack."""
    with np.errstate(under="ignore", over="ignore", invalid="ignore"):
        single = values.astype(np.float32)
        return bool(((single == values) | (abs(single - values) <= slack)).all())


def is_on_decimal_grid(values: Floats, steps: float) -> bool:
    """Whether the values are multiples of 1/`steps` but for the errors of binary arithmetic."""
    return bool(on_grid(values, abs(values) * FLOAT32_ERROR + 1e-15, steps).all())


def fewest_decimals(values: Floats, most: int) -> int | None:
    """The decimal places that hold all the values, if `most` do. Binary noise is overlooked."""
    return next((d for d in range(1, most + 1) if is_on_decimal_grid(values, 10**d)), None)
