"""The report of a finished run."""

from typing import Any

from permref.accuracy import findings, summary
from permref.accuracy.baseline import Baseline, against_baseline, failures_of
from permref.accuracy.causes import causes_in_words
from permref.accuracy.family import Family
from permref.accuracy.judgement import SUBTRACTED
from permref.accuracy.run import Run
from permref.accuracy.truths import CheckedCase
from permref.inputs import brief
from permref.report import Report
from permref.targets.answers import UNREPRESENTABLE

LEAST_ANSWERS = 20


def conclude(run: Run, subject: str, settings: dict[str, Any], baseline: Baseline | None) -> Report:
    family, results, found = run.family, run.results, run.found
    answered = {result.truth.case for result in results if result.answered}
    asked = {result.truth.case for result in results if result.outcome != UNREPRESENTABLE}
    shortage = _shortage(answered, asked, family)
    text = _agreement(run, len(answered), shortage is None)
    if asked - answered:
        text += f" {_unanswered(answered, asked)}"
    if baseline is not None:
        found = list(against_baseline(found, results, baseline, run.reproduce))
        worse = any(finding.code == findings.REGRESSION.code for finding in found)
        text = f"{'It is' if worse else 'Nothing is'} worse than in the baseline. {text}"
    if shortage:
        found = [*found, findings.TOO_FEW.found("warning", shortage)]
    regimes, digits_map = summary.by_regime(results, family), summary.digits_map(results, family)
    cells = [family.cell_keys(*cell) | {"digits": n} for cell, n in digits_map.digits.items()]
    return Report(
        command="check",
        subject=subject,
        summary=text,
        findings=found,
        conclusive=shortage is None,
        details={"regimes": regimes, "digits_map": cells, "failures": failures_of(results)},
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


def _shortage(
    answered: set[CheckedCase], asked: set[CheckedCase], family: Family[Any]
) -> str | None:
    if len(answered) < max(LEAST_ANSWERS, len(asked) / 2):
        return (
            f"Only {len(answered):,} of {len(asked):,} cases were answered; a pass needs half of "
            f"them, and at least {LEAST_ANSWERS}."
        )
    telling = set(filter(family.is_telling, asked))
    if 3 * len(telling & answered) < len(telling):
        return (
            f"Under a third of the cases {family.telling} were answered, and most faults show "
            "there."
        )
    return None
