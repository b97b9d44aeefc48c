"""Does the p-value respond to any effect? If not, its size proves nothing."""

from collections.abc import Iterator
from typing import NamedTuple

from permref.auditing.data.effects import SHIFT, Effect, EffectKind, in_some
from permref.auditing.designs.own_null import OwnNullDesign
from permref.auditing.probes import questions
from permref.auditing.probes.observation import Observation
from permref.auditing.probes.prober import Prober, Replies
from permref.report.codes import AuditCode

# A few data sets settle a clear response. A faint one gets more.
_FEW, _MANY = 14, 80
# A user's own effect may be fainter than any that is planted.
_MOST = 320
# A test may compare outcomes with each other, or need several neighbours to agree.
_MANY_OUTCOMES = 8
# Chances of so large a fall in p with no response: worth more data, and conclusive.
_PROMISING, _CONCLUSIVE = 0.03, 2e-5


class Response(NamedTuple):
    # The first kind of effect that lowers p, if any does.
    effect: EffectKind | None
    all_tried: bool = True


def responds_to_an_effect(prober: Prober) -> Iterator[Observation]:
    if isinstance(prober.design, OwnNullDesign):
        yield from _on_own_data(prober, prober.design)
        return
    if (response := first_response(prober)).effect:
        return
    if not response.all_tried:
        yield _too_few()
    # If p could not fall further, the simulation will show that as the fault that it is.
    elif not questions.is_at_floor(prober, plain := _ask(prober, "none", None, False, _FEW)):
        yield Observation(
            AuditCode.NO_RESPONSE,
            "warning",
            {"tried": prober.design.effect_kinds()},
            shown=[plain],
            explains=lambda one: one.kind in (AuditCode.NO_POWER, AuditCode.TOO_CONSERVATIVE),
            blocks_pass=True,
        )


def first_response(prober: Prober) -> Response:
    all_tried = True
    for large in (False, True):
        if not (plain := _ask(prober, "none", None, large, _FEW)).minima:
            # A target may refuse large data, but not for want of time to ask it.
            all_tried &= large and bool(plain.answers)
            continue
        for kind in prober.design.effect_kinds():
            for index, effect in enumerate(kind.variants):
                if (responds := _responds(prober, f"{kind.id} {index}", effect, large)) is None:
                    all_tried = False
                elif responds:
                    return Response(kind)
    if prober.setup.error_rate.many and all_tried:
        for index, effect in enumerate(SHIFT.variants):
            if _responds(prober, f"some shifted {index}", in_some(effect), False, _MANY_OUTCOMES):
                return Response(SHIFT)
    return Response(None, all_tried)


def _responds(
    prober: Prober, effect_id: str, effect: Effect, large: bool, outcomes: int | None = None
) -> bool | None:
    """None if it gave no answer. Of several outcomes, any one may be the one that responds."""
    for count in (_FEW, _MANY):
        plain = _ask(prober, "none", None, large, count, outcomes).minima
        if not (planted := _ask(prober, effect_id, effect, large, count, outcomes).minima):
            return None
        if not _CONCLUSIVE < (chance := _chance_of_fall(planted, plain)) < _PROMISING:
            break
    return chance <= _CONCLUSIVE


def _ask(
    prober: Prober,
    effect_id: str,
    effect: Effect | None,
    large: bool,
    count: int,
    outcomes: int | None = None,
) -> Replies:
    sets = prober.design.planted(effect, large, count, outcomes or 1 + prober.setup.error_rate.many)
    question_id = f"effect: {effect_id}, {count} {'large' if large else 'usual'} sets"
    if outcomes:
        question_id += f" of {outcomes} outcomes"
    return prober.ask(question_id, [*sets], range(count))


def _chance_of_fall(planted: list[float], plain: list[float]) -> float:
    """The one-sided p-value of the Mann–Whitney test."""
    if not plain or len({*planted, *plain}) == 1:
        return 1
    # The usual case is conclusive as it stands, and SciPy's tests take half a second to load.
    if min(len(planted), len(plain)) >= _FEW and max(planted) < min(plain):
        return 0
    from scipy.stats import mannwhitneyu

    options = {"alternative": "less", "method": "asymptotic", "use_continuity": False}
    return float(mannwhitneyu(planted, plain, **options).pvalue)


def _on_own_data(prober: Prober, design: OwnNullDesign) -> Iterator[Observation]:
    if design.effect is None:
        yield from _without_an_effect(prober)
        return
    for count in (_FEW, _MANY, _MOST):
        plain = prober.ask(f"your null data, {count} sets", design.null_sets(count), range(count))
        # A p-value may underflow on such data, so a zero here is not held against it.
        sets = design.effect.sets(count)
        planted = prober.ask(f"your effect, {count} sets", [*sets], range(count), judged=False)
        if not (plain.minima and planted.minima):
            yield _too_few()
            return
        if _chance_of_fall(planted.minima, plain.minima) <= _CONCLUSIVE:
            return
    if len(planted.answers) < _MOST:
        yield _too_few()
    elif not questions.is_at_floor(prober, plain):
        yield Observation(
            AuditCode.NO_RESPONSE,
            "warning",
            {"planted": planted.minima, "plain": plain.minima},
            "own effect",
            shown=[planted],
            blocks_pass=True,
        )


def _without_an_effect(prober: Prober) -> Iterator[Observation]:
    """No effect can be planted in a user's own data, but p must at least depend on them."""
    replies = prober.ask("null data, one seed", prober.design.null_sets(_MANY), [0] * _MANY)
    if replies.values and len({answer.values or answer.value for answer in replies.answers}) == 1:
        yield Observation(
            AuditCode.NO_RESPONSE,
            "warning",
            {"sets": _MANY, "p": replies.values[0]},
            "own null",
            shown=[replies],
            blocks_pass=True,
        )


def _too_few() -> Observation:
    return Observation(AuditCode.TOO_FEW_ANSWERS, "warning", {}, "effects", blocks_pass=True)
