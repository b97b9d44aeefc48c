"""Synthetic data of a given size, style and effect.

Only `Random.random`, whose stream Python promises to keep, and exactly rounded arithmetic are
used, so a seed gives the same data on every system.
"""

import math
from bisect import bisect_left
from random import Random
from typing import NamedTuple

from permref.tables.cases import DataCase, DataSet
from permref.tables.data.exact import scores_of

# The standard deviation of the noise in every data set, which is the mean of two uniform numbers.
_DEVIATION = math.sqrt(1 / 24)


class Style(NamedTuple):
    """What the values look like. The fields seed the tables' data, so they may not change."""

    # How many distinct values there can be; 0 for no ties.
    levels: int = 0
    # Decimal places, and a constant that is added to every value.
    places: int = 0
    offset: int = 0
    # Levels that are spaced ever wider make the null distribution lopsided.
    skewed: bool = False
    # For pairs, the share of differences that are zero.
    zeros: float = 0.0


def synthetic_data(rng: Random, sizes: tuple[int, ...], style: Style, z: float) -> DataSet:
    """Data with x about `z` standard errors above y. `sizes` has two groups, or n for pairs."""
    shift = z * _DEVIATION * math.sqrt(sum(1 / size for size in sizes))
    while True:
        latent = [(rng.random() + rng.random() - 1) / 2 for _ in range(sum(sizes))]
        latent[: sizes[0]] = [value + shift for value in latent[: sizes[0]]]
        x, y = _pairs(rng, latent, style) if len(sizes) == 1 else _groups(latent, sizes[0], style)
        data = DataSet(_decimals(x, style), _decimals(y, style), len(sizes) == 1)
        # A spreadsheet would take a cell that starts with a minus sign for a formula.
        if t_is_defined(data) and min(data.x[0], data.y[0]) >= 0:
            return data


def t_is_defined(data: DataSet) -> bool:
    """Whether every relabelling has some variance, so that t orders them as the means do."""
    x, y, _ = scores_of(DataCase(data, "mean_difference", "greater"))
    if data.paired:
        return len(set(map(abs, x))) > 1
    pooled = sorted(x + y)
    return all(len({*pooled[:n]}) + len({*pooled[n:]}) > 2 for n in (len(x), len(y)))


def _groups(latent: list[float], n: int, style: Style) -> tuple[list[int], list[int]]:
    values = _levels(latent, style)
    # Some values are negative, but not the first of either group.
    base = min(values[0], values[n], max(values) // 3) * (style.skewed and not style.offset)
    return [value - base for value in values[:n]], [value - base for value in values[n:]]


def _pairs(rng: Random, latent: list[float], style: Style) -> tuple[list[int], list[int]]:
    sizes = [1 + level for level in _levels(list(map(abs, latent)), style)]
    zeros = min(math.ceil(style.zeros * len(latent)), len(latent) - 1)
    sizes[len(sizes) - zeros :] = [0] * zeros
    lows = [int(10 * rng.random()) for _ in latent]
    x = [low + size * (value > 0) for low, size, value in zip(lows, sizes, latent, strict=True)]
    y = [low + size * (value <= 0) for low, size, value in zip(lows, sizes, latent, strict=True)]
    return x, y


def _levels(latent: list[float], style: Style) -> list[int]:
    """Whole numbers from 0, in the order of `latent`."""
    ordered = sorted(latent)
    levels = [bisect_left(ordered, value) for value in latent]
    if style.levels:
        step = (ordered[-1] - ordered[0]) / style.levels
        levels = [min(int((value - ordered[0]) / step), style.levels - 1) for value in latent]
    widening = max(levels) * style.skewed
    return [level + (widening and 2 * level**3 // widening**2) for level in levels]


def _decimals(values: list[int], style: Style) -> tuple[float, ...]:
    scale = 10**style.places
    return tuple((value + style.offset * scale) / scale for value in values)
