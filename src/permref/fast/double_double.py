"""Arrays of numbers of about 104 bits, each the sum of two doubles (Dekker 1971)."""

import math
from typing import Any

import gmpy2
import numpy as np

from permref.fast.constants import LOG_TWO, TWO_PI, TWO_THIRDS, ConstantTable

# A double or an array of them, or the result of comparing such. Which of these it is depends on the
# arithmetic in use, and a union could not say so.
Real = Any

_SPLITTER = 2.0**27 + 1
_TINY = np.finfo(float).tiny
# The functions start from tables with this many entries to a factor of two, or to a turn.
_STEPS = 256
_LOGS = ConstantTable(lambda: ([gmpy2.log(0.75 + j / _STEPS)] for j in range(3 * _STEPS // 4 + 1)))
_POWERS = ConstantTable(lambda: ([gmpy2.exp2(j / _STEPS)] for j in range(_STEPS)))
_SINES = ConstantTable(lambda: (gmpy2.sin_cos(TWO_PI * j / _STEPS) for j in range(_STEPS)))
# Here e^x is 0, and x/log 2 is still a small integer.
_LEAST_EXPONENT = -1000.0


class DoubleDouble:
    """high + low, with low near the last bit of high. Operands may also be doubles, or an mpfr."""

    __slots__ = ("_halves", "high", "low")
    # Makes an array on the left of an operator defer to this class.
    __array_ufunc__ = None

    def __init__(self, high: Real, low: Real = 0.0) -> None:
        self.high, self.low = high, low
        self._halves: tuple[Real, Real] | None = None

    @classmethod
    def of(cls, value: Any) -> "DoubleDouble":
        if isinstance(value, cls):
            return value
        if isinstance(value, gmpy2.mpfr):
            return cls(high := float(value), float(value - high))
        return cls(value)

    def __getitem__(self, rows: Any) -> "DoubleDouble":
        return DoubleDouble(self.high[rows], self.low[rows])

    def __neg__(self) -> "DoubleDouble":
        return DoubleDouble(-self.high, -self.low)

    def __add__(self, other: Any) -> "DoubleDouble":
        other = self.of(other)
        high = self.high + other.high
        taken = high - self.high
        low = self.high - (high - taken)
        low += other.high - taken
        low += self.low
        if not _is_zero(other.low):
            low += other.low
        # After cancellation, low may be large beside high.
        total = high + low
        high -= total
        low += high
        return DoubleDouble(total, low)

    def __sub__(self, other: Any) -> "DoubleDouble":
        return self + -self.of(other)

    def __rsub__(self, other: Any) -> "DoubleDouble":
        return self.of(other) - self

    def __mul__(self, other: Any) -> "DoubleDouble":
        other = self.of(other)
        high, low = self.product_of_highs(other)
        low += self.low * other.high
        if not _is_zero(other.low):
            low += self.high * other.low
        return DoubleDouble(high, low)

    def __truediv__(self, other: Any) -> "DoubleDouble":
        other = self.of(other)
        quotient = DoubleDouble(self.high / other.high)
        product, error = quotient.product_of_highs(other)
        rest = self.high - product - error + self.low
        if not _is_zero(other.low):
            rest -= quotient.high * other.low
        quotient.low = rest / other.high
        return quotient

    def __rtruediv__(self, other: Any) -> "DoubleDouble":
        return self.of(other) / self

    __radd__ = __add__
    __rmul__ = __mul__

    def scaled(self, twos: Real) -> "DoubleDouble":
        """This number times 2^twos."""
        scale = np.ldexp(1.0, twos)
        return DoubleDouble(self.high * scale, self.low * scale)

    def product_of_highs(self, other: "DoubleDouble") -> tuple[Real, Real]:
        """The rounded product, and its error."""
        (a_top, a_rest), (b_top, b_rest) = self._split(), other._split()
        product = self.high * other.high
        error = a_top * b_top
        error -= product
        error += a_top * b_rest
        error += a_rest * b_top
        error += a_rest * b_rest
        return product, error

    def _split(self) -> tuple[Real, Real]:
        """Halves of 26 bits, whose products are exact. A loop's multiplier is split only once."""
        if self._halves is None:
            top = _SPLITTER * self.high
            top -= top - self.high
            self._halves = top, self.high - top
        return self._halves


def where(condition: Any, chosen: Any, other: Any) -> DoubleDouble:
    first, second = DoubleDouble.of(chosen), DoubleDouble.of(other)
    if isinstance(condition, bool):
        return first if condition else second
    return DoubleDouble(
        np.where(condition, first.high, second.high), np.where(condition, first.low, second.low)
    )


def running_sum(terms: DoubleDouble, axis: int) -> DoubleDouble:
    """NumPy's running sum of the high parts, corrected by what each step of it lost."""
    high = np.cumsum(terms.high, axis)
    before = np.insert(np.delete(high, -1, axis), 0, 0.0, axis)
    step = terms + before
    return DoubleDouble(high, np.cumsum(step.high - high + step.low, axis))


def running_product(first: DoubleDouble, ratios: DoubleDouble) -> DoubleDouble:
    """A row for `first`, and one for each further product with a row of ratios; likewise."""
    high = np.cumprod(np.vstack([first.high, ratios.high]), axis=0)
    step = ratios * high[:-1]
    lost = np.vstack([first.low, step.high - high[1:] + step.low])
    return DoubleDouble(high, high * np.cumsum(lost / np.maximum(high, _TINY), axis=0))


def look_up(table: ConstantTable, row: Real, column: int = 0) -> DoubleDouble:
    row = row.astype(np.intp)
    return DoubleDouble(table.high_columns[column].take(row), table.low_columns[column].take(row))


def sqrt(value: DoubleDouble) -> DoubleDouble:
    root = DoubleDouble(np.sqrt(value.high))
    square, error = root.product_of_highs(root)
    rest = value.high - square - error + value.low
    root.low = rest / np.maximum(2 * root.high, _TINY)
    return root


def exp(value: DoubleDouble) -> DoubleDouble:
    """To 2^-80, as 2^(steps/256) e^r."""
    if (vanishing := value.high < _LEAST_EXPONENT).any():
        value = where(vanishing, _LEAST_EXPONENT, value)
    steps = np.rint(value.high * (_STEPS / math.log(2)))
    r = value - DoubleDouble.of(LOG_TWO / _STEPS) * steps
    x = r.high
    rest = x * x * x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720 + x / 5040))))
    twos = np.floor(steps / _STEPS)
    power = look_up(_POWERS, steps - twos * _STEPS)
    near_one: DoubleDouble = power + power * (r + r * r * 0.5 + rest)
    return near_one.scaled(twos.astype(np.int32))


