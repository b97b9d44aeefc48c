"""A column of p-values as numbers, and the sample of them on which candidates are tried."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from permref.files import cells
from permref.files.sheet import Sheet, spread_rows
from permref.inputs import MAX_M
from permref.inspecting import headings
from permref.inspecting.printing import Printing, printing_of
from permref.lattice import Floats

Mask = NDArray[np.bool_]

# Arithmetic in single precision can leave a p-value of 1 a little above it.
_LARGEST_POSSIBLE = 1 + 1e-6
# And 1 − p can leave a zero a little below it.
_LEAST_POSSIBLE = -1e-15
# The smallest values are the most precise, so this many of them are always sampled.
_SMALLEST = 300
# The rest of a wide table is looked at no further than this.
_COLUMNS_COMPARED, _CELLS_COMPARED = 40, 50


class ColumnSample(NamedTuple):
    """Distinct values from all through a column, the smallest among them, in rising order."""

    # A row that holds each value, and how many do.
    rows: NDArray[np.intp]
    values: Floats
    frequencies: NDArray[np.intp]
    printing: Printing
    slack: Floats
    loosest_slack: Floats
    # Which values can tell grids apart, as 0 and 1 cannot.
    informative: Mask

    @property
    def inside(self) -> tuple[Floats, Floats]:
        """The informative values, and their slack."""
        return self.values[self.informative], self.slack[self.informative]

    @property
    def is_coarse(self) -> bool:
        """Whether a valid formula with some large m, rounded, would also look like this."""
        in_reach = len(self.values) > 0 and bool(self.values[0] + self.slack[0] >= 1 / MAX_M)
        return in_reach and self.printing.is_short


@dataclass(eq=False)
class Column:
    """One column, or several `parts` that are read end to end under the name of the first.

    Rows marked as `placeholders` are read as missing.
    """

    sheet: Sheet
    index: int
    placeholders: Mask | None = None
    _parts: Sequence["Column"] = ()

    @property
    def name(self) -> str:
        return self.sheet.header[self.index]

    @classmethod
    def pooled(cls, parts: Sequence["Column"]) -> "Column":
        return cls(parts[0].sheet, parts[0].index, None, parts) if len(parts) > 1 else parts[0]

    @property
    def parts(self) -> Sequence["Column"]:
        return self._parts or [self]

    @cached_property
    def values(self) -> Floats:
        """The numbers, with NaN for a missing one, and the bound where only that is given."""
        if self._parts:
            return np.concatenate([part.values for part in self._parts])
        values = self.sheet.numbers(self.index)
        values = np.where((values < 0) & (values >= _LEAST_POSSIBLE), 0, values)
        return values if self.placeholders is None else np.where(self.placeholders, np.nan, values)

    @cached_property
    def bounded(self) -> Mask:
        """Which cells give only a bound, such as <0.001."""
        if self._parts:
            return np.concatenate([part.bounded for part in self._parts])
        text = self.sheet.columns[self.index]
        # Most cells start with a digit, and need no closer look.
        bounded: Mask = ~np.strings.isdigit(text.astype("U1"))
        others = text[bounded].tolist()
        bounds = set(filter(cells.is_bound, set(others)))
        bounded[bounded.copy()] = [cell in bounds for cell in others]
        return bounded

    @cached_property
    def impossible(self) -> Mask:
        return (self.values < 0) | (self.values > _LARGEST_POSSIBLE)

    @cached_property
    def usable(self) -> Mask:
        return ~(np.isnan(self.values) | self.impossible | self.bounded)

    @cached_property
    def zeros(self) -> Mask:
        return np.asarray(self.usable & (self.values == 0))

    @cached_property
    def tally(self) -> tuple[Floats, NDArray[np.intp]]:
        """The distinct usable values in rising order, and how often each occurs."""
        return np.unique(self.values[self.usable], return_counts=True)

    @cached_property
    def sample(self) -> ColumnSample:
        distinct, frequencies = self.tally
        chosen = self.values <= distinct[:_SMALLEST].max(initial=0)
        chosen[spread_rows(len(chosen))] = True
        rows = np.flatnonzero(chosen & self.usable)
        values, first = np.unique(self.values[rows], return_index=True)
        rows, frequencies = rows[first], frequencies[np.searchsorted(distinct, values)]
        places = zip(*np.divmod(rows, len(self.sheet)), strict=True)
        texts = (self.sheet.columns[self.parts[part].index][row] for part, row in places)
        printed = list(filter(None, map(cells.plain_number, texts)))
        printing = printing_of(printed, values, frequencies, self._statistics())
        slack, loosest = printing.slack(values), printing.loosest_slack(values)
        informative = (values > slack) & (values < 1 - slack)
        return ColumnSample(rows, values, frequencies, printing, slack, loosest, informative)

    def _statistics(self) -> Iterator[Floats]:
        """Some numbers of each other column that may show whether the table was rounded."""
        for index, numbers in self.neighbours():
            distinct = np.unique(numbers[np.isfinite(numbers)][:_CELLS_COMPARED])
            # A setting such as alpha is short by nature, and so are other counted p-values.
            is_setting = len(distinct) == 1 < len(numbers)
            may_be_short = is_setting or headings.is_p_value(self.sheet.header[index])
            if not may_be_short or (distinct.round(6) != distinct).any():
                yield distinct

    def neighbours(self) -> Iterator[tuple[int, Floats]]:
        """The position of each other numeric column, and a sample of its numbers."""
        own = {part.index for part in self.parts}
        for index in [i for i in range(len(self.sheet.header)) if i not in own][:_COLUMNS_COMPARED]:
            if (numbers := self.sheet.sampled_numbers(index)) is not None:
                yield index, numbers

    def each_row(self, per_row: Floats) -> Floats:
        """Another column of the table, lined up with `values`."""
        return np.tile(per_row, len(self.parts))

    def lines(self, chosen: Mask) -> NDArray[np.int64]:
        """The lines of the file that hold the chosen values."""
        return self.sheet.lines[chosen.reshape(len(self.parts), -1).any(axis=0)]
