"""Which method gives a count's value, before rounding: the first in its list that serves it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from permref.fast import (
    closed_form,
    contour,
    far_tail,
    harmonics,
    mass_table,
    midpoint,
    normal_expansion,
    polynomial,
    series,
)
from permref.fast.arithmetic import WIDE, WIDE_ARRAYS, Arithmetic
from permref.fast.double_double import DoubleDouble, Real
from permref.fast.special import Scaled


class Method(NamedTuple):
    name: str
    serves: Callable[[Real, Real, Real, Arithmetic], Real]
    value: Callable[..., Scaled]
    # In an array, fewer rows than this are quicker one at a time.
    fewest_rows: int = 1
    # Its working arrays stay in the processor's cache at this many rows.
    most_rows: int = 4096


@dataclass(frozen=True, eq=False)
class MethodLists:
    """An equation's methods for one count, and for an array. Both start with the closed form."""

    alone: tuple[Method, ...]
    together: tuple[Method, ...]


def _always(b: Real, m: Real, total: Real, ar: Arithmetic) -> Real:
    return b >= 0


_CLOSED_FORM = Method("closed form", closed_form.serves_sum, closed_form.wide)
_HARMONICS = Method("harmonics", harmonics.serves, harmonics.equation_1, 30)
_CONTOUR = Method("contour", contour.serves, contour.equation_1, 2, 1024)
_FAR_TAIL = Method("far tail", far_tail.serves_sum, far_tail.equation_1, 30)
_NORMAL = Method("normal expansion", _always, normal_expansion.equation_1, 50)
# Equation (1) is asked only at x = min(b, m − 1 − b).
EQUATION_1 = MethodLists(
    alone=(
        _CLOSED_FORM,
        Method("series", series.serves, series.one_sum),
        Method("midpoint", midpoint.serves, midpoint.equation_1),
        _HARMONICS,
        _CONTOUR,
        _FAR_TAIL,
        Method("polynomial", polynomial.serves_sum, polynomial.one_sum),
        _NORMAL,
    ),
    together=(
        _CLOSED_FORM,
        _HARMONICS,
        Method("mass table", mass_table.serves, mass_table.equation_1),
        _CONTOUR,
        Method("series", series.serves, series.many_sums, 80),
        _FAR_TAIL,
        Method("polynomial", polynomial.serves_sum, polynomial.many_sums, 150),
        _NORMAL,
    ),
)
_SINGLE_TAIL = (
    Method("closed form", closed_form.serves_integral, closed_form.wide),
    Method("far tail", far_tail.serves_integral, far_tail.equation_2, 30),
    Method("polynomial", polynomial.serves_integral, polynomial.equation_2, 100),
    Method("normal expansion", _always, normal_expansion.equation_2, 30),
)
EQUATION_2 = MethodLists(alone=_SINGLE_TAIL, together=_SINGLE_TAIL)


def choose(equation: MethodLists, b: float, m: float, total: float) -> Method:
    return next(method for method in equation.alone if method.serves(b, m, total, WIDE))


def one(equation: MethodLists, b: float, m: float, total: float) -> Scaled:
    return choose(equation, b, m, total).value(b, m, total, WIDE)


def share_out(
    equation: MethodLists, b: Real, m: Real, total: Real
) -> Iterator[tuple[Method, Real]]:
    """Each method that an array needs, with its rows."""
    pending = np.arange(len(b))
    for method in equation.together:
        served = method.serves(b[pending], m[pending], total[pending], WIDE_ARRAYS)
        if served.any():
            yield method, pending[served]
        if not len(pending := pending[~served]):
            return


def each(equation: MethodLists, b: Real, m: Real, total: Real) -> Scaled:
    """The values of many rows. A block takes as long as its hardest row, so sort them by b."""
    high, low, shift, doubt = np.empty((4, len(b)))

    def store(rows: Real, result: Scaled) -> None:
        pair, shift[rows], doubt[rows] = DoubleDouble.of(result.value), result.shift, result.doubt
        high[rows], low[rows] = pair.high, pair.low

    for method, rows in share_out(equation, b, m, total):
        if len(rows) < method.fewest_rows:
            for row in rows:
                store(row, one(equation, b.item(row), m.item(row), total.item(row)))
        else:
            for part in np.array_split(rows, math.ceil(len(rows) / method.most_rows)):
                store(part, method.value(b[part], m[part], total[part], WIDE_ARRAYS))
    return Scaled(DoubleDouble(high, low), shift, doubt)
