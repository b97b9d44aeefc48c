"""Models that fit alike: which of them differ, and which questions would tell them apart."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from permref.auditing.designs.design import Design
from permref.auditing.models.fit import Answered, expected
from permref.auditing.models.model import Model
from permref.auditing.models.search import MARGIN, ModelFit
from permref.auditing.models.trials import Trial, TrialSeries, shares
from permref.lattice import Floats


class _Round(NamedTuple):
    m: int
    trials: int
    seeds: int


# A formula shows at a small m, and the other parts at a large one.
_AT_SMALL_M, _AT_LARGE_M = _Round(9, 8, 3), _Round(4999, 9, 1)
_DRAWS_AT_LARGE_M = 20_000


def distinct(fits: Sequence[ModelFit], usual: Answered, design: Design) -> list[ModelFit]:
    """Of those that give the same p-values, the first."""
    kept: list[ModelFit] = []
    for one in fits:
        if all(_differ(one.model, other.model, usual, design) for other in kept):
            kept.append(one)
    return kept


def next_round(
    fits: Sequence[ModelFit], usual: Answered, m: int | None, number: int
) -> TrialSeries | None:
    """The questions that best part the leader from its first rival that any could part from it."""
    plans = [one._replace(m=m or one.m) for one in (_AT_SMALL_M, _AT_LARGE_M)]
    for rival in fits[1:]:
        each = ((*_best_trials(fits[0].model, rival.model, usual, one), one) for one in plans)
        gain, trials, plan = max(each, key=lambda one: one[0])
        if gain >= MARGIN / 2:
            is_closer = plan.m > usual.m
            draws = _DRAWS_AT_LARGE_M if is_closer else usual.series.draws
            name = f"round {number} at {plan.m} on {' '.join(str(one.seed) for one in trials)}"
            return TrialSeries(name, trials * plan.seeds, plan.m, draws, decides=is_closer)
    return None


def _differ(one: Model, other: Model, usual: Answered, design: Design) -> bool:
    """Whether their p-values differ by more than the error of the models' own draws."""
    if len({one.shuffle, other.shuffle} & set(design.shuffles)) == 2:
        return True
    noise = 2 * _AT_LARGE_M.m / shares(one, usual.trials, usual.series.draws)[1].min()
    if np.mean(_separation(one, other, usual, _AT_LARGE_M.m)) > 2 * noise:
        return True
    return _best_trials(one, other, usual, _AT_SMALL_M)[0] > MARGIN / 2


def _best_trials(
    one: Model, other: Model, usual: Answered, plan: _Round
) -> tuple[float, tuple[Trial, ...]]:
    """What such a round should gain in minus twice the log likelihood ratio, and its trials."""
    gains = _separation(one, other, usual, plan.m)
    chosen = np.argsort(-gains, kind="stable")[: plan.trials]
    return float(plan.seeds * gains[chosen].sum()), tuple(usual.trials[i] for i in chosen)


def _separation(one: Model, other: Model, usual: Answered, m: int) -> Floats:
    """By trial, the squared gap between two models' p-values, in standard errors at that m."""
    trials, draws = usual.trials, usual.series.draws
    first, second = (
        np.arcsin(np.sqrt(expected(model, trials, m, draws).clip(0, 1))) for model in (one, other)
    )
    gaps: Floats = 4 * m * ((first - second) ** 2).mean(axis=1)
    return gaps
