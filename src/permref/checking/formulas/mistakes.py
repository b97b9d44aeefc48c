"""The wrong formulas that `check` can name, as functions of arrays of b, m and total."""

from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np

from permref.checking.family import Fault, Mistake
from permref.checking.judgement import Result
from permref.formulas import (
    B_OVER_M_PLUS_1,
    B_PLUS_1_OVER_M,
    ESTIMATE,
    EXACT,
    INTEGRAL,
    UPPER_BOUND,
    CountFormula,
    Ratio,
)
from permref.inputs import MAX_M
from permref.lattice import Floats
from permref.report import FindingKind
from permref.report.codes import CheckCode
from permref.tables.cases import Case

# The formulas that a target can be checked against, by the name that `--formula` takes.
FORMULAS: dict[str, CountFormula] = {one.name: one for one in (EXACT, INTEGRAL, UPPER_BOUND)}
# The finding for a target that computes one of these when another was meant.
_USED_INSTEAD: dict[CountFormula, FindingKind] = {
    ESTIMATE: CheckCode.USES_ESTIMATE,
    B_PLUS_1_OVER_M: CheckCode.USES_B_PLUS_1_OVER_M,
    B_OVER_M_PLUS_1: CheckCode.USES_B_OVER_M_PLUS_1,
    UPPER_BOUND: CheckCode.USES_UPPER_BOUND,
    INTEGRAL: CheckCode.USES_INTEGRAL,
    EXACT: CheckCode.USES_EXACT,
}
# A double holds this total even when it is doubled, and no formula tells it from a larger one.
_LARGEST_TOTAL = 1e300

# Takes arrays of b, m and total.
ArrayFormula = Callable[[Any, Any, Any], Any]


def mistakes(formula: str) -> list[Mistake]:
    """The candidates when `formula` was meant, the plainest first."""
    meant = FORMULAS[formula]
    right = _extended(meant)

    def shifted(
        kind: FindingKind, change: str, db: int = 0, dm: int = 0, dn: int = 0, times: float = 1
    ) -> Mistake:
        name = f"{meant.text} with {change}"
        return _mistake(kind, name, lambda b, m, n: right(b + db, m + dm, n * times + dn))

    def floored(floor: str, at: ArrayFormula) -> Mistake:
        return _mistake(
            CheckCode.FLOOR,
            f"{meant.text} with a floor of {floor}",
            lambda b, m, n: np.maximum(right(b, m, n), at(b, m, n)),
        )

    return [
        *(
            _mistake(kind, other.text, _extended(other))
            for other, kind in _USED_INSTEAD.items()
            if other != meant
        ),
        shifted(CheckCode.TOTAL_OFF_BY_ONE, "total + 1", dn=1),
        shifted(CheckCode.TOTAL_OFF_BY_ONE, "total - 1", dn=-1),
        shifted(CheckCode.TOTAL_FACTOR_OF_TWO, "twice the total", times=2),
        shifted(CheckCode.TOTAL_FACTOR_OF_TWO, "half the total", times=0.5),
        shifted(CheckCode.B_OFF_BY_ONE, "b + 1", db=1),
        shifted(CheckCode.B_OFF_BY_ONE, "b - 1", db=-1),
        shifted(CheckCode.M_OFF_BY_ONE, "m + 1", dm=1),
        shifted(CheckCode.M_OFF_BY_ONE, "m - 1", dm=-1),
        _mistake(CheckCode.TOTAL_OFF_BY_ONE, "the sum from k = 0 instead of k = 1", _sum_from_zero),
        _mistake(
            CheckCode.INTEGRAL_SCALED_TWICE,
            "equation (2) with its integral scaled twice",
            _integral_scaled_twice,
        ),
        floored("1/(m+1)", lambda b, m, n: 1 / (m + 1)),
        floored("1/m", lambda b, m, n: 1 / m),
        floored("1/total", lambda b, m, n: 1 / n),
    ]


def _mistake(kind: FindingKind, name: str, formula: ArrayFormula) -> Mistake:
    def values(results: Sequence[Result]) -> Floats:
        cases = (cast(Case, result.truth.case) for result in results)
        rows = [(b, m, min(total, _LARGEST_TOTAL)) for b, m, total in cases]
        return np.asarray(formula(*np.array(rows, float).T), float)

    return Mistake([Fault(kind, f"behaves as {name}")], name, values)


def _extended(formula: CountFormula) -> ArrayFormula:
    """The formula, extended as a plain sum would be to the invalid inputs that a mistake gives."""
    if isinstance(formula, Ratio):
        return formula.p_values

    def evaluate(b: Any, m: Any, total: Any) -> Any:
        m, total = np.clip(m, 0, MAX_M), np.maximum(np.floor(total), 1)
        inside = np.where(total > 1, np.clip(b, 0, m), m)
        values = formula.p_values(inside, m, total)
        return np.where((b < 0) | ((total == 1) & (b < m)), 0.0, values)

    return evaluate


def _sum_from_zero(b: Any, m: Any, total: Any) -> Any:
    return np.where(b < m, _extended(EXACT)(b, m, total) + 1 / total, 1.0)


def _integral_scaled_twice(b: Any, m: Any, total: Any) -> Any:
    bound = UPPER_BOUND.p_values(b, m)
    return bound - (bound - _extended(INTEGRAL)(b, m, total)) / (2 * total)
