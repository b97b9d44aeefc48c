"""P-values that were computed well, and then rounded to a few decimals."""

from collections.abc import Iterator

import numpy as np

from permref.auditing.clues import Cause, Clue, Symptom
from permref.auditing.data.units import Floats
from permref.auditing.prober import LARGE_M, Prober
from permref.auditing.results import Results
from permref.auditing.scenarios import Scenario
from permref.auditing.tally import Tally
from permref.report.codes import AuditCode

_MOST_DECIMALS = 6
_SEEDS = 80
# Fewer than 1 run in 400 of a test with only 10^d draws shows so small a share of its variance.
_FINER_VARIANCE = 0.6


def probe(prober: Prober, results: Results) -> Iterator[Clue]:
    if not results.any_symptom(lambda one: one.is_too_small):
        return
    ran = [pair for pair in results.simulation.everything() if pair[1].values]
    values = np.array([p for _, tally in ran for p in tally.values])
    fits = (d for d in range(1, _MOST_DECIMALS + 1) if _on_grid(values, 10**d))
    if (decimals := next(fits, None)) is None:
        return
    steps = 10**decimals
    if not (
        any(_hides_coarser_grid(*pair, steps) for pair in ran) or _hides_finer_grid(prober, steps)
    ):
        return

    def explains(symptom: Symptom) -> bool:
        if not symptom.is_inflation:
            return symptom.is_too_small and all(one.m >= steps for one in symptom.where)
        evidence = symptom.finding.evidence
        return bool(evidence["interval"][0] <= evidence["alpha"] + 1 / steps)

    message = (
        f"Every p-value has {decimals} decimals at most, whatever m is. The least one, 1/(m+1), "
        f"becomes zero once m passes {2 * steps:,}."
    )
    shown = prober.ask(
        "separated, with many draws", prober.design.strong(), [0], min(4 * steps, 10**4)
    )
    finding = prober.found(AuditCode.ROUNDED_OUTPUT, "warning", message, shown)
    yield Clue(finding, Cause(f"p is rounded to {decimals} decimals", explains), only_as_cause=True)


def _on_grid(values: Floats, steps: int) -> bool:
    return bool(np.allclose(values * steps, np.rint(values * steps), rtol=1e-7, atol=1e-9))


def _hides_coarser_grid(scenario: Scenario, tally: Tally, steps: int) -> bool:
    """Whether p keeps to the multiples of 1/(m+1), but never quite hits them."""
    scaled = np.array(tally.values) * (scenario.m + 1)
    gaps = np.abs(scaled - np.rint(scaled)) / (scenario.m + 1)
    return bool(3 * scenario.m < steps and len(scaled) >= 10 and 1e-7 < gaps.max() < 1 / steps)


def _hides_finer_grid(prober: Prober, steps: int) -> bool:
    """Whether p varies less with the seed than a count out of `steps` draws would."""
    if prober.m(20 * steps) < 2 * steps or steps > LARGE_M + 1:
        return False
    replies = prober.ask(
        "many seeds, many draws", prober.design.typical(), range(_SEEDS), 10 * steps
    )
    counted = replies.mean * (1 - replies.mean) / steps
    return bool(replies.values) and bool(
        0 < np.var(replies.values, ddof=1) < _FINER_VARIANCE * counted
    )
