"""Candidate formulas: a rule from `permref.formulas` together with a number of permutations, m.

Reports and their JSON keys call a candidate a "reading".
"""

import re
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from permref import formulas
from permref.formulas import ESTIMATE, EXACT, RATIOS, UPPER_BOUND, CountFormula, Ratio
from permref.inputs import MAX_M
from permref.inspecting.headings import Program
from permref.lattice import Floats

# The formulas that `inspect` can recognise, by the names that --formula takes.
FORMULAS: dict[str, CountFormula] = {**RATIOS, EXACT.name: EXACT}
# These leave out the observed data, and so give zero at b = 0.
_INVALID = (ESTIMATE, formulas.B_OVER_M_PLUS_1)
# Until it passes 1, (b+1)/m is (b+1)/(m+1) with one draw fewer, so the values never suggest it.
SOUGHT: list[CountFormula] = [one for one in RATIOS.values() if one is not formulas.B_PLUS_1_OVER_M]
# What nearly every program computes. The others are taken only on evidence of their own.
_PLAIN = (UPPER_BOUND, ESTIMATE, EXACT)

# The numbers of permutations that are tried even where the values show no grid.
_ROUND_M = [lead * 10**power for lead in (10, 20, 25, 50) for power in range(1, 6)]
COMMON_M = sorted(m - less for m in [10, 20, 50, *_ROUND_M, 10**7] for less in (0, 1))
# Studies seldom draw fewer, whereas shares of a small sample often lie on so coarse a grid.
_LEAST_USUAL_M = 99


class Candidate(NamedTuple):
    formula: CountFormula
    # An integer for the whole column, an array with one for each row, or None if it is unknown.
    m: Any
    # The number of relabellings, which only equation (1) needs.
    total: int | None = None
    # Whether an unknown m is known to differ by row.
    varies: bool = False

    @classmethod
    def on_grid(cls, formula: CountFormula, steps: int) -> "Candidate | None":
        """The candidate whose values are the multiples of 1/`steps`, if some m gives those."""
        ratio = RATIOS[formula.name]
        m = steps * ratio.tails * ratio.step - ratio.added_to_m
        return cls(formula, int(m)) if m == int(m) and 1 <= m <= MAX_M else None

    @property
    def is_valid(self) -> bool:
        return self.formula not in _INVALID

    @property
    def is_plain(self) -> bool:
        return self.formula in _PLAIN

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
        return self.m if isinstance(self.m, int) else None

    @property
    def m_range(self) -> list[int] | None:
        is_unknown = self.m is None or np.isnan(self.m).all()
        return None if is_unknown else [int(np.nanmin(self.m)), int(np.nanmax(self.m))]

    def at(self, rows: Any) -> "Candidate":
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


# This stands for every grid that is finer than the printed digits.
ANY_FINE_GRID = Candidate(UPPER_BOUND, None)


class Source(NamedTuple):
    """Where m or b came from: a column, with its heading, or a statement, with its m."""

    place: Literal["m", "b", "neighbour", "option", "heading", "preamble", "past"]
    detail: str | int


class Known(NamedTuple):
    """What the options and the rest of the file say of a column."""

    # An integer, or an array with one for each row.
    m: Any = None
    b: Floats | None = None
    total: int | None = None
    formula: CountFormula | None = None
    sources: Sequence[Source] = ()
    # The program whose headings the table has.
    program: Program | None = None
    # A given m that is not used, because that program divides each row by a share of it.
    unused_m: int | None = None
    # Whether m may be about other tests, so that it does not make these permutation p-values.
    is_borrowed: bool = False

    @property
    def has_counts(self) -> bool:
        return self.m is not None or self.b is not None

    @property
    def says_counted(self) -> bool:
        return bool((self.has_counts and not self.is_borrowed) or self.formula or self.program)

    @property
    def m_differs_by_row(self) -> bool:
        # Equation (1) has no meaning without its m, and is none of these programs' own.
        return bool(self.program and self.program.m_differs_by_row and self.formula is not EXACT)

    def names(self, candidate: Candidate) -> bool:
        """Whether --formula, or else the layout, names the candidate's formula."""
        return candidate.formula is (self.formula or (self.program and self.program.formula))

    def is_default(self, m: int | None) -> bool:
        if not (m and self.program):
            return False
        each = self.program.m_for_each_row
        return m % each == 0 if each else m == self.program.usual_m


def roundness(m: int | None) -> int:
    """2 for 1000 or 999, 1 for 500, 2500 or 4999, and 0 for an m that few would ask for."""
    texts = [] if m is None else [str(m), str(m + 1)]
    patterns = ["100+", "[1-9]0+|250+|1500+"]
    return sum(any(re.fullmatch(pattern, text) for text in texts) for pattern in patterns)


def is_usual(m: int | None) -> bool:
    """Whether m is a number of permutations that people ask for, such as 500 or 999."""
    return m is not None and m >= _LEAST_USUAL_M and roundness(m) > 0
