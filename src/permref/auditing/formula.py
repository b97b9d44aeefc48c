"""The formula and the effective m, read off the p-values of tie-free null data."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from permref import lattice
from permref.auditing.scenarios import Scenario, Setup
from permref.fast.permp import permp
from permref.precision import Precision

_LEAST_VALUES = 5
# Software may count the observed data among its m draws, or round m up to an even number.
_OFF_BY = 2
_NAMES = {"estimate": "b/m", "upper_bound": "(b+1)/(m+1)", "exact": "equation (1)"}


class Formula(NamedTuple):
    """p = rule(step × b, draws), doubled or not, when `asked_m` permutations were asked for."""

    rule: str
    draws: int
    asked_m: int
    doubled: bool = False
    step: int = 1

    @property
    def text(self) -> str:
        if self.step > 1:
            return f"({self.step}b+1)/(m+1)"
        return f"twice {_NAMES[self.rule]}" if self.doubled else _NAMES[self.rule]

    def to_dict(self) -> dict[str, object]:
        facts = {"name": self.rule, "text": self.text}
        return facts | {"effective_m": self.draws, "asked_m": self.asked_m}

    def draws_for(self, m: int) -> int:
        """Off by a fixed one or two, or else taken to ignore the m that is asked for."""
        gap = self.draws - self.asked_m
        return m + gap if abs(gap) <= _OFF_BY else self.draws

    def p_values(self, draws: int, total: int) -> NDArray[np.float64]:
        b = np.arange(draws + 1)
        if self.rule == "exact":
            one_tail = permp(b, draws, total_nperm=total)
        else:
            one_tail = b / draws if self.rule == "estimate" else (b + 1) / (draws + 1)
        return np.asarray(np.minimum(1, (1 + self.doubled) * one_tail))


def infer(scenario: Scenario, seen: list[float], setup: Setup) -> Formula | None:
    values, m = np.array(sorted(p for p in seen if 0 <= p <= 1)), scenario.m
    if len(values) < _LEAST_VALUES:
        return None
    if denominator := next(denominators(values), None):
        found = _from_grid(values, denominator, m, setup.design.alternative == "two-sided")
        # Rounding, or a correction for several outcomes, makes a coarser grid than the count's.
        coarsened = setup.promise.adjusts or 10 ** round(math.log10(denominator)) == denominator
        return None if found and coarsened and abs(found.draws - m) > _OFF_BY else found
    for symmetric, doubled in ((False, False), (True, False), (False, True)):
        if (total := scenario.data.total(symmetric)) is None:
            break
        formula = Formula("exact", m, m, doubled)
        table = formula.p_values(m, total)
        nearest = table[np.minimum(np.searchsorted(table, values * (1 - 1e-7)), m)]
        if np.allclose(nearest, values, rtol=1e-7, atol=0):
            return formula
    return None


def denominators(values: NDArray[np.float64]) -> Iterator[int]:
    """That of distinct p-values taken as doubles, as singles, and as rounded decimals."""
    printed = Precision.of_doubles(values)
    for slack in (np.full_like(values, 1e-14), values * 2.0**-23 + 1e-14, printed.slack(values)):
        if len(found := lattice.denominators(values, slack)) == 1:
            yield found[0]


def _from_grid(
    values: NDArray[np.float64], denominator: int, m: int, two_sided: bool
) -> Formula | None:
    if denominator > m + 1 + _OFF_BY:
        # Half steps, or an m that varies; neither has a plain law.
        return None
    counts = np.rint(values[values < 1] * denominator).astype(int)
    step = math.gcd(*np.diff(counts).tolist())
    if step > 1 and counts[0] % step == 1:
        return Formula("upper_bound", denominator - 1, m, step=step)
    doubled = step == 2 or (two_sided and abs(2 * denominator - m) <= 1)
    if doubled and step == 1:
        denominator *= 2
    if step > 2:
        return None
    if values[0] == 0:
        return Formula("estimate", denominator, m, doubled)
    return Formula("upper_bound", denominator - 1, m, doubled)
