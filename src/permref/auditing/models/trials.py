"""The fixed data on which a target is compared with the models, and what the models count there."""

import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from itertools import cycle
from typing import Literal

import numpy as np

from permref.auditing.data import effects
from permref.auditing.data.distributions import (
    HEAVY_TAILED,
    NORMAL,
    SKEWED,
    THREE_VALUES,
    Distribution,
    exactly_summable,
)
from permref.auditing.data.units import Data, Shape
from permref.auditing.designs.design import Design
from permref.auditing.models.model import Model
from permref.auditing.models.wrong_relabellings import WrongShuffle
from permref.lattice import Floats
from permref.permutation.bulk import tails
from permref.permutation.bulk.sample import Sample
from permref.permutation.bulk.shuffles import Shuffle, every_relabelling
from permref.permutation.bulk.statistics import Statistic
from permref.permutation.bulk.tails import DrawCounts, Tail

OUTCOMES = 3
# Of a statistic on one data set, in operations on one number; but some draws are always made.
_MOST_WORK, _FEWEST_DRAWS = 4 * 10**6, 40
# Up to this many relabellings, the models list them all.
_MOST_LISTED = 1000
# In standard errors. Such p-values are small enough to matter, and large enough to be measured.
_EFFECTS = (0.5, 2.1)
# So that a statistic which should have been centred shows it.
_LEVEL = 1.5
# Whole numbers this far apart seldom tie.
_WHOLE_SCALE = 12
# In each group: too many for software to list their relabellings, even as pairs.
_AT_AN_END = 18
_NOISES = (SKEWED, NORMAL, HEAVY_TAILED, SKEWED, NORMAL, SKEWED, NORMAL)

Values = Literal["fine", "tied", "whole"]


@dataclass(frozen=True, eq=False)
class Trial:
    """One data set, with the shape and distribution of null data that are like it."""

    data: Data
    shape: Shape
    distribution: Distribution
    seed: int

    @cached_property
    def sample(self) -> Sample:
        return self.data.sample

    @cached_property
    def total(self) -> int:
        return self.sample.exchangeability.total(symmetric=False)

    @cached_property
    def is_listed(self) -> bool:
        """Whether a model that relabels rightly takes every relabelling once."""
        sample = self.sample
        sizes = (
            [0] if sample.clusters is None else np.unique(sample.clusters, return_counts=True)[1]
        )
        return self.total <= _MOST_LISTED and sample.covariates is None and not np.ptp(sizes)


@dataclass(frozen=True, eq=False)
class TrialSeries:
    """Trials of one kind, and the m to ask for. Its id keys checkpoints, and never changes."""

    id: str
    trials: tuple[Trial, ...]
    m: int
    # How many each model makes.
    draws: int
    # Whether a model that fails here is no model of the target at all.
    decides: bool = False
    values: Values = "fine"


@cache
def standard_series(design: type[Design], alternative: str, many: bool) -> dict[str, TrialSeries]:
    """In the order in which they are asked, which puts the most telling first."""
    made, usual = design(alternative), design.compared.usual
    outcomes = OUTCOMES if many else 0

    def series(
        name: str,
        shapes: Sequence[Shape],
        count: int,
        m: int,
        draws: int,
        values: Values = "fine",
        decides: bool = False,
    ) -> TrialSeries:
        seeds = (zlib.crc32(f"{name} {index}".encode()) for index in range(count))
        plans = zip(cycle(shapes), cycle(_NOISES), seeds)
        trials = [_trial(*plan, values, alternative, outcomes) for plan in plans]
        if name in ("few", "close"):
            trials[0] = _at_an_end(made.separated(_AT_AN_END), trials[0], outcomes)
        if name == "few":
            is_two_sided = alternative == "two-sided"
            nothing = (
                made.mirrored(_AT_AN_END)
                if is_two_sided
                else made.separated(_AT_AN_END, reverse=True)
            )
            trials[1] = _at_an_end(nothing, trials[1], outcomes)
        return TrialSeries(name, tuple(trials), m, draws, decides, values)

    tiny, plan = design.compared.tiny, design.plan
    with_ties = [shape for shape in (plan.three_values, plan.rare_ones) if shape]
    each = (
        series("tiny", tiny, 3, 9999, 20_000, "whole"),
        series("usual", usual, 44, 999, 4000, decides=True),
        series("few", usual, 40, 19, 500),
        series("tied", with_ties, 12, 999, 4000, "tied"),
        series("large", [design.shapes.hundreds], 8, 199, 1000),
        series("close", usual, 13, 4999, 10_000, decides=True),
        # These are asked about only for an example.
        series("small", [*tiny * 3, *usual[:2]], 33, 999, 4000, "whole"),
    )
    return {one.id: one for one in each}


