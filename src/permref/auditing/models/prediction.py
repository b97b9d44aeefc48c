"""How often a model rejects one kind of null data, found by running it as the target was run."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtr

from permref.auditing.data.null_data import Simulated
from permref.auditing.data.outcomes import Dependence
from permref.auditing.data.units import Data
from permref.auditing.error_rates import LEVELS
from permref.auditing.models.mistakes import CHOSEN_SIDES
from permref.auditing.models.model import Model, Ties
from permref.auditing.scenarios import Scenario, Setup
from permref.lattice import Floats
from permref.permutation.bulk import tails
from permref.permutation.bulk.shuffles import every_relabelling

# More draws would change a p-value less than they cost.
_MOST_DRAWS = 999
# Data sets that take more operations than this are fewer in proportion, but a third are always
# tried, up to the second number.
_MOST_WORK, _SURE_SETS = 20_000, 50
# Uniform shares cost next to nothing.
_UNIFORM_SETS = 60_000
# A model's draws are listed, when it stops at every order, for at most this many relabellings.
_MOST_LISTED = 200


def errors(model: Model, scenario: Scenario, level: int, setup: Setup, sets: int) -> Floats:
    """The error of each of about so many null data sets. Two models get the same data.

    Where the model leaves something open, such as which ties are lost, the worst is assumed.
    """
    rng, data = scenario.stream(0, 0, sets), scenario.data
    weights: Floats | float = 1
    if isinstance(data, Simulated) and not _has_uniform_shares(model, data, setup):
        made = min(model.formula.distinct_draws(scenario.m), _MOST_DRAWS)
        size = len(data.shape.units(rng))
        work = data.width * made * max(model.statistic.work(size), model.of_draws.work(size))
        count = min(sets, max(min(math.ceil(sets / 3), _SURE_SETS), sets * _MOST_WORK // work))
        each = data.data_sets(rng, count)
        p = np.array([_run(model, one, scenario.m, made, rng) for one in each])
    else:
        p, weights = _on_uniform_shares(model, scenario, setup, rng)
    p, outcomes = model.adjustment.apply(p), data.outcomes
    is_null = (
        np.ones(p.shape[1], bool) if not outcomes or outcomes.is_null is None else outcomes.is_null
    )
    if model.misordered:
        p, is_null = np.sort(p), np.sort(is_null)[::-1]
    rejected = p <= LEVELS[level]
    counts = (rejected[:, is_null].sum(axis=1), rejected.sum(axis=1), is_null.sum())
    return np.asarray(weights * setup.error_rate.error(*counts), float)


def rejected_relabellings(model: Model, data: Data, alpha: float) -> float:
    """The share of the relabellings of one data set that get p ≤ alpha when all are listed."""
    drawn = model.statistic.of(every_relabelling(data.sample))[:1]
    counted = tails.count(drawn.T, drawn, model.tail)
    shares = counted.smaller(model.ties.least) / drawn.size
    return float(np.mean((1 + model.formula.doubles) * shares <= alpha * (1 + 1e-9)))


def _has_uniform_shares(model: Model, data: Simulated, setup: Setup) -> bool:
    """Whether the data are as likely to rank anywhere among the draws, whatever the statistic."""
    is_right = model.shuffle is setup.design.shuffles[0] and not model.statistic_of_draws
    is_right &= not (model.runs_out or model.fits_a_curve) and model.ties is Ties.FULL
    is_simple = model.tail in (tails.ABSOLUTE, tails.GREATER, tails.LESS, tails.SMALLER)
    is_independent = not data.outcomes or data.outcomes.relation.dependence is Dependence.NONE
    # With the largest statistic, it is the least p-value that is uniform.
    is_single = setup.error_rate.adjusts if model.adjustment.maximum else is_independent
    return is_right and is_simple and is_single and data.tie_free


def _on_uniform_shares(
    model: Model, scenario: Scenario, setup: Setup, rng: np.random.Generator
) -> tuple[Floats, Floats | float]:
    """The p-values, and their weights. A single share is drawn mostly from the far tail."""
    width = (scenario.data.outcomes and scenario.data.outcomes.count) or 1
    width = width if setup.error_rate.adjusts and not model.adjustment.maximum else 1
    shares = rng.random((math.ceil(_UNIFORM_SETS / width**0.5), width))
    shares, weights = (shares**3, 3 * shares[:, 0] ** 2) if width == 1 else (shares, 1.0)
    made = _independent(model, scenario.m) or model.formula.distinct_draws(scenario.m)
    drawn = rng.binomial(made, shares) / made
    extreme = np.minimum(drawn, 1 - drawn) if model.tail in CHOSEN_SIDES else drawn
    return model.formula.p_values(extreme, scenario.m), weights


def _independent(model: Model, m: int) -> int | None:
    """Between the m at which they were measured, and beyond them, they rise no faster than m."""
    if not model.independent_draws:
        return None
    measured, draws = np.array(model.independent_draws).T
    return max(1, math.floor(np.interp(m, measured, draws) * min(1, m / measured[0])))


def _run(model: Model, data: Data, m: int, made: int, rng: np.random.Generator) -> Any:
    """The unadjusted p-value of each outcome."""
    sample, formula, made = data.sample, model.formula, _independent(model, m) or made
    own_rng = np.random.default_rng(rng.integers(2**62))
    if is_flat := sample.exchangeability.is_all_equal(data.outcome):
        is_extreme = model.flat_is_extreme or model.ties is Ties.NONE
        model = replace(model, ties=Ties.NONE if is_extreme else Ties.FULL)
    short = min(1, math.factorial(min(sample.units, 20)) / m) if model.runs_out else 1
    if short < 1 and sample.exchangeability.total(False) <= _MOST_LISTED:
        relabelled = every_relabelling(sample)
    else:
        relabelled = model.shuffle.draw(sample, own_rng, made)
    seen, drawn = model.statistic.of(sample), model.of_draws.of(relabelled)
    if model.fits_a_curve and not is_flat:
        sides = model.tail is not tails.GREATER and model.tail is not tails.LESS
        z = (seen[:, 0] - drawn.mean(axis=1)) / np.maximum(drawn.std(axis=1), 1e-300)
        return 2 * ndtr(-np.abs(z)) if sides else ndtr(z if model.tail is tails.LESS else -z)
    counted = tails.count(seen, drawn, model.tail, model.adjustment.maximum)
    return formula.p_values(short * counted.smaller(model.ties.least) / drawn.shape[1], m)
