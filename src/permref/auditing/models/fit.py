"""How well one model gives a target's answers.

If the model is right, the count behind each answer is binomial, with the share that the model
found. That share has a sampling error of its own, which widens the distribution.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc, chdtri

from permref.auditing.models.formula import Formula, holds
from permref.auditing.models.model import Model, Ties
from permref.auditing.models.trials import Trial, TrialSeries, shares
from permref.lattice import Floats

# The chance that the right model is found not to fit one series.
_CHANCE_OF_MISFIT = 1e-5
# As minus twice a log likelihood: an answer that cannot be.
_IMPOSSIBLE = 200.0
# A model that leaves the share more open than this would fit nearly anything.
_WIDEST_RANGE = 0.03
_ODDS_OF_EXPECTED_FACTOR = 3
_LEAST_CHANCE = math.exp(-_IMPOSSIBLE / 2)


class Answered(NamedTuple):
    """The trials of a series that got their p-values."""

    series: TrialSeries
    trials: tuple[Trial, ...]
    # By trial and outcome.
    p: Floats
    m: int

    @property
    def totals(self) -> Floats:
        return np.array([[min(one.total, 1e300)] for one in self.trials], float)

    def first(self, count: int) -> "Answered":
        return self._replace(trials=self.trials[:count], p=self.p[:count])


class Misfit(NamedTuple):
    """By trial. Both are minus twice a log likelihood; the deviance is against the best share."""

    surprise: Floats
    deviance: Floats

    @property
    def fits(self) -> bool:
        return bool(self.deviance.sum() <= limit(len(self.deviance)))


def limit(answers: int) -> float:
    """The largest sum of so many squared errors that chance explains."""
    return float(chdtri(answers, _CHANCE_OF_MISFIT))


def expected(model: Model, trials: tuple[Trial, ...], m: int, draws: int) -> Floats:
    """By trial and outcome, the p-values that the model gives without the noise of sampling."""
    extreme = shares(model, trials, draws)[0].smaller(model.ties.most)
    if model.runs_out:
        extreme = extreme * _made_of_asked(trials, m)
    return model.adjustment.apply(model.formula.p_values(extreme, m))


def distance(model: Model, answered: Answered, made: int, draws: int) -> float:
    """A quick, lenient sum of squared errors, which overlooks ties, order and the exact formula."""
    counted, own = shares(model, answered.trials, draws)
    doubling, adjustment = 1 + model.formula.doubled, model.adjustment
    slack = doubling * adjustment.factors(answered.p.shape[1]).max() / made
    low, high = (
        np.sort(adjustment.apply(np.minimum(1, doubling * counted.smaller(weight))))
        for weight in (0, 1)
    )
    p = np.sort(answered.p.clip(0, 1))
    nearest = p.clip(low - slack, high + slack)
    # Multiplied p-values have as much more noise.
    scale = slack * made
    errors = np.arcsin(np.sqrt(p / scale)) - np.arcsin(np.sqrt(nearest.clip(0, 1) / scale))
    return float((4 * (errors**2).mean(axis=1) / (1 / made + 1 / own)).sum())


def misfit(model: Model, answered: Answered) -> Misfit:
    """The outcomes of a trial share their draws, so each trial counts once, by their mean."""
    series, trials, p, m = answered
    counted, own = shares(model, trials, series.draws)
    # On whole numbers even a careful test may lose ties to rounding.
    ties = Ties.SOME if series.values == "whole" else model.ties
    low, high = counted.smaller(ties.least), counted.smaller(ties.most)
    if model.runs_out:
        low, high = (one * _made_of_asked(trials, m) for one in (low, high))
    if model.misordered:
        p = np.take_along_axis(np.sort(p), np.argsort(np.argsort(high)), -1)
    sources, factors = model.adjustment.sources(model.formula.p_values(high, m))
    low, high = (np.take_along_axis(one, sources, -1) for one in (low, high))

    formula, is_counted = model.formula, _is_counted(model, answered, p)
    least, most = formula.counts(p / factors, m)
    # Software may list the relabellings of small data, and so leave its formula.
    if series.values != "fine":
        listed = Formula(None, formula.draws, formula.doubles)
        least, most = np.where(
            is_counted | formula.copies, (least, most), listed.counts(p / factors, m)
        )
        is_counted = np.ones(p.shape, bool)
    made = formula.distinct_draws(m)
    most = np.where((p >= 1) & (factors > 1), made, most).clip(0, made)
    least = least.clip(0, made)

    seen = np.where(least == 0, 0, np.where(most == made, 1, (least + most) / 2 / made))
    error = 0.5 / own[:, None]
    share = seen.clip(low, high).clip(error, 1 - error)
    thinning = 1 / (1 + made / own[:, None])
    surprise, unavoidable = (_surprise(least, most, made, one, thinning) for one in (share, seen))
    surprise = np.where(is_counted, surprise, _IMPOSSIBLE)
    if model.ties is Ties.HALF:
        extra = _surprise_of_halves(model, answered, p, counted.tied.max(axis=1) + error)
        surprise, unavoidable = surprise + extra, unavoidable + np.minimum(extra, 2 * math.log(2))
    deviance = np.maximum(surprise - unavoidable, 0)
    # Another factor than the one expected is a near tie between outcomes, which is uncommon.
    if model.adjustment.factor and series.values == "fine":
        is_expected = formula.gives(p / factors, m, model.ties is Ties.HALF) | (p == 1)
        surprise = surprise + ~is_expected * 2 * np.log(_ODDS_OF_EXPECTED_FACTOR * factors)
    # A model that allows a range of shares spreads its bet over that range.
    spread = np.sqrt(2 * np.pi * (high * (1 - high) + 1 / made) / (thinning * made))
    surprise = surprise + 2 * np.log1p((high - low) / spread)
    if series.decides and np.mean(high - low) > _WIDEST_RANGE:
        deviance = deviance + _IMPOSSIBLE
    return Misfit(surprise.mean(axis=1), deviance.mean(axis=1))


def _is_counted(model: Model, answered: Answered, p: Floats) -> NDArray[np.bool_]:
    factors = np.unique(model.adjustment.factors(p.shape[1]))
    return holds(model.formula, p, answered.m, factors, answered.totals, model.ties is Ties.HALF)


def _surprise_of_halves(model: Model, answered: Answered, p: Floats, tied: Floats) -> Floats:
    """An odd number of ties leaves half a count."""
    factors, m = np.unique(model.adjustment.factors(p.shape[1])), answered.m
    is_whole = holds(model.formula, p, m, factors, answered.totals, halves=False)
    odd = -np.expm1(-2 * model.formula.distinct_draws(m) * tied) / 2
    surprise: Floats = -2 * np.log(np.where(is_whole, 1 - odd, odd).clip(_LEAST_CHANCE))
    return surprise * (answered.series.values == "fine")


def _made_of_asked(trials: tuple[Trial, ...], m: int) -> Floats:
    return np.array([[min(math.factorial(one.sample.units), m) / m] for one in trials])


def _surprise(least: Floats, most: Floats, made: int, share: Floats, thinning: Floats) -> Floats:
    """Of a count from `least` to `most`, in a binomial whose variance is 1/`thinning` as large."""

    # The upper tail is mirrored into the lower one, where a difference keeps its digits.
    is_upper = least > share * made
    ends = np.where(is_upper, (made - least, made - most - 1), (most, least - 1))
    inside = ends.clip(-1 + 1e-9, made - 1e-9)
    miss = np.where(is_upper, share, 1 - share)
    up_to = betainc(thinning * (made - inside), thinning * (inside + 1), miss)
    up_to = np.where(ends >= made, 1, np.where(ends <= -1, 0, up_to))
    surprise: Floats = -2 * np.log(np.maximum(up_to[0] - up_to[1], _LEAST_CHANCE))
    return surprise
