"""Fully separated groups: in both orders, and in large samples."""

from collections.abc import Iterator
from dataclasses import replace

from permref.auditing.clues import Clue
from permref.auditing.data.effects import SHIFT
from permref.auditing.prober import Prober, Replies
from permref.auditing.probes import common, response
from permref.report.codes import AuditCode

# Above what a test gives that is merely indifferent to the effect.
_BLIND = 0.6


def probe(prober: Prober) -> Iterator[Clue]:
    orders = (False, True) if prober.design.alternative == "two-sided" else (False,)
    sides = [common.separated(prober, reverse=reverse) for reverse in orders]
    blind = list(filter(_is_blind, sides))
    if len(blind) == len(sides):
        message = f"Fully separated groups of 10 give p = {blind[0].values[0]:.3g}."
        if (effect := response.responding_effect(prober)) and effect != SHIFT:
            finding = prober.found(
                AuditCode.NO_POWER, "note", f"{message} It responds to {effect}.", blind[0]
            )
            yield Clue(replace(finding, fix=None))
        else:
            yield Clue(prober.found(AuditCode.NO_POWER, "warning", message, blind[0]))
    elif blind and all(side.values for side in sides):
        both = " and ".join(f"{side.values[0]:.3g}" for side in sides)
        message = f"Separated groups give p = {both} in their two orders."
        yield Clue(prober.found(AuditCode.ONE_TAIL_ONLY, "warning", message, *sides))
    for n in prober.design.large_sizes:
        large = common.separated(prober, n)
        if sides[0].values and (large.refusal or (_is_blind(large) and not _is_blind(sides[0]))):
            outcome = large.refusal or f"p = {large.values[0]:.3g}"
            message = f"Separated groups of {n} give: {outcome}"
            yield Clue(prober.found(AuditCode.FAILS_ON_LARGE_SAMPLES, "warning", message, large))
            return


def _is_blind(replies: Replies) -> bool:
    return replies.all(lambda p: p > _BLIND)
