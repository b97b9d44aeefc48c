"""Two-sided p-values made from the smaller tail: not doubled, or doubled past 1."""

from collections.abc import Iterator

from permref.auditing.clues import Cause, Clue
from permref.auditing.levels import level_index
from permref.auditing.prober import Prober
from permref.auditing.probes import common
from permref.auditing.results import Results
from permref.auditing.shortening import shortened
from permref.report.codes import AuditCode

# The smaller tail averages 1/4, and passes 1/2 only by chance and by ties.
_MEAN_OF_SMALLER_TAIL, _SELDOM_ABOVE, _NEARLY_ALL = (0.2, 0.31), 0.7, 0.99


def probe(prober: Prober, results: Results) -> Iterator[Clue]:
    formula, pooled = results.formula, results.simulation.pooled()
    if formula is None or formula.step > 1 or prober.design.alternative != "two-sided":
        return
    if formula.doubled:
        if "above_one" in (examples := prober.tally().examples | pooled.examples):
            question, answer = examples["above_one"]
            message = f"The p-values are {formula.text}, which reaches {answer.value:.3g}."
            finding = AuditCode.DOUBLED_WITHOUT_CAP.found(
                "warning", message, None, prober.reproduce([question])
            )
            yield Clue(
                finding, Cause("it doubles without a cap", common.is_above_one), only_as_cause=True
            )
        return
    low, high = _MEAN_OF_SMALLER_TAIL
    mostly_low = pooled.rejections[level_index(_SELDOM_ABOVE)] >= _NEARLY_ALL * pooled.answered
    if low < pooled.mean < high and mostly_low and abs(formula.draws - formula.asked_m) <= 1:
        message = (
            f"Null p-values average {pooled.mean:.2f} and seldom pass 1/2, in steps of 1/(m+1). "
            "So it reports the smaller of the two tails, and rejects twice as often as alpha."
        )
        code = prober.reproduce([shortened(prober, pooled.least)[0]])
        finding = AuditCode.TAIL_NOT_DOUBLED.found(
            "warning", message, {"mean_p": pooled.mean}, code
        )
        cause = Cause("it takes the smaller tail without doubling", lambda one: one.is_inflation)
        yield Clue(finding, cause, only_as_cause=True)
