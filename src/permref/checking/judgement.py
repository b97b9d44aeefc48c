"""Judging a target's answers against the right values."""

import math
import sys
from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from itertools import pairwise
from typing import NamedTuple

from permref.inputs import InputError, positive_number, whole_number
from permref.precision import NEAR_UNDERFLOW
from permref.tables.cases import Case, DataCase
from permref.targets.answers import ANSWERED, Answer

CheckedCase = Case | DataCase

# The outcomes of a case that was answered. One that was not has its answer's status as its outcome.
# Baselines store these words.
CORRECT = "correct"
# The most severe first.
WRONG = ("nan", "negative", "zero", "above_one", "too_small", "too_large")
SUBTRACTED = "differences_rounded"
TOLERATED = ("underflow_zero", "near_underflow", "rounded_above_one", SUBTRACTED)

# Right values reach far below the range of doubles, and of the default decimal context.
_WIDE = Context(prec=20, Emin=MIN_EMIN, Emax=MAX_EMAX)
_LARGEST = Decimal(sys.float_info.max)


class Truth(NamedTuple):
    """A case with its right answer."""

    case: CheckedCase
    value: Decimal
    # Where taking x − y in doubles changes the ranks, the right answer for those differences.
    as_subtracted: float | None = None

    @property
    def underflows(self) -> bool:
        return float(self.value) < sys.float_info.min


class Limits(NamedTuple):
    """The largest inputs that an implementation claims to serve."""

    max_total: int | None = None
    max_m: int | None = None

    def checked(self) -> "Limits":
        named = self._asdict().items()
        return Limits(*(None if top is None else whole_number(name, top, 1) for name, top in named))

    def admit(self, case: CheckedCase) -> bool:
        return all(
            top is None or getattr(case, name, 0) <= top
            for name, top in zip(("total", "m"), self, strict=True)
        )


class Result(NamedTuple):
    """One answer, judged."""

    truth: Truth
    answer: Answer
    outcome: str
    # Relative to the truth, or to the smallest normal double if the truth is below that.
    error: float = math.nan

    @property
    def answered(self) -> bool:
        return self.answer.status == ANSWERED

    @property
    def wrong(self) -> bool:
        return self.outcome in WRONG

    @property
    def ulps(self) -> float:
        scale = max(float(self.truth.value), sys.float_info.min)
        return self.error * (scale / math.ulp(scale))

    @property
    def digits(self) -> float:
        """Correct significant digits, from 0 to the 16 that a double can hold."""
        return min(16.0, max(0.0, -math.log10(max(self.error, 1e-20)))) if self.error < 1 else 0.0


def checked_rtol(rtol: float) -> float:
    if not 2**-53 <= positive_number("rtol", rtol) < 1:
        raise InputError(f"rtol must be below 1, and at least a double's 1.2e-16; got {rtol}")
    return float(rtol)


def judge(truth: Truth, answer: Answer, rtol: float) -> Result:
    if answer.status != ANSWERED:
        return Result(truth, answer, answer.status)
    p = answer.value
    error = math.inf
    if math.isfinite(p):
        gap = _WIDE.subtract(Decimal(p), truth.value).copy_abs()
        scale = max(truth.value, Decimal(sys.float_info.min))
        error = float(min(_WIDE.divide(gap, scale), _LARGEST))
    return Result(truth, answer, _outcome(truth, p, error, rtol), error)


def _outcome(truth: Truth, p: float, error: float, rtol: float) -> str:
    if math.isnan(p):
        return "nan"
    fading = not truth.underflows and max(p, float(truth.value)) < NEAR_UNDERFLOW
    if fading and p >= 0 and error > rtol:
        return "near_underflow"
    if p <= 0:
        return "negative" if p < 0 else "underflow_zero" if truth.underflows else "zero"
    if p > 1:
        return "above_one" if error > rtol else "rounded_above_one"
    # Subnormal doubles have lost digits already, so any of them stands for a value that small.
    if error <= rtol or (truth.underflows and p <= sys.float_info.min):
        return CORRECT
    if truth.as_subtracted and abs(p / truth.as_subtracted - 1) <= rtol:
        return SUBTRACTED
    return "too_small" if p < truth.value else "too_large"


class MonotonicityBreaks(NamedTuple):
    """Pairs of answers, at the same m and total, in which the p-value falls as b rises."""

    pairs: list[tuple[Result, Result]]
    # Whether they fall by more than the tolerance. If any pair does, only such pairs are listed.
    beyond_tolerance: bool


def monotonicity_breaks(results: Sequence[Result], rtol: float) -> MonotonicityBreaks:
    of_formulas = [one for one in results if one.answered and isinstance(one.truth.case, Case)]
    # A case is (b, m, total), so this sorts by total, then m, then b.
    ordered = sorted(of_formulas, key=lambda one: one.truth.case[::-1])
    falls = [
        (low, high)
        for low, high in pairwise(ordered)
        if low.truth.case[1:] == high.truth.case[1:]
        and not high.truth.underflows
        and high.answer.value < low.answer.value
    ]
    large = [
        (low, high)
        for low, high in falls
        if (low.wrong or high.wrong) and high.answer.value < low.answer.value * (1 - 2 * rtol)
    ]
    return MonotonicityBreaks(large or falls, bool(large))
