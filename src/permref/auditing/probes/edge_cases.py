"""Tiny, degenerate, non-finite and extreme data, which also draw out impossible p-values."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from permref.auditing.data.units import Data
from permref.auditing.designs.design import NotApplicableError
from permref.auditing.probes import questions
from permref.auditing.probes.observation import Observation
from permref.auditing.probes.prober import LARGE_M, Prober, Replies
from permref.precision import NEAR_UNDERFLOW
from permref.report.codes import AuditCode

# Enough to find that range where the p-value falls steeply, as when a statistic has a pole.
_BISECTIONS = 24


def answers_degenerate_data(prober: Prober) -> Iterator[Observation]:
    """A refusal is only a note. Data are described by a word, or by the sizes of their groups."""

    def separated(sets: Mapping[tuple[int, int], Data], judged: bool) -> dict[Any, Replies]:
        return {
            (a, b): prober.ask(f"separated {a} v {b}", data, range(3), LARGE_M, judged)
            for (a, b), data in sets.items()
        }

    # Several outcomes are put on one scale by their variances, so one value is outside that use.
    many = prober.setup.error_rate.many
    tiny = separated(prober.design.tiny(), judged=True)
    lone = separated(prober.design.with_a_group_of_one(), judged=not many)
    if many and (zeros := [sizes for sizes, one in lone.items() if one.all(lambda p: p <= 0)]):
        zero = lone[zeros[0]]
        yield Observation(
            AuditCode.ZERO_FOR_GROUP_OF_ONE,
            "warning",
            {"p": zero.values[0], "sizes": zeros[0]},
            shown=[zero],
        )
    identical = prober.ask("x equal to y", prober.design.identical(), range(3))
    asked: dict[Any, Replies] = {"constant": questions.constant(prober)}
    with suppress(NotApplicableError):
        asked["outlier"] = questions.outlier(prober)
    asked |= {"identical": identical} | tiny | lone
    if refused := [data for data, replies in asked.items() if replies.refusal]:
        first = asked[refused[0]]
        yield Observation(
            AuditCode.DEGENERATE_REFUSED,
            "note",
            {"refused": refused, "why": first.refusal},
            shown=[first],
        )


def nonfinite_data_are_not_significant(prober: Prober) -> Iterator[Observation]:
    """With a NaN or an infinity in the data, any answer will do but a small p-value."""
    data, clean = prober.design.middling(), questions.ten_seeds(prober)
    if not clean.values or questions.is_at_floor(prober, clean):
        return
    # Neither change matters to a test that drops the value, or takes ranks.
    order = np.argsort(data.outcome)
    for question_id, value, row in (
        ("with a NaN", np.nan, order[len(order) // 2]),
        ("with an infinity", np.inf, order[-1]),
    ):
        outcome = np.where(np.arange(len(order)) == row, value, data.short().outcome)
        replies = prober.ask(question_id, Data(data.units, outcome), range(10), judged=False)
        if questions.is_at_floor(prober, replies):
            yield Observation(
                AuditCode.NONFINITE_SIGNIFICANT,
                "warning",
                {"before": clean.mean, "after": replies.values[0], "value": value},
                shown=[replies],
            )
            return


def does_not_underflow(prober: Prober) -> Iterator[Observation]:
    """A zero on large, separated samples is no error if it is a p-value that no double can hold."""
    if 0 in questions.separated(prober).answered:
        return
    explained = []
    for n in prober.design.large_sizes:
        zeros = questions.separated(prober, n)
        if 0 in zeros.answered and (tiny := _just_above_zero(prober, n, zeros)):
            prober.acquit(zeros)
            explained.append((n, zeros, tiny))
    for n, zeros, tiny in explained[:1]:
        yield Observation(
            AuditCode.UNDERFLOW_ZERO, "warning", {"n": n, "p": tiny.values[0]}, shown=[zeros, tiny]
        )


def _just_above_zero(prober: Prober, n: int, zeros: Replies) -> Replies | None:
    """Fade the separated data into a shuffle of them, looking for where p leaves zero.

    Neither a count of draws nor a difference from 1 comes anywhere near underflow.
    """
    units, separated = prober.design.separated(n)
    shuffled = np.random.default_rng(0).permutation(separated)
    weak, strong = 0.0, 1.0
    for _ in range(_BISECTIONS):
        share = (weak + strong) / 2
        data = Data(units, share * separated + (1 - share) * shuffled)
        question_id = f"separated, {n} a group, faded to {share!r}"
        replies = prober.ask(question_id, data, [0], zeros.questions[0]["m"], judged=False)
        if not replies.all(lambda p: p >= 0):
            break
        if replies.all(lambda p: 0 < p < NEAR_UNDERFLOW):
            return replies
        weak, strong = (share, strong) if replies.values[0] else (weak, share)
    return None
