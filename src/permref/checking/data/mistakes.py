"""The candidates for a wrong exact test: a wrong rule, another convention, or one of each."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any, NamedTuple, cast

import numpy as np

from permref.checking.data.rules import EXACT, Rule, wrong_rules
from permref.checking.judgement import Result
from permref.checking.mistake import Fault, Floats, Mistake
from permref.inputs import LimitError
from permref.report import FindingKind
from permref.report.codes import CheckCode
from permref.tables.data.cases import TAILS, DataCase
from permref.tables.data.values import as_subtracted

# What each tail does, and the alternative that asks for it.
_TAILS = {
    "greater": ("tests whether x is above y", "greater"),
    "less": ("tests whether x is below y", "less"),
    "absolute": ("counts both sides by their distance from the null mean", "two-sided"),
    "double": ("doubles the smaller tail", "two-sided --two-sided double"),
}
_ZERO_DEEDS = {
    "drop": "drops zero differences before ranking, as Wilcoxon did",
    "pratt": "ranks zero differences with the rest, as Pratt did",
}


class _Change(NamedTuple):
    """Another test than the one that was asked for."""

    fault: Fault
    field: str
    value: str


def mistakes(statistic: str, paired: bool, tail: str, zeros: str) -> list[Mistake]:
    ranked = statistic == "rank_sum"
    changes = [*_other_tails(tail, paired), *(_other_zeros(zeros) if ranked and paired else ())]
    rules = wrong_rules(ranked)
    return [
        *(_mistake(EXACT, change) for change in changes),
        *map(_mistake, rules),
        _mistake(EXACT, _other_statistic(statistic)),
        *(_mistake(EXACT, a, b) for a, b in combinations(changes, 2) if a.field != b.field),
        *(_mistake(rule, change) for rule in rules for change in changes),
    ]


def _mistake(rule: Rule, *changes: _Change) -> Mistake:
    changed: dict[str, Any] = {change.field: change.value for change in changes}

    def value(result: Result) -> float:
        case, answer = cast(DataCase, result.truth.case), result.answer.value
        readings = {case._replace(**changed), as_subtracted(case)._replace(**changed)}
        try:
            return min((rule.value(one, answer) for one in readings), key=lambda p: abs(p - answer))
        except (LimitError, OverflowError):
            return np.nan

    def values(results: Sequence[Result]) -> Floats:
        return np.array(list(map(value, results)))

    faults = [*rule.faults, *(change.fault for change in changes)]
    name = ", ".join([rule.name, *(f"{change.field} {change.value}" for change in changes)])
    return Mistake(faults, name, values, rule.is_shown_by)


def _matched_by(kind: FindingKind, deed: str, option: str) -> Fault:
    remark = "a convention" if kind.code.endswith("convention") else "another test"
    fix = f"If that is meant, check it with {option}."
    return Fault(kind, f"{deed} ({remark}, which {option} matches)", fix)


def _other_tails(tail: str, paired: bool) -> Iterator[_Change]:
    # Sign flips are symmetric, which makes the two conventions one.
    same = set(TAILS[2:]) if paired and tail in TAILS[2:] else {tail}
    for other, (deed, option) in _TAILS.items():
        if {tail, other} == set(TAILS[2:]) and other not in same:
            fault = _matched_by(CheckCode.TWO_SIDED_CONVENTION, deed, f"--two-sided {other}")
            yield _Change(fault, "tail", other)
        elif other not in same:
            fault = _matched_by(CheckCode.OTHER_ALTERNATIVE, deed, f"--alternative {option}")
            yield _Change(fault, "tail", other)
    fault = Fault(CheckCode.SMALLER_TAIL, "gives the smaller tail, whichever that is, undoubled")
    yield _Change(fault, "tail", "smaller")


def _other_zeros(zeros: str) -> Iterator[_Change]:
    for other, deed in _ZERO_DEEDS.items():
        if other != zeros:
            fault = _matched_by(CheckCode.ZEROS_CONVENTION, deed, f"--zeros {other}")
            yield _Change(fault, "zeros", other)
    for sign in ("negative", "positive"):
        fault = Fault(CheckCode.ZEROS_GIVEN_A_SIGN, f"counts zero differences as {sign}")
        yield _Change(fault, "zeros", sign)


def _other_statistic(statistic: str) -> _Change:
    other = "rank_sum" if statistic == "mean_difference" else "mean_difference"
    deed = "tests ranks" if other == "rank_sum" else "tests the difference in means"
    fault = _matched_by(CheckCode.OTHER_STATISTIC, deed, f"--statistic {other}")
    return _Change(fault, "statistic", other)
