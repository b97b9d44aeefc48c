"""Does a test of several outcomes let each of them bear on the others as it should?"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from permref.auditing.data.units import Data
from permref.auditing.probes import questions
from permref.auditing.probes.observation import Observation, SimulationResults
from permref.auditing.probes.prober import LARGE_M, Prober, Replies
from permref.permutation.bulk.tails import RAW
from permref.report.codes import AuditCode

# Unrelated outcomes that are put beside the first, and the data sets that this is tried on.
_OTHERS, _SETS = 15, 6
# Any adjustment for so many outcomes takes a p-value below this most of the way to 1.
_ROOM_TO_RISE = 0.6
# Times 1/√m, this is about three standard errors of a difference between two such means.
_NOISE = 0.8
# The places that one real outcome takes in turn, and what its p-value should and should not be.
_PLACES, _FOUND, _CLEARLY_NOT_FOUND = 5, 0.03, 0.1


def flat_outcome_leaves_the_others_alone(prober: Prober) -> Iterator[Observation]:
    if not prober.setup.error_rate.many:
        return
    sets = {"middling": prober.design.middling(), "separated": prober.design.separated(10)}
    for data_id, data in sets.items():
        varied = _beside_noise(data, 2, seed=0)
        flat = varied.changed(lambda columns: np.c_[columns, np.zeros(len(columns))])
        before = prober.ask(f"{data_id}, beside two outcomes", varied, range(_SETS))
        after = prober.ask(f"{data_id}, beside a flat outcome too", flat, range(_SETS))
        if before.values and (after.refusal or _is_far(prober, before, after)):
            # An error that is raised misleads nobody.
            raised = after.answers[0].status == "refused"
            yield Observation(
                AuditCode.FLAT_OUTCOME_SPOILS_OTHERS,
                "note" if raised else "warning",
                {"before": before.values[0], "after": after},
                shown=[before, after],
                explains=_only_beside_a_flat_outcome if after.values else None,
            )
            return


def _is_far(prober: Prober, before: Replies, after: Replies) -> bool:
    """One more outcome may raise an adjusted p-value a little, and lowers none."""
    fell = questions.is_at_floor(prober, after) and before.all(lambda p: p > 2 * max(after.values))
    return (fell and not questions.is_at_floor(prober, before)) or (
        after.all(lambda p: p >= 1) and before.all(lambda p: p < 0.5)
    )


def _only_beside_a_flat_outcome(symptom: Observation) -> bool:
    each = [scenario.data.outcomes for scenario in symptom.where]
    return bool(each) and all(outcomes and outcomes.flat is not None for outcomes in each)


def adjusts_for_the_others(prober: Prober, results: SimulationResults) -> Iterator[Observation]:
    if not (prober.setup.error_rate.adjusts and results.any_symptom(Observation.is_inflation)):
        return
    data = prober.design.middling().short()
    alone = prober.ask("with no other outcome", data, range(_SETS), LARGE_M)
    sets = [_beside_noise(data, _OTHERS, seed) for seed in range(_SETS)]
    among = prober.ask(f"beside {_OTHERS} outcomes", [*sets], range(_SETS), LARGE_M)
    noise = _NOISE / prober.m(LARGE_M) ** 0.5
    if abs(among.mean - alone.mean) < noise < alone.mean < _ROOM_TO_RISE:
        yield Observation(
            AuditCode.NOT_ADJUSTED,
            "warning",
            {"alone": alone.mean, "among": among.mean, "others": _OTHERS},
            shown=[alone, among],
            change=lambda model: replace(model, adjustment=RAW),
        )


def keeps_the_outcomes_in_order(
    prober: Prober, results: SimulationResults
) -> Iterator[Observation]:
    """A strong effect in one outcome should give that outcome the least p-value, and no other."""
    if not (prober.setup.error_rate.many and results.any_symptom(Observation.is_inflation)):
        return
    beside = (
        _beside_noise(prober.design.separated(10), _PLACES - 1, seed) for seed in range(_PLACES)
    )
    sets = [one.changed(partial(np.roll, shift=place, axis=1)) for place, one in enumerate(beside)]
    replies = prober.ask("one real outcome in each place", [*sets], range(_PLACES), LARGE_M)
    rows = [one.values for one in replies.answers if len(one.values) == _PLACES]
    astray = [i for i, p in enumerate(rows) if min(p) <= _FOUND < _CLEARLY_NOT_FOUND < p[i]]
    if len(rows) == _PLACES and len(astray) > _PLACES / 3 and max(map(min, rows)) <= _FOUND:
        real = astray[0]
        yield Observation(
            AuditCode.OUTCOMES_MISORDERED,
            "warning",
            {"real": real, "found": int(np.argmin(rows[real])), "p": rows[real]},
            examples=[replies.questions[real]],
            change=lambda model: replace(model, misordered=True),
        )


def _beside_noise(data: Data, others: int, seed: int) -> Data:
    """The data as the first outcome, followed by unrelated ones."""
    noise = np.random.default_rng(seed).standard_normal((len(data.units), others))
    return Data(data.units, np.c_[data.outcome, data.units.null_outcome(noise)]).short()
