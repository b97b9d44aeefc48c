"""Does the p-value respond to any effect that can be planted? If not, its size proves nothing."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from permref.auditing.clues import Cause, Clue, Symptom
from permref.auditing.data.effects import SHIFT, Effect, in_some
from permref.auditing.designs.own_null import OwnNull
from permref.auditing.prober import Prober, Replies
from permref.auditing.probes import common
from permref.report.codes import AuditCode

# A few data sets settle a clear response. A faint one gets more.
_FEW, _MANY = 14, 80
# A user's own effect may be fainter than any that is planted.
_MOST = 320
# A test may compare outcomes with each other, or need several neighbours to agree.
_MANY_OUTCOMES = 8
# Chances of so large a fall in p with no response: worth more data, and conclusive.
_PROMISING, _CONCLUSIVE = 0.03, 2e-5


def probe(prober: Prober) -> Iterator[Clue]:
    if isinstance(prober.design, OwnNull):
        yield from _on_own_data(prober, prober.design)
    elif (responds := responding_effect(prober)) is None:
        plain, kinds = _ask(prober, "none", None, False, _FEW), prober.design.effects()
        if common.is_least(prober, plain):
            # It could not fall further, and the simulation will show that as the fault that it is.
            return
        message = (
            f"No planted effect makes its p-values smaller; tried were {', '.join(kinds)}. A test "
            "that ignores its data holds any level, so this one cannot be passed."
        )
        cause = Cause("p does not depend on the labels", _is_lack_of_power)
        yield Clue(
            prober.found(AuditCode.NO_RESPONSE, "warning", message, plain), cause, blocks_pass=True
        )
    elif not responds:
        yield _too_few()


def _too_few() -> Clue:
    message = "Too few data sets with an effect were answered to see whether p responds to one."
    return Clue(AuditCode.TOO_FEW_ANSWERS.found("warning", message), blocks_pass=True)


def responding_effect(prober: Prober) -> str | None:
    """The first kind of effect that lowers p. None if none does; "" if too little was answered."""
    all_tried = True
    for large in (False, True):
        if not (plain := _ask(prober, "none", None, large, _FEW)).least:
            # A target may refuse large data, but not for want of time to ask it.
            all_tried &= large and bool(plain.answers)
            continue
        for kind, effects in prober.design.effects().items():
            for index, effect in enumerate(effects):
                if (responds := _responds(prober, f"{kind} {index}", effect, large)) is None:
                    all_tried = False
                elif responds:
                    return kind
    if prober.setup.promise.many and all_tried:
        for index, effect in enumerate(prober.design.effects()[SHIFT]):
            if _responds(prober, f"some shifted {index}", in_some(effect), False, _MANY_OUTCOMES):
                return SHIFT
    return None if all_tried else ""


def _responds(
    prober: Prober, name: str, effect: Effect, large: bool, outcomes: int | None = None
) -> bool | None:
    """Of several outcomes, any one may be the one that responds."""
    for count in (_FEW, _MANY):
        plain = _ask(prober, "none", None, large, count, outcomes).least
        if not (planted := _ask(prober, name, effect, large, count, outcomes).least):
            return None
        if not _CONCLUSIVE < (chance := _chance_of_fall(planted, plain)) < _PROMISING:
            break
    return chance <= _CONCLUSIVE


def _ask(
    prober: Prober,
    name: str,
    effect: Effect | None,
    large: bool,
    count: int,
    outcomes: int | None = None,
) -> Replies:
    sets = prober.design.planted(effect, large, count, outcomes or 1 + prober.setup.promise.many)
    name = f"effect: {name}, {count} {'large' if large else 'usual'} sets"
    return prober.ask(f"{name} of {outcomes} outcomes" if outcomes else name, [*sets], range(count))


def _chance_of_fall(planted: list[float], plain: list[float]) -> float:
    """Mann and Whitney's one-sided p-value, by its normal approximation with ties."""
    sizes, n = len(planted) * len(plain), len(planted) + len(plain)
    tied = np.unique([*planted, *plain], return_counts=True)[1]
    if not sizes or len(tied) == 1:
        return 1
    variance = sizes / 3 * (n + 1 - (tied**3 - tied).sum() / (n * (n - 1)))
    return float(ndtr(np.sign(np.subtract.outer(planted, plain)).sum() / variance**0.5))


def _on_own_data(prober: Prober, design: OwnNull) -> Iterator[Clue]:
    if design.effect is None:
        yield from _without_effects(prober)
        return
    for count in (_FEW, _MANY, _MOST):
        plain = prober.ask(f"your null data, {count} sets", design.null_sets(count), range(count))
        # A p-value may underflow on such data, so a zero here is not held against it.
        name, sets = f"your effect, {count} sets", design.effect.sets(count)
        planted = prober.ask(name, [*sets], range(count), judged=False)
        if not (plain.least and planted.least):
            yield _too_few()
            return
        if _chance_of_fall(planted.least, plain.least) <= _CONCLUSIVE:
            return
    if len(planted.answers) < _MOST:
        yield _too_few()
    elif not common.is_least(prober, plain):
        message = (
            f"Its p-values average {np.mean(planted.least):.2f} on {len(planted.least)} data sets "
            f"from --effect, and {np.mean(plain.least):.2f} on those from --null, which is no "
            "clear fall. A test that ignores its data holds any level, so this one cannot be "
            "passed."
        )
        finding = prober.found(AuditCode.NO_RESPONSE, "warning", message, planted)
        fix = f"{finding.fix} If the effect is faint, make it stronger."
        yield Clue(replace(finding, fix=fix), blocks_pass=True)


def _without_effects(prober: Prober) -> Iterator[Clue]:
    """No effect can be planted in a user's own data, but p must at least depend on them."""
    replies = prober.ask("null data, one seed", prober.design.null_sets(_MANY), [0] * _MANY)
    if replies.values and len({answer.values or answer.value for answer in replies.answers}) == 1:
        message = (
            f"With one seed, {_MANY} different data sets all gave p = {replies.values[0]:.3g}."
        )
        yield Clue(
            prober.found(AuditCode.NO_RESPONSE, "warning", message, replies), blocks_pass=True
        )


def _is_lack_of_power(symptom: Symptom) -> bool:
    return symptom.finding.code in ("no_power", "too_conservative")
