"""Which of the models give a target's answers."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import compress, permutations, product
from typing import NamedTuple

import numpy as np

from permref.auditing.designs.design import Design
from permref.auditing.models import formula as formulas
from permref.auditing.models.fit import Answered, distance, limit, misfit
from permref.auditing.models.formula import Draws, Formula
from permref.auditing.models.grids import possible_formulas
from permref.auditing.models.mistakes import (
    BY_SIGN,
    CHOSEN_SIDES,
    SIZE_OF_DATA,
    SIZE_OF_DRAWS,
    mistakes_of,
)
from permref.auditing.models.model import Model, Ties
from permref.auditing.models.trials import TrialSeries
from permref.auditing.models.wrong_relabellings import WRONG_SHUFFLES, WrongShuffle
from permref.permutation.bulk import tails
from permref.permutation.bulk.statistics import Statistic
from permref.permutation.bulk.tails import Tail

# Most models are far off, which shows on the first few trials with few draws.
_SCREENS, _SCREENING_DRAWS = (5, 14, 44), 1000
# So many go on to the second screen in any case, so that the nearest is known.
_ALWAYS_KEPT = 8
# Fewer distinct p-values tell no models apart.
_LEAST_VALUES = 6
# With several outcomes models are many, so only so many statistics are tried against each other.
_PLAINEST = 5
# All these are minus twice a log likelihood ratio. A model within the margin is not ruled out.
MARGIN = 12.0
# With a formula that may be the wrong one, the margin is wider.
_ROUGH_MARGIN = 30.0
# A mistake must gain this much more before it is believed, and an unusual habit less.
_COST_OF_MISTAKE, _COST_OF_HABIT = 14.0, 2.0
# What a model loses for a series that it fails and another fits.
_COST_OF_DEPARTURE = 30.0
# Among so many wrong relabellings and pairs of statistics, one that fails more may fit by accident.
_MOST_DEPARTURES = 1
_UNSIGNED_TAILS = (tails.GREATER, tails.SMALLER, tails.LESS)
_USUAL_TAILS = (tails.ABSOLUTE, *_UNSIGNED_TAILS)
_ALL_TAILS = (*_USUAL_TAILS, tails.FROM_THE_MEAN, BY_SIGN, SIZE_OF_DATA, SIZE_OF_DRAWS)


class ModelFit(NamedTuple):
    model: Model
    surprise: float
    # For its mistakes and unusual habits.
    cost: float
    # The series that it does not fit.
    departures: tuple[Answered, ...]


class ModelSearch:
    def __init__(
        self, design: Design, many: bool, error_rate: str | None, evidence: Sequence[Answered]
    ) -> None:
        self._design, self._error_rate, self._evidence = design, error_rate, list(evidence)
        self._adjustments = tails.ADJUSTMENTS if many else (tails.RAW,)
        self._usual = next(one for one in evidence if one.series.id == "usual")
        self._counts = possible_formulas(self._usual, evidence, self._adjustments)
        self.is_counted = any(one.rule for each in self._counts.values() for one in each)

    def run(self, declared: Statistic | None) -> tuple[Model, list[ModelFit]]:
        """The nearest built-in model that relabels rightly, and the models that fit.

        Mistakes in the relabelling or the statistic are tried only if nothing plainer fits.
        """
        built_in = sorted(self._design.statistics, key=lambda one: one is not declared)
        own = [declared] if declared and declared not in built_in else []
        near, nearest = self._screened(self._relabelled_rightly(built_in))
        assert nearest
        # P-values that are all at an end of their range fit any model that is wrong enough.
        if len(np.unique(self._usual.p[:, 0])) < _LEAST_VALUES:
            return nearest, []
        each_kind = [self._near(self._relabelled_rightly, own), iter(near)]
        # Without a count to go by, a p-value that is merely too small could pass for a mistake.
        if self.is_counted:
            each_kind += [self._near(self._relabelled_wrongly, one) for one in (built_in, own)]
        return nearest, next(filter(None, (self._fitting(list(one)) for one in each_kind)), [])

    def _near(
        self, models: Callable[[Sequence[Statistic]], Iterable[Model]], among: Sequence[Statistic]
    ) -> Iterator[Model]:
        """Nothing is computed unless they are needed."""
        yield from self._screened(models(among))[0]

    def _screened(self, given: Iterable[Model]) -> tuple[list[Model], Model | None]:
        """Those that may fit, in their order, and the nearest of all."""
        models, nearest = list(given), None
        m, counts = self._usual.m, self._counts.values()
        made = min((one.distinct_draws(m) for each in counts for one in each), default=m)
        for count in _SCREENS:
            if not models:
                break
            some = self._usual.first(count)
            errors = np.array([distance(one, some, made, _SCREENING_DRAWS) for one in models])
            nearest, is_near = models[int(errors.argmin())], errors <= limit(len(some.trials))
            if count == _SCREENS[0]:
                is_near[np.argsort(errors, kind="stable")[:_ALWAYS_KEPT]] = True
            models, errors = list(compress(models, is_near)), errors[is_near]
        # Statistics that order all relabellings alike have the very same error.
        first: dict[object, Model] = {}
        for model, error in zip(models, errors, strict=True) if models else ():
            chosen = model.tail if model.tail in CHOSEN_SIDES else None
            first.setdefault((error, model.shuffle, chosen, model.formula, model.adjustment), model)
        return list(first.values()), nearest

    def _fitting(self, near: Sequence[Model]) -> list[ModelFit]:
        """The rule for ties is found with one formula, and then the formula with that rule."""
        for misordered in (False, True)[: 1 + (len(self._adjustments) > 1)]:
            rough = (
                replace(model, formula=formula, ties=ties, misordered=misordered)
                for model in near
                for formula in self._formulas_for(model)[:1]
                for ties in Ties
            )
            if fits := self._scored(rough, self._evidence):
                best = min(one.surprise + one.cost for one in fits)
                good = (one.model for one in fits if one.surprise < best + _ROUGH_MARGIN)
                whole = (one for model in good for one in self._with_each_formula(model))
                return self.ranked(whole, self._evidence)
        return []

    def ranked(self, models: Iterable[Model], evidence: Sequence[Answered]) -> list[ModelFit]:
        """The plainest of the best, and then all that are not ruled out."""
        if not (fits := self._scored(models, evidence)):
            return []
        best = min(map(_by_score, fits))
        leader = min((one for one in fits if _by_score(one) <= best + MARGIN / 2), key=_by_cost)
        rivals = (one for one in fits if one.surprise < leader.surprise + MARGIN)
        return [leader, *sorted((one for one in rivals if one is not leader), key=_by_score)]

    def _scored(self, models: Iterable[Model], evidence: Sequence[Answered]) -> list[ModelFit]:
        """Those that fit every series that decides, and all that they fit taken together."""
        deciding = [one for one in evidence if one.series.decides]
        evidence = [*deciding, *(one for one in evidence if not one.series.decides)]
        rows, kept = [], []
        for model in models:
            row, deviances = [], []
            for answered in evidence:
                found = misfit(model, answered)
                if not found.fits and answered.series.decides:
                    break
                row.append(found.surprise.sum() if found.fits else np.nan)
                deviances += list(found.deviance) if found.fits else []
            else:
                failed = [one.series for one in compress(evidence, np.isnan(row))]
                if sum(deviances) <= limit(len(deviances)) and not _may_be_accident(model, failed):
                    rows.append(row)
                    kept.append(model)
        if not rows:
            return []
        departs = np.isnan(table := np.array(rows))
        worst = np.where(departs, 0, table).max(axis=0)
        surprises = np.where(departs, worst + _COST_OF_DEPARTURE, table).sum(axis=1)
        return [
            ModelFit(model, total, self._cost(model), tuple(compress(evidence, fails)))
            for model, total, fails in zip(kept, surprises, departs, strict=True)
        ]

    def _relabelled_rightly(self, statistics: Sequence[Statistic]) -> Iterator[Model]:
        for shuffle, statistic in product(self._design.shuffles, statistics):
            for model in _with_tails(Model(statistic, shuffle, tails.GREATER), _ALL_TAILS):
                yield from (replace(model, adjustment=one) for one in self._adjustments)

    def _relabelled_wrongly(self, statistics: Sequence[Statistic]) -> Iterator[Model]:
        design = self._design
        shuffles = [one for one in WRONG_SHUFFLES if design.name in one.designs]
        bare = [
            Model(one, shuffle, tails.GREATER) for shuffle, one in product(shuffles, statistics)
        ]
        paired_up = len(statistics) if len(self._adjustments) == 1 else _PLAINEST
        bare += [
            Model(of_data, design.shuffles[0], tails.GREATER, statistic_of_draws=of_draws)
            for of_draws, of_data in permutations(statistics[:paired_up], 2)
        ]
        adjustments = tails.controlling(self._error_rate)
        for model in bare:
            for sided in _with_tails(model, _USUAL_TAILS):
                if sided.tail is tails.SMALLER or not sided.formula.doubled:
                    yield from (replace(sided, adjustment=one) for one in adjustments)

    def _formulas_for(self, model: Model) -> list[Formula]:
        each = self._counts.get(model.adjustment, ())
        return [one for one in each if one.doubles == model.formula.doubles]

    def _with_each_formula(self, model: Model) -> Iterator[Model]:
        for formula in self._formulas_for(model):
            # Twice (b + 1/2) is 2b + 1, which is a mistake unless it belongs to a mid-p value.
            if (
                formula.rule is formulas.OBSERVED_HALF
                and formula.doubled
                and model.ties is not Ties.HALF
            ):
                continue
            yield replace(model, formula=formula)
            if formula.rule and formula.draws == Draws():
                yield replace(model, formula=formula, runs_out=True)

    def _cost(self, model: Model) -> float:
        mistakes = mistakes_of(model, self._design, self._error_rate)
        grave = sum(not one.is_tolerated for one in mistakes)
        formula = model.formula
        habits = (
            formula.draws != Draws(),
            formula.draws.kind != "more",
            formula.printed is not None,
            formula.is_exact,
            model.ties is not Ties.FULL,
            model.tail not in _USUAL_TAILS,
        )
        return _COST_OF_MISTAKE * grave + _COST_OF_HABIT * (sum(habits) + len(mistakes) - grave)


def _may_be_accident(model: Model, failed: Sequence[TrialSeries]) -> bool:
    """A floor must fit where m is small, and lost ties on tied data."""
    kinds, rule = {one.values for one in failed}, model.formula.rule
    if (rule and rule.least and "fine" in kinds) or (model.ties is Ties.NONE and "tied" in kinds):
        return True
    is_one_of_many = isinstance(model.shuffle, WrongShuffle) or bool(model.statistic_of_draws)
    return is_one_of_many and len(failed) > _MOST_DEPARTURES


def _by_score(fit: ModelFit) -> float:
    return fit.surprise + fit.cost


def _by_cost(fit: ModelFit) -> float:
    return fit.cost


def _with_tails(model: Model, choices: Sequence[Tail]) -> Iterator[Model]:
    is_signed = model.statistic.signed or model.of_draws.signed
    for tail in choices if is_signed else _UNSIGNED_TAILS:
        doubled_first = tail in CHOSEN_SIDES
        for doubled in (doubled_first, not doubled_first):
            yield replace(model, tail=tail, formula=Formula(doubled=doubled))
