"""Which of a model's mistakes are verified as the causes of which symptoms.

A mistake is a cause of a symptom if the model with it predicts the symptom, and the same model
without it does not.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from permref.auditing.models import prediction
from permref.auditing.models.mistakes import KnownMistake, mistakes_of
from permref.auditing.models.model import Model, Ties
from permref.auditing.probes.observation import (
    Counterexample,
    Observation,
    SimulationResults,
    Verified,
)
from permref.auditing.simulation.stages import Inflation
from permref.lattice import Floats
from permref.report import FindingKind
from permref.report.codes import AuditCode

# How many standard errors make a difference between two rates.
_ERRORS = 3
# A model gets so many data sets that the excess of the measured rate is this many of its errors;
# at least and at most so many; and this many times more, if that leaves the question open.
_RESOLVED, _SETS, _MORE = 5, (40, 800), 4
# The share of the proved excess that a model must predict, and of that, a cause's least share.
_MOST_OF_IT, _A_PART_OF_IT = 0.5, 0.15

# For one symptom, its causes, the greatest first. An impossible value has no rates.
Causes = dict[FindingKind, Verified | None]


class _Predicted(NamedTuple):
    errors: Floats

    @property
    def value(self) -> float:
        return float(self.errors.mean())

    @property
    def error(self) -> float:
        """With no error among the data sets, one might still have come next."""
        return math.sqrt((self.errors.var() + 1 / len(self.errors)) / len(self.errors))


class Verifier:
    def __init__(self, results: SimulationResults, observations: Sequence[Observation]) -> None:
        self._setup, self._simulation = results.simulation.setup, results.simulation
        direct = [one.explains for one in observations if one.explains]
        self._symptoms = [
            one
            for one in results.symptoms
            if one.severity == "error"
            and one.kind is not AuditCode.WRONG_TAIL
            and not any(explains(one) for explains in direct)
        ]

    def mistakes(self, model: Model) -> list[KnownMistake]:
        return mistakes_of(model, self._setup.design, self._setup.error_rate.promise)

    def causes(self, model: Model, is_stand_in: bool) -> dict[Observation, Causes]:
        """Of each symptom that has any."""
        if not (mistakes := self.mistakes(model)):
            return {}
        found = {one: self._of_value_or_count(model, mistakes, one) for one in self._symptoms}
        rates = [one for one in self._symptoms if isinstance(one.proof, Inflation)]
        for symptom in sorted(rates, key=lambda one: one.needs_ties):
            causes = self._of_inflation(model, symptom)
            # Something else is then at work, and may be what shows in the other scenarios too.
            if is_stand_in and causes is None and not symptom.needs_ties:
                return {one: each for one, each in found.items() if each and not one.proof}
            # So too here, and a rule that leaves the ties open could be stretched to cover it.
            if model.ties is Ties.SOME and not (causes or symptom.needs_ties):
                model = replace(model, ties=Ties.FULL)
            found[symptom] = causes or {}
        return {symptom: causes for symptom, causes in found.items() if causes}

    def _of_value_or_count(
        self, model: Model, mistakes: Sequence[KnownMistake], symptom: Observation
    ) -> Causes:
        if isinstance(symptom.proof, Counterexample):
            return self._of_count(model, mistakes, symptom.proof)
        return (
            {} if symptom.proof else dict.fromkeys(_of_impossible_value(model, mistakes, symptom))
        )

    def _of_inflation(self, model: Model, symptom: Observation) -> Causes | None:
        """On data without ties, a model that counts them is tried first, and is far quicker."""
        assert isinstance(symptom.proof, Inflation)
        if model.ties is not Ties.FULL and not symptom.needs_ties:
            causes = self._of_rate(replace(model, ties=Ties.FULL), symptom, symptom.proof)
            if causes or model.ties is Ties.SOME:
                return causes
        return self._of_rate(model, symptom, symptom.proof)

    def _of_rate(self, model: Model, symptom: Observation, proof: Inflation) -> Causes | None:
        """None if the model surely predicts less than was measured."""
        if not (mistakes := self.mistakes(model)):
            return {}
        rate, bound = proof.tally.rate(proof.level), proof.bound
        # The interval is of two standard errors.
        low = rate.value - (rate.value - rate.low) * _ERRORS / 2
        needed = rate.value * (1 - rate.value) * (_RESOLVED / max(rate.value - bound, 1e-9)) ** 2
        first = int(np.clip(needed, *_SETS))
        for sets in (first, _MORE * first):
            whole = self._predicted(model, proof, sets)
            if whole.value + _ERRORS * whole.error < low:
                return None
            if whole.value - bound < _MOST_OF_IT * (low - bound):
                continue
            mended = {one.code: self._without(one, whole, proof, sets) for one in mistakes}
            without = {code: rest for code, rest in mended.items() if rest is not None}
            where = symptom.evidence["scenario"], symptom.evidence["alpha"]
            if in_order := sorted(without, key=without.__getitem__):
                rates = rate.value, whole.value
                return {code: Verified(*where, *rates, without[code]) for code in in_order}
        return {}

    def _without(
        self, mistake: KnownMistake, whole: _Predicted, proof: Inflation, sets: int
    ) -> float | None:
        """The rate of the mended model, if that is clearly lower. A sound one's is its bound."""
        rest = _Predicted(np.full(len(whole.errors), proof.bound))
        if self.mistakes(mistake.mended):
            rest = self._predicted(mistake.mended, proof, sets)
        noise = math.hypot(whole.error, rest.error)
        if len(rest.errors) == len(whole.errors):
            noise = _Predicted(whole.errors - rest.errors).error
        least = max(_ERRORS * noise, _A_PART_OF_IT * (whole.value - proof.bound))
        return rest.value if whole.value - rest.value > least else None

    def _predicted(self, model: Model, proof: Inflation, sets: int) -> _Predicted:
        if proof.scenario:
            plain = replace(proof.scenario, data=proof.scenario.data.plain)
            return _Predicted(prediction.errors(model, plain, proof.level, self._setup, sets))
        pooled = self._simulation.tie_free()
        shares = np.array([tally.asked for _, tally in pooled]) / proof.tally.asked
        each = [
            prediction.errors(model, scenario, proof.level, self._setup, math.ceil(sets * share))
            for (scenario, _), share in zip(pooled, shares, strict=True)
        ]
        # Each scenario keeps its share of the calls, however many data sets its prediction took.
        count = np.median([len(errors) / share for errors, share in zip(each, shares, strict=True)])
        parts = (
            np.resize(e, math.ceil(count * share)) for e, share in zip(each, shares, strict=True)
        )
        return _Predicted(np.concatenate(list(parts)))

    def _of_count(
        self, model: Model, mistakes: Sequence[KnownMistake], found: Counterexample
    ) -> Causes:
        size = found.rejected / found.total
        whole = prediction.rejected_relabellings(model, found.data, found.p)
        causes: Causes = {}
        for mistake in mistakes if whole >= size else ():
            if (
                rest := prediction.rejected_relabellings(mistake.mended, found.data, found.p)
            ) < size:
                causes[mistake.code] = Verified("every relabelling", found.p, size, whole, rest)
        return causes


def _of_impossible_value(
    model: Model, mistakes: Sequence[KnownMistake], symptom: Observation
) -> Iterator[AuditCode]:
    codes, p, m = [one.code for one in mistakes], symptom.facts["p"], symptom.facts["m"]
    if symptom.is_above_one() and model.formula.gives(np.array(p), m, halves=True):
        yield from (
            c for c in (AuditCode.DOUBLED_WITHOUT_CAP, AuditCode.USES_B_PLUS_1_OVER_M) if c in codes
        )
    if symptom.kind is not AuditCode.ZERO_P:
        return
    printed = model.formula.printed
    can_be_zero = {
        AuditCode.USES_ESTIMATE: True,
        AuditCode.ROUNDED_OUTPUT: printed
        and AuditCode.USES_ESTIMATE not in codes
        and all(one.m >= 10**printed.decimals for one in symptom.where),
        AuditCode.FITTED_TAIL: True,
        # Software that lists every relabelling counts the data among them, and so adds no 1.
        AuditCode.TIES_NOT_COUNTED: symptom.needs_ties and AuditCode.USES_ESTIMATE not in codes,
    }
    yield from (code for code, can in can_be_zero.items() if can and code in codes)
