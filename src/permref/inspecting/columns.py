"""The columns of a table as numbers: p-values with the precision of their print, and counts."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from permref.files import cells
from permref.files.sheet import Sheet, spread_rows
from permref.inputs import MAX_M, InputError
from permref.lattice import Floats
from permref.precision import FLOAT32_ERROR, Precision, fewest_decimals

# Arithmetic in single precision can leave a p-value of 1 a little above it.
_LARGEST_POSSIBLE = 1 + 1e-6
# The smallest values are the most precise, so this many of them are always sampled.
_SMALLEST_ROWS = 200
# Rounding to up to this many decimals is seen through the noise of binary arithmetic.
_MOST_DENOISED_DECIMALS = 6
# A double holds this many digits, so any further ones are noise.
_CLEAN_DIGITS = 15


class Column:
    """A column of p-values. Rows marked as `placeholders` are read as missing."""

    def __init__(
        self, sheet: Sheet, index: int, placeholders: NDArray[np.bool_] | None = None
    ) -> None:
        self.sheet, self.index, self.placeholders = sheet, index, placeholders
        self.name = sheet.header[index]

    @property
    def parts(self) -> Sequence["Column"]:
        """The columns of the table that this stands for."""
        return [self]

    @cached_property
    def values(self) -> Floats:
        """The numbers, with NaN for a missing one, and the bound where only that is given."""
        values = self.sheet.numbers(self.index)
        if self.placeholders is not None:
            values[self.placeholders] = np.nan
        return values

    @cached_property
    def bounded(self) -> NDArray[np.bool_]:
        """Which cells give only a bound, such as <0.001."""
        text = self.sheet.columns[self.index]
        # Most cells start with a digit, and need no closer look.
        bounded: NDArray[np.bool_] = ~np.strings.isdigit(text.astype("U1"))
        others = text[bounded].tolist()
        bounds = set(filter(cells.is_bound, set(others)))
        bounded[bounded.copy()] = [cell in bounds for cell in others]
        return bounded

    @cached_property
    def impossible(self) -> NDArray[np.bool_]:
        return (self.values < 0) | (self.values > _LARGEST_POSSIBLE)

    @cached_property
    def usable(self) -> NDArray[np.bool_]:
        return ~(np.isnan(self.values) | self.impossible | self.bounded)

    @cached_property
    def zeros(self) -> NDArray[np.bool_]:
        zeros: NDArray[np.bool_] = self.usable & (self.values == 0)
        return zeros

    @cached_property
    def distinct(self) -> Floats:
        """The distinct usable values, in rising order."""
        return self._tally[0]

    @cached_property
    def frequencies(self) -> NDArray[np.intp]:
        """How often each of the distinct values occurs."""
        return self._tally[1]

    @cached_property
    def _tally(self) -> tuple[Floats, NDArray[np.intp]]:
        return np.unique(self.values[self.usable], return_counts=True)

    @cached_property
    def sampled_rows(self) -> NDArray[np.intp]:
        """Usable rows from all through the column, with its smallest values and any one zero."""
        positive = np.flatnonzero(self.usable & (self.values > 0))
        if len(positive) > _SMALLEST_ROWS:
            positive = positive[np.argpartition(self.values[positive], _SMALLEST_ROWS)]
        spread = spread_rows(len(self.values))
        chosen = [
            spread[self.usable[spread]],
            positive[:_SMALLEST_ROWS],
            np.flatnonzero(self.zeros)[:1],
        ]
        return np.unique(np.concatenate(chosen))

    @cached_property
    def printed(self) -> list[str]:
        """How the sampled rows were written, less any noise such as 0.30000000000000004 has."""
        part, row = np.divmod(self.sampled_rows, len(self.sheet))
        parts = self.parts
        texts = {self.sheet.columns[parts[i].index][j] for i, j in zip(part, row, strict=True)}
        printed = list(filter(None, map(cells.plain_number, texts)))
        values, digits = self.values[self.sampled_rows], Precision.of(printed).digits
        decimals = fewest_decimals(values, most=min(digits - 1, _MOST_DENOISED_DECIMALS))
        if decimals is None:
            return printed
        rounded = values.round(decimals)
        is_noisy = digits > _CLEAN_DIGITS or (rounded != values).any()
        return list(map(repr, rounded.tolist())) if is_noisy else printed

    @cached_property
    def precision(self) -> Precision:
        return Precision.of(self.printed)

    def slack(self, values: Floats, float32: bool) -> Floats:
        """How far the true values may be from these, if printed as this column was.

        `float32` allows for their having passed through single precision as well.
        """
        slack = self.precision.slack(values)
        return slack + np.abs(values) * FLOAT32_ERROR if float32 else slack

    def each_row(self, per_row: Floats) -> Floats:
        """Another column of the table, lined up with `values`."""
        return np.tile(per_row, len(self.parts))

    def lines(self, chosen: NDArray[np.bool_]) -> NDArray[np.int64]:
        """The lines of the file that hold the chosen values."""
        return self.sheet.lines[chosen.reshape(len(self.parts), -1).any(axis=0)]


class PooledColumn(Column):
    """Several columns that are read as one, end to end. It has the name and index of the first."""

    def __init__(self, parts: Sequence[Column]) -> None:
        super().__init__(parts[0].sheet, parts[0].index)
        self._parts = parts

    @property
    def parts(self) -> Sequence[Column]:
        return self._parts

    @cached_property
    def values(self) -> Floats:
        return np.concatenate([part.values for part in self.parts])

    @cached_property
    def bounded(self) -> NDArray[np.bool_]:
        return np.concatenate([part.bounded for part in self.parts])


def pooled(parts: Sequence[Column]) -> Column:
    return PooledColumn(parts) if len(parts) > 1 else parts[0]


def read_counts(sheet: Sheet, index: int, quantity: str) -> Floats:
    """A column of "m", which is whole and at least 1, or of "b", where ties may count half."""
    least, step = (1, 1) if quantity == "m" else (0, 0.5)
    values = sheet.numbers(index, counts=True)
    with np.errstate(all="ignore"):
        bad = (values < least) | (values > MAX_M) | (values % step > 0)
    if bad.any():
        row = int(bad.argmax())
        raise InputError(
            f"{sheet.where(row)}: column {sheet.header[index]!r} must hold counts from {least} to "
            f"{MAX_M:,}, got {values[row]:g}"
        )
    return values
