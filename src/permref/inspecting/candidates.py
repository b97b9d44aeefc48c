"""Candidate formulas: a rule from `permref.formulas` together with a number of permutations, m.

Reports and their JSON keys call a candidate a "reading".
"""

from typing import Any, NamedTuple

import numpy as np

from permref.formulas import (
    B_OVER_M_PLUS_1,
    ESTIMATE,
    EXACT,
    RATIOS,
    UPPER_BOUND,
    CountFormula,
    Ratio,
)
from permref.inputs import MAX_M
from permref.lattice import Floats

# The formulas that `inspect` can recognise, by the names that --formula takes.
FORMULAS: dict[str, CountFormula] = {**RATIOS, EXACT.name: EXACT}
# These leave out the observed data, and so give zero at b = 0.
_INVALID = (ESTIMATE, B_OVER_M_PLUS_1)

# The numbers of permutations that are tried even where the values show no grid.
COMMON_M = sorted(
    {
        int(lead * 10**power) - less
        for lead in (1, 2, 2.5, 5)
        for power in range(2, 7)
        for less in (0, 1)
    }
    | {9, 10, 19, 20, 49, 50, 10**7 - 1, 10**7}
)
# Studies seldom draw fewer, whereas shares of a small sample often lie on so coarse a grid.
_LEAST_USUAL_M = 99


class CandidateFormula(NamedTuple):
    formula: CountFormula
    # An integer for the whole column, an array with one for each row, or None if it is unknown.
    m: Any
    # The number of relabellings, which only equation (1) needs.
    total: int | None = None
    # Whether an unknown m is known to differ by row.
    varies: bool = False

    @classmethod
    def on_grid(cls, formula: CountFormula, steps: int) -> "CandidateFormula | None":
        """The candidate whose values are the multiples of 1/`steps`, if some m gives those."""
        ratio = RATIOS[formula.name]
        m = steps * ratio.tails * ratio.step - ratio.added_to_m
        return cls(formula, int(m)) if m == int(m) and 1 <= m <= MAX_M else None

    @property
    def is_valid(self) -> bool:
        return self.formula not in _INVALID

    @property
    def steps(self) -> Any:
        """The number of steps in its grid: neighbouring p-values are 1/`steps` apart."""
        ratio = self.formula if isinstance(self.formula, Ratio) else UPPER_BOUND
        return (self.m + ratio.added_to_m) / (ratio.tails * ratio.step)

    @property
    def has_half_counts(self) -> bool:
        return isinstance(self.formula, Ratio) and self.formula.step < 1

    @property
    def single_m(self) -> int | None:
        """Its m, if that is known and is the same in every row."""
        known = self.m_range
        return known[0] if known and known[0] == known[1] else None

    @property
    def m_range(self) -> list[int] | None:
        if isinstance(self.m, int):
            return [self.m, self.m]
        if self.m is None or np.isnan(self.m).all():
            return None
        return [int(np.nanmin(self.m)), int(np.nanmax(self.m))]

    def at(self, rows: Any) -> "CandidateFormula":
        """The candidate for some of the rows, which matters only if m differs by row."""
        return self._replace(m=self.m[rows]) if np.ndim(self.m) else self

    def p_values(self, b: Floats) -> Floats:
        if self.formula is EXACT:
            # Equation (1) refuses any count but a whole one from 0 to m.
            b = np.where(np.isnan(b + self.m), np.nan, np.clip(np.ceil(b), 0, self.m))
        return np.asarray(self.formula.p_values(b, self.m, self.total))

    def largest_count(self, ceiling: Floats) -> Floats:
        """The largest b whose p-value is at most `ceiling`, or a negative one if there is none."""
        ratio = self.formula
        if not isinstance(ratio, Ratio):
            return self._largest_count_by_bisection(ceiling)
        if ratio.tails > 1:
            # A doubled p-value is cut off at 1, so 1 may stand for any count up to m.
            ceiling = np.where(ceiling >= 1, ratio.tails, ceiling)
        unrounded = ceiling * (self.m + ratio.added_to_m) / ratio.tails - ratio.added
        return np.asarray(np.minimum(np.floor(unrounded / ratio.step) * ratio.step, self.m))

    def fits(self, values: Floats, slack: Floats) -> bool:
        """Whether each value is, within its slack, what some count from 0 to m gives."""
        b = self.largest_count(values + slack)
        known = ~np.isnan(b)
        holds = (b >= 0) & (self.p_values(b) >= values - slack)
        return bool(known.any() and holds[known].all())

    def _largest_count_by_bisection(self, ceiling: Floats) -> Floats:
        # Equation (1) is below (b+1)/(m+1), by less than 1/total.
        low = np.clip(np.floor(ceiling * (self.m + 1)) - 2, -1, self.m)
        high = np.clip(np.ceil((ceiling + 1 / (self.total or 1)) * (self.m + 1)), 0, self.m + 1)
        while (high - low > 1).any():
            middle = (low + high) // 2
            below = self.p_values(middle) <= ceiling
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return np.where(np.isnan(ceiling + self.m), np.nan, low)


def implied_m(formula: CountFormula, b: Floats, p: Floats) -> Floats:
    """The m at which each count gives its p-value. It is NaN where no m does, or every m does."""
    ratio = RATIOS[formula.name]
    with np.errstate(all="ignore"):
        m = np.rint(ratio.tails * (b + ratio.added) / p) - ratio.added_to_m
    return np.where((m >= 1) & (m <= MAX_M), m, np.nan)


def leading_digits(m: int) -> str:
    """The digits that it takes to choose m: "5" for 5000 and for 4999, but "1234" for 1234."""
    if str(m).endswith("9") and len(above := str(m + 1).rstrip("0")) <= 2 and m > 10 ** len(above):
        return above
    return str(m).rstrip("0")


def is_round(m: int) -> bool:
    return len(leading_digits(m)) <= 1


def is_usual(m: int | None) -> bool:
    """Whether m is a number of permutations that people ask for, such as 500 or 999."""
    return m is not None and m >= _LEAST_USUAL_M and is_round(m)
