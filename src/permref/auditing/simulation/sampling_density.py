"""From which ranks importance sampling draws: a density, fitted to where the target rejects.

Here s is a rank among candidate data sets as a share of them, from 0 for the most extreme to 1. Any
density keeps the proof, and a good one only saves calls.
"""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from permref.auditing.simulation.e_values import WeightedSums
from permref.lattice import Floats
from permref.permutation.exchangeability import Rows

# The bins of s, as multiples of the s at which a test of the guide would reject.
_EDGES = np.array([0, 0.1, 0.3, 0.5, 0.7, 0.85, 1, 1.15, 1.3, 1.5, 1.8, 2.3, 3, 4, 6, 9, 14])
_EDGES = np.r_[_EDGES, 14 * 2.0 ** np.arange(1, 12)]
# Kept back whatever the fit: to bound the weights, and to find rejections in every bin.
_SPREAD_EVENLY, _SPREAD_BY_BIN = 0.03, 0.06

# The chance of rejection is modelled as height × Φ((z − threshold − offset) / blur), with z the
# normal score of s. Before any call, the likeliest target is a noisy copy of that test.
_OFFSETS, _BLURS = np.linspace(-2, 1.5, 71), np.geomspace(0.03, 3, 17)
_HEIGHTS = np.array([1, 0.85, 0.7, 0.5, 0.35, 0.2, 0.1, 0.05])
_USUAL_OFFSET, _USUAL_BLUR = 0.4, 0.25


class Density(NamedTuple):
    edges: Floats
    masses: Floats

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        chosen = rng.choice(len(self.masses), count, p=self.masses)
        return self.edges[chosen + 1] - rng.random(count) * np.diff(self.edges)[chosen]

    def bins(self, s: Floats) -> Rows:
        return np.searchsorted(self.edges[1:-1], s)

    def at(self, s: Floats) -> Floats:
        return (self.masses / np.diff(self.edges))[self.bins(s)]


def fitted_density(threshold: float, earlier: WeightedSums | None) -> Density:
    """The variance is least when the density is as the root of the chance of rejection."""
    edges, log_hit, log_miss, score = _models(threshold)
    if earlier is not None:
        score = score + log_hit @ earlier.hits + log_miss @ (earlier.calls - earlier.hits)
    widths = np.diff(edges)
    best = widths * np.exp(log_hit[np.argmax(score)] / 2)
    kept_back = _SPREAD_EVENLY * widths + _SPREAD_BY_BIN / len(widths)
    return Density(edges, kept_back + (1 - kept_back.sum()) * best / best.sum())


@cache
def _models(threshold: float) -> tuple[Floats, Floats, Floats, Floats]:
    """The edges; each model's log chance in each bin of rejecting, and of not; its log prior."""
    edges = np.r_[threshold * _EDGES[threshold * _EDGES < 0.9], 1]
    beyond = ndtri(threshold) - ndtri((edges[:-1] + edges[1:]) / 2)
    offset, blur, height = np.array(list(product(_OFFSETS, _BLURS, _HEIGHTS))).T[:, :, None]
    # No model is sure of anything, so that one odd answer cannot decide the fit.
    chances = np.clip(height * ndtr((beyond - offset) / blur), 1e-12, 0.999)
    prior = -((offset / _USUAL_OFFSET) ** 2 + np.log(blur / _USUAL_BLUR) ** 2) / 2 + np.log(height)
    return edges, np.log(chances), np.log1p(-chances), prior.ravel()
