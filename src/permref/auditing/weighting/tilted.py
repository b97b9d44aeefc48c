"""Normal null data, built to have a chosen classical p-value.

The classical p-value s (of t, F or r) depends on one angle: that between the residuals and the
space of effects. It is uniform, and independent of all else in the data. So drawing s from a
density g changes the density of the whole data set by the factor g(s), and 1/g(s) undoes that.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import betaincinv

from permref.auditing.bets import Bets
from permref.auditing.data.null_data import NullData, Sample, Simulated
from permref.auditing.data.outcomes import Outcomes
from permref.auditing.data.units import Floats, Units
from permref.auditing.levels import LEVELS
from permref.auditing.weighting.density import Density


@dataclass(frozen=True)
class Tilted(NullData):
    plain: Simulated
    alternative: str
    density: Density
    focus: int
    # The rate allowed at each level.
    bounds: Floats

    @property
    def outcomes(self) -> Outcomes | None:  # type: ignore[override]
        return self.plain.outcomes

    @property
    def label(self) -> str:
        return f"{self.plain.label}, weighted to {LEVELS[self.focus]:.2g}"

    @property
    def size(self) -> int:
        return self.plain.size

    def draw(self, rng: np.random.Generator, count: int) -> Sample:
        """Of several outcomes one is tilted, chosen at random, so their density is the mean g."""
        sets = [self.plain.shape.units(rng) for _ in range(count)]
        s = 1 - rng.random((count, self.plain.width))
        s[np.arange(count), rng.integers(self.plain.width, size=count)] = self.density.draw(
            rng, count
        )
        noise = rng.standard_normal((count, len(sets[0]), self.plain.width))
        noise = with_classical_p(noise, sets, s, self.alternative)
        return Sample(self.plain.from_noise(sets, np.concatenate(noise)), partial(self._settle, s))

    def _settle(self, s: Floats, errors: Floats) -> Bets:
        s, size = s[: len(errors)], len(self.density.masses)
        ranges = self.density.ranges(s.min(axis=1))
        return Bets.of(
            errors / self.density.at(s).mean(axis=1, keepdims=True),
            self.bounds,
            np.bincount(ranges, minlength=size).astype(float),
            np.bincount(ranges, errors[:, self.focus] > 0, size).astype(float),
        )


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
