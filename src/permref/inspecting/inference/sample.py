"""The values that candidates are tried on, and how precisely they are known."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from permref.files.sheet import spread_rows
from permref.inspecting.candidates import CandidateFormula
from permref.inspecting.columns import Column
from permref.lattice import Floats
from permref.precision import Precision, fit_float32, is_on_decimal_grid

# Fewer digits hide float32's error, and more are written only from a double.
_FLOAT32_DIGITS = range(5, 10)
# Values with more decimals, or on a finer decimal grid, are taken to be printed in full.
_MOST_ROUNDED_DECIMALS, _FINEST_DECIMAL_GRID = 9, 10**7
# The smallest values are the most precise, so this many of them are always sampled.
_SMALLEST_VALUES = 300
# This many values from 0.1 up, all short of the last decimal, show rounding to significant digits.
_SHORTENED_VALUES = 8
# Values fill a grid if they take this share of its steps, and at least so many.
_FILLED_SHARE, _FILLED_STEPS = 0.8, 4


@dataclass
class ColumnSample:
    """Some of a column's distinct values in rising order, or else some of its `rows`."""

    column: Column
    # Whether the values may have passed through single precision.
    float32: bool
    values: Floats
    # How often each value occurs. Of rows that share a value, the first has 1 and the others 0.
    frequencies: NDArray[np.intp]
    # Where the values are in the column, if they are to be set against a count for each row.
    rows: NDArray[np.intp] | None = None

    @cached_property
    def slack(self) -> Floats:
        return self.column.slack(self.values, self.float32)

    @cached_property
    def informative(self) -> NDArray[np.bool_]:
        """Which values can tell grids apart: 0 and 1 lie on every grid, and repeats add nothing."""
        return (self.values > self.slack) & (self.values < 1 - self.slack) & (self.frequencies > 0)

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
        holds = steps <= _FINEST_DECIMAL_GRID and is_on_decimal_grid(self.values, steps)
        return steps if holds else None

    @cached_property
    def shortest_decimals(self) -> int:
        """The decimal places of the shortest cell between 0 and 1."""
        between = (text for text in self.column.printed if 0 < float(text) < 1)
        return min((Precision.of([text]).decimals for text in between), default=0)

    @cached_property
    def fills_grid(self) -> bool:
        """Whether most steps of the decimal grid are taken.

        Repeated values then count as evidence, since the gaps between the steps stayed empty.
        """
        values = self.values[self.informative]
        if self.decimal_steps is None or len(values) < _FILLED_STEPS:
            return False
        return bool(len(values) >= _FILLED_SHARE * values.max() * self.decimal_steps)

    def aligned(self, candidate: CandidateFormula) -> CandidateFormula:
        """The candidate with any m for each row lined up with `values`."""
        return candidate if self.rows is None else candidate.at(self.rows)

    def fits(self, candidate: CandidateFormula) -> bool:
        return self.aligned(candidate).fits(self.values, self.slack)

    def rest_of_column_fits(self, candidate: CandidateFormula) -> bool:
        """Whether the values outside the sample fit too, as they may not if some have another m."""
        every = self.column.distinct
        if self.rows is not None or len(every) == len(self.values):
            return True
        return candidate.fits(every, self.column.slack(every, self.float32))


def samples(column: Column, by_row: bool = False) -> Iterator[ColumnSample]:
    """A sample as doubles, then one that allows for single precision, each if its digits allow."""
    if by_row:
        rows, values = column.sampled_rows, column.values[column.sampled_rows]
        frequencies = np.bincount(np.unique(values, return_index=True)[1], minlength=len(values))
    else:
        count = len(column.distinct)
        chosen = np.union1d(np.arange(min(count, _SMALLEST_VALUES)), spread_rows(count))
        rows, values, frequencies = None, column.distinct[chosen], column.frequencies[chosen]
    digits = column.precision.digits
    if digits not in _FLOAT32_DIGITS:
        yield ColumnSample(column, False, values, frequencies, rows)
    if digits in _FLOAT32_DIGITS or (
        # A float32 that was widened to a double is printed with all of a double's digits.
        digits >= _FLOAT32_DIGITS.stop and fit_float32(values, column.precision.slack(values))
    ):
        yield ColumnSample(column, True, values, frequencies, rows)
