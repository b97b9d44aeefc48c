"""An outcome that never varies must not spoil the p-values of the others."""

from collections.abc import Iterator

import numpy as np

from permref.auditing.clues import Cause, Clue, Symptom
from permref.auditing.prober import Prober, Replies
from permref.auditing.probes import common
from permref.report.codes import AuditCode


def probe(prober: Prober) -> Iterator[Clue]:
    if not prober.setup.promise.many:
        return
    for name, data in (
        ("middling", prober.design.middling()),
        ("separated", prober.design.separated(10)),
    ):
        varied = common.beside_noise(data, 2, seed=0)
        flat = varied.changed(lambda columns: np.c_[columns, np.zeros(len(columns))])
        before = prober.ask(f"{name}, beside two outcomes", varied, range(6))
        after = prober.ask(f"{name}, beside a flat outcome too", flat, range(6))
        if before.values and (after.refusal or _is_far(prober, before, after)):
            result = after.refusal or f"p = {after.values[0]:.3g}"
            message = (
                f"An outcome gets p = {before.values[0]:.3g}. With a column of zeros added to the "
                f"data, it gets: {result}"
            )
            # An error that is raised misleads nobody.
            raised = after.answers[0].status == "refused"
            finding = prober.found(
                AuditCode.FLAT_OUTCOME_SPOILS_OTHERS,
                "note" if raised else "warning",
                message,
                before,
                after,
            )
            cause = Cause("a flat outcome spoils the others", _only_beside_a_flat_outcome)
            yield Clue(finding, cause if after.values else None)
            return


def _is_far(prober: Prober, before: Replies, after: Replies) -> bool:
    """One more outcome may raise an adjusted p-value a little, and lowers none."""
    fell = common.is_least(prober, after) and before.all(lambda p: p > 2 * max(after.values))
    return (fell and not common.is_least(prober, before)) or (
        after.all(lambda p: p >= 1) and before.all(lambda p: p < 0.5)
    )


def _only_beside_a_flat_outcome(symptom: Symptom) -> bool:
    return symptom.only(lambda one: bool(one.data.outcomes and one.data.outcomes.flat is not None))
