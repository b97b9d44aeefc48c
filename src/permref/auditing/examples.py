"""Small data on which a target visibly parts from a sound test, with both p-values."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from permref.auditing.comparison import Comparison, ask, p_values_in, series_of
from permref.auditing.models.fit import expected
from permref.auditing.models.model import Model
from permref.auditing.models.trials import Trial
from permref.auditing.probes.prober import LARGE_M, Prober
from permref.lattice import Floats
from permref.targets.answers import Question

# In standard errors: a gap that a reader can see, and one that chance gives once in 10^8 or less.
_VISIBLE, _CERTAIN = 5, 6
# So many data sets are tried, each with so many seeds.
_ATTEMPTS, _SEEDS = 3, 12
# Those of a reference, and the fewest that one makes on data that an example could use.
_DRAWS, _FEWEST_DRAWS = 4000, 1000
# An m that is far more than the orders of tiny data.
_PAST_ALL_ORDERS = 9999


class Contrast(NamedTuple):
    question: Question
    # For the first seed, and for the outcome in which the two differ most.
    target: float
    reference: float
    outcome: int | None
    # The mean and spread of the target's p-values over the seeds, and whether it surely differs.
    mean: float
    sd: float
    is_certain: bool


def of_mistake(prober: Prober, model: Model, mended: Model) -> Contrast | None:
    """The smallest data on which the mistake should show plainly, if the target does show it."""
    series, m = series_of(prober.setup), prober.m(_PAST_ALL_ORDERS if model.runs_out else LARGE_M)
    trials = (*series["small"].trials, *series["tied"].trials)
    wrong, right = (expected(one, trials, m, _DRAWS) for one in (model, mended))
    gaps = np.minimum(_gap(wrong, right, m).max(axis=1), _VISIBLE)
    order = sorted(range(len(trials)), key=lambda i: (-gaps[i], trials[i].sample.units))
    each = (_contrast(prober, trials[i], right[i][None], 0, m) for i in order[:_ATTEMPTS])
    return next((one for one in each if one and one.is_certain), None)


def against(
    prober: Prober, references: Sequence[Model], comparison: Comparison, leeway: float
) -> Contrast | None:
    """Data on which the target is furthest from all the references. The first one is quoted.

    `leeway` is the share by which its p-values may be off without that counting as certain.
    """
    found, small = None, series_of(prober.setup)["small"]
    for answered in filter(None, [ask(prober, small), *comparison.evidence]):
        if answered.m != prober.m(LARGE_M) and answered.series.id != "large":
            continue
        _, trials, p, m = answered
        right = np.array([expected(one, trials, m, answered.series.draws) for one in references])
        gaps = np.minimum(_gap(p, right, m).min(axis=0).max(axis=1), _VISIBLE)
        order = sorted(range(len(trials)), key=lambda i: (-gaps[i], trials[i].sample.units))
        for index in order[:_ATTEMPTS]:
            contrast = _contrast(prober, trials[index], right[:, index], leeway, m)
            if contrast and contrast.is_certain:
                return contrast
            found = found or contrast
    return found


def _gap(p: Floats, other: Floats, m: int) -> Floats:
    first, second = (np.arcsin(np.sqrt(one.clip(0, 1))) for one in (p, other))
    gap: Floats = 2 * m**0.5 * np.abs(first - second)
    return gap


def _contrast(
    prober: Prober, trial: Trial, references: Floats, leeway: float, m: int
) -> Contrast | None:
    """`references` has a row of p-values for each reference test."""
    replies = prober.ask(f"example {trial.seed}, m = {prober.m(m)}", trial.data, range(_SEEDS), m)
    rows = list(map(p_values_in, replies.answers))
    if len(rows) < _SEEDS or not all(np.isfinite(row).all() for row in rows):
        return None
    p, m = np.array(rows), prober.m(m)
    mean, sd = p.mean(axis=0), p.std(axis=0, ddof=1)
    # A target may ignore its seed, and a reference that is not listed has a sampling error too.
    draws = np.inf if trial.is_listed else _FEWEST_DRAWS
    seeds = np.where(sd > 0, _SEEDS, 1)
    variance = references * (2 - references).clip(0) * (1 / (seeds * m) + 1 / draws)
    error = np.sqrt(np.maximum(variance, sd**2 / _SEEDS) + 1e-12)
    beyond = ((np.abs(mean - references) - leeway * references - 2 / m) / error).min(axis=0)
    at = int(beyond.argmax())
    outcome = at if prober.setup.error_rate.many else None
    is_certain = bool(beyond[at] > _CERTAIN)
    return Contrast(
        replies.questions[0], p[0, at], references[0, at], outcome, mean[at], sd[at], is_certain
    )
