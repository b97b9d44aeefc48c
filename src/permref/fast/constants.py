"""Constants in MPFR, and tables of them for every arithmetic."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from functools import cache, cached_property
from typing import Any

import gmpy2
import numpy as np


def precision(bits: int = 192) -> AbstractContextManager[Any]:
    """MPFR at this precision, whatever the caller has set. The default is for constants."""
    context: AbstractContextManager[Any] = gmpy2.context(precision=bits)
    return context


with precision():
    TWO_PI, LOG_TWO = 2 * gmpy2.const_pi(), gmpy2.const_log2()
    ZERO, TWO_THIRDS = gmpy2.mpfr(0), gmpy2.mpfr(2) / 3


class ConstantTable:
    """Rows of constants, computed on first use."""

    def __init__(self, compute: Callable[[], Iterable[Iterable[Any]]]) -> None:
        self._compute = compute

    @cached_property
    def rows(self) -> list[list[Any]]:
        with precision():
            return [list(row) for row in self._compute()]

    @cached_property
    def plain_rows(self) -> list[list[float]]:
        with precision():
            return [list(map(float, row)) for row in self.rows]

    @cached_property
    def high_columns(self) -> Any:
        return np.array(self.plain_rows).T.copy()

    @cached_property
    def low_columns(self) -> Any:
        with precision():
            lows = [[float(value - float(value)) for value in row] for row in self.rows]
        return np.array(lows).T.copy()


@cache
def bernoulli_weights(count: int) -> list[Any]:
    """B_2n/(2n)! for n = 1..count, from (n + 1/2) ζ(2n) = Σ ζ(2k) ζ(2n − 2k)."""
    with precision():
        weights = [gmpy2.mpfr(1) / 12]
        for n in range(2, count + 1):
            pairs = sum(a * b for a, b in zip(weights, reversed(weights), strict=True))
            weights.append(-pairs / (2 * n + 1))
    return weights
