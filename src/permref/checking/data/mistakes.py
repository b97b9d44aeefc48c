"""The mistakes that `check` considers for an exact test.

A candidate is a wrong method from the catalogue in `tables/data/mistakes.py`, a right test other
than the one that was asked for, or one of each. This file also says how much evidence each needs.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import combinations
from typing import Any, NamedTuple, cast

import numpy as np

from permref.checking.family import Fault, Mistake, Support
from permref.checking.judgement import Result
from permref.inputs import LimitError
from permref.lattice import Floats
from permref.report import FindingKind
from permref.report.codes import CheckCode
from permref.tables.cases import TWO_SIDED, DataCase
from permref.tables.data.exact import as_subtracted, exact_tails, memoised
from permref.tables.data.mistakes import STRICT, WrongMethod, wrong_methods

# Counts of few relabellings agree by accident, so a wrong count must fit this many answers for
# each one that it misses.
_FITS_FOR_EACH_MISS = 3
# Further out, another cause (a floor, or subtraction) may hide a mistake.
_CLEAR_OF_THE_TAIL = 1e-6
# Up to this total, a double shows whether it is a whole number of relabellings.
_LARGEST_LEGIBLE_COUNT = 10**10

# What each tail does, and the alternative that asks for it.
_TAILS = {
    "greater": ("tests whether x is above y", "greater"),
    "less": ("tests whether x is below y", "less"),
    "absolute": ("counts both sides by their distance from the null mean", "two-sided"),
    "double": ("doubles the smaller tail", "two-sided --two-sided double"),
}
_ZEROS = {
    "drop": "drops zero differences before ranking, as Wilcoxon did",
    "pratt": "ranks zero differences with the rest, as Pratt did",
}


class _PValueMethod(NamedTuple):
    """A way to compute a p-value, with the evidence that it needs."""

    name: str
    faults: Sequence[Fault]
    # Its value for a case; if it could give several, the nearest to the answer that is passed.
    value: Callable[[DataCase, float], float]
    is_shown_by: Callable[[Support], bool]


class _OtherTest(NamedTuple):
    """A test that differs from the one asked for in one field of the case."""

    fault: Fault
    field: str
    value: str


def mistakes(statistic: str, paired: bool, tail: str, zeros: str) -> list[Mistake]:
    """The candidates when this test was asked for, the plainest first."""
    ranked = statistic == "rank_sum"
    others = [*_other_tails(tail, paired), *(_other_zeros(zeros) if ranked and paired else ())]
    methods = [*map(_method, wrong_methods(ranked)), _IN_DOUBLES]
    return [
        *(_mistake(_EXACT, other) for other in others),
        *map(_mistake, methods),
        _mistake(_EXACT, _other_statistic(statistic)),
        *(_mistake(_EXACT, a, b) for a, b in combinations(others, 2) if a.field != b.field),
        *(_mistake(method, other) for method in methods for other in others),
    ]


def _mistake(method: _PValueMethod, *others: _OtherTest) -> Mistake:
    changed: dict[str, Any] = {other.field: other.value for other in others}

    def value(result: Result) -> float:
        case, answer = cast(DataCase, result.truth.case), result.answer.value
        # The target may have taken x − y exactly, or in doubles.
        variants = {case._replace(**changed), as_subtracted(case)._replace(**changed)}
        try:
            possible = (method.value(variant, answer) for variant in variants)
            return min(possible, key=lambda p: abs(p - answer))
        except (LimitError, OverflowError):
            return np.nan

    def values(results: Sequence[Result]) -> Floats:
        return np.array(list(map(value, results)))

    faults = [*method.faults, *(other.fault for other in others)]
    name = ", ".join([method.name, *(f"{other.field} {other.value}" for other in others)])
    return Mistake(faults, name, values, method.is_shown_by)


# Wrong methods.


@cache
def _method(wrong: WrongMethod) -> _PValueMethod:
    @memoised
    def possible(case: DataCase) -> list[float]:
        return list(map(float, np.ravel(wrong.p_value(case))))

    def nearest(case: DataCase, answer: float) -> float:
        return min(possible(case), key=lambda p: abs(p - answer))

    faults = [Fault(kind, behaviour) for kind, behaviour in wrong.faults.items()]
    # A smooth curve never gives an answer by accident, so any that it fits show it.
    smooth = CheckCode.NORMAL_APPROXIMATION in wrong.faults
    return _PValueMethod(wrong.name, faults, nearest, (lambda _: True) if smooth else _fits_most)


def _fits_most(support: Support) -> bool:
    unexplained = sum(result.truth.value > _CLEAR_OF_THE_TAIL for result in support.unexplained)
    return len(support.following) >= _FITS_FOR_EACH_MISS * (len(support.against) + unexplained)


def _with_some_ties_lost(case: DataCase, answer: float) -> float:
    """Rounding can drop any of the relabellings that tie with the data."""
    least, most = _method(STRICT).value(case, answer), _EXACT.value(case, answer)
    if _rounds_nothing(case) or case.total > _LARGEST_LEGIBLE_COUNT:
        return most
    count = round(answer * case.total)
    is_count = math.isclose(count, answer * case.total, rel_tol=1e-14)
    return answer if is_count and round(least * case.total) <= count < most * case.total else most


def _rounds_nothing(case: DataCase) -> bool:
    """Whether even the means are exact in doubles."""
    whole = case.statistic == "rank_sum" or not case.data.has_decimals
    return whole and all(len(sample).bit_count() == 1 for sample in case.data[:2])


def _only_where_doubles_round(support: Support) -> bool:
    cases = (cast(DataCase, result.truth.case) for result in support.unexplained)
    return _fits_most(support) and not any(map(_rounds_nothing, cases))


_EXACT = _method(WrongMethod("the exact p-value", {}, exact_tails))
# This has no value of its own, only a range, and so it is not in the catalogue.
_IN_DOUBLES = _PValueMethod(
    "a count in doubles",
    [Fault(CheckCode.TIES_LOST_TO_ROUNDING, "loses ties between relabellings to rounding")],
    _with_some_ties_lost,
    _only_where_doubles_round,
)


# Other tests.


def _matched_by(kind: FindingKind, behaviour: str, option: str) -> Fault:
    """A fault that goes away if the target is checked with another option."""
    remark = "a convention" if kind.code.endswith("convention") else "another test"
    fix = f"If that is meant, check it with {option}."
    return Fault(kind, f"{behaviour} ({remark}, which {option} matches)", fix)


def _other_tails(tail: str, paired: bool) -> Iterator[_OtherTest]:
    # Sign flips are symmetric, which makes the two conventions one.
    same = set(TWO_SIDED) if paired and tail in TWO_SIDED else {tail}
    for other, (behaviour, option) in _TAILS.items():
        if {tail, other} == set(TWO_SIDED) and other not in same:
            fault = _matched_by(CheckCode.TWO_SIDED_CONVENTION, behaviour, f"--two-sided {other}")
            yield _OtherTest(fault, "tail", other)
        elif other not in same:
            fault = _matched_by(CheckCode.OTHER_ALTERNATIVE, behaviour, f"--alternative {option}")
            yield _OtherTest(fault, "tail", other)
    fault = Fault(CheckCode.SMALLER_TAIL, "gives the smaller tail, whichever that is, undoubled")
    yield _OtherTest(fault, "tail", "smaller")


def _other_zeros(zeros: str) -> Iterator[_OtherTest]:
    for other, behaviour in _ZEROS.items():
        if other != zeros:
            fault = _matched_by(CheckCode.ZEROS_CONVENTION, behaviour, f"--zeros {other}")
            yield _OtherTest(fault, "zeros", other)
    for sign in ("negative", "positive"):
        fault = Fault(CheckCode.ZEROS_GIVEN_A_SIGN, f"counts zero differences as {sign}")
        yield _OtherTest(fault, "zeros", sign)


def _other_statistic(statistic: str) -> _OtherTest:
    other = "rank_sum" if statistic == "mean_difference" else "mean_difference"
    behaviour = "tests ranks" if other == "rank_sum" else "tests the difference in means"
    fault = _matched_by(CheckCode.OTHER_STATISTIC, behaviour, f"--statistic {other}")
    return _OtherTest(fault, "statistic", other)
