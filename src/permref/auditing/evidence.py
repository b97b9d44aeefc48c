"""When a sum of errors proves a rate above α.

If each replicate's error is from 0 to 1 with a mean of at most α, the likelihood ratio of a higher
rate against α is a supermartingale, as is an average of such ratios. By Ville's inequality it ever
reaches 1/δ with a chance of at most δ, however and whenever the run stops.
"""

import bisect
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv, xlogy

from permref.auditing.levels import FAMILIAR_ALPHAS, LEVELS, USUAL_ALPHA, level_index
from permref.auditing.scenarios import Scenario
from permref.auditing.tally import Tally

# The four sum to the promised chance of any false error in one audit, 0.001.
_RISK_ALL_CURVES = 3e-4
RISK_USUAL_LEVEL = 1e-4
_RISK_CONFIRMATIONS = 2e-4
_RISK_WEIGHTED = 4e-4
SUSPECTS, WEIGHTED_TESTS = 4, 2
RISK_PER_SUSPECT = _RISK_CONFIRMATIONS / SUSPECTS
RISK_PER_WEIGHTED_TEST = _RISK_WEIGHTED / WEIGHTED_TESTS

POWER = 0.9
_ODDS_RATIOS = (1.05, 1.15, 1.35, 1.8, 3, 8, 50, 1e3, 1e6)


class Inflation(NamedTuple):
    """A proof that the error rate is above what a level allows."""

    # None for all tie-free scenarios, pooled.
    scenario: Scenario | None
    level: int
    tally: Tally
    # The rate that was allowed.
    bound: float


class Detectable(NamedTuple):
    """A size that the run would have proved nine times in ten, and the data that it is for."""

    size: float
    # None for all tie-free scenarios, pooled.
    scenario: Scenario | None


def risk_per_level(scenarios: int) -> float:
    """Each scenario has a curve, as do the pooled ones and each weighted test."""
    return _RISK_ALL_CURVES / ((scenarios + 1 + WEIGHTED_TESTS) * len(LEVELS))


def log_evidence(rejected: Any, n: int, bound: Any, ratios: Sequence[float] = _ODDS_RATIOS) -> Any:
    """The log of the average likelihood ratio, over rates at the given odds ratios to `bound`."""
    odds = np.array(ratios)
    logs = np.multiply.outer(rejected, np.log(odds)) - n * np.log1p(
        np.multiply.outer(bound, odds - 1)
    )
    return np.logaddexp.reduce(logs, axis=-1) - math.log(len(odds))


def proves(evidence: Any, risk: float) -> Any:
    return evidence >= -math.log(risk)


def level_to_report(proved: NDArray[np.bool_]) -> int:
    """Of the levels with a proof, one that people use, or else the nearest to the usual one."""
    familiar = [index for index in map(level_index, FAMILIAR_ALPHAS) if proved[index]]
    distance = np.abs(np.log(LEVELS / USUAL_ALPHA))
    return familiar[0] if familiar else int(np.argmin(np.where(proved, distance, np.inf)))


def suspicion(rejected: Any, n: int, bound: Any) -> Any:
    """The largest log likelihood ratio of a rate above `bound`. It ranks, and proves nothing."""
    rate = np.maximum(rejected / max(n, 1), bound)
    with np.errstate(divide="ignore", invalid="ignore"):
        score = n * (xlogy(rate, rate / bound) + xlogy(1 - rate, (1 - rate) / (1 - bound)))
    return np.nan_to_num(score)


def detectable_size(n: int, bound: float, risk: float) -> float | None:
    """The least true rate that n replicates prove above `bound` with a chance of 90%."""
    counts = range(n + 1)
    needed = bisect.bisect(counts, False, key=lambda k: proves(log_evidence(k, n, bound), risk))
    if needed > n:
        return None
    return rounded_up(float(betaincinv(needed, n - needed + 1, POWER)))


def rounded_up(size: float) -> float:
    scale = 1000 if size > 0.01 else 10_000
    return math.ceil(scale * size) / scale


def exact_interval(k: float, n: int, confidence: float = 0.95) -> tuple[float, float]:
    """Clopper and Pearson's interval for a binomial rate."""
    tail = (1 - confidence) / 2
    return (
        float(betaincinv(k, n - k + 1, tail)) if k else 0.0,
        float(betaincinv(k + 1, n - k, 1 - tail)) if k < n else 1.0,
    )
