"""Data on which most relabellings, or all, tie with the observed one."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from permref.auditing.data.units import Data
from permref.auditing.designs.design import NotApplicableError
from permref.auditing.models.model import Ties
from permref.auditing.probes import questions
from permref.auditing.probes.observation import Observation
from permref.auditing.probes.prober import LARGE_M, Prober, Replies
from permref.auditing.simulation.allowances import (
    HalvedTies,
    TiesShown,
    on_steps,
)
from permref.report.codes import AuditCode

# The highest level at which people call a result significant.
_SMALL = 0.1
# With the ties broken, the outlier's data are the most extreme of 8 relabellings, or of more.
_NUDGE, _NUDGED_MID_P = 1 / 64, 0.17
# Where most relabellings tie, only a test that counts them in full gives more than this.
_TIES_COUNTED = 0.9
# A p-value of 1/2 lies between these with any seed. Its mean may stray from 1/2 by a slack that
# shrinks as m grows.
_NEAR_HALF, _LEAST_SLACK, _WIDEST_SLACK = (0.25, 0.75), 0.02, 0.1
# Of these answers a rank statistic shows a tie in a third or more, and a mean in none.
_NULL_SETS, _STRAY_TIES = 48, 2
# No usual number of draws shares its grid, so a target that ignores m is not misread.
_M = 460


def counts_ties_in_full(prober: Prober) -> Iterator[Observation]:
    # A test that finds ordinary data extreme too has another fault than its ties.
    if questions.is_at_floor(prober, ordinary := questions.ten_seeds(prober)):
        return
    constant, outlier = questions.constant(prober), None
    with suppress(NotApplicableError):
        outlier = questions.outlier(prober)
    if outlier and questions.is_at_floor(prober, outlier) and not _counts_twin_outliers(prober):
        yield Observation(
            AuditCode.TIES_NOT_COUNTED,
            "warning",
            {"p": outlier.values[0]},
            shown=[outlier],
            change=lambda model: replace(model, ties=Ties.NONE),
        )
    elif questions.is_at_floor(prober, constant) or (
        constant.all(lambda p: p <= _SMALL) and not ordinary.all(lambda p: p <= _SMALL)
    ):
        yield Observation(
            AuditCode.DEGENERATE_SIGNIFICANT,
            "warning",
            {"p": constant.values[0]},
            shown=[constant],
            explains=lambda one: one.is_too_small() and one.only_all_equal,
            change=lambda model: replace(model, flat_is_extreme=True),
        )
    elif outlier and not outlier.mean > _TIES_COUNTED:
        yield from _halved(prober, constant)


def _counts_twin_outliers(prober: Prober) -> bool:
    """Most relabellings tie here too, but no group is flat, which may be what troubles it."""
    twins = prober.ask("an outlier in each group", prober.design.twin_outliers(), range(3))
    return twins.mean > _TIES_COUNTED


def _halved(prober: Prober, constant: Replies) -> Iterator[Observation]:
    """A doubled mid-p value is 1 on all-equal data, and shows itself on an outlier."""
    shown, two_sided = constant, prober.design.alternative == "two-sided"
    if two_sided and not constant.all(_could_be_half):
        shown = questions.outlier(prober)
        mirrored = _is_half(shown) and _is_half(questions.outlier(prober, reverse=True))
        if not (mirrored and _rests_on_ties(prober)):
            return
    if _is_half(shown):
        yield Observation(
            AuditCode.MID_P,
            "warning",
            {"p": shown.values[0]},
            shown=[shown],
            allowance=_allowance(prober, doubled=shown is not constant),
        )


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
    slack = min(_WIDEST_SLACK, _LEAST_SLACK + 1 / replies.questions[0]["m"] ** 0.5)
    return replies.all(_could_be_half) and bool(abs(replies.mean - 0.5) < slack)


def _could_be_half(p: float) -> bool:
    return _NEAR_HALF[0] < p < _NEAR_HALF[1]


def _allowance(prober: Prober, doubled: bool) -> HalvedTies:
    ties = _ties_shown(prober, doubled)
    least = min(questions.separated(prober).values, default=0)
    in_full = not (doubled or prober.setup.error_rate.adjusts) and math.isclose(
        least, 1 / (prober.m() + 1)
    )
    return HalvedTies(ties, tails=1 + doubled, counts_observed_in_full=in_full)


def _ties_shown(prober: Prober, doubled: bool) -> TiesShown:
    """Where most answers lie on the grid of m, those off it are no evidence of ties."""
    sets, m = prober.design.null_sets(_NULL_SETS), prober.m(_M)
    answers = prober.ask(f"{_NULL_SETS} null sets, m = {m}", sets, range(_NULL_SETS), m).answered
    values = np.array([p for p in answers if p < 1])
    for steps in np.array([m + 1, m, m + 2]) / (1 + doubled):
        on_grid, whole = on_steps(values, steps, 2), on_steps(values, steps)
        if 2 * np.count_nonzero(on_grid) <= _NULL_SETS:
            continue
        if np.count_nonzero(whole) <= _STRAY_TIES:
            return TiesShown.OBSERVED
        # With fewer draws than were asked for, a half step may pass for several whole ones.
        is_finest = math.gcd(*np.rint(values[whole] * steps).astype(int).tolist()) == 1
        if is_finest and np.count_nonzero(on_grid & ~whole) <= _STRAY_TIES:
            return TiesShown.NONE
    return TiesShown.ANY
