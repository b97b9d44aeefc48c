"""A table's numbers, how well they match statistics of each other, and what may follow."""

import math
from collections.abc import Iterable, Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from permref.files import decimals
from permref.files.sheet import Sheet
from permref.files.summaries.statistics import Floats, matches, rarity
from permref.inputs import InputError

# How small the chance of a coincidence must be: to back two other signs; to raise a doubt by
# itself, which keeps honest tables from being stopped; and to outweigh signs that a row is data.
UNLIKELY, RARE, INCREDIBLE = 0.05, 1e-4, 1e-9
# Past this many groups or strata, only some are compared.
MOST_GROUPS = 20


class Certainty(Enum):
    CERTAIN = auto()
    # Under the data and plainly labelled, though its values do not bear the label out.
    LABELLED = auto()
    DOUBTFUL = auto()
    # Most likely data.
    POSSIBLE = auto()


class Suspect(NamedTuple):
    certainty: Certainty
    # It goes on from "the row".
    reason: str


class Match(NamedTuple):
    # That observations would match as well, times the rarity of such a summary.
    chance: float
    statistic: str

    @property
    def reason(self) -> str:
        return f"holds the {self.statistic} of other rows"


class Numbers:
    def __init__(
        self,
        sheet: Sheet,
        values: Sequence[int],
        groupings: Sequence[int],
        decimal_mark: str | None,
    ) -> None:
        parsed = [_numbers(sheet.columns[i].tolist(), decimal_mark, sheet) for i in values]
        # A row for each column.
        self.values, self.steps = np.moveaxis(np.array(parsed), 2, 0)
        self.filled = ~np.isnan(self.values)
        self.groupings = [
            np.unique(np.strings.strip(sheet.columns[i]), return_inverse=True)[1] for i in groupings
        ]

    def matches(self, places: Iterable[tuple[int, int, np.ndarray]]) -> list[Match]:
        """The statistics that all the cells equal, given as a column, a row and rows to sum up."""
        each = [self._cell(*place) for place in places]
        return [
            Match(rarity(statistic) * math.prod(one[statistic] for one in each), statistic)
            for statistic in (each[0] if each else ())
            if all(statistic in one for one in each)
        ]

    def _cell(self, column: int, row: int, rows: np.ndarray) -> dict[str, float]:
        data = self.values[column, rows]
        return matches(self.values[column, row], self.steps[column, row], data[~np.isnan(data)])


def _numbers(texts: list[str], decimal_mark: str | None, sheet: Sheet) -> Floats:
    """Each cell's number and the place of its last digit, or NaNs."""
    mark = decimal_mark or decimals.Marks(texts, sheet.delimiter).settled() or sheet.decimal_mark
    parsed = {}
    for text in set(texts):
        try:
            number = decimals.exactly(text, mark)
            parsed[text] = float(number), 10.0 ** int(number.as_tuple().exponent)
        except InputError:
            parsed[text] = math.nan, math.nan
    return np.array([parsed[text] for text in texts])
