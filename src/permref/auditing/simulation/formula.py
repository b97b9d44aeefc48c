"""The count formula that a target's null p-values show, and the size that it predicts."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from permref import lattice
from permref.auditing.scenarios import Scenario, Setup
from permref.formulas import ESTIMATE, EXACT, UPPER_BOUND, CountFormula
from permref.lattice import Floats
from permref.precision import FLOAT32_ERROR, Precision
from permref.reference.type_one_error import size_routes
from permref.reference.values import settle

# Fewer distinct p-values lie on some grid by chance.
_LEAST_VALUES = 5
# Software may count the observed data among its m draws, or round m up to an even number.
_OFF_BY = 2
# Beyond this, a certified size takes too long for a column of a report.
_LARGEST_PREDICTED_M = 10**5
# The error of a few operations on doubles, and that of a target's own equation (1).
DOUBLE_ERROR, _EQUATION_ERROR = 1e-14, 1e-7


class InferredFormula(NamedTuple):
    """p = rule(step × b, draws), doubled or not, when `asked_m` permutations were asked for."""

    rule: CountFormula
    draws: int
    asked_m: int
    doubled: bool = False
    step: int = 1

    @property
    def text(self) -> str:
        if self.step > 1:
            return f"({self.step}b+1)/(m+1)"
        return f"twice {self.rule.text}" if self.doubled else self.rule.text

    def to_dict(self) -> dict[str, object]:
        facts = {"name": self.rule.name, "text": self.text}
        return facts | {"effective_m": self.draws, "asked_m": self.asked_m}

    def draws_for(self, m: int) -> int:
        """Off by a fixed one or two, or else taken to ignore the m that is asked for."""
        gap = self.draws - self.asked_m
        return m + gap if abs(gap) <= _OFF_BY else self.draws

    def p_values(self, draws: int, total: int) -> Floats:
        """At each b from 0 to `draws`."""
        one_tail = self.rule.p_values(np.arange(draws + 1), draws, total)
        return np.asarray(np.minimum(1, (1 + self.doubled) * one_tail))

    def predicted_size(self, scenario: Scenario, alpha: float, two_sided: bool) -> dict[str, float]:
        """With and without replacement; empty where the data have ties, or it is not known."""
        if self.step > 1 or scenario.m > _LARGEST_PREDICTED_M:
            return {}
        if (total := scenario.data.total(two_sided and not self.doubled)) is None:
            return {}
        draws = max(1, self.draws_for(scenario.m))
        return dict(_sizes(self.rule.name, self.doubled, draws, alpha, total))


@lru_cache(4096)
def _sizes(rule: str, doubled: bool, draws: int, alpha: float, total: int) -> dict[str, float]:
    # A doubled test rejects in either of two tails, each at half the level.
    tails = 1 + doubled
    per_tail = Fraction(str(alpha)) / tails
    ways = {
        "with_replacement": size_routes(rule, draws, per_tail, total),
        "without_replacement": size_routes(rule, min(draws, total - 1), per_tail, total, False),
    }
    # Equation (1) implies replacement, and what b/m does once draws run out is anyone's guess.
    if rule == "exact" or (rule == "estimate" and draws >= total):
        del ways["without_replacement"]
    return {name: min(1.0, tails * float(settle(routes, 6))) for name, routes in ways.items()}


def infer(scenario: Scenario, seen: list[float], setup: Setup) -> InferredFormula | None:
    values, m = np.array(sorted(p for p in seen if 0 <= p <= 1)), scenario.m
    if len(values) < _LEAST_VALUES:
        return None
    if denominator := next(denominators(values), None):
        found = _from_grid(values, denominator, m, setup.design.alternative == "two-sided")
        # Rounding, or a correction for several outcomes, makes a coarser grid than the count's.
        coarsened = setup.error_rate.adjusts or 10 ** round(math.log10(denominator)) == denominator
        return None if found and coarsened and abs(found.draws - m) > _OFF_BY else found
    for symmetric, doubled in ((False, False), (True, False), (False, True)):
        if (total := scenario.data.total(symmetric)) is None:
            break
        formula = InferredFormula(EXACT, m, m, doubled)
        table = formula.p_values(m, total)
        nearest = table[np.minimum(np.searchsorted(table, values * (1 - _EQUATION_ERROR)), m)]
        if np.allclose(nearest, values, rtol=_EQUATION_ERROR, atol=0):
            return formula
    return None


def denominators(values: Floats) -> Iterator[int]:
    """The common denominator of distinct p-values, read as doubles, singles, then as rounded."""
    printed = Precision.of_doubles(values)
    doubles = np.full_like(values, DOUBLE_ERROR)
    for slack in (doubles, values * FLOAT32_ERROR + doubles, printed.slack(values)):
        if len(found := lattice.denominators(values, slack)) == 1:
            yield found[0]


def _from_grid(values: Floats, denominator: int, m: int, two_sided: bool) -> InferredFormula | None:
    if denominator > m + 1 + _OFF_BY:
        # Half steps, or an m that varies; neither has a plain distribution.
        return None
    counts = np.rint(values[values < 1] * denominator).astype(int)
    step = math.gcd(*np.diff(counts).tolist())
    if step > 1 and counts[0] % step == 1:
        return InferredFormula(UPPER_BOUND, denominator - 1, m, step=step)
    doubled = step == 2 or (two_sided and abs(2 * denominator - m) <= 1)
    if doubled and step == 1:
        denominator *= 2
    if step > 2:
        return None
    if values[0] == 0:
        return InferredFormula(ESTIMATE, denominator, m, doubled)
    return InferredFormula(UPPER_BOUND, denominator - 1, m, doubled)
