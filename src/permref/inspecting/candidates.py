"""The formulas that may lie behind a column, and the count b that each implies."""

from typing import Any, NamedTuple

import numpy as np

from permref.fast.permp import permp
from permref.inputs import MAX_M, brief
from permref.lattice import Floats


class _Linear(NamedTuple):
    """p = scale × (b + added) / (m + added_to_m); b has a `step` of 1/2 if ties count half."""

    text: str
    added: float
    added_to_m: int
    scale: int = 1
    step: float = 1


_LINEAR = {
    "upper_bound": _Linear("(b+1)/(m+1)", 1, 1),
    "estimate": _Linear("b/m", 0, 0),
    "mid_p": _Linear("(b + ties/2 + 1)/(m+1)", 1, 1, step=0.5),
    "doubled": _Linear("2(b+1)/(m+1)", 1, 1, scale=2),
    "b_over_m_plus_1": _Linear("b/(m+1)", 0, 1),
    "b_plus_1_over_m": _Linear("(b+1)/m", 1, 0),
    "b_plus_half_over_m": _Linear("(b + 1/2)/m", 0.5, 0, step=0.5),
}
FORMULAS = (*_LINEAR, "exact")
_INVALID = ("estimate", "b_over_m_plus_1")


class Reading(NamedTuple):
    formula: str
    # One for the column, one for each row, or None if it is unknown.
    m: Any
    total: int | None = None
    # Whether an unknown m is known to differ by row.
    varies: bool = False

    @classmethod
    def on_grid(cls, formula: str, steps: int) -> "Reading | None":
        """The reading whose values are the multiples of 1/`steps`, if the formula has one."""
        _, _, added_to_m, scale, step = _LINEAR[formula]
        m = steps * scale * step - added_to_m
        return cls(formula, int(m)) if m == int(m) and 1 <= m <= MAX_M else None

    @property
    def is_valid(self) -> bool:
        return self.formula not in _INVALID

    @property
    def steps(self) -> Any:
        """How many of its values a unit of probability holds."""
        _, _, added_to_m, scale, step = _LINEAR.get(self.formula, _LINEAR["upper_bound"])
        return (self.m + added_to_m) / (scale * step)

    @property
    def halves_ties(self) -> bool:
        return self.formula in _LINEAR and _LINEAR[self.formula].step < 1

    @property
    def single_m(self) -> int | None:
        known = self.m_range
        return known[0] if known and known[0] == known[1] else None

    @property
    def m_range(self) -> list[int] | None:
        if isinstance(self.m, int):
            return [self.m, self.m]
        if self.m is None or np.isnan(self.m).all():
            return None
        return [int(np.nanmin(self.m)), int(np.nanmax(self.m))]

    @property
    def text(self) -> str:
        formula = _LINEAR[self.formula].text if self.formula in _LINEAR else "equation (1)"
        if (known := self.m_range) is None:
            return f"{formula} with an {'m that differs by row' if self.varies else 'unknown m'}"
        draws = (
            f"m = {known[0]:,}"
            if self.single_m is not None
            else "m from {:,} to {:,}".format(*known)
        )
        return f"{formula} with {draws}" + (
            f" and total = {brief(self.total)}" if self.total else ""
        )

    def at(self, rows: Any) -> "Reading":
        return self._replace(m=self.m[rows]) if np.ndim(self.m) else self

    def p_values(self, b: Floats) -> Floats:
        if self.formula == "exact":
            known = np.where(np.isnan(b + self.m), np.nan, np.clip(np.ceil(b), 0, self.m))
            return np.asarray(permp(known, self.m, total_nperm=self.total))
        _, added, added_to_m, scale, _ = _LINEAR[self.formula]
        p: Floats = scale * (b + added) / (self.m + added_to_m)
        return np.minimum(p, 1) if scale > 1 else p

    def largest_count(self, ceiling: Floats) -> Floats:
        """The largest b whose p-value is at most `ceiling`, or a negative one if there is none."""
        if self.formula == "exact":
            return self._search(ceiling)
        _, added, added_to_m, scale, step = _LINEAR[self.formula]
        if scale > 1:
            ceiling = np.where(ceiling >= 1, scale, ceiling)
        count = np.floor((ceiling * (self.m + added_to_m) / scale - added) / step) * step
        return np.asarray(np.minimum(count, self.m))

    def fits(self, values: Floats, slack: Floats) -> bool:
        """Whether each value is, within its slack, what some count from 0 to m gives."""
        b = self.largest_count(values + slack)
        known = ~np.isnan(b)
        holds = (b >= 0) & (self.p_values(b) >= values - slack)
        return bool(known.any() and holds[known].all())

    def _search(self, ceiling: Floats) -> Floats:
        # Equation (1) is below (b+1)/(m+1), by less than 1/total.
        low = np.clip(np.floor(ceiling * (self.m + 1)) - 2, -1, self.m)
        high = np.clip(np.ceil((ceiling + 1 / (self.total or 1)) * (self.m + 1)), 0, self.m + 1)
        while (high - low > 1).any():
            middle = (low + high) // 2
            below = self.p_values(middle) <= ceiling
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return np.where(np.isnan(ceiling + self.m), np.nan, low)


def draws_implied(formula: str, b: Floats, p: Floats) -> Floats:
    """The m at which a count gives a p-value; NaN where that is 0/0."""
    _, added, added_to_m, scale, _ = _LINEAR[formula]
    with np.errstate(all="ignore"):
        m = np.rint(scale * (b + added) / p) - added_to_m
    return np.where((m >= 1) & (m <= MAX_M), m, np.nan)
