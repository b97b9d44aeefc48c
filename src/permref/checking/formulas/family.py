"""The cases of f(b, m, total)."""

import math
from collections.abc import Callable, Iterator
from decimal import Decimal
from fractions import Fraction
from functools import cache
from random import Random
from typing import Any

from permref.checking.family import Family
from permref.checking.formulas import search
from permref.checking.formulas.mistakes import FORMULAS, mistakes
from permref.checking.mistake import Mistake
from permref.checking.truths import Limits, Truth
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
_LARGEST_PROBED = 10**12
_LARGEST_PROBE_M = 10**6


class FormulaFamily(Family[Case]):
    regimes = (
        "m below total/10",
        "m near total",
        "m over 10 totals",
        "total over 2^31",
        "b = m",
        "underflow",
    )
    telling = "with b = 0"
    map_layout = (
        "By m and total",
        Axis("m", _DECADES),
        Axis(f"total (all from {_DECADES[-1]} up share a column)", _DECADES),
    )

    def __init__(self, formula: str) -> None:
        self._formula = one_of("formula", formula, FORMULAS)
        self.name, self.settings = FORMULAS[formula], {"formula": formula}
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
        end = 0 if case.b == 0 else 2 if case.b == case.m else 1
        return {"end": end, "m": _decade(case.m), "total": _decade(case.total)}

    def is_telling(self, case: Case) -> bool:
        return case.b == 0

    def random_case(self, rng: Random, limits: Limits) -> Case:
        return search.random_case(rng, limits)

    def smaller(self, case: Case) -> Iterator[Case]:
        return search.smaller(case)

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

    def recipe(self, case: Case) -> str:
        return "permref value {b} {m} --total {total}".format(**self.cells(case))

    def mistakes(self) -> list[Mistake]:
        return mistakes(self._formula)

    def minuend(self, case: Case) -> float:
        return (case.b + 1) / (case.m + 1)

    def sizes(self, case: Case) -> dict[str, int]:
        return {"total": case.total, "m": case.m, "b": case.b}

    def probes(self, measure: str, size: int, like: Case) -> list[Case]:
        if measure == "b" or size >= _LARGEST_PROBED:
            return []
        if measure == "total":
            return [Case(0, min(2 * size, _LARGEST_PROBE_M), max(size, 2))]
        return [Case(0, size, max(like.total, 2))]

    def regime(self, case: Case, truth: Truth) -> str:
        b, m, total = case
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
