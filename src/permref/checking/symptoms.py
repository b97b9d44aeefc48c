"""Findings that say what is wrong, each beneath its cause where that is known."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from permref.checking import findings
from permref.checking.judgement import Result
from permref.report import Finding, FindingKind, Severity
from permref.report.codes import CheckCode
from permref.tables.cases import Case
from permref.targets.answers import FAILURES, SKIPPED, UNREPRESENTABLE

# Code that asks the given cases again, where there is a program to ask.
Reproduce = Callable[[Sequence[Result]], str | None]
Item = TypeVar("Item")

_EXAMPLES = 5
# With more numbers than this, the worst case would bury the first in a reproducer.
_MOST_NUMBERS_SHOWN = 24


def finding_about(
    kind: FindingKind,
    severity: Severity,
    lead: str,
    results: Sequence[Result],
    reproduce: Reproduce,
    cause: str | None = None,
) -> Finding:
    """`lead`, then the first of the results and the worst."""
    plain = [result for result in results if not result.truth.underflows] or results
    first, worst = plain[0], max(plain, key=lambda result: result.error)
    shown = [first]
    text = f"{lead} For example, {first.describe()}."
    if worst.error > 2 * first.error and worst.answer.value > 0 and first.answer.value > 0:
        numbers = sum(map(np.size, worst.truth.case.question.values()))
        shown += [worst] * (numbers <= _MOST_NUMBERS_SHOWN)
        text += f" At worst, {worst.describe()}."
    evidence = {"cases": len(results), "examples": [one.evidence() for one in plain[:_EXAMPLES]]}
    found = kind.found(severity, text, evidence | {"worst": worst.evidence()}, reproduce(shown))
    return replace(found, symptom_of=cause)


def symptoms(
    results: Sequence[Result], causes: Mapping[Result, str], rtol: float, reproduce: Reproduce
) -> Iterator[Finding]:
    """A symptom with several causes is reported once for each, with the cases of that cause."""
    by_outcome = defaultdict(list)
    for result in results:
        by_outcome[result.outcome].append(result)
    for outcome, kind in (findings.SYMPTOMS | FAILURES).items():
        for cause, group in _by_cause(by_outcome[outcome], causes.get):
            lead = f"{kind.meaning[:-1]}: {len(group):,} of {len(results):,} cases."
            severity: Severity = "error" if group[0].wrong else "warning"
            yield finding_about(kind, severity, lead, group, reproduce, cause)
    yield from _falls(results, causes, rtol, reproduce)
    if skipped := len(by_outcome[SKIPPED]):
        message = f"{skipped:,} cases were not asked: time ran out, or their like had hung or died."
        yield CheckCode.CASES_SKIPPED.found("warning", message, {"cases": skipped})
    if beyond := len(by_outcome[UNREPRESENTABLE]):
        message = (
            f"{beyond:,} cases were not asked, since a double cannot hold their total exactly."
        )
        yield CheckCode.BEYOND_TYPES.found("note", message, {"cases": beyond})


def _by_cause(
    items: Sequence[Item], cause_of: Callable[[Item], str | None]
) -> list[tuple[str | None, list[Item]]]:
    groups = defaultdict(list)
    for item in items:
        groups[cause_of(item)].append(item)
    return sorted(groups.items(), key=lambda pair: -len(pair[1]))


def _falls(
    results: Sequence[Result], causes: Mapping[Result, str], rtol: float, reproduce: Reproduce
) -> Iterator[Finding]:
    counts = [r for r in results if r.answered and isinstance(r.truth.case, Case)]
    falls = [
        (low, high)
        for low, high in pairwise(sorted(counts, key=lambda r: r.truth.case[::-1]))
        if low.truth.case[1:] == high.truth.case[1:]
        and not high.truth.underflows
        and high.answer.value < low.answer.value
    ]
    grave = [
        (low, high)
        for low, high in falls
        if (low.wrong or high.wrong) and high.answer.value < low.answer.value * (1 - 2 * rtol)
    ]

    def cause_of(pair: tuple[Result, Result]) -> str | None:
        """That of the answer which is further from its truth."""
        wrong = [one for one in pair if one.wrong and grave]
        return causes.get(max(wrong, key=lambda one: one.error)) if wrong else None

    for cause, pairs in _by_cause(grave or falls, cause_of):
        low, high = pairs[0]
        found = CheckCode.NOT_MONOTONE.found(
            "error" if grave else "note",
            f"The p-value falls as b rises in {len(pairs):,} places"
            f"{'' if grave else ', by no more than the tolerance'}: it is {low.answer.value!r} at "
            f"{low.place}, and {high.answer.value!r} at b = {high.truth.case[0]}.",
            {"cases": len(pairs), "examples": [low.evidence(), high.evidence()]},
            reproduce([low, high]),
        )
        yield replace(found, symptom_of=cause)
