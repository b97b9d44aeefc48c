"""Comparing a run with an earlier report, so that only what got worse fails."""

import json
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from permref.checking.family import as_options
from permref.checking.judgement import CORRECT, TOLERATED, WRONG, Limits, Result
from permref.files.source import read_bytes
from permref.inputs import InputError, parse_count
from permref.report import SCHEMA_VERSION, Report
from permref.targets.answers import FAILURES, SKIPPED, UNREPRESENTABLE

BaselineSource = str | os.PathLike[str] | Mapping[str, Any] | Report

# An error may double before it counts as worse, since platforms round differently.
_WORSE = 2.0
# A stored error has three digits.
_STORED_ERROR_SLACK = 5e-4
# Changes of outcome that are for the worse, though the severity is the same.
_GRAVER = (("too_large", "too_small"), ("zero", "negative"))
# The settings that decide which answer is right.
_DECIDING = ("formula", "statistic", "design", "alternative", "two_sided", "zeros", "rtol")
_RIGHT, _UNASKED = (CORRECT, *TOLERATED), (SKIPPED, UNREPRESENTABLE)
_SEVERITY = dict.fromkeys(WRONG, 3) | {"too_large": 2, "too_small": 2} | dict.fromkeys(FAILURES, 1)


class Baseline(NamedTuple):
    """What an earlier report says of each case, by id."""

    # The outcome and the relative error of each case that was not right.
    failures: dict[str, tuple[str, float]]
    # None in the reports of 1.1.0 and before, where `limits` and `answered` must serve instead.
    right: frozenset[str] | None
    limits: Limits
    answered: int

    def outcome_of(self, result: Result) -> tuple[str, float]:
        """The outcome and the error that this case had; SKIPPED if it was never asked."""
        case = result.truth.case
        if self.right is None:
            was_right = self.limits.admit(case) and result.outcome != UNREPRESENTABLE
        else:
            was_right = case.id in self.right
        return self.failures.get(case.id, (CORRECT if was_right else SKIPPED, 0.0))

    def is_worse(self, result: Result) -> bool:
        outcome, error = self.outcome_of(result)
        if outcome == SKIPPED:
            # The baseline never saw it, so only a wrong answer is news.
            return result.wrong
        now, then = _SEVERITY.get(result.outcome, 0), _SEVERITY.get(outcome, 0)
        if result.wrong and now == then:
            # The error of an answer that is too small cannot pass 1, however far it falls.
            halved = outcome == result.outcome == "too_small" and (
                _WORSE * (1 - result.error) < 1 - error - _STORED_ERROR_SLACK
            )
            return result.error > _WORSE * error or halved or (outcome, result.outcome) in _GRAVER
        return now > then

    def unasked_in(self, results: Sequence[Result]) -> int:
        """How many of the cases that it answered were left out, and so may be worse."""
        shared = [one for one in results if self.outcome_of(one)[0] in (CORRECT, *WRONG)]
        asked = [one.truth.case.id for one in shared if one.outcome not in _UNASKED]
        if self.right is None:
            return max(self.answered, len(shared)) - len(asked)
        wrong = (case for case, (outcome, _) in self.failures.items() if outcome in WRONG)
        return len(self.right.union(wrong).difference(asked))


def kept_for_baseline(results: Sequence[Result]) -> dict[str, Any]:
    """The entries of a JSON report that let it serve as a baseline later."""
    failures = {
        result.truth.case.id: f"{result.outcome} {result.error:.3g}".removesuffix(" nan")
        for result in results
        if result.outcome not in (*_RIGHT, UNREPRESENTABLE)
    }
    right = [result.truth.case.id for result in results if result.outcome in _RIGHT]
    return {"failures": failures, "right": right}


class BaselineComparison(NamedTuple):
    worse: list[Result]
    # How many of those the baseline never asked. They are wrong, but may not have changed.
    worse_and_new: int
    # The numbers of cases that only this run asked, and that only the baseline answered.
    new: int
    unasked: int
    # The numbers that were wrong, and are now right, or now get no answer.
    improved: int
    now_refused: int


def compare(results: Sequence[Result], baseline: Baseline) -> BaselineComparison:
    def before(result: Result) -> str:
        return baseline.outcome_of(result)[0]

    worse = list(filter(baseline.is_worse, results))
    return BaselineComparison(
        worse=worse,
        worse_and_new=sum(before(one) == SKIPPED for one in worse),
        new=sum(before(one) == SKIPPED for one in results if one.outcome not in _UNASKED),
        unasked=baseline.unasked_in(results),
        improved=sum(before(one) in WRONG for one in results if one.outcome == CORRECT),
        now_refused=sum(before(one) in WRONG for one in results if one.outcome in FAILURES),
    )


def read_baseline(source: BaselineSource, judged: Mapping[str, Any]) -> Baseline:
    """`judged` holds the settings that decide what is right, which the baseline must share."""
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else "the baseline"
    content = read_bytes(Path(source), name) if isinstance(source, str | os.PathLike) else b""
    try:
        old: Any = source.to_dict() if isinstance(source, Report) else source
        old = old if isinstance(old, Mapping) else _parsed(content, name)
        version = int(old["schema_version"])
        if version == SCHEMA_VERSION:
            settings = old["settings"]
            theirs = {key: value for key, value in settings.items() if key in _DECIDING}
            theirs["rtol"] = float(settings["rtol"])
            limits = [
                settings[key] and parse_count(key, str(settings[key])) for key in Limits._fields
            ]
            words = {case: text.split() for case, text in old["failures"].items()}
            failures = {
                case: (w[0], float(w[1]) if w[1:] else math.nan) for case, w in words.items()
            }
            right = frozenset(old["right"]) if "right" in old else None
            answered = sum(int(regime["answered"]) for regime in old.get("regimes", ()))
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError):
        raise InputError(f"{name} is not a report saved from `permref check --json`") from None
    if version != SCHEMA_VERSION:
        raise InputError(f"{name} has schema version {version}; upgrade permref to read it")
    if theirs != judged:
        raise InputError(f"{name} was made with {as_options(theirs)}; use those")
    return Baseline(failures, right, Limits(*limits), answered)


def _parsed(content: bytes, name: str) -> Any:
    # All that is read from it is ASCII, so text in another code page does no harm.
    try:
        return json.loads(content.decode(json.detect_encoding(content), "replace"))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name} is not a report saved from `permref check --json`: its JSON breaks at line "
            f"{error.lineno} ({error.msg})"
        ) from None
