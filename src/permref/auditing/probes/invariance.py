"""Changes of the data that should not matter to the p-value, and one that should."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import cycle, pairwise
from typing import NamedTuple

import numpy as np

from permref.auditing.error_rates import USUAL_ALPHA
from permref.auditing.models.mistakes import without_z
from permref.auditing.probes import questions
from permref.auditing.probes.enumeration import counterexample
from permref.auditing.probes.observation import Observation, SimulationResults
from permref.auditing.probes.prober import LARGE_M, Prober, Replies
from permref.auditing.scenarios import USUAL_M
from permref.lattice import Floats
from permref.report.codes import AuditCode


class Rescaling(NamedTuple):
    """A change of the units of measurement."""

    id: str
    divided_by: float = 1
    plus: float = 0
    times: float = 1

    def apply(self, values: Floats) -> Floats:
        return values / self.divided_by * self.times + self.plus


_UNCHANGED = Rescaling("unchanged")
# Any absolute tolerance shows on these, so they say nothing of the statistic.
_EXTREME = (
    Rescaling("multiplied by 1e-10", times=1e-10),
    Rescaling("multiplied by 1e10", times=1e10),
)
_RESCALINGS = (
    Rescaling("divided by 10", 10),
    Rescaling("divided by 7", 7),
    Rescaling("divided by 10, plus 1000", 10, 1000),
    Rescaling("divided by 10, plus 1000000", 10, 1e6),
    *_EXTREME,
)
_NULL_SETS, _SCALES = 32, (1 / 64, 1, 64)
# Of these, a sound test rejects the first number once in 10^6, and seldom more than the second.
_TOO_MANY, _FEW = 11, 4
# With the same seeds, the mean p-value moves by less than this if the units do not matter.
_CLEAR_SHIFT = 0.02
# Any difference counts on tied data. Without ties, a draw or two may nearly tie all the same.
_TIED_TOLERANCE, _NEAR_TIES = 1e-6, 2.5
# How far apart, in standard errors, the p-values of a target that does not repeat must be.
_STANDARD_ERRORS = 5
_SETS_WITH_Z = 6
# Times this and rounded, the data are short enough for a reproducer, and still seldom tie.
_SHORT_SCALE = 100

Pair = tuple[Replies, Replies]


def ignores_the_units(prober: Prober) -> Iterator[Observation]:
    repeatable = len(set(questions.one_seed(prober).values)) == 1
    plain = _ask(prober, _UNCHANGED)
    untied: dict[Rescaling, Pair] = {}
    tied: dict[Rescaling, Pair] = {}
    for rescaling in _RESCALINGS:
        for index, pair in enumerate(zip(plain, _ask(prober, rescaling), strict=True)):
            if _differ(*pair, repeatable, tied=index > 0):
                (tied if index else untied)[rescaling] = pair
                break
    if untied:
        rescaling, pair = next(iter(untied.items()))
        short = prober.design.middling().changed(lambda values: np.rint(values * _SHORT_SCALE))
        before, after = (
            prober.ask(f"{one.id}, short", short.changed(one.apply), range(2))
            for one in (_UNCHANGED, rescaling)
        )
        pair = (before, after) if _differ(before, after, repeatable, tied=False) else pair
        yield _changed(AuditCode.SHIFT_OR_SCALE_MATTERS, rescaling, pair)
    # A statistic that depends on the units would change on tied data too, with no tie lost.
    if tied and untied.keys() <= set(_EXTREME):
        lost = _changed(AuditCode.TIES_LOST_TO_ROUNDING, *next(iter(tied.items())))
        yield _with_count(prober, lost, tied)


def _ask(prober: Prober, rescaling: Rescaling) -> list[Replies]:
    """Data without ties, then those with ties."""
    return [
        prober.ask(
            f"{rescaling.id}, set {index}",
            data.changed(rescaling.apply),
            range(2),
            LARGE_M if index else USUAL_M,
        )
        for index, data in enumerate([prober.design.middling(), *prober.design.tied()])
    ]


def _differ(before: Replies, after: Replies, repeatable: bool, tied: bool) -> bool:
    if not (before.values and after.values):
        return False
    m = before.questions[0]["m"]
    if repeatable:
        allowed = _TIED_TOLERANCE if tied else _NEAR_TIES / (m + 1)
        return bool(np.abs(np.subtract(before.values, after.values)).max() > allowed)
    noise = (2 * max(before.mean, after.mean, 0) / m) ** 0.5
    return bool(abs(before.mean - after.mean) > _STANDARD_ERRORS * noise)


def _changed(kind: AuditCode, rescaling: Rescaling, pair: Pair) -> Observation:
    seed = int(np.argmax(np.abs(np.subtract(pair[0].values, pair[1].values))))
    before, after = (replies.values[seed] for replies in pair)
    facts = {"rescaling": rescaling, "before": before, "after": after}
    return Observation(kind, "warning", facts, shown=[one.starting_at(seed) for one in pair])


def _with_count(prober: Prober, lost: Observation, rescalings: Iterable[Rescaling]) -> Observation:
    """Where the target enumerates, a count shows that the lost ties make it invalid."""
    data = prober.design.countable()
    if counterexample(prober, "whole numbers", data):
        return lost
    # Which ties are lost depends on the order of the sums, so a few orders are tried.
    generators = (None, *map(np.random.default_rng, (0, 1)))
    orders = [next(data.units.exchangeability.orders(rng)) for rng in generators]
    for attempt, (rescaling, order) in enumerate(zip(cycle(rescalings), orders, strict=False)):
        changed = data.reordered(order).changed(rescaling.apply)
        if found := counterexample(prober, f"{rescaling.id}, order {attempt}", changed):
            evidence = found.evidence | {"values": changed.outcome}
            return replace(lost, facts={**lost.facts, "found": found}, evidence=evidence)
    return lost


def rejects_alike_in_any_units(prober: Prober, results: SimulationResults) -> Iterator[Observation]:
    """Whether the units of null data decide how often they are rejected, in both directions.

    A tolerance that is too wide for small values matters in one direction only.
    """
    if not (prober.design.simulates and results.any_symptom(Observation.is_inflation)):
        return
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
        return
    if not all(abs(a.mean - b.mean) > _CLEAR_SHIFT for a, b in pairwise(asked.values())):
        return
    worst, best = max(small, key=small.__getitem__), min(small, key=small.__getitem__)
    most = int(np.argmax(np.subtract(asked[best].values, asked[worst].values)))
    yield Observation(
        AuditCode.SHIFT_OR_SCALE_MATTERS,
        "warning",
        {"sets": _NULL_SETS, "rejected": small, "worst": worst, "best": best},
        "decides",
        shown=[asked[scale].starting_at(most) for scale in (worst, best)],
        explains=Observation.is_inflation,
    )


def uses_z(prober: Prober, results: SimulationResults) -> Iterator[Observation]:
    """Does the p-value depend on the strata, clusters or covariates at all?"""
    if not (prober.design.use_of_z and results.any_symptom(Observation.is_inflation)):
        return
    rng = np.random.default_rng(3)
    sets = [
        prober.arguments(one.short()) for one in prober.design.planted(None, False, _SETS_WITH_Z)
    ]
    mixed = [one | {"z": rng.permutation(one["z"])} for one in sets]
    before = prober.ask("z as it is", [*sets], range(_SETS_WITH_Z))
    after = prober.ask("z shuffled", [*mixed], range(_SETS_WITH_Z), judged=False)
    # The confounding may drive every p-value to its least, whatever the test makes of z.
    if before.values == after.values and _is_flexible(prober, before):
        yield Observation(
            AuditCode.STRUCTURE_IGNORED,
            "warning",
            {"design": prober.design},
            shown=[before, after],
            change=partial(without_z, prober.design),
        )


def _is_flexible(prober: Prober, before: Replies) -> bool:
    """Whether equal p-values mean something: they vary, here or on data that z cannot confound."""
    if len(set(before.values)) > 2:
        return True
    data = prober.arguments(prober.design.middling())
    mixed = data | {"z": np.random.default_rng(3).permutation(data["z"])}
    after = prober.ask("ten seeds, z shuffled", mixed, range(10), judged=False)
    return len(set(after.values)) > 1 and after.values == questions.ten_seeds(prober).values
