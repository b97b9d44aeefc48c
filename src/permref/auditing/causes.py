"""Which mistakes are verified as the causes of which symptoms.

A mistake is a cause of a symptom if the model with it predicts the symptom, and the same model
without it does not. The model is the one that fits the target. If none does, the design's plainest
test stands in, with whatever the direct probes have shown.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from itertools import product
from typing import NamedTuple

import numpy as np

from permref.auditing import examples
from permref.auditing.comparison import Comparison, plain_model
from permref.auditing.error_rates import USUAL_ALPHA
from permref.auditing.models import prediction
from permref.auditing.models.formula import Draws
from permref.auditing.models.mistakes import OF_THE_FORMULA, KnownMistake, mistakes_of
from permref.auditing.models.model import Model, Ties
from permref.auditing.models.search import ModelFit
from permref.auditing.probes.observation import (
    Counterexample,
    Observation,
    SimulationResults,
    Verified,
)
from permref.auditing.probes.prober import Prober
from permref.auditing.simulation.stages import Inflation
from permref.auditing.symptoms import values_in
from permref.formulas import B_PLUS_1_OVER_M, UPPER_BOUND
from permref.lattice import Floats
from permref.permutation.bulk import tails
from permref.report import FindingKind
from permref.report.codes import AuditCode

# How many standard errors make a difference between two rates.
_ERRORS = 3
# A model gets so many data sets that the excess of the measured rate is this many of its errors;
# at least and at most so many; and this many times more, if that leaves the question open.
_RESOLVED, _SETS, _MORE = 5, (40, 800), 4
# The share of the proved excess that a model must predict, and of that, a cause's least share.
_MOST_OF_IT, _A_PART_OF_IT = 0.5, 0.15
# With fewer draws in an answer, an unknown statistic could pass for one of these mistakes.
_DRAWS_TO_BE_SURE = 900
_NEED_MANY_DRAWS = (AuditCode.WRONG_RELABELLING, AuditCode.STATISTICS_DIFFER)
_MOST_RIVALS = 4

# For one symptom, its causes, the greatest first. An impossible value has no rates.
Causes = dict[FindingKind, Verified | None]


class Attribution(NamedTuple):
    # Those given, with the mistakes among them, and without any that the model contradicts.
    observations: list[Observation]
    # With the fits that explain most put first.
    comparison: Comparison | None
    # The model's mistakes that are named.
    mistakes: list[FindingKind]


class _Predicted(NamedTuple):
    errors: Floats

    @property
    def value(self) -> float:
        return float(self.errors.mean())

    @property
    def error(self) -> float:
        """With no error among the data sets, one might still have come next."""
        return math.sqrt((self.errors.var() + 1 / len(self.errors)) / len(self.errors))


def attribute(
    prober: Prober,
    results: SimulationResults,
    comparison: Comparison | None,
    observations: Sequence[Observation],
) -> Attribution:
    verifier = _Verifier(prober, results, observations)
    if not (comparison and comparison.fits):
        model = _stand_in(prober, results, observations)
        causes = verifier.causes(model, is_stand_in=True)
        named = [one for one in verifier.mistakes(model) if _is_cause(one.code, causes)]
        return Attribution(
            verifier.observed(model, named, causes, observations, False), comparison, []
        )

    # Rivals that the comparison left open may still differ in the symptoms that they predict.
    observations = [one for one in observations if not _is_overruled(one, comparison.fits[0])]
    flat = [one for one in observations if one.kind is AuditCode.DEGENERATE_SIGNIFICANT]
    tried = [_as_it_passes_one(fit, results.symptoms) for fit in comparison.fits[:_MOST_RIVALS]]
    causes_of = [verifier.causes(_changed(fit.model, flat), is_stand_in=False) for fit in tried]
    most = max(map(len, causes_of))
    fits = [fit for fit, causes in zip(tried, causes_of, strict=True) if len(causes) == most]
    fits += comparison.fits[_MOST_RIVALS:]
    causes, model = next(one for one in causes_of if len(one) == most), fits[0].model
    shared = set.intersection(*({one.code for one in verifier.mistakes(fit.model)} for fit in fits))
    is_sure = model.formula.distinct_draws(comparison.usual.m) >= _DRAWS_TO_BE_SURE
    named = [
        one
        for one in verifier.mistakes(model)
        if one.code in shared
        and (
            _is_cause(one.code, causes)
            or not (one.is_tolerated or (one.code in _NEED_MANY_DRAWS and not is_sure))
        )
    ]
    found = verifier.observed(model, named, causes, observations, True)
    codes = list(dict.fromkeys(one.code for one in named))
    return Attribution(found, comparison._replace(fits=fits), [*codes])


def _as_it_passes_one(fit: ModelFit, symptoms: Sequence[Observation]) -> ModelFit:
    """Two formulas that differ only above 1 are told apart by any such answer."""
    formula = fit.model.formula
    variants = [formula, replace(formula, capped=False)] if formula.doubles else [formula]
    if formula.rule is UPPER_BOUND and formula.draws == Draws("more", -1):
        variants.append(replace(formula, rule=B_PLUS_1_OVER_M, draws=Draws()))
    for one, variant in product(filter(Observation.is_above_one, symptoms), variants):
        if variant.rule and variant.gives(np.array(one.facts["p"]), one.facts["m"], halves=True):
            return fit._replace(model=replace(fit.model, formula=variant))
    return fit


def _is_overruled(observation: Observation, fit: ModelFit) -> bool:
    """A model that fits tied data knows the rule for ties better than one odd data set does."""
    if any(one.series.values == "tied" for one in fit.departures):
        return False
    if observation.kind is AuditCode.DEGENERATE_SIGNIFICANT:
        return fit.model.ties.most == 0
    return observation.kind is AuditCode.TIES_NOT_COUNTED and fit.model.ties.least > 0


def _is_cause(code: FindingKind, causes: dict[Observation, Causes]) -> bool:
    return any(code in one for one in causes.values())


def _changed(model: Model, observations: Sequence[Observation]) -> Model:
    return reduce(
        lambda so_far, one: one.change(so_far) if one.change else so_far, observations, model
    )


def _stand_in(
    prober: Prober,
    results: SimulationResults,
    observations: Sequence[Observation],
) -> Model:
    model = plain_model(prober.setup)
    if results.inferred:
        formula = results.inferred.formula
        model = replace(
            model, formula=formula, tail=tails.SMALLER if formula.doubles else model.tail
        )
    return _changed(model, observations)


class _Verifier:
    def __init__(
        self, prober: Prober, results: SimulationResults, observations: Sequence[Observation]
    ) -> None:
        self._prober, self._setup, self._simulation = prober, prober.setup, results.simulation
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

    def observed(
        self,
        model: Model,
        named: Sequence[KnownMistake],
        causes: dict[Observation, Causes],
        observations: Sequence[Observation],
        is_match: bool,
    ) -> list[Observation]:
        """The observations, with one for each named mistake. That may be a probe's own."""
        found = list(observations)
        codes = {one.code for one in named}
        first = {
            s: next((code for code in each if code in codes), None) for s, each in causes.items()
        }
        for mistake in {one.code: one for one in reversed(named)}.values():
            code = mistake.code
            own = [symptom for symptom, cause in first.items() if cause is code]
            rates = [rate for symptom in own if (rate := causes[symptom][code])]
            rates = rates or [rate for each in causes.values() if (rate := each.get(code))]
            probed = next((one for one in found if one.kind is code and one.change), None)
            observation = replace(
                probed or self._of_mistake(model, mistake, own, is_match),
                severity="error" if _is_cause(code, causes) else "warning",
                explains=own.__contains__,
                verified=max(rates, key=_harm, default=None),
                only_as_cause=False,
            )
            found = [*(one for one in found if one is not probed), observation]
        return found

    def _of_mistake(
        self, model: Model, mistake: KnownMistake, symptoms: Sequence[Observation], is_match: bool
    ) -> Observation:
        contrast = None
        if is_match and mistake.code not in OF_THE_FORMULA:
            contrast = examples.of_mistake(self._prober, model, mistake.mended)
        if contrast:
            shown = [contrast.question]
        elif symptoms:
            # An impossible value shows a mistake better than a small one does.
            best = min(symptoms, key=lambda one: (bool(one.proof), values_in(one.examples[0])))
            shown = [*best.examples]
        else:
            first = self._simulation.tie_free()[:1]
            shown = [self._prober.shrunk(tally.least)[0] for _, tally in first]
        evidence = {"returned": contrast.target, "mended": contrast.reference} if contrast else {}
        facts = {"mistake": mistake, "contrast": contrast}
        return Observation(
            mistake.code, "warning", facts, "model", examples=shown, evidence=evidence
        )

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
            without = {}
            for mistake in mistakes:
                if self.mistakes(mistake.mended):
                    rest = self._predicted(mistake.mended, proof, sets)
                else:
                    rest = _Predicted(np.full(len(whole.errors), bound))
                gain = whole.value - rest.value
                is_paired = len(rest.errors) == len(whole.errors)
                noise = (
                    _Predicted(whole.errors - rest.errors).error
                    if is_paired
                    else math.hypot(whole.error, rest.error)
                )
                if gain > max(_ERRORS * noise, _A_PART_OF_IT * (whole.value - bound)):
                    without[mistake.code] = rest.value
            if without:
                facts = (
                    symptom.evidence["scenario"],
                    symptom.evidence["alpha"],
                    rate.value,
                    whole.value,
                )
                return {
                    code: Verified(*facts, without[code])
                    for code in sorted(without, key=without.__getitem__)
                }
        return {}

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


def _harm(verified: Verified) -> tuple[bool, float]:
    """At the usual level if there is a choice, and then by what the mistake adds."""
    return verified.alpha == USUAL_ALPHA, verified.size * (
        verified.with_mistake - verified.without_mistake
    )
