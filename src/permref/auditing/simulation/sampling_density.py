"""Normal null data whose classical p-value s is drawn from a density of our choosing.

That p-value (of t, F or r) depends on one angle: that between the residuals and the space of
effects. It is uniform, and independent of all else in the data. So drawing s from a density g
changes the density of the whole data set by the factor g(s), and 1/g(s) undoes that. Any g keeps
the proof.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, ndtr, ndtri

from permref.auditing.data.null_data import NullData, NullSample, Simulated, Weighting
from permref.auditing.data.outcomes import Outcomes
from permref.auditing.data.units import Units
from permref.auditing.error_rates import LEVELS
from permref.auditing.simulation.e_values import WeightedSums
from permref.lattice import Floats
from permref.permutation.exchangeability import Rows

# The bins of s, as multiples of the s at which a classical test would reject.
_EDGES = np.array([0, 0.1, 0.3, 0.5, 0.7, 0.85, 1, 1.15, 1.3, 1.5, 1.8, 2.3, 3, 4, 6, 9, 14])
_EDGES = np.r_[_EDGES, 14 * 2.0 ** np.arange(1, 12)]
# Kept back whatever the fit: to bound the weights, and to find rejections in every bin.
_SPREAD_EVENLY, _SPREAD_BY_BIN = 0.03, 0.06

# The chance of rejection is modelled as height × Φ((z − threshold − offset) / blur), with z the
# normal score of s. Before any call, the likeliest target is a noisy copy of the classical test.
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


@dataclass(frozen=True)
class ImportanceSampled(NullData):
    plain: Simulated
    alternative: str
    density: Density
    # The index of the level that the density aims at.
    focus: int
    # The rate allowed at each level.
    bounds: Floats

    @property
    def outcomes(self) -> Outcomes | None:  # type: ignore[override]
        return self.plain.outcomes

    @property
    def id(self) -> str:
        return f"{self.plain.id}, weighted to {LEVELS[self.focus]:.2g}"

    @property
    def label(self) -> str:
        return f"{self.plain.label}, weighted to {LEVELS[self.focus]:.2g}"

    @property
    def size(self) -> int:
        return self.plain.size

    def draw(self, rng: np.random.Generator, count: int) -> NullSample:
        """Of several outcomes a random one gets its s from g, so their density is the mean g."""
        sets = [self.plain.shape.units(rng) for _ in range(count)]
        s = 1 - rng.random((count, self.plain.width))
        s[np.arange(count), rng.integers(self.plain.width, size=count)] = self.density.draw(
            rng, count
        )
        noise = rng.standard_normal((count, len(sets[0]), self.plain.width))
        noise = with_classical_p(noise, sets, s, self.alternative)
        densities, bins = self.density.at(s).mean(axis=1), self.density.bins(s.min(axis=1))
        weighting = Weighting(densities, bins, len(self.density.masses), self.focus, self.bounds)
        return NullSample(self.plain.from_noise(sets, np.concatenate(noise)), weighting)


def with_classical_p(noise: Floats, sets: list[Units], s: Floats, alternative: str) -> Floats:
    """Each column of each data set's noise, turned to the angle at which its p-value is s."""
    directed = alternative != "two-sided"
    makers = np.stack([units.residual_maker for units in sets])
    contrasts = makers @ np.stack([units.contrasts(directed) for units in sets])
    basis = np.linalg.qr(contrasts).Q
    residuals = makers @ noise
    along = basis @ (basis.mT @ residuals)
    across = residuals - along
    effects, rest = basis.shape[2], round(np.trace(makers[0])) - basis.shape[2]
    if directed:
        along = contrasts if alternative == "greater" else -contrasts
        cosine = 1 - 2 * betaincinv(rest / 2, rest / 2, s)
    else:
        cosine = np.sqrt(1 - betaincinv(rest / 2, effects / 2, s))
    cosine = cosine[:, None]
    turned = cosine * along / _length(along) + np.sqrt(1 - cosine**2) * across / _length(across)
    result: Floats = noise - residuals + _length(residuals) * turned
    return result


def _length(columns: Floats) -> Floats:
    length: Floats = np.linalg.norm(columns, axis=1, keepdims=True)
    return length
