"""Evidence from weighted errors.

A weighted error Y is never negative, and its mean is the true error rate. If that is at most c,
then for each λ from 0 to 1 the product of 1 + λ(Y/c − 1) is a non-negative supermartingale.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import bdtrik

from permref.auditing.levels import Floats

_STAKES = np.array([0.02, 0.05, 0.1, 0.2, 0.35, 0.55, 0.8])


class Bets(NamedTuple):
    # At each level: the sum of the weighted errors, and of their squares.
    sums: Floats
    squares: Floats
    # At each level and for each λ: the logarithm of the product.
    gains: Floats
    # In each range of the classical p-value: the calls, and those with an error at the focus.
    calls: Floats
    hits: Floats

    @classmethod
    def of(cls, weighted: Floats, bounds: Floats, calls: Floats, hits: Floats) -> "Bets":
        gains = np.log1p((weighted / bounds - 1)[:, :, None] * _STAKES).sum(axis=0)
        return cls(weighted.sum(axis=0), (weighted**2).sum(axis=0), gains, calls, hits)

    def plus(self, other: "Bets") -> "Bets":
        return Bets(*map(np.add, self, other))

    @property
    def log_evidence(self) -> Floats:
        """At each level, the logarithm of the average product."""
        evidence: Floats = np.logaddexp.reduce(self.gains, axis=1) - math.log(len(_STAKES))
        return evidence

    def estimate(self, level: int) -> tuple[float, float]:
        """The error rate, and its standard error."""
        n = self.calls.sum()
        mean = self.sums[level] / n
        return float(mean), math.sqrt(max(self.squares[level] / n - mean**2, 0) / n)


def provable_ratio(n: int, relative_variance: float, risk: float, power: float) -> float:
    """The least ratio of the true rate to its bound that n calls prove with the given chance.

    Of all Y with one mean and variance, the slowest to gain is either zero or one other value.
    """
    chance = 1 / (1 + relative_variance)
    hits = math.floor(bdtrik(1 - power, n, chance)) if (1 - chance) ** n < 1 - power else 0
    if not hits:
        return math.inf
    needed = math.log(len(_STAKES) / risk) - (n - hits) * np.log1p(-_STAKES)
    with np.errstate(over="ignore"):
        return float((chance * (1 + np.expm1(needed / hits) / _STAKES)).min())