def log(value: DoubleDouble, offset: float = 0.0) -> DoubleDouble:
    """log(offset + value) to 2^-90, as log t + 2 atanh r, with t the nearest point of a table."""
    near = value.high + offset
    twos = np.frexp(near / 1.5)[1]
    scale = np.ldexp(1.0, twos)
    row = np.rint((near / scale - 0.75) * _STEPS)
    point = (0.75 + row / _STEPS) * scale
    rise = value + (offset - point)
    r = rise / (rise + 2 * point)
    square = r * r
    x = square.high
    series = DoubleDouble.of(TWO_THIRDS) + x * (2 / 5 + x * (2 / 7 + x * 2 / 9))
    result: DoubleDouble = look_up(_LOGS, row) + r * (square * series + 2.0)
    return result + DoubleDouble.of(LOG_TWO) * (1.0 * twos) if twos.any() else result


def log1p(value: DoubleDouble) -> DoubleDouble:
    return log(value, 1.0)


def sin(value: DoubleDouble) -> DoubleDouble:
    """To 2^-74 of 1, from the sine and cosine at the nearest point of a table."""
    steps = np.rint(value.high * (_STEPS / (2 * math.pi)))
    r = value - DoubleDouble.of(TWO_PI / _STEPS) * steps
    x, square = r.high, r.high * r.high
    sine = r - x * square * (1 / 6 - square * (1 / 120 - square / 5040))
    rest = square * square * (1 / 24 - square * (1 / 720 - square / 40320))
    point_sine, point_cosine = (look_up(_SINES, steps % _STEPS, column) for column in (0, 1))
    result: DoubleDouble = point_sine + point_sine * (r * r * -0.5 + rest) + point_cosine * sine
    return result


def _is_zero(low: Real) -> bool:
    return isinstance(low, float) and low == 0
