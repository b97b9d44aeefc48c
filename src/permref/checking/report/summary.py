"""The whole report of a run, and the sentences that open it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from permref.checking.baseline import Baseline, BaselineComparison, compare, kept_for_baseline
from permref.checking.coverage import LEAST_ANSWERS, Coverage, Shortage, coverage_of
from permref.checking.judgement import SUBTRACTED
from permref.checking.report import accuracy
from permref.checking.report.causes import causes_in_words
from permref.checking.report.findings import finding_about, findings_of
from permref.checking.run import CheckRun
from permref.inputs import brief
from permref.precision import NEAR_UNDERFLOW
from permref.report import Finding, Report
from permref.report.codes import CheckCode


def build_report(
    run: CheckRun, baseline: Baseline | None, subject: str, settings: dict[str, Any]
) -> Report:
    family, results, coverage = run.family, run.results, coverage_of(run)
    sentences, findings = [_agreement(run, coverage)], findings_of(run)
    conclusive = coverage.shortage is None
    if coverage.asked - coverage.answered:
        sentences.append(_unanswered(coverage))
    if baseline is not None:
        comparison = compare(results, baseline)
        sentences.insert(0, _against_baseline(comparison))
        # Only what got worse fails the run.
        findings = [*_baseline_findings(run, comparison), *map(_at_most_a_warning, findings)]
        conclusive = conclusive and not comparison.unasked
    if coverage.shortage is not None:
        message = _too_few(coverage.shortage, family.sensitive_cases)
        findings.append(CheckCode.TOO_FEW_ANSWERS.found("warning", message))
    regimes, digits_map = accuracy.by_regime(results, family), accuracy.digits_map(results, family)
    cells = [family.cell_keys(*cell) | {"digits": n} for cell, n in digits_map.digits.items()]
    return Report(
        command="check",
        subject=subject,
        summary=" ".join(sentences),
        findings=findings,
        conclusive=conclusive,
        details={"regimes": regimes, "digits_map": cells, **kept_for_baseline(results)},
        tables=accuracy.tables(regimes),
        plots=[digits_map],
        settings=settings,
        versions=run.versions,
    )


def _agreement(run: CheckRun, coverage: Coverage) -> str:
    answered = len(coverage.answered)
    against = f"{run.family.name} to a relative {run.rtol:g}"
    if wrong := [result for result in run.results if result.wrong]:
        count = len({result.truth.case for result in wrong})
        causes = causes_in_words(run.causes, wrong)
        return f"{count:,} of {answered:,} answers do not agree with {against}. {causes}"
    if coverage.shortage is not None:
        return f"Too few answers to say whether it agrees with {run.family.name}."
    subtracted = sum(result.outcome == SUBTRACTED for result in run.results)
    but = f", but {subtracted:,} of them only if x - y is taken in doubles" if subtracted else ""
    if lost := len({one.truth.case for one in run.results if one.outcome == "near_underflow"}):
        return (
            f"Apart from {lost:,} below {NEAR_UNDERFLOW:g}, which lose digits to underflow, all "
            f"{answered - lost:,} answers agree with {against}{but}."
        )
    return f"All {answered:,} answers agree with {against}{but}."


def _unanswered(coverage: Coverage) -> str:
    """A verdict says nothing of totals that the target never reached."""
    asked, answered = coverage.asked, coverage.answered
    text = f"{len(asked - answered):,} cases went unanswered"
    reached, largest = (max((one.total for one in some), default=0) for some in (answered, asked))
    if 0 < reached < largest:
        shown = f"{reached:,}" if reached < 10**24 else brief(reached)
        return f"{text}, including every one with a total above {shown}."
    return f"{text}."


def _too_few(shortage: Shortage, sensitive_cases: str) -> str:
    only = f"Only {shortage.answered:,} of {shortage.asked:,}"
    match shortage.group:
        case "all":
            return (
                f"{only} cases were answered; a pass needs half of them, and at least "
                f"{LEAST_ANSWERS}."
            )
        case "tables":
            return f"{only} cases of the tables were answered; a pass needs half."
        case "search":
            return f"{only} random cases were answered; a pass needs half."
        case "sensitive":
            if not shortage.asked:
                return f"There are no cases {sensitive_cases}, and most faults show there."
            return (
                f"Under a third of the cases {sensitive_cases} were answered, and most faults "
                "show there."
            )


# With a baseline.


def _against_baseline(comparison: BaselineComparison) -> str:
    if len(comparison.worse) > comparison.worse_and_new:
        return "It is worse than in the baseline."
    if comparison.worse_and_new:
        return "It is wrong in cases that the baseline did not ask."
    if comparison.unasked:
        return f"Too little was asked to say that nothing is worse. {_not_compared(comparison)}"
    text = "Nothing is worse than in the baseline."
    if comparison.now_refused:
        text += f" In {comparison.now_refused:,} cases that were wrong, it now gives no answer."
    if comparison.new:
        text += f" The baseline did not ask {comparison.new:,} of these cases."
    return text


def _baseline_findings(run: CheckRun, comparison: BaselineComparison) -> Iterator[Finding]:
    if comparison.worse:
        lead = _regressions(comparison)
        yield finding_about(run, CheckCode.REGRESSION, "error", lead, comparison.worse)
    if unasked := comparison.unasked:
        yield CheckCode.NOT_COMPARED.found("warning", _not_compared(comparison), {"cases": unasked})
    if improved := comparison.improved:
        message = f"{improved:,} cases that were wrong in the baseline are now right."
        yield CheckCode.IMPROVED.found("note", message, {"cases": improved})


def _regressions(comparison: BaselineComparison) -> str:
    """A case that the baseline never asked may not have changed, so it is not called worse."""
    sentences = []
    if changed := len(comparison.worse) - comparison.worse_and_new:
        sentences.append(f"{changed:,} cases are worse than in the baseline.")
    if new := comparison.worse_and_new:
        sentences.append(f"{new:,} cases that the baseline did not ask are wrong.")
    return " ".join(sentences)


def _not_compared(comparison: BaselineComparison) -> str:
    return f"{comparison.unasked:,} cases that were answered in the baseline were not asked."


def _at_most_a_warning(finding: Finding) -> Finding:
    return replace(finding, severity="warning") if finding.severity == "error" else finding
