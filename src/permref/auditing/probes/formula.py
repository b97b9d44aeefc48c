"""The formula behind the grid of null p-values, and what it explains."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from permref.auditing.clues import Cause, Clue
from permref.auditing.formula import Formula
from permref.auditing.prober import Prober
from permref.auditing.probes import common
from permref.auditing.results import Results
from permref.auditing.shortening import shortened
from permref.auditing.tally import merged
from permref.report.codes import AuditCode


def probe(prober: Prober, results: Results) -> Iterator[Clue]:
    if (formula := results.formula) is None:
        return
    ran = [tally for _, tally in results.simulation.everything()]
    examples = merged([prober.tally(), *ran]).examples
    message = (
        f"The p-values are {formula.text}, with m = {formula.draws} when {formula.asked_m} "
        "permutations are asked for."
    )
    too_high = [tally.examples["above_one"] for tally in ran if "above_one" in tally.examples]
    if formula.rule == "estimate":
        code = prober.reproduce([shortened(prober, examples["zero"])[0]])
        cause = Cause("its p-values are b/m", lambda symptom: symptom.is_too_small)
        yield Clue(AuditCode.USES_ESTIMATE.found("error", message, reproducer=code), cause)
    elif formula.step > 1:
        code = prober.reproduce([shortened(prober, results.simulation.pooled().least)[0]])
        yield _steps(formula, message, code, prober.design.alternative)
    elif (
        too_high
        and all(np.isclose(a.value, 1 + 1 / q["m"]) for q, a in too_high)
        and not formula.doubled
    ):
        code = prober.reproduce([shortened(prober, examples["above_one"])[0]])
        message = "The p-values are multiples of 1/m, from 1/m to (m+1)/m."
        cause = Cause("its p-values are (b+1)/m", common.is_above_one)
        yield Clue(AuditCode.USES_B_PLUS_1_OVER_M.found("error", message, reproducer=code), cause)
    else:
        yield Clue(AuditCode.FORMULA.found("note", message))


def _steps(formula: Formula, message: str, code: str, alternative: str) -> Clue:
    finding = AuditCode.COUNT_IN_STEPS.found(
        "warning", f"{message} The count moves in steps of {formula.step}", None, code
    )
    if formula.step == 2 and alternative == "two-sided":
        why = "it was doubled before adding 1, or two workers make the same draws."
        fix = "Double (b+1)/(m+1) rather than b, or give each worker its own random stream."
    else:
        why, fix = f"{formula.step} workers would give that, if all made the same draws.", None
    finding = replace(
        finding, message=f"{finding.message}: {why}", fix=fix or AuditCode.COUNT_IN_STEPS.fix
    )
    words = f"its count moves in steps of {formula.step}"
    return Clue(finding, Cause(words, lambda symptom: symptom.is_inflation))
