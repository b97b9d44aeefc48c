"""A test that rejects far less often than its own formula should."""

from collections.abc import Iterator

from permref.auditing.clues import Clue
from permref.auditing.curves import predicted
from permref.auditing.evidence import exact_interval
from permref.auditing.formula import Formula
from permref.auditing.levels import USUAL_ALPHA, level_index
from permref.auditing.prober import Prober
from permref.auditing.results import Results
from permref.report.codes import AuditCode

# As shares of the prediction: the rate is at most the first, and surely below the second.
_FAR_LESS, _SURELY_LESS, _CONFIDENCE = 0.6, 0.8, 1 - 1e-4


def probe(prober: Prober, results: Results) -> Iterator[Clue]:
    if prober.setup.promise.adjusts:
        return
    two_sided = prober.design.alternative == "two-sided"
    answers, rejected, expected = 0, 0.0, 0.0
    for scenario, tally in results.simulation.screened():
        # Of an unknown formula, no more is expected than of the most cautious usual one.
        formula = results.formula or Formula("upper_bound", scenario.m, scenario.m, two_sided)
        if scenario.data.tie_free and (
            rates := predicted(scenario, formula, USUAL_ALPHA, two_sided)
        ):
            answers += tally.answered
            rejected += tally.rejections[level_index(USUAL_ALPHA)]
            expected += tally.answered * min(rates.values())
    if (
        expected
        and rejected <= _FAR_LESS * expected
        and exact_interval(rejected, answers, _CONFIDENCE)[1] < _SURELY_LESS * expected / answers
    ):
        rate, rule = rejected / answers, results.formula.text if results.formula else "a count"
        message = (
            f"At alpha = {USUAL_ALPHA} it rejects {rate:.1%} of {answers:,} null data sets without "
            f"ties, where {rule} should reject {expected / answers:.1%}."
        )
        evidence = {"size": rate, "predicted": expected / answers, "replicates": answers}
        yield Clue(AuditCode.TOO_CONSERVATIVE.found("warning", message, evidence))
