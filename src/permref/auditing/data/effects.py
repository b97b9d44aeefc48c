"""Ways to plant a strong effect of the predictor in standard normal noise."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from permref.auditing.data.units import Units
from permref.lattice import Floats

Effect = Callable[[Floats, Units], Floats]

# Two equal groups then lie three standard deviations apart.
_SLOPE = 1.5


class EffectKind(NamedTuple):
    id: str
    label: str
    # Such as its two directions.
    variants: Sequence[Effect]


def standardised(units: Units) -> Floats:
    """The predictor as a column with mean 0 and variance 1."""
    column: Floats = ((units.predictor - units.predictor.mean()) / units.predictor.std())[:, None]
    return column


def shift(sign: int) -> Effect:
    return lambda noise, units: noise + sign * _SLOPE * standardised(units)


def bend(noise: Floats, units: Units) -> Floats:
    """Low in the middle of the predictor's range, and high at both ends."""
    return noise + 2 * _SLOPE * standardised(units) ** 2


def in_some(effect: Effect) -> Effect:
    """The effect in the first half of the outcomes alone."""

    def partly(noise: Floats, units: Units) -> Floats:
        return np.where(2 * np.arange(noise.shape[1]) < noise.shape[1], effect(noise, units), noise)

    return partly


def _by_half(upper: Callable[[Floats], Floats], lower: Callable[[Floats], Floats]) -> list[Effect]:
    """One change where the predictor is high and another where it is low, and the reverse."""

    def effect(sign: int) -> Effect:
        return lambda noise, units: np.where(
            sign * standardised(units) > 0, upper(noise), lower(noise)
        )

    return [effect(1), effect(-1)]


SHIFT = EffectKind("shift", "shift", [shift(1), shift(-1)])
SPREAD = EffectKind("spread", "spread", _by_half(lambda noise: 3 * noise, lambda noise: noise / 3))
# These keep the mean at 0 and the variance at 1.
SHAPE = EffectKind(
    "shape",
    "shape",
    [
        *_by_half(lambda noise: (noise**2 - 1) / 2**0.5, lambda noise: (1 - noise**2) / 2**0.5),
        *_by_half(np.sign, lambda noise: noise**3 / 15**0.5),
    ],
)
U_SHAPE = EffectKind("a U-shaped relation", "a U-shaped relation", [bend])
