"""The accepted ways to relabel a sample."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from permref.lattice import Floats
from permref.permutation.bulk.sample import Sample
from permref.permutation.exchangeability import Rows


@dataclass(frozen=True, eq=False)
class Shuffle:
    name: str
    # What completes "it …".
    text: str
    # From the observed sample, random numbers and a count, that many draws.
    draw: Callable[[Sample, np.random.Generator, int], Sample]


def free_orders(units: int, rng: np.random.Generator, count: int) -> Rows:
    return rng.permuted(np.tile(np.arange(units), (count, 1)), axis=1)


def every_relabelling(sample: Sample) -> Sample:
    """Each once. Clusters must be of one size."""
    return sample.with_x_in(np.array(list(sample.exchangeability.orders())))


def exchanged(sample: Sample, rng: np.random.Generator, count: int) -> Sample:
    """Uniform draws from the relabellings that the null hypothesis allows."""
    return sample.with_y(sample.exchangeability.shuffled_labels(rng, count))


def _shuffled_against_y(sample: Sample, x: Floats, rng: np.random.Generator, count: int) -> Sample:
    """By the inverse orders, so that moving x gives the very draws that moving y does."""
    return sample.with_x(x).with_x_in(free_orders(sample.units, rng, count).argsort(axis=1))


def _freedman_lane(sample: Sample, rng: np.random.Generator, count: int) -> Sample:
    return _shuffled_against_y(sample, sample.residuals(sample.x), rng, count)


def _manly(sample: Sample, rng: np.random.Generator, count: int) -> Sample:
    return _shuffled_against_y(sample, sample.x, rng, count)


def _ter_braak(sample: Sample, rng: np.random.Generator, count: int) -> Sample:
    full = replace(sample, covariates=np.c_[np.asarray(sample.covariates), sample.y[0]])
    return _shuffled_against_y(sample, full.residuals(sample.x), rng, count)


def _smith(sample: Sample, rng: np.random.Generator, count: int) -> Sample:
    return exchanged(sample.with_y(sample.residuals(sample.y)), rng, count)


def _kennedy(sample: Sample, rng: np.random.Generator, count: int) -> Sample:
    """Covariates of zero fit nothing, and keep the degrees of freedom as they were."""
    x, y, zeros = *map(sample.residuals, (sample.x, sample.y)), np.zeros_like(sample.covariates)
    return exchanged(replace(sample, x=x, y=y, covariates=zeros), rng, count)


SHUFFLE = Shuffle("shuffle", "shuffles the labels freely", exchanged)
# The same draws, for a statistic that takes units with equal y in the order of their rows.
SHUFFLE_X = Shuffle("shuffle", "shuffles x against y", _manly)
SIGN_FLIPS = Shuffle("sign_flips", "swaps the values within each pair at random", exchanged)
WITHIN_STRATA = Shuffle("within_strata", "shuffles the labels within each stratum", exchanged)
WHOLE_CLUSTERS = Shuffle("whole_clusters", "shuffles the labels of whole clusters", exchanged)
FREEDMAN_LANE = Shuffle(
    "freedman_lane", "shuffles the residuals of x on z (Freedman–Lane)", _freedman_lane
)
DRAPER_STONEMAN = Shuffle("draper_stoneman", "shuffles y itself (Draper–Stoneman)", exchanged)
MANLY = Shuffle("manly", "shuffles x itself (Manly)", _manly)
KENNEDY = Shuffle(
    "kennedy", "shuffles the residuals of x against those of y, with no refit (Kennedy)", _kennedy
)
WITH_COVARIATES = (
    FREEDMAN_LANE,
    Shuffle("smith", "shuffles the residuals of y on z (Smith)", _smith),
    DRAPER_STONEMAN,
    MANLY,
    Shuffle("ter_braak", "shuffles the residuals of the full model (ter Braak)", _ter_braak),
    KENNEDY,
)
