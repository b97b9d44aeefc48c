"""One p-value for all data."""

from collections.abc import Iterator

import numpy as np

from permref.auditing.clues import Cause, Clue
from permref.auditing.prober import Prober
from permref.auditing.results import Results
from permref.report.codes import AuditCode

_LEAST_ANSWERS = 30
_FOLLOW_FROM_IT = ("no_response", "no_power", "too_conservative", "seed_ignored", "law_mismatch")


def probe(prober: Prober, results: Results) -> Iterator[Clue]:
    ran = [
        pair for pair in results.simulation.screened() if pair[0].data.ordinary and pair[1].values
    ]
    answers = sum(tally.answered for _, tally in ran)
    if answers < _LEAST_ANSWERS or any(len(tally.values) > 1 for _, tally in ran):
        return
    by_m = {scenario.m: tally.values[0] for scenario, tally in ran}
    shown = " and ".join(f"{p:.3g} at m = {m}" for m, p in list(by_m.items())[:2])
    message = f"In {answers:,} calls on different data, p was always the same: {shown}."
    if all(np.isclose(p, 1 / (m + 1)) for m, p in by_m.items()):
        message += " That is 1/(m+1), so no draw is ever counted as extreme."
    typical = prober.ask("typical data", prober.design.typical(), [0])
    cause = Cause(
        "p is a constant",
        lambda symptom: (
            symptom.finding.severity == "error" or symptom.finding.code in _FOLLOW_FROM_IT
        ),
    )
    yield Clue(
        prober.found(AuditCode.CONSTANT_P, "warning", message, typical), cause, blocks_pass=True
    )
