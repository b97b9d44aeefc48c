"""One answer against its truth."""

import math
import sys
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from typing import Any, NamedTuple

from permref.checking.truths import Truth
from permref.inputs import InputError, positive_number
from permref.targets.answers import ANSWERED, Answer

CORRECT = "correct"
# In order of gravity.
WRONG = ("nan", "negative", "zero", "above_one", "too_small", "too_large")
SUBTRACTED = "differences_rounded"
TOLERATED = ("underflow_zero", "near_underflow", "rounded_above_one", SUBTRACTED)

# Sound libraries lose digits below this, because a factor of the result underflows before it does.
NEAR_UNDERFLOW = 1e-270
_WIDE = Context(prec=20, Emin=MIN_EMIN, Emax=MAX_EMAX)
_LARGEST = Decimal(sys.float_info.max)


class Result(NamedTuple):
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

    @property
    def place(self) -> str:
        return self.truth.case.place

    def describe(self) -> str:
        if not self.answered:
            return f"at {self.place}: {self.answer.detail.rstrip('.')}"
        close = self.error < 1e-2 and not self.truth.underflows
        shown = min(17, int(self.digits) + 3) if close else 4
        truth = self.truth.value if self.truth.underflows else float(self.truth.value)
        given, right = f"{self.answer.value:.{shown}g}", f"{truth:.{shown}g}"
        off = f" ({_times(self.answer.value / float(right))})" if self._comparable else ""
        return f"at {self.place} it gives {given} for {right}{off}"

    def evidence(self) -> dict[str, Any]:
        case = self.truth.case
        found = {"returned": self.answer.value, "relative_error": self.error}
        return {"id": case.id, **case.question, "expected": f"{self.truth.value:.20g}"} | (
            found if self.answered else {"detail": self.answer.detail}
        )

    @property
    def _comparable(self) -> bool:
        return 0.01 <= self.error < math.inf and self.answer.value > 0 and not self.truth.underflows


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


def _times(ratio: float) -> str:
    if 0.1 < ratio < 2:
        return f"{abs(ratio - 1):.0%} {'high' if ratio > 1 else 'low'}"
    return f"{ratio:.2g} times the right value"
