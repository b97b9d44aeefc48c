"""The same data in other units."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import cycle

import numpy as np

from permref.auditing.clues import Cause, Clue
from permref.auditing.data.units import Data, Floats
from permref.auditing.levels import USUAL_ALPHA
from permref.auditing.prober import LARGE_M, Prober, Replies
from permref.auditing.probes import common
from permref.auditing.probes.counting import counterexample
from permref.report import Finding, FindingKind
from permref.report.codes import AuditCode

_CHANGES: dict[str, Callable[[Floats], Floats]] = {
    "divided by 10": lambda values: values / 10,
    "divided by 7": lambda values: values / 7,
    "divided by 10, plus 1000": lambda values: values / 10 + 1000,
    "divided by 10, plus 1000000": lambda values: values / 10 + 1e6,
    "multiplied by 1e-10": lambda values: values * 1e-10,
    "multiplied by 1e10": lambda values: values * 1e10,
}
_EXTREME = {"multiplied by 1e-10", "multiplied by 1e10"}
_NULL_SETS, _SCALES = 32, (1 / 64, 1, 64)
# Of these, a sound test rejects the first number once in 10^6, and seldom more than the second.
_TOO_MANY, _FEW = 11, 4


def probe(prober: Prober) -> Iterator[Clue]:
    repeatable = len(set(common.one_seed(prober).values)) == 1
    plain = _ask(prober, "unchanged", lambda values: values)
    untied: dict[str, tuple[Replies, Replies]] = {}
    tied: dict[str, tuple[Replies, Replies]] = {}
    for name, change in _CHANGES.items():
        for index, pair in enumerate(zip(plain, _ask(prober, name, change), strict=True)):
            if _differ(*pair, repeatable, tied=index > 0):
                (tied if index else untied)[name] = pair
                break
    if untied and (clue := _scale_decides(prober)):
        yield clue
        return
    if untied:
        yield Clue(_changed(prober, AuditCode.SHIFT_OR_SCALE_MATTERS, *next(iter(untied.items()))))
    # A statistic that depends on the units would change on tied data too, with no tie lost.
    if tied and untied.keys() <= _EXTREME:
        finding = _changed(prober, AuditCode.TIES_LOST_TO_ROUNDING, *next(iter(tied.items())))
        yield Clue(_with_count(prober, finding, tied))


def _changed(
    prober: Prober, kind: FindingKind, name: str, pair: tuple[Replies, Replies]
) -> Finding:
    seed = int(np.argmax(np.abs(np.subtract(pair[0].values, pair[1].values))))
    old, new = (replies.values[seed] for replies in pair)
    message = f"With the data {name}, the p-value goes from {old:.4g} to {new:.4g}."
    return prober.found(kind, "warning", message, *(one.starting_at(seed) for one in pair))


def _with_count(prober: Prober, finding: Finding, changes: Iterable[str]) -> Finding:
    """Where the target enumerates, a count shows that the lost ties make it invalid."""
    data = prober.design.countable()
    if counterexample(prober, "whole numbers", data):
        return finding
    # Which ties are lost depends on the order of the sums, so a few orders are tried.
    orders = [
        next(data.units.relabellings(rng)) for rng in (None, *map(np.random.default_rng, (0, 1)))
    ]
    for attempt, (name, order) in enumerate(zip(cycle(changes), orders, strict=False)):
        changed = Data(data.units, data.outcome[order]).changed(_CHANGES[name])
        if found := counterexample(prober, f"{name}, order {attempt}", changed):
            values = {"values": changed.outcome}
            message = f"{finding.message} {found.sentence}"
            return replace(
                finding, message=message, evidence={**finding.evidence, **found.evidence, **values}
            )
    return finding


def _scale_decides(prober: Prober) -> Clue | None:
    """Whether the units of null data decide how often they are rejected."""
    sets = prober.design.planted(None, False, _NULL_SETS)
    asked = {}
    for scale in _SCALES:
        scaled = [one.short().changed(partial(np.multiply, scale)) for one in sets]
        asked[scale] = prober.ask(f"null data times {scale}", [*scaled], range(_NULL_SETS))
    small = {
        scale: sum(p <= USUAL_ALPHA for p in one.values)
        for scale, one in asked.items()
        if one.values
    }
    if not small or max(small.values()) < _TOO_MANY or min(small.values()) > _FEW:
        return None
    worst, best = max(small, key=small.__getitem__), min(small, key=small.__getitem__)
    message = (
        f"The p-value depends on the units. Of {_NULL_SETS} null data sets it rejects "
        f"{small[worst]} at alpha = {USUAL_ALPHA} when they are multiplied by {worst:g}, and "
        f"{small[best]} when by {best:g}."
    )
    most = int(np.argmax(np.subtract(asked[best].values, asked[worst].values)))
    shown = (asked[scale].starting_at(most) for scale in (worst, best))
    fix = "Compute the observed statistic and the drawn ones by the same function."
    finding = replace(
        prober.found(AuditCode.SHIFT_OR_SCALE_MATTERS, "warning", message, *shown), fix=fix
    )
    return Clue(finding, Cause("p depends on the scale of the data", lambda one: one.is_inflation))


def _ask(prober: Prober, name: str, change: Callable[[Floats], Floats]) -> list[Replies]:
    """Data without ties, then those with ties."""
    return [
        prober.ask(
            f"{name}, set {index}", data.changed(change), range(2), LARGE_M if index else prober.m()
        )
        for index, data in enumerate([prober.design.middling(), *prober.design.tied()])
    ]


def _differ(before: Replies, after: Replies, repeatable: bool, tied: bool) -> bool:
    if not (before.values and after.values):
        return False
    if repeatable:
        # One draw in a hundred may nearly tie even in data without ties.
        allowed = 1e-6 if tied else 2.5 / (before.questions[0]["m"] + 1)
        return max(abs(a - b) for a, b in zip(before.values, after.values, strict=True)) > allowed
    noise = (2 * max(before.mean, after.mean, 0) / before.questions[0]["m"]) ** 0.5
    return bool(abs(before.mean - after.mean) > 5 * noise)
