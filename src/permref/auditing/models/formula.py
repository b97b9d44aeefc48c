"""How a test turns its count of draws into a p-value, and which such formulas fit some p-values."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from permref import lattice
from permref.formulas import (
    B_OVER_M_PLUS_1,
    B_PLUS_1_OVER_M,
    ESTIMATE,
    EXACT,
    UPPER_BOUND,
    Ratio,
)
from permref.lattice import Floats
from permref.precision import FLOAT32_ERROR, Precision

FLOORED = Ratio("floored", "max(b, 1)/m", 0, 0, least=1)
FLOORED_OVER_M_PLUS_1 = Ratio("floored_over_m_plus_1", "max(b, 1)/(m+1)", 0, 1, least=1)
ONE_DRAW_LOST = Ratio("one_draw_lost", "(b+1)/(m+2)", 1, 2)
TWO_ADDED = Ratio("two_added", "(b+2)/(m+1)", 2, 1)
OBSERVED_HALF = Ratio("observed_half", "(b + 1/2)/(m+1)", 0.5, 1)
# The plainest come first.
_RULES = (
    UPPER_BOUND,
    ESTIMATE,
    B_OVER_M_PLUS_1,
    B_PLUS_1_OVER_M,
    FLOORED,
    FLOORED_OVER_M_PLUS_1,
    OBSERVED_HALF,
    ONE_DRAW_LOST,
    TWO_ADDED,
)
_OWN_COUNTS = (ESTIMATE, FLOORED)
# Software may count the observed data among its m draws, or round m up to an even number.
OFF_BY = 2
# The error of a few operations on doubles.
DOUBLE_ERROR = 1e-14
# As a share of one count. With more, any number would seem to come from equation (1).
_MOST_BELOW_A_COUNT = 0.5
# No machine has more workers, and a count with larger steps has too few values to show them.
_MOST_COPIES = 128
# On one grid, half of the counts share no more than a few small factors with its length.
_MOST_SHARED_FACTOR = 32
# P-values with more digits have not been rounded for print.
_MOST_PRINTED_DIGITS = 7


class Draws(NamedTuple):
    """How many draws are made when m are asked for."""

    kind: Literal["more", "always", "at most", "at least", "down to", "up to", "percent"] = "more"
    number: int = 0

    def made(self, m: int) -> int:
        number, multiple = self.number, max(1, self.number)
        made = {
            "more": m + number,
            "always": number,
            "at most": min(m, number),
            "at least": max(m, number),
            "down to": m // multiple * multiple,
            "up to": -(-m // multiple) * multiple,
            "percent": m * number // 100,
        }
        return max(1, made[self.kind])

    @property
    def text(self) -> str:
        """Empty if they are those asked for."""
        if self.kind == "more":
            more = f"{abs(self.number)} {'more' if self.number > 0 else 'less'}"
            return f"where m is {more} than was asked for" if self.number else ""
        if self.kind == "percent":
            return "where m varies with the data, and is less than was asked for"
        if self.kind in ("down to", "up to"):
            return f"where m is rounded {self.kind} a multiple of {self.number}"
        return f"where m is {self.kind} {self.number:,}"


@dataclass(frozen=True)
class Formula:
    """p = rule(step × b, draws), doubled or not."""

    # None if the p-values are no count over the draws, but only near their share.
    rule: Ratio | None = UPPER_BOUND
    draws: Draws = Draws()  # noqa: RUF009
    doubled: bool = False
    capped: bool = True
    step: int = 1
    # Whether the step comes of making each draw so many times, and not of doubling b.
    copies: bool = False
    # Whether it is equation (1), which lies a little below (b+1)/(m+1).
    is_exact: bool = False
    printed: Precision | None = None

    @property
    def name(self) -> str:
        return EXACT.name if self.is_exact else self.rule.name if self.rule else "unknown"

    @property
    def text(self) -> str:
        if self.rule is None:
            return f"about {'twice ' * self.doubled}the share of the relabellings"
        if self.step > 1:
            return self.rule.text.replace("b", f"{self.step}b")
        return f"{'twice ' * self.doubled}{EXACT.text if self.is_exact else self.rule.text}"

    @property
    def doubles(self) -> bool:
        """Whether it doubles the p-value, or b."""
        return self.doubled or (self.step > 1 and not self.copies)

    def distinct_draws(self, m: int) -> int:
        return max(1, self.draws.made(m) // (self.step if self.copies else 1))

    def p_values(self, shares: Any, m: int) -> Floats:
        """When those shares of the draws are extreme."""
        draws = self.draws.made(m)
        counts = shares * self.distinct_draws(m) * self.step
        p = (1 + self.doubled) * (self.rule or UPPER_BOUND).p_values(counts, draws)
        p = np.minimum(p, 1) if self._has_cap else p
        return np.asarray(np.round(p, self.printed.decimals) if self.printed else p)

    def counts(self, p: Floats, m: int) -> tuple[Floats, Floats]:
        """The least and the greatest b that give each p-value. They need not be whole."""
        b, slack = self._count(p, m), self._slack(p) / self.grid(m)
        # Without a rule, p is known to four steps of 1/(m+1), whether it is doubled or not.
        spread = np.maximum(slack / 2 - 0.5, 0) if self.rule else 1.5 - self.doubled
        least = self.rule.least if self.rule else 0
        low = np.where((b < least + 0.5) & (least > 0), 0, b - spread)
        return low, np.where(self._has_cap & (p >= 1), np.inf, b + spread)

    def gives(self, p: Floats, m: int, halves: bool = False, total: Any = np.inf) -> Any:
        """Whether some count gives each p-value. Ties that count half give `halves`."""
        if self.rule is None:
            return np.ones(p.shape, bool)
        b, slack = self._count(p, m), self._slack(p) / self.grid(m)
        # Equation (1) is less by up to half of 1/total, and symmetry may have halved the total.
        less = self.is_exact * (self.distinct_draws(m) + 1) / total
        less = np.where(less < _MOST_BELOW_A_COUNT, less, 0)
        parts = 1 + halves
        nearest = np.ceil(parts * np.maximum(b - slack, self.rule.least)) / parts
        most = self.distinct_draws(m)
        is_counted = (nearest <= b + slack + less) & (nearest <= most)
        if self.printed:
            is_counted = is_counted & ((p != 0) | (self.p_values(0.0, m) == 0))
        return np.where(self._has_cap & (p >= 1), p == 1, is_counted)

    def grid(self, m: int) -> float:
        """What one more extreme draw adds to p."""
        denominator = self.draws.made(m) + (self.rule or UPPER_BOUND).added_to_m
        return (1 + self.doubled) * self.step / denominator

    @property
    def _has_cap(self) -> bool:
        return self.capped and self.doubles

    def _count(self, p: Floats, m: int) -> Floats:
        return p / self.grid(m) - (self.rule or UPPER_BOUND).added / self.step

    def _slack(self, p: Floats) -> Floats:
        """A printer may round up or down, and not only to the nearest."""
        slack = 2 * FLOAT32_ERROR * np.abs(p) + DOUBLE_ERROR
        return slack + 2 * self.printed.slack(p) if self.printed else slack


def candidates(
    p: Floats, m: int, factors: Floats, total: Any, printed: Precision | None
) -> list[Formula]:
    """The formulas that give all the p-values, each times one of the `factors`, plainest first."""
    sizes = set(range(m - OFF_BY, m + OFF_BY + 2))
    own = _own_denominator(np.unique(p[(p > 0) & (p < 1)])) if len(factors) == 1 else None
    if own and own not in sizes:
        sizes |= {own, 2 * own}
    exact = [one for one in _formulas(p, m, sizes) if holds(one, p, m, factors, total).all()]
    if printed is None:
        return exact
    plain = _formulas(p, m, {m, m + 1})
    rounded = (replace(one, printed=printed) for one in plain if one.draws == Draws())
    return exact + [one for one in rounded if holds(one, p, m, factors, total).all()]


def holds(
    formula: Formula, p: Floats, m: int, factors: Floats, total: Any, halves: bool = True
) -> NDArray[np.bool_]:
    """For each p-value, whether the formula gives it. With `halves`, ties may count half."""
    halves &= formula.step == 1 and not formula.is_exact
    each = np.array([formula.gives(p / one, m, halves, total) for one in factors])
    found: NDArray[np.bool_] = each.any(axis=0) | ((p == 1) & (factors.max() > 1))
    return found


def precision_of(p: Floats) -> Precision | None:
    """How the p-values were printed, if they have so few digits that they may have been."""
    printed = Precision.of_doubles(p)
    return printed if printed.digits <= _MOST_PRINTED_DIGITS else None


def denominators(values: Floats) -> Iterator[int]:
    """The common denominator of distinct p-values, read as doubles, singles, then as rounded."""
    printed = Precision.of_doubles(values)
    doubles = np.full_like(values, DOUBLE_ERROR)
    for slack in (doubles, values * FLOAT32_ERROR + doubles, printed.slack(values)):
        if len(found := lattice.denominators(values, slack)) == 1:
            yield found[0]


def is_power_of_ten(number: int) -> bool:
    return number > 1 and 10 ** round(math.log10(number)) == number


def _own_denominator(values: Floats) -> int | None:
    """Not the common multiple of several, which every count would share a large factor with."""
    if (found := next(denominators(values), None)) is None:
        return None
    shared = np.gcd(np.rint(values * found).astype(np.int64), found)
    return found if np.median(shared) <= _MOST_SHARED_FACTOR else None


def _formulas(p: Floats, m: int, sizes: set[int]) -> Iterator[Formula]:
    """With any of those denominators."""
    in_order = sorted((one for one in sizes if one > 1), key=lambda one: abs(one - m - 0.75))
    for rule, size in product(_RULES, in_order):
        draws = size - rule.added_to_m
        if rule in (ONE_DRAW_LOST, TWO_ADDED):
            yield from [Formula(rule, Draws("more", draws - m))] * (size == m + 1)
            continue
        # Another number of draws is a habit of some sound tests, and of some that take b/m.
        if (
            draws != m
            and rule is not UPPER_BOUND
            and (rule not in _OWN_COUNTS or size in (m, m + 1))
        ):
            continue
        for how in _ways_to_make(draws, m):
            plain = Formula(rule, how)
            yield from (plain, replace(plain, doubled=True))
            yield replace(plain, doubled=True, capped=False)
            if rule is UPPER_BOUND:
                yield from (replace(plain, is_exact=True, doubled=one) for one in (False, True))
        if not (rule.least or rule is OBSERVED_HALF):
            yield from _in_steps(rule, p, size, m)


def _in_steps(rule: Ratio, p: Floats, denominator: int, m: int) -> Iterator[Formula]:
    """If the counts have a common factor, b was doubled, or the draws were made in copies."""
    draws = denominator - rule.added_to_m
    counts = np.rint(p[(p > 0) & (p < 1)] * denominator - rule.added).astype(int)
    if not 1 < (step := math.gcd(*counts.tolist())) <= _MOST_COPIES:
        return
    if rule.added and step == 2 and abs(draws - m) <= OFF_BY:
        yield Formula(rule, Draws("more", draws - m), step=2)
    for how in (Draws("down to", step), Draws("up to", step), Draws()):
        if how.made(m) == draws:
            yield Formula(rule, how, step=step, copies=True)


def _ways_to_make(draws: int, m: int) -> list[Draws]:
    own = [Draws("always", draws), Draws("at most" if draws <= m else "at least", draws)]
    if abs(draws - m) > OFF_BY:
        return own
    # A number of its own is a round one, or one less.
    is_round = is_power_of_ten(draws) or is_power_of_ten(draws + 1)
    return [Draws("more", draws - m), *(own if is_round else ())]
