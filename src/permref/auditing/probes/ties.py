"""Data on which most relabellings, or all, tie with the observed one."""

from collections.abc import Iterator
from contextlib import suppress

from permref.auditing.clues import Cause, Clue, Symptom
from permref.auditing.data.units import Data
from permref.auditing.designs.design import NotApplicableError
from permref.auditing.prober import LARGE_M, Prober, Replies
from permref.auditing.probes import common, mid_p
from permref.report.codes import AuditCode

# The highest level at which people call a result significant.
_SMALL = 0.1
# With the ties broken, the outlier's data are the most extreme of 8 relabellings, or of more.
_NUDGE, _NUDGED_MID_P = 1 / 64, 0.17


def probe(prober: Prober) -> Iterator[Clue]:
    # A test that finds ordinary data extreme too has another fault than its ties.
    if common.is_least(prober, ordinary := common.ten_seeds(prober)):
        return
    constant, outlier = common.constant(prober), None
    with suppress(NotApplicableError):
        outlier = common.outlier(prober)
    if outlier and common.is_least(prober, outlier):
        message = (
            f"With one value unlike the rest it gives p = {outlier.values[0]:.3g}, though half "
            "the relabellings or more tie with the observed one."
        )
        cause = Cause("ties are not counted", lambda one: one.is_too_small and one.needs_ties)
        yield Clue(prober.found(AuditCode.TIES_NOT_COUNTED, "warning", message, outlier), cause)
    elif common.is_least(prober, constant) or (
        constant.all(lambda p: p <= _SMALL) and not ordinary.all(lambda p: p <= _SMALL)
    ):
        message = f"All-equal data give p = {constant.values[0]:.3g}; the right value is 1."
        cause = Cause("degenerate data count as significant", _needs_equal_values)
        yield Clue(
            prober.found(AuditCode.DEGENERATE_SIGNIFICANT, "warning", message, constant), cause
        )
    elif outlier:
        yield from _halved(prober, constant)


def _halved(prober: Prober, constant: Replies) -> Iterator[Clue]:
    """A doubled mid-p value is 1 on all-equal data, and shows itself on an outlier."""
    shown, two_sided = constant, prober.design.alternative == "two-sided"
    if two_sided and not constant.all(_could_be_half):
        shown = common.outlier(prober)
        mirrored = _is_half(shown) and _is_half(common.outlier(prober, reverse=True))
        if not (mirrored and _rests_on_ties(prober)):
            return
    if _is_half(shown):
        message = (
            f"Where ties should make p = 1 it gives {shown.values[0]:.3g}, so ties count "
            "half. With small groups or discrete data the true size can reach twice alpha."
        )
        allowance = mid_p.allowance(prober, doubled=shown is not constant)
        yield Clue(prober.found(AuditCode.MID_P, "warning", message, shown), allowance=allowance)


def _rests_on_ties(prober: Prober) -> bool:
    """Whether the outlier's p is very near 1/2, and falls far once its ties are broken.

    A bootstrap gives 0.58 there. Sign flips give 1/2, but stay above 0.22 without the ties.
    """
    units, outcome = data = prober.design.outlier()
    closely = prober.ask("one outlier, closely", data, range(12), LARGE_M)
    nudged = outcome + _NUDGE * (units.predictor == units.predictor[outcome.argmax()])
    untied = prober.ask("one outlier, nudged", Data(units, nudged), range(12))
    return _is_half(closely) and untied.mean < _NUDGED_MID_P + 1 / prober.m()


def _is_half(replies: Replies) -> bool:
    """Within the noise and the bias of m draws, even if every seed makes the same ones."""
    slack = min(0.1, 0.02 + 1 / replies.questions[0]["m"] ** 0.5)
    return replies.all(_could_be_half) and bool(abs(replies.mean - 0.5) < slack)


def _could_be_half(p: float) -> bool:
    return 0.25 < p < 0.75


def _needs_equal_values(symptom: Symptom) -> bool:
    return symptom.is_too_small and symptom.only_all_equal
