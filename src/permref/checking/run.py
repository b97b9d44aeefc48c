"""One run: getting a target's answers, diagnosing them, and shrinking the failures of a search."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from random import Random
from typing import Any, NamedTuple

from permref.checking.answer_files import judge_file
from permref.checking.asking import ask_all
from permref.checking.baseline import Baseline
from permref.checking.diagnosis import ErrorCause, cause_codes, find_causes
from permref.checking.family import Ask, Family
from permref.checking.judgement import WRONG, CheckedCase, Limits, Result, Truth, judge
from permref.report import Finding, Progress
from permref.targets.start import runner_for
from permref.targets.target import Target

# Shrinking is outside the time budget, so it stops after about this many calls.
_MOST_SHRINKING_CALLS = 400


class SearchFailure(NamedTuple):
    """The random cases that failed in one way."""

    failures: int
    # One of them, shrunk, and the code of its cause before that, if it has one.
    shrunk: Result
    cause: str | None


@dataclass(frozen=True)
class CheckRun:
    """All that was learnt from a target. A file of answers gives only the first four fields."""

    family: Family[Any]
    rtol: float
    results: list[Result]
    causes: list[ErrorCause]
    target: Target | None = None
    # Those of the results that are of random cases.
    searched: list[Result] = field(default_factory=list)
    search_failures: list[SearchFailure] = field(default_factory=list)
    # What the runner has to say of how the target ran.
    notes: list[Finding] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=dict)


def run_file(
    path: str, family: Family[Any], limits: Limits, rtol: float, progress: Progress
) -> CheckRun:
    results = judge_file(path, family, rtol, limits, progress)
    return CheckRun(family, rtol, results, find_causes(results, family, None))


def run_target(
    target: Target,
    family: Family[Any],
    limits: Limits,
    rtol: float,
    progress: Progress,
    *,
    seconds: float,
    search: int,
    seed: int,
    baseline: Baseline | None,
) -> CheckRun:
    """Ask the cases of the tables and `search` random ones, then any that the diagnosis needs."""
    tabulated = family.table_truths(limits)
    rng = Random(seed)
    drawn = [family.random_case(rng, limits) for _ in range(search)]
    truths = [*tabulated, *_certify_new(drawn, tabulated, family, progress)]
    with runner_for(target) as runner:

        def ask(case: CheckedCase) -> Result:
            return judge(family.truth(case), runner.ask([case.question])[0], rtol)

        answers = ask_all(runner, truths, family, seconds, progress)
        results = [judge(*pair, rtol) for pair in zip(truths, answers, strict=True)]
        if baseline is not None:
            _confirm_new_time_outs(results, baseline, ask)
        causes = find_causes(results, family, ask)
        searched = results[len(tabulated) :]
        failures = list(_search_failures(searched, causes, family, ask))
        return CheckRun(
            family,
            rtol,
            results,
            causes,
            target,
            searched,
            failures,
            runner.notes(),
            runner.versions,
        )


def _certify_new(
    drawn: Sequence[CheckedCase],
    tabulated: Sequence[Truth],
    family: Family[Any],
    progress: Progress,
) -> Iterator[Truth]:
    """The right answer to each distinct case that the tables lack."""
    known, distinct = {truth.case for truth in tabulated}, dict.fromkeys(drawn)
    for done, case in enumerate(distinct):
        progress("Certifying random cases", done, len(distinct))
        if case not in known:
            yield family.truth(case)


def _confirm_new_time_outs(results: list[Result], baseline: Baseline, ask: Ask) -> None:
    """Replace new time-outs with the results of asking again, until one is confirmed.

    A runner takes some time-outs as they come, and one alone would make a regression.
    """
    for index, result in enumerate(results):
        if result.answer.limit == "time" and baseline.is_worse(result):
            results[index] = again = ask(result.truth.case)
            if baseline.is_worse(again):
                return


def _search_failures(
    searched: Sequence[Result], causes: Sequence[ErrorCause], family: Family[Any], ask: Ask
) -> Iterator[SearchFailure]:
    explained = cause_codes(causes)
    for outcome in WRONG:
        if failed := [result for result in searched if result.outcome == outcome]:
            # A failure without a known cause has the most to teach.
            chosen = next((result for result in failed if result not in explained), failed[0])
            yield SearchFailure(len(failed), _shrink(chosen, family, ask), explained.get(chosen))


def _shrink(failure: Result, family: Family[Any], ask: Ask) -> Result:
    """A failure of the same kind, at inputs as small as a greedy search can make them."""
    tried: set[CheckedCase] = set()
    while len(tried) < _MOST_SHRINKING_CALLS:
        for case in family.smaller(failure.truth.case):
            if case not in tried:
                tried.add(case)
                if (result := ask(case)).outcome == failure.outcome:
                    failure = result
                    break
                if result.answer.costly:
                    return failure
        else:
            break
    return failure
