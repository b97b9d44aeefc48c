"""Tests that may hold their level, but miss what a sound one would find."""

from collections.abc import Iterator

import numpy as np

from permref.auditing.data.effects import SHIFT
from permref.auditing.error_rates import USUAL_ALPHA, level_index
from permref.auditing.probes import questions, response
from permref.auditing.probes.observation import Observation, SimulationResults
from permref.auditing.probes.prober import Prober, Replies
from permref.auditing.simulation.e_values import exact_interval
from permref.auditing.simulation.formula import InferredFormula
from permref.formulas import UPPER_BOUND
from permref.report.codes import AuditCode

# Above what a test gives that is merely indifferent to the effect.
_BLIND = 0.6
# With fewer, a coarse test might repeat one p-value by chance.
_LEAST_CONSTANT_ANSWERS = 30
_FOLLOW_FROM_A_CONSTANT = (
    AuditCode.NO_RESPONSE,
    AuditCode.NO_POWER,
    AuditCode.TOO_CONSERVATIVE,
    AuditCode.SEED_IGNORED,
    AuditCode.LAW_MISMATCH,
)
# As shares of the prediction: the rate is at most the first, and surely below the second.
_FAR_LESS, _SURELY_LESS, _CONFIDENCE = 0.6, 0.8, 1 - 1e-4


def finds_separated_groups(prober: Prober) -> Iterator[Observation]:
    """In both orders if it is two-sided, and in large samples too."""
    orders = (False, True) if prober.design.alternative == "two-sided" else (False,)
    sides = [questions.separated(prober, reverse=reverse) for reverse in orders]
    blind = list(filter(_is_blind, sides))
    if len(blind) == len(sides):
        # A test of spread, say, is right to be blind to a shift.
        effect = response.first_response(prober).effect
        other = None if effect is SHIFT else effect
        yield Observation(
            AuditCode.NO_POWER,
            "note" if other else "warning",
            {"p": blind[0].values[0], "responds_to": other},
            shown=blind[:1],
        )
    elif blind and all(side.values for side in sides):
        both = [side.values[0] for side in sides]
        yield Observation(AuditCode.ONE_TAIL_ONLY, "warning", {"both": both}, shown=sides)
    for n in prober.design.large_sizes:
        large = questions.separated(prober, n)
        if sides[0].values and (large.refusal or (_is_blind(large) and not _is_blind(sides[0]))):
            yield Observation(
                AuditCode.FAILS_ON_LARGE_SAMPLES, "warning", {"n": n, "large": large}, shown=[large]
            )
            return


def _is_blind(replies: Replies) -> bool:
    return replies.all(lambda p: p > _BLIND)


def varies_with_the_data(prober: Prober, results: SimulationResults) -> Iterator[Observation]:
    ran = [(one, t) for one, t in results.simulation.screened() if one.data.ordinary and t.values]
    answers = sum(tally.answered for _, tally in ran)
    if answers < _LEAST_CONSTANT_ANSWERS or any(len(tally.values) > 1 for _, tally in ran):
        return
    by_m = {scenario.m: tally.values[0] for scenario, tally in ran}
    is_at_floor = all(np.isclose(p, 1 / (m + 1)) for m, p in by_m.items())
    yield Observation(
        AuditCode.CONSTANT_P,
        "warning",
        {"answers": answers, "by_m": by_m, "is_at_floor": is_at_floor},
        shown=[prober.ask("typical data", prober.design.typical(), [0])],
        explains=lambda one: one.severity == "error" or one.kind in _FOLLOW_FROM_A_CONSTANT,
        blocks_pass=True,
    )


def rejects_as_often_as_predicted(
    prober: Prober, results: SimulationResults
) -> Iterator[Observation]:
    if prober.setup.error_rate.adjusts:
        return
    two_sided = prober.design.alternative == "two-sided"
    answers, rejected, expected = 0, 0.0, 0.0
    for scenario, tally in results.simulation.tie_free():
        # Of an unknown formula, no more is expected than of the most cautious usual one.
        formula = results.formula or InferredFormula(UPPER_BOUND, scenario.m, scenario.m, two_sided)
        if sizes := formula.predicted_size(scenario, USUAL_ALPHA, two_sided):
            answers += tally.answered
            rejected += tally.rejections[level_index(USUAL_ALPHA)]
            expected += tally.answered * min(sizes.values())
    if (
        expected
        and rejected <= _FAR_LESS * expected
        and exact_interval(rejected, answers, _CONFIDENCE)[1] < _SURELY_LESS * expected / answers
    ):
        size, predicted = rejected / answers, expected / answers
        yield Observation(
            AuditCode.TOO_CONSERVATIVE,
            "warning",
            {"size": size, "predicted": predicted, "answers": answers, "formula": results.formula},
            evidence={"size": size, "predicted": predicted, "replicates": answers},
        )
