"""The report of a finished run."""

from typing import Any

from permref.checking import summary
from permref.checking.baseline import compare, kept_for_baseline
from permref.checking.causes import causes_in_words
from permref.checking.judgement import SUBTRACTED
from permref.checking.run import Run
from permref.checking.truths import CheckedCase
from permref.inputs import brief
from permref.report import Report
from permref.report.codes import CheckCode
from permref.targets.answers import UNREPRESENTABLE

LEAST_ANSWERS = 20


def conclude(run: Run, subject: str, settings: dict[str, Any]) -> Report:
    family, results, found = run.family, run.results, run.found
    answered = {result.truth.case for result in results if result.answered}
    asked = {result.truth.case for result in results if result.outcome != UNREPRESENTABLE}
    shortage = _shortage(answered, asked, run)
    conclusive = shortage is None
    text = _agreement(run, len(answered), conclusive)
    if asked - answered:
        text += f" {_unanswered(answered, asked)}"
    if run.baseline is not None:
        lead, found, complete = compare(found, results, run.baseline, run.reproduce)
        text, conclusive = f"{lead} {text}", conclusive and complete
    if shortage:
        found = [*found, CheckCode.TOO_FEW_ANSWERS.found("warning", shortage)]
    regimes, digits_map = summary.by_regime(results, family), summary.digits_map(results, family)
    cells = [family.cell_keys(*cell) | {"digits": n} for cell, n in digits_map.digits.items()]
    return Report(
        command="check",
        subject=subject,
        summary=text,
        findings=found,
        conclusive=conclusive,
        details={"regimes": regimes, "digits_map": cells, **kept_for_baseline(results)},
        tables=summary.tables(regimes),
        plots=[digits_map],
        settings=settings,
        versions=run.versions,
    )


def _agreement(run: Run, answered: int, enough: bool) -> str:
    against = f"{run.family.name} to a relative {run.rtol:g}"
    if wrong := [result for result in run.results if result.wrong]:
        count = len({result.truth.case for result in wrong})
        causes = causes_in_words(run.causes, wrong)
        return f"{count:,} of {answered:,} answers do not agree with {against}. {causes}"
    if not enough:
        return f"Too few answers to say whether it agrees with {run.family.name}."
    subtracted = sum(result.outcome == SUBTRACTED for result in run.results)
    but = f", but {subtracted:,} of them only if x - y is taken in doubles" if subtracted else ""
    return f"All {answered:,} answers agree with {against}{but}."


def _unanswered(answered: set[CheckedCase], asked: set[CheckedCase]) -> str:
    """A verdict says nothing of totals that the target never reached."""
    text = f"{len(asked - answered):,} cases went unanswered"
    reached, largest = (max((one.total for one in some), default=0) for some in (answered, asked))
    if 0 < reached < largest:
        shown = f"{reached:,}" if reached < 10**24 else brief(reached)
        return f"{text}, including every one with a total above {shown}."
    return f"{text}."


def _shortage(answered: set[CheckedCase], asked: set[CheckedCase], run: Run) -> str | None:
    family = run.family
    if len(answered) < max(LEAST_ANSWERS, len(asked) / 2):
        return (
            f"Only {len(answered):,} of {len(asked):,} cases were answered; a pass needs half of "
            f"them, and at least {LEAST_ANSWERS}."
        )
    # Neither the tables nor the search can make up for the other.
    searched = asked & {result.truth.case for result in run.searched}
    for name, cases in (("cases of the tables", asked - searched), ("random cases", searched)):
        if 2 * (count := len(cases & answered)) < len(cases):
            return f"Only {count:,} of {len(cases):,} {name} were answered; a pass needs half."
    if not (telling := set(filter(family.is_telling, asked))):
        return f"There are no cases {family.telling}, and most faults show there."
    if 3 * len(telling & answered) < len(telling):
        return (
            f"Under a third of the cases {family.telling} were answered, and most faults show "
            "there."
        )
    return None
