"""A column of p-values, or several that are read as one."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from permref.files import cells
from permref.files.sheet import Sheet, spread_rows
from permref.lattice import Floats
from permref.precision import Precision, is_on_decimal_grid

_ABOVE_ONE = 1 + 1e-6
_SMALLEST_ROWS = 200
# Rounding to up to this many decimals is seen through the noise of binary arithmetic.
_MOST_DENOISED_DECIMALS = 6
_CLEAN_DIGITS = 15


class Column:
    def __init__(
        self, sheet: Sheet, index: int, placeholders: NDArray[np.bool_] | None = None
    ) -> None:
        self.sheet, self.index, self.placeholders = sheet, index, placeholders
        self.name = sheet.header[index]

    @property
    def parts(self) -> Sequence["Column"]:
        return [self]

    @property
    def label(self) -> str:
        return f"Column {self.name!r}"

    @cached_property
    def values(self) -> Floats:
        """NaN where missing, and the bound where only that is given."""
        values = self.sheet.numbers(self.index)
        if self.placeholders is not None:
            values[self.placeholders] = np.nan
        return values

    @cached_property
    def bounded(self) -> NDArray[np.bool_]:
        text = self.sheet.columns[self.index]
        # Most cells start with a digit, and need no closer look.
        bounded: NDArray[np.bool_] = ~np.strings.isdigit(text.astype("U1"))
        others = text[bounded].tolist()
        bounds = set(filter(cells.is_bound, set(others)))
        bounded[bounded.copy()] = [cell in bounds for cell in others]
        return bounded

    @cached_property
    def impossible(self) -> NDArray[np.bool_]:
        return (self.values < 0) | (self.values > _ABOVE_ONE)

    @cached_property
    def usable(self) -> NDArray[np.bool_]:
        return ~(np.isnan(self.values) | self.impossible | self.bounded)

    @cached_property
    def zeros(self) -> NDArray[np.bool_]:
        zeros: NDArray[np.bool_] = self.usable & (self.values == 0)
        return zeros

    @cached_property
    def distinct(self) -> tuple[Floats, NDArray[np.intp]]:
        """The usable values in order, and how often each occurs."""
        return np.unique(self.values[self.usable], return_counts=True)

    @cached_property
    def rows(self) -> NDArray[np.intp]:
        """A sample of usable rows, with the smallest values, which are the most precise."""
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
    def prints(self) -> list[str]:
        """How the sample was written, less any noise such as that of 0.30000000000000004."""
        part, row = np.divmod(self.rows, len(self.sheet))
        parts = self.parts
        texts = {self.sheet.columns[parts[i].index][j] for i, j in zip(part, row, strict=True)}
        prints = list(filter(None, map(cells.plain_number, texts)))
        values, digits = self.values[self.rows], Precision.of(prints).digits
        for decimals in range(1, _MOST_DENOISED_DECIMALS + 1):
            if digits > decimals and is_on_decimal_grid(values, 10**decimals):
                rounded = values.round(decimals)
                is_noisy = digits > _CLEAN_DIGITS or (rounded != values).any()
                return list(map(repr, rounded.tolist())) if is_noisy else prints
        return prints

    @cached_property
    def precision(self) -> Precision:
        return Precision.of(self.prints)

    def each_row(self, per_row: Floats) -> Floats:
        """Another column of the table, lined up with `values`."""
        return np.tile(per_row, len(self.parts))

    def lines(self, chosen: NDArray[np.bool_]) -> NDArray[np.int64]:
        """The lines of the file that hold the chosen values."""
        return self.sheet.lines[chosen.reshape(len(self.parts), -1).any(axis=0)]


class Pooled(Column):
    """The cells of several columns, end to end."""

    def __init__(self, parts: Sequence[Column]) -> None:
        super().__init__(parts[0].sheet, parts[0].index)
        self._parts = parts

    @property
    def parts(self) -> Sequence[Column]:
        return self._parts

    @property
    def label(self) -> str:
        first, last, count = self.name, self.parts[-1].name, len(self.parts)
        if count == 2:
            return f"The pair of columns {first!r} and {last!r}"
        return f"The matrix of {count:,} columns from {first!r} to {last!r}"

    @cached_property
    def values(self) -> Floats:
        return np.concatenate([part.values for part in self.parts])

    @cached_property
    def bounded(self) -> NDArray[np.bool_]:
        return np.concatenate([part.bounded for part in self.parts])


def pooled(parts: Sequence[Column]) -> Column:
    return Pooled(parts) if len(parts) > 1 else parts[0]
