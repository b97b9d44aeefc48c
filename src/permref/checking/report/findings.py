"""The findings of a run: its causes, then each symptom beneath the cause that explains it."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from permref.checking.diagnosis import ErrorCause, cause_codes
from permref.checking.family import Fault
from permref.checking.judgement import Result, monotonicity_breaks
from permref.checking.report.causes import change_in_words, statement
from permref.checking.run import CheckRun
from permref.report import Finding, FindingKind, Severity
from permref.report.codes import CheckCode
from permref.targets.answers import FAILURES, SKIPPED, UNREPRESENTABLE
from permref.targets.reproducers import reproducer

Item = TypeVar("Item")

# The finding code of each outcome of an answer, but for a correct one.
SYMPTOMS = {
    "nan": CheckCode.NAN_P,
    "negative": CheckCode.NEGATIVE_P,
    "zero": CheckCode.ZERO_P,
    "above_one": CheckCode.P_ABOVE_ONE,
    "too_small": CheckCode.TOO_SMALL,
    "too_large": CheckCode.TOO_LARGE,
    "underflow_zero": CheckCode.UNDERFLOW_ZERO,
    "near_underflow": CheckCode.NEAR_UNDERFLOW,
    "rounded_above_one": CheckCode.ROUNDED_ABOVE_ONE,
    "differences_rounded": CheckCode.DIFFERENCES_ROUNDED,
}

_EXAMPLES = 5
# With more numbers than this, the worst case would bury the first in a reproducer.
_MOST_NUMBERS_SHOWN = 24
# A relative error from this size up shows in four digits, and is worth giving as a percentage.
_VISIBLE_ERROR = 0.01


def findings_of(run: CheckRun) -> list[Finding]:
    causes = cause_codes(run.causes)
    return [
        *(finding for cause in run.causes for finding in _cause_findings(run, cause)),
        *_symptoms(run, causes),
        *_not_monotone(run, causes),
        *_unasked(run),
        *_search_failures(run),
        *run.notes,
    ]


def _cause_findings(run: CheckRun, cause: ErrorCause) -> Iterator[Finding]:
    defect = cause.defect
    lead = (
        f"{statement(cause)} {'With another cause, that' if cause.joint else 'That'} accounts for "
        f"{len(cause.explained):,} wrong answers."
    )
    finding = finding_about(run, defect.kind, "error", lead, cause.explained)
    yield replace(finding, fix=defect.fix) if isinstance(defect, Fault) and defect.fix else finding
    for change in cause.changes:
        switch = change.switch
        last, first = switch.sizes
        note = CheckCode.METHOD_SWITCH.found(
            "note",
            change_in_words(change),
            {"input": switch.measure, "last_below": last, "first_above": first},
            _reproducer(run, switch.sides),
        )
        yield replace(note, symptom_of=defect.kind.code)


def _symptoms(run: CheckRun, causes: Mapping[Result, str]) -> Iterator[Finding]:
    """A symptom with several causes is reported once for each, with the cases of that cause."""
    by_outcome = defaultdict(list)
    for result in run.results:
        by_outcome[result.outcome].append(result)
    for outcome, kind in (SYMPTOMS | FAILURES).items():
        for cause, group in _by_cause(by_outcome[outcome], causes.get):
            lead = f"{kind.meaning[:-1]}: {len(group):,} of {len(run.results):,} cases."
            severity: Severity = "error" if group[0].wrong else "warning"
            yield finding_about(run, kind, severity, lead, group, cause)


def _not_monotone(run: CheckRun, causes: Mapping[Result, str]) -> Iterator[Finding]:
    breaks, beyond_tolerance = monotonicity_breaks(run.results, run.rtol)

    def cause_of(pair: tuple[Result, Result]) -> str | None:
        """The cause of the answer that is further from its truth."""
        wrong = [one for one in pair if one.wrong and beyond_tolerance]
        return causes.get(max(wrong, key=lambda one: one.error)) if wrong else None

    for cause, pairs in _by_cause(breaks, cause_of):
        low, high = pairs[0]
        but = "" if beyond_tolerance else ", by no more than the tolerance"
        found = CheckCode.NOT_MONOTONE.found(
            "error" if beyond_tolerance else "note",
            f"The p-value falls as b rises in {len(pairs):,} places{but}: it is "
            f"{low.answer.value!r} at {low.truth.case.place}, and {high.answer.value!r} at "
            f"b = {high.truth.case[0]}.",
            {"cases": len(pairs), "examples": [evidence_of(low), evidence_of(high)]},
            _reproducer(run, [low, high]),
        )
        yield replace(found, symptom_of=cause)


def _unasked(run: CheckRun) -> Iterator[Finding]:
    outcomes = [result.outcome for result in run.results]
    if skipped := outcomes.count(SKIPPED):
        message = f"{skipped:,} cases were not asked: time ran out, or their like had hung or died."
        yield CheckCode.CASES_SKIPPED.found("warning", message, {"cases": skipped})
    if beyond := outcomes.count(UNREPRESENTABLE):
        message = (
            f"{beyond:,} cases were not asked, since a double cannot hold their total exactly."
        )
        yield CheckCode.BEYOND_TYPES.found("note", message, {"cases": beyond})


def _search_failures(run: CheckRun) -> Iterator[Finding]:
    for failures, shrunk, cause in run.search_failures:
        lead = f"Random cases failed ({shrunk.outcome}: {failures:,}), and one was shrunk."
        yield finding_about(run, CheckCode.SEARCH_FAILURE, "error", lead, [shrunk], cause)


def _by_cause(
    items: Sequence[Item], cause_of: Callable[[Item], str | None]
) -> list[tuple[str | None, list[Item]]]:
    """The items of each cause, the largest group first."""
    groups = defaultdict(list)
    for item in items:
        groups[cause_of(item)].append(item)
    return sorted(groups.items(), key=lambda pair: -len(pair[1]))


# Examples and evidence.


def finding_about(
    run: CheckRun,
    kind: FindingKind,
    severity: Severity,
    lead: str,
    results: Sequence[Result],
    cause: str | None = None,
) -> Finding:
    """A finding that opens with `lead`, and shows the first of the results and the worst."""
    plain = [result for result in results if not result.truth.underflows] or results
    first, worst = plain[0], max(plain, key=lambda result: result.error)
    shown = [first]
    text = f"{lead} For example, {describe(first)}."
    if worst.error > 2 * first.error and worst.answer.value > 0 and first.answer.value > 0:
        numbers = sum(map(np.size, worst.truth.case.question.values()))
        if numbers <= _MOST_NUMBERS_SHOWN:
            shown.append(worst)
        text += f" At worst, {describe(worst)}."
    evidence = {
        "cases": len(results),
        "examples": list(map(evidence_of, plain[:_EXAMPLES])),
        "worst": evidence_of(worst),
    }
    found = kind.found(severity, text, evidence, _reproducer(run, shown))
    return replace(found, symptom_of=cause)


def describe(result: Result) -> str:
    """The case, the answer and the right value, with enough digits to show how they differ."""
    truth, answer = result.truth, result.answer
    if not result.answered:
        return f"at {truth.case.place}: {answer.detail.rstrip('.')}"
    close = result.error < _VISIBLE_ERROR and not truth.underflows
    digits = min(17, int(result.digits) + 3) if close else 4
    right = f"{truth.value if truth.underflows else float(truth.value):.{digits}g}"
    text = f"at {truth.case.place} it gives {answer.value:.{digits}g} for {right}"
    if _VISIBLE_ERROR <= result.error < math.inf and answer.value > 0 and not truth.underflows:
        return f"{text} ({_ratio_in_words(answer.value / float(right))})"
    return text


def _ratio_in_words(ratio: float) -> str:
    if 0.1 < ratio < 2:
        return f"{abs(ratio - 1):.0%} {'high' if ratio > 1 else 'low'}"
    if math.isinf(ratio):
        return "over 1e308 times the right value"
    return f"{float(f'{ratio:.2g}'):g} times the right value"


def evidence_of(result: Result) -> dict[str, Any]:
    """One result as the JSON report holds it."""
    case = result.truth.case
    evidence = {"id": case.id, **case.question, "expected": f"{result.truth.value:.20g}"}
    if not result.answered:
        return evidence | {"detail": result.answer.detail}
    return evidence | {"returned": result.answer.value, "relative_error": result.error}


def _reproducer(run: CheckRun, shown: Sequence[Result]) -> str:
    """Code that asks the target again. For a file of answers, it prints the right values."""
    cases = [result.truth.case for result in shown]
    if run.target is None:
        return "\n".join(map(run.family.reference_code, cases))
    return reproducer(run.target, [case.question for case in cases])
