"""The reference tables as pytest cases; see docs/regression-testing.md."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fnmatch import fnmatchcase
from fractions import Fraction
from typing import Any, cast

import pytest

from permref.checking import defaults
from permref.checking.check import select_cases
from permref.checking.judgement import Truth, checked_rtol, judge
from permref.checking.report.findings import describe
from permref.inputs import InputError
from permref.tables.cases import Case, DataCase
from permref.tables.data.exact import exact_value
from permref.targets.in_process import answer_from


@dataclass(frozen=True)
class ReferenceCase:
    """The inputs of a case, and its value as a decimal of 50 proved digits."""

    id: str
    b: int
    m: int
    total: int = field(repr=False)
    expected: Decimal


@dataclass(frozen=True)
class ReferenceDataCase:
    """Two samples, and their exact p-value as a decimal of 50 digits."""

    id: str
    x: tuple[float, ...] = field(repr=False)
    y: tuple[float, ...] = field(repr=False)
    expected: Decimal
    _truth: Truth = field(repr=False)

    @property
    def fraction(self) -> Fraction:
        """The p-value itself."""
        return exact_value(cast(DataCase, self._truth.case))


def parametrize_cases(
    *,
    formula: str = defaults.FORMULA,
    statistic: str | None = None,
    design: str | None = None,
    alternative: str | None = None,
    two_sided: str | None = None,
    zeros: str | None = None,
    max_total: int | None = None,
    max_m: int | None = None,
    known_failures: Mapping[str, str] | None = None,
) -> pytest.MarkDecorator:
    """Run a test once for each table case, passed as `case`.

    The keywords choose the cases as they do in `check`. Each is a `ReferenceCase`, or with
    `statistic` a `ReferenceDataCase`.

    `known_failures` maps a case id, or a pattern such as "b0-*", to the reason. An entry is stale,
    and fails the run, if it matches no case or if a case that it matches passes.
    """
    family, limits = select_cases(
        formula=formula,
        statistic=statistic,
        design=design,
        alternative=alternative,
        two_sided=two_sided,
        zeros=zeros,
        max_total=max_total,
        max_m=max_m,
    )
    cases = list(map(_for_users, family.table_truths(limits)))
    marks: dict[str, list[pytest.MarkDecorator]] = {case.id: [] for case in cases}
    for pattern, reason in (known_failures or {}).items():
        if not reason:
            raise InputError(f"known failure {pattern!r} needs a reason")
        if not (matched := [name for name in marks if fnmatchcase(name, pattern)]):
            raise InputError(f"known failure {pattern!r} is stale: it matches no case")
        for name in matched:
            marks[name].append(pytest.mark.xfail(reason=reason, strict=True))
    return pytest.mark.parametrize(
        "case", [pytest.param(case, id=case.id, marks=marks[case.id]) for case in cases]
    )


def _for_users(truth: Truth) -> ReferenceCase | ReferenceDataCase:
    case = truth.case
    if isinstance(case, Case):
        return ReferenceCase(case.id, *case, truth.value)
    return ReferenceDataCase(case.id, case.data.x, case.data.y, truth.value, truth)


def assert_matches(
    function: Callable[..., Any],
    case: ReferenceCase | ReferenceDataCase,
    rtol: float = defaults.RTOL,
) -> None:
    """Fail unless `function(b, m, total)`, or `function(x, y)`, is right as `check` judges."""
    __tracebackhide__ = True
    if isinstance(case, ReferenceCase):
        truth = Truth(Case(case.b, case.m, case.total), case.expected)
    else:
        truth = case._truth
    result = judge(truth, answer_from(function, truth.case.question), checked_rtol(rtol))
    if result.wrong or not result.answered:
        raise AssertionError(f"{result.outcome.replace('_', ' ')}: {describe(result)}")
