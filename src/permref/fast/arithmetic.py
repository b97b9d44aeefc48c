"""The kinds of number that a method runs in, so that the same code serves a count and an array.

Counts are always doubles. What needs more bits is an mpfr for one count and a `DoubleDouble` for
an array. Sizes and errors are measured in nats: n nats is a share e^-n of the value.
"""

import math
from collections.abc import Callable, Sequence
from operator import mul
from types import ModuleType
from typing import Any, Protocol

import gmpy2
import numpy as np

from permref.fast import double_double
from permref.fast.constants import ZERO, ConstantTable
from permref.fast.double_double import DoubleDouble, Real

# What a short calculation in doubles gets right: 2^-50.
_DOUBLE_NATS = 35.0


class Number(Protocol):
    """A double, an mpfr or a `DoubleDouble`, as the arithmetic has it.

    These operators are all that the three share. To compare one, or to pass it to `math` or NumPy,
    take `plain` of it first.
    """

    def __add__(self, other: Any, /) -> "Number": ...
    def __radd__(self, other: Any, /) -> "Number": ...
    def __sub__(self, other: Any, /) -> "Number": ...
    def __rsub__(self, other: Any, /) -> "Number": ...
    def __mul__(self, other: Any, /) -> "Number": ...
    def __rmul__(self, other: Any, /) -> "Number": ...
    def __truediv__(self, other: Any, /) -> "Number": ...
    def __rtruediv__(self, other: Any, /) -> "Number": ...
    def __neg__(self) -> "Number": ...


class Arithmetic:
    """Doubles, one at a time. Subclasses replace what differs; `library` has the functions."""

    # What a row of an array may leave out: 2^-72, or a 500,000th of a unit in the last place.
    nats = 50.0
    # Parts of a value that are smaller than this can be left to doubles.
    wide_nats = nats - _DOUBLE_NATS
    # The arithmetic of doubles, for as many rows as this one.
    doubles: "Arithmetic"

    # `number` widens a double or takes in a constant; `plain` goes back to a double.
    number: Callable[[Any], Number] = float
    plain: Callable[[Any], Real] = float
    where: Callable[[Real, Number, Number], Number] = staticmethod(
        lambda condition, chosen, other: chosen if condition else other
    )
    # These take doubles alone.
    floor: Callable[[Real], Real] = math.floor
    frexp: Callable[[Real], tuple[Real, Real]] = math.frexp
    minimum: Callable[[Real, Real], Real] = min
    maximum: Callable[[Real, Real], Real] = max
    # Over all rows.
    any: Callable[[Real], object] = bool
    largest: Callable[[Real], float] = float
    # From the library. A double must go through `number` first.
    exp: Callable[[Number], Number]
    log: Callable[[Number], Number]
    log1p: Callable[[Number], Number]
    sin: Callable[[Number], Number]
    sqrt: Callable[[Number], Number]

    def __init__(self, library: ModuleType) -> None:
        self.exp, self.log, self.log1p = library.exp, library.log, library.log1p
        self.sin, self.sqrt = library.sin, library.sqrt

    def look_up(self, table: ConstantTable, row: Real, start: int, stop: int) -> Sequence[Number]:
        return table.plain_rows[row][start:stop]

    def power(self, rise: Number, exponent: Real, shift: Real) -> Number:
        """(1 + rise)^exponent × e^shift."""
        return self.exp(self.log1p(rise) * exponent + shift)


def _as_doubles(value: Any) -> Real:
    return value if np.ndim(value) else float(value)


class _DoubleArrays(Arithmetic):
    """Doubles, a row for each count."""

    number: Callable[[Any], Real] = staticmethod(_as_doubles)
    plain: Callable[[Any], Real] = number
    where: Callable[[Real, Real, Real], Real] = staticmethod(np.where)
    floor, frexp, minimum, maximum = np.floor, np.frexp, np.minimum, np.maximum
    any, largest = staticmethod(np.count_nonzero), staticmethod(np.max)

    def look_up(self, table: ConstantTable, row: Real, start: int, stop: int) -> Sequence[Number]:
        return list(table.high_columns[start:stop].take(row.astype(np.intp), axis=1))


class _DoubleDoubles(_DoubleArrays):
    """Pairs of doubles, a row for each count."""

    number: Callable[[Any], DoubleDouble] = staticmethod(DoubleDouble.of)
    plain = staticmethod(lambda value: value.high)
    where: Callable[[Real, Number, Number], DoubleDouble] = staticmethod(double_double.where)
    exp: Callable[[Number], DoubleDouble]
    log: Callable[[Number], DoubleDouble]

    def look_up(self, table: ConstantTable, row: Real, start: int, stop: int) -> Sequence[Number]:
        return [double_double.look_up(table, row, column) for column in range(start, stop)]


class _Mpfr(Arithmetic):
    """One count. It leaves out 2^-83, so that one pass settles its rounding."""

    # MPFR is quickest below 128 bits.
    bits, nats = 127, 58.0
    wide_nats = nats - _DOUBLE_NATS
    # mpfr(x) itself takes ten times as long as this sum.
    number = ZERO.__add__

    def look_up(self, table: ConstantTable, row: Real, start: int, stop: int) -> Sequence[Number]:
        return table.rows[row][start:stop]


def horner(coefficients: Sequence[Number], x: Number, start: Number = 0.0) -> Number:
    """The polynomial with these coefficients, lowest first, and `start` as its highest."""
    for coefficient in reversed(coefficients):
        start = start * x + coefficient
    return start


def half_square(series: Sequence[Number]) -> Number:
    """Half of the coefficient in a series' square that pairs its first term with its last."""
    half, odd = divmod(len(series), 2)
    middle = series[half] * series[half] * 0.5 if odd else 0.0
    return sum(map(mul, series[:half], reversed(series)), middle)


DOUBLE, DOUBLE_ARRAYS = Arithmetic(math), _DoubleArrays(np)
WIDE, WIDE_ARRAYS = _Mpfr(gmpy2), _DoubleDoubles(double_double)
Arithmetic.doubles, _DoubleArrays.doubles = DOUBLE, DOUBLE_ARRAYS
