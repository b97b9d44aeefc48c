"""Wrong formulas that people write, as functions of arrays of b, m and total."""

from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np

from permref.checking.judgement import Result
from permref.checking.mistake import Fault, Floats, Mistake
from permref.fast.permp import permp
from permref.inputs import MAX_M
from permref.report import FindingKind
from permref.report.codes import CheckCode
from permref.tables.cases import Case

FORMULAS = {"exact": "equation (1)", "integral": "equation (2)", "upper_bound": "(b+1)/(m+1)"}
# A double holds it even when it is doubled, and no formula tells it from a larger one.
_LARGEST_TOTAL = 1e300

Formula = Callable[[Any, Any, Any], Any]


def _mistake(kind: FindingKind, name: str, formula: Formula) -> Mistake:
    def values(results: Sequence[Result]) -> Floats:
        cases = (cast(Case, result.truth.case) for result in results)
        rows = [(b, m, min(total, _LARGEST_TOTAL)) for b, m, total in cases]
        return np.asarray(formula(*np.array(rows, float).T), float)

    return Mistake([Fault(kind, f"behaves as {name}")], name, values)


def _equation(method: str) -> Formula:
    def evaluate(b: Any, m: Any, total: Any) -> Any:
        """Extended past the valid inputs as a plain sum would be."""
        m, total = np.clip(m, 0, MAX_M), np.maximum(np.floor(total), 1)
        inside = np.where(total > 1, np.clip(b, 0, m), m)
        values = permp(inside, m, total_nperm=total, method=method)
        return np.where((b < 0) | ((total == 1) & (b < m)), 0.0, values)

    return evaluate


def _upper_bound(b: Any, m: Any, total: Any) -> Any:
    return (b + 1) / (m + 1)


_exact, _integral = _equation("exact"), _equation("approximate")
RIGHT: dict[str, Formula] = {"exact": _exact, "integral": _integral, "upper_bound": _upper_bound}


def mistakes(formula: str) -> list[Mistake]:
    """The candidates when `formula` was meant, the plainest first."""
    right, name = RIGHT[formula], FORMULAS[formula]

    def shifted(
        kind: FindingKind, change: str, db: int = 0, dm: int = 0, dn: int = 0, times: float = 1
    ) -> Mistake:
        return _mistake(
            kind, f"{name} with {change}", lambda b, m, n: right(b + db, m + dm, n * times + dn)
        )

    def floored(floor: str, at: Formula) -> Mistake:
        return _mistake(
            CheckCode.FLOOR,
            f"{name} with a floor of {floor}",
            lambda b, m, n: np.maximum(right(b, m, n), at(b, m, n)),
        )

    others = {
        "upper_bound": CheckCode.USES_UPPER_BOUND,
        "integral": CheckCode.USES_INTEGRAL,
        "exact": CheckCode.USES_EXACT,
    }
    return [
        _mistake(CheckCode.USES_ESTIMATE, "b/m", lambda b, m, n: b / m),
        _mistake(CheckCode.USES_B_PLUS_1_OVER_M, "(b+1)/m", lambda b, m, n: (b + 1) / m),
        _mistake(CheckCode.USES_B_OVER_M_PLUS_1, "b/(m+1)", lambda b, m, n: b / (m + 1)),
        *(
            _mistake(kind, FORMULAS[key], RIGHT[key])
            for key, kind in others.items()
            if key != formula
        ),
        shifted(CheckCode.TOTAL_OFF_BY_ONE, "total + 1", dn=1),
        shifted(CheckCode.TOTAL_OFF_BY_ONE, "total - 1", dn=-1),
        shifted(CheckCode.TOTAL_FACTOR_OF_TWO, "twice the total", times=2),
        shifted(CheckCode.TOTAL_FACTOR_OF_TWO, "half the total", times=0.5),
        shifted(CheckCode.B_OFF_BY_ONE, "b + 1", db=1),
        shifted(CheckCode.B_OFF_BY_ONE, "b - 1", db=-1),
        shifted(CheckCode.M_OFF_BY_ONE, "m + 1", dm=1),
        shifted(CheckCode.M_OFF_BY_ONE, "m - 1", dm=-1),
        _mistake(
            CheckCode.TOTAL_OFF_BY_ONE,
            "the sum from k = 0 instead of k = 1",
            lambda b, m, n: np.where(b < m, _exact(b, m, n) + 1 / n, 1.0),
        ),
        _mistake(
            CheckCode.INTEGRAL_SCALED_TWICE,
            "equation (2) with its integral scaled twice",
            lambda b, m, n: (
                (bound := _upper_bound(b, m, n)) - (bound - _integral(b, m, n)) / (2 * n)
            ),
        ),
        floored("1/(m+1)", lambda b, m, n: 1 / (m + 1)),
        floored("1/m", lambda b, m, n: 1 / m),
        floored("1/total", lambda b, m, n: 1 / n),
    ]
