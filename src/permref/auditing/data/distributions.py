"""The distributions of null data, and the rounding that keeps their sums exact."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from permref.lattice import Floats

_RESOLUTION = 2**12
# Larger values would need more bits than an exact sum of squares can spare.
_LARGEST = 50


class Distribution(NamedTuple):
    id: str
    label: str
    draw: Callable[[np.random.Generator, tuple[int, ...]], Any]
    continuous: bool = True


NORMAL = Distribution("normal", "normal", lambda rng, shape: rng.standard_normal(shape))
SKEWED = Distribution(
    "skewed", "skewed", lambda rng, shape: np.minimum(rng.lognormal(size=shape), _LARGEST)
)
HEAVY_TAILED = Distribution(
    "heavy-tailed",
    "heavy-tailed",
    lambda rng, shape: np.clip(rng.standard_t(2, shape), -_LARGEST, _LARGEST),
)
THREE_VALUES = Distribution(
    "three values", "three values", lambda rng, shape: rng.integers(3, size=shape), False
)
RARE_ONES = Distribution(
    "rare ones", "rare ones", lambda rng, shape: rng.random(shape) < 0.2, False
)
CONSTANT = Distribution("constant", "constant", lambda rng, shape: np.ones(shape), False)


def exactly_summable(data: Floats, sizes: Sequence[int]) -> Floats:
    """The data, rounded so that any group's sum, mean and variance come out exact in doubles.

    A fault that shows on these is in the logic of a test, and not in its rounding.
    """
    unit = math.lcm(*sizes, sum(sizes))
    return np.rint(data * _RESOLUTION) * math.ldexp(unit / _RESOLUTION, -unit.bit_length())