def _trial(
    shape: Shape,
    distribution: Distribution,
    seed: int,
    values: Values,
    alternative: str,
    outcomes: int,
) -> Trial:
    rng = np.random.default_rng(seed)
    units, columns = shape.units(rng), outcomes or 1
    noise = distribution.draw(rng, (len(units), columns)) * rng.choice([-1, 1], columns)
    noise = (noise - noise.mean(axis=0)) / noise.std(axis=0)
    predictor = effects.standardised(units)
    # A little on the wrong side too, where one tail and two differ most.
    chance_of_rise = {"greater": 0.85, "less": 0.15}.get(alternative, 0.5)
    signs = np.where(rng.random(columns) < chance_of_rise, 1, -1)
    sizes = rng.uniform(*_EFFECTS, columns) * (1.3 if outcomes else 1)
    noise *= np.exp(rng.normal(0, 0.3, columns) * predictor.clip(-2, 2))
    noise -= predictor * (predictor * noise).mean(axis=0) / 2
    noise += signs * sizes * predictor * noise.std(axis=0) / math.sqrt(len(units))
    if values == "tied":
        noise = exactly_summable(np.digitize(noise, [-0.3, 0.6]) * 1.0, shape.group_sizes)
    elif values == "whole":
        noise = np.rint(_WHOLE_SCALE * (noise + _LEVEL))
    else:
        noise = exactly_summable(noise + rng.choice([-_LEVEL, _LEVEL]), shape.group_sizes)
    outcome = units.null_outcome(noise) * (1 + np.arange(columns) % 2)
    outcome = np.rint(outcome) if values == "whole" else outcome
    kind = THREE_VALUES if values == "tied" else distribution
    return Trial(Data(units, outcome if outcomes else outcome[:, 0]), shape, kind, seed)


def _at_an_end(data: Data, like: Trial, outcomes: int) -> Trial:
    """Data on which no draw is extreme, or every draw, so that the formula shows an end."""
    columns = np.tile(data.outcome[:, None], outcomes) if outcomes else data.outcome
    return replace(like, data=Data(data.units, columns))


def shares(model: Model, trials: tuple[Trial, ...], draws: int) -> tuple[DrawCounts, Floats]:
    """By trial, side and outcome, the shares of the model's draws; and by trial, how many it made.

    Where the relabellings are listed, the number is infinite, since the shares have no error.
    """
    parts = (model.statistic, model.of_draws, model.shuffle, model.tail, model.adjustment.maximum)
    return _shares(trials, draws, *parts)


@lru_cache(4096)
def _shares(
    trials: tuple[Trial, ...],
    draws: int,
    statistic: Statistic,
    of_draws: Statistic,
    shuffle: Shuffle,
    tail: Tail,
    maximum: str | None,
) -> tuple[DrawCounts, Floats]:
    nulls = [_null(one, of_draws, shuffle, draws) for one in trials]
    each = [
        np.divide(tails.count(_observed(one, statistic), null, tail, maximum), null.shape[1])
        for one, null in zip(trials, nulls, strict=True)
    ]
    made = [
        math.inf if _is_listed(one, shuffle) else null.shape[1]
        for one, null in zip(trials, nulls, strict=True)
    ]
    return DrawCounts(*np.swapaxes(each, 0, 1)), np.array(made, float)


@lru_cache(4096)
def _observed(trial: Trial, statistic: Statistic) -> Floats:
    return statistic.of(trial.sample)


@lru_cache(256)
def _null(trial: Trial, statistic: Statistic, shuffle: Shuffle, draws: int) -> Floats:
    affordable = max(_FEWEST_DRAWS, _MOST_WORK // statistic.work(trial.sample.units))
    return statistic.of(_drawn(trial, shuffle, min(draws, affordable, statistic.most_draws)))


@lru_cache(48)
def _drawn(trial: Trial, shuffle: Shuffle, draws: int) -> Sample:
    if _is_listed(trial, shuffle):
        return every_relabelling(trial.sample)
    return shuffle.draw(trial.sample, np.random.default_rng(trial.seed + 1), draws)


def _is_listed(trial: Trial, shuffle: Shuffle) -> bool:
    return trial.is_listed and not isinstance(shuffle, WrongShuffle)
