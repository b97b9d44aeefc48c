"""The cases of f(b, m, total)."""

import math
from collections.abc import Callable, Iterator
from decimal import Decimal
from fractions import Fraction
from functools import cache
from random import Random
from typing import Any

from permref.checking.family import Family, Mistake
from permref.checking.formulas.mistakes import FORMULAS, mistakes
from permref.checking.judgement import Limits, Truth
from permref.files import cells
from permref.files.sheet import Sheet
from permref.inputs import InputError, checked_case, integer_text, one_of, parse_count
from permref.reference.rounding import rational_text
from permref.reference.values import certified, integral
from permref.report.plot_data import Axis
from permref.tables.cases import Case
from permref.tables.rows import DIGITS, P_VALUES, Row
from permref.tables.store import rows_with
from permref.targets import catalogue

# Totals from 10^13 up are all alike to an implementation: far too many terms to sum.
_LARGEST_DECADE = 13
_DECADES = [f"$10^{{{power}}}$" for power in range(_LARGEST_DECADE + 1)]
# Cases beyond the tables are certified during the run, so they are kept to these sizes.
_LARGEST_NEW_M = 10**6
_LARGEST_NEW_TOTAL = 10**12


class FormulaFamily(Family[Case]):
    regimes = (
        "m below total/10",
        "m near total",
        "m over 10 totals",
        "total over 2^31",
        "b = m",
        "underflow",
    )
    sensitive_cases = "with b = 0"
    map_layout = (
        "By m and total",
        Axis("m", _DECADES),
        Axis(f"total (all from {_DECADES[-1]} up share a column)", _DECADES),
    )

    def __init__(self, formula: str) -> None:
        self._formula = one_of("formula", formula, FORMULAS)
        self.name, self.settings = FORMULAS[formula].text, {"formula": formula}
        self.adapters = catalogue.FORMULAS

    def _stored(self) -> Iterator[Truth]:
        for case, row in _tabulated():
            stored = row.get(self._formula)
            yield Truth(case, Decimal(stored)) if stored else self.truth(case)

    def truth(self, case: Case) -> Truth:
        if self._formula == "upper_bound":
            return Truth(case, Decimal(rational_text(Fraction(case.b + 1, case.m + 1), DIGITS)))
        equation = certified if self._formula == "exact" else integral
        return Truth(case, Decimal(str(equation(*case))))

    def traits(self, case: Case) -> dict[str, int]:
        # Whether b is at the bottom of its range, inside it, or at the top.
        end = 0 if case.b == 0 else 2 if case.b == case.m else 1
        return {"end": end, "m": _decade(case.m), "total": _decade(case.total)}

    def is_sensitive(self, case: Case) -> bool:
        return case.b == 0

    def random_case(self, rng: Random, limits: Limits) -> Case:
        """Counts that are uniform in their logarithms, with b often near 0 or near m."""

        def up_to(top: int) -> int:
            return min(top, int(math.exp(rng.uniform(0, math.log(top + 1)))))

        m = up_to(min(limits.max_m or _LARGEST_NEW_M, _LARGEST_NEW_M))
        total = up_to(
            min(limits.max_total or _LARGEST_NEW_TOTAL, rng.choice([10**6, _LARGEST_NEW_TOTAL]))
        )
        from_end = up_to(m + 1) - 1
        b = rng.choice([from_end, from_end, m - from_end, rng.randint(0, m)])
        return Case(b if total > 1 else m, m, total)

    def smaller(self, case: Case) -> Iterator[Case]:
        b, m, total = case
        candidates = [Case(b // 2, m // 2, total // 2)]
        candidates += [Case(less, m, total) for less in _towards(0, b)]
        candidates += [Case(min(b, less), less, total) for less in _towards(1, m)]
        candidates += [Case(b, m, less) for less in _towards(2, total)]
        return (one for one in candidates if one.m >= 1 and one.total >= 2)

    def cells(self, case: Case) -> dict[str, str]:
        return {name: integer_text(count) for name, count in case.question.items()}

    def reader(self, sheet: Sheet) -> Callable[[int], Case]:
        if sheet.has("x") and sheet.has("y") and not sheet.has("b"):
            raise InputError(f"{sheet.name} holds data sets; say which test with --statistic")
        columns = [sheet.columns[sheet.index(name)].tolist() for name in Case._fields]

        def case_at(row: int) -> Case:
            plain = [cells.plain_count(column[row], sheet.decimal_mark) for column in columns]
            return Case(*checked_case(*map(parse_count, Case._fields, plain)))

        return case_at

    def reference_code(self, case: Case) -> str:
        return "permref value {b} {m} --total {total}".format(**self.cells(case))

    def mistakes(self) -> list[Mistake]:
        return mistakes(self._formula)

    def minuend(self, case: Case) -> float:
        return (case.b + 1) / (case.m + 1)

    def sizes(self, case: Case) -> dict[str, int]:
        return {"total": case.total, "m": case.m, "b": case.b}

    def cases_of_size(self, measure: str, size: int, like: Case) -> list[Case]:
        if measure == "b" or size >= _LARGEST_NEW_TOTAL:
            return []
        # The formulas differ most at b = 0, with m near the total or above it.
        if measure == "total":
            return [Case(0, min(2 * size, _LARGEST_NEW_M), max(size, 2))]
        return [Case(0, size, max(like.total, 2))]

    def regime(self, case: Case, truth: Truth) -> str:
        b, m, total = case
        # There is one test for each of `regimes`, and the last that holds decides.
        tests = (True, 10 * m >= total, m > 10 * total, total >= 2**31, b == m, truth.underflows)
        return [regime for regime, holds in zip(self.regimes, tests, strict=True) if holds][-1]

    def cell(self, case: Case, truth: Truth) -> tuple[int, int]:
        return int(math.log10(max(case.m, 1))), min(int(math.log10(case.total)), _LARGEST_DECADE)

    def cell_keys(self, row: int, column: int) -> dict[str, Any]:
        return {"log10_m": row, "log10_total": column}


@cache
def _tabulated() -> list[tuple[Case, Row]]:
    return [(P_VALUES.case_of(row), row) for row in rows_with(P_VALUES)]


def _decade(count: int) -> int:
    return len(str(min(count, 10**_LARGEST_DECADE) - 1))


def _towards(least: int, value: int) -> list[int]:
    """Values from `least` up to just below `value`, at ever halving distances."""
    gap = max(value - least, 0)
    return [value - (gap >> halvings) for halvings in range(gap.bit_length())]
