"""One valid count to its p-value. This also settles the rows that an array leaves in doubt."""

from collections.abc import Callable
from typing import NamedTuple

import gmpy2

from permref.fast import closed_form, methods, rounding
from permref.fast.arithmetic import DOUBLE, WIDE, Arithmetic
from permref.fast.constants import precision
from permref.fast.double_double import Real
from permref.fast.special import Scaled


class Quantity(NamedTuple):
    """What is to be computed: equation (2) if `approximate` and otherwise (1), or its log."""

    approximate: bool
    log: bool

    @property
    def equation(self) -> methods.MethodLists:
        return methods.EQUATION_2 if self.approximate else methods.EQUATION_1

    def nearer_count(self, b: Real, m: Real, ar: Arithmetic) -> Real:
        """The count to ask the methods for: equation (1) at b and m − 1 − b sums to 1 − 1/N."""
        return b if self.approximate else ar.maximum(ar.minimum(b, m - 1 - b), 0.0)

    def is_easy(self, b: Real, m: Real, total: Real, ar: Arithmetic) -> Real:
        """Whether the closed form serves; at b = m, `at_m` does."""
        serves = closed_form.serves_integral if self.approximate else closed_form.serves_sum
        return serves(self.nearer_count(b, m, ar), m, total, ar) & (b < m)


def p_value(b: float, m: float, total: float, quantity: Quantity) -> float:
    capped = min(total, closed_form.LARGEST_TOTAL)
    if not quantity.log and quantity.is_easy(b, m, capped, DOUBLE):
        return float(closed_form.rounded(b, m, capped, quantity.approximate, DOUBLE))
    return by_methods(b, m, total, quantity, methods.one)


def by_methods(
    b: float, m: float, total: float, quantity: Quantity, compute: Callable[..., Scaled]
) -> float:
    """`compute` is `methods.one`, or something that remembers its results."""
    if b == m:
        return at_m(total, quantity)
    x, total = quantity.nearer_count(b, m, DOUBLE), min(total, closed_form.LARGEST_TOTAL)
    with precision(WIDE.bits):
        return rounding.one(compute(quantity.equation, x, m, total), x < b, total, quantity.log)


def at_m(total: float, quantity: Quantity) -> float:
    """At b = m, equation (1) is 1 and equation (2) is 1 − 1/(2N)."""
    if not quantity.approximate:
        return 0.0 if quantity.log else 1.0
    with precision(WIDE.bits):
        gap = WIDE.number(-0.5) / total
        return float(gmpy2.log1p(gap) if quantity.log else gap + 1) + 0.0
