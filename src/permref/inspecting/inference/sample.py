"""The values that readings are tried on, and how precisely they are known."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from permref.files.sheet import spread_rows
from permref.inspecting.candidates import Reading
from permref.inspecting.columns import Column
from permref.lattice import Floats
from permref.precision import FLOAT32_ERROR, Precision, is_on_decimal_grid

# Fewer digits hide float32's error, and more are written only from a double.
_FLOAT32_DIGITS = range(5, 10)
_MOST_ROUNDED_DECIMALS, _FINEST_DECIMAL_GRID = 9, 10**7
_SMALLEST_VALUES = 300
# This many values from 0.1 up, all short of the last decimal, show rounding to significant digits.
_SHORTENED_VALUES = 8
# Values fill a grid if they take this share of its steps, and at least so many.
_FILLED_SHARE, _FILLED_STEPS = 0.8, 4


@dataclass
class Sample:
    column: Column
    # Whether the values may have passed through single precision.
    float32: bool
    values: Floats
    # How often each value occurs.
    times: NDArray[np.intp]
    # Where the values are in the column, if they are to be set against an m for each row.
    rows: NDArray[np.intp] | None = None

    @cached_property
    def slack(self) -> Floats:
        return slack_of(self.column, self.values, self.float32)

    @cached_property
    def inner(self) -> NDArray[np.bool_]:
        """The values that say something: 0 and 1 are on every grid."""
        return (self.values > self.slack) & (self.values < 1 - self.slack) & (self.times > 0)

    @cached_property
    def has_zero(self) -> bool:
        return bool(self.column.zeros.any())

    @cached_property
    def has_bound(self) -> bool:
        return bool(self.column.bounded.any())

    @cached_property
    def decimal_steps(self) -> int | None:
        """The coarsest grid that holds the values just as printed, if they are short decimals."""
        decimals, digits, _ = self.column.precision
        shortened = decimals > digits and (self.values >= 0.1).sum() >= _SHORTENED_VALUES
        if not 1 <= decimals <= _MOST_ROUNDED_DECIMALS or shortened:
            return None
        counts = np.rint(self.values * 10**decimals).astype(np.int64)
        steps = int(10**decimals // np.gcd.reduce(np.append(counts, 10**decimals)))
        return (
            steps
            if steps <= _FINEST_DECIMAL_GRID and is_on_decimal_grid(self.values, steps)
            else None
        )

    @cached_property
    def fewest_decimals(self) -> int:
        inner = (text for text in self.column.prints if 0 < float(text) < 1)
        return min((Precision.of([text]).decimals for text in inner), default=0)

    @cached_property
    def fills_grid(self) -> bool:
        """Whether repeated values count as evidence: the gaps between them stayed empty."""
        inner = self.values[self.inner]
        if self.decimal_steps is None or len(inner) < _FILLED_STEPS:
            return False
        return bool(len(inner) >= _FILLED_SHARE * inner.max() * self.decimal_steps)

    def aligned(self, reading: Reading) -> Reading:
        return reading if self.rows is None else reading.at(self.rows)

    def fits_whole_column(self, reading: Reading) -> bool:
        """Lest the sample miss rows of another m."""
        every = self.column.distinct[0]
        if self.rows is not None or len(every) == len(self.values):
            return True
        return reading.fits(every, slack_of(self.column, every, self.float32))


def samples(column: Column, by_row: bool = False) -> Iterator[Sample]:
    """The ways to take a column's values, the strictest first."""
    if by_row:
        rows, values = column.rows, column.values[column.rows]
        times = np.bincount(np.unique(values, return_index=True)[1], minlength=len(values))
    else:
        rows, (values, times) = None, column.distinct
        chosen = np.union1d(np.arange(len(values))[:_SMALLEST_VALUES], spread_rows(len(values)))
        values, times = values[chosen], times[chosen]
    digits = column.precision.digits
    if digits not in _FLOAT32_DIGITS:
        yield Sample(column, False, values, times, rows)
    with np.errstate(under="ignore"):
        widened = (abs(values.astype(np.float32) - values) <= column.precision.slack(values)).all()
    if digits in _FLOAT32_DIGITS or (digits >= _FLOAT32_DIGITS.stop and widened):
        yield Sample(column, True, values, times, rows)


def slack_of(column: Column, values: Floats, float32: bool) -> Floats:
    slack = column.precision.slack(values)
    return slack + np.abs(values) * FLOAT32_ERROR if float32 else slack
