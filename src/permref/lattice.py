"""Whether p-values lie on a grid, the multiples of 1/D, given how precisely they are known.

The slack of a value is how far its true value may be from it, as after rounding.
"""

import bisect
import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# Every denominator up to this is tried in turn. Larger ones are derived from the values.
_LARGEST_SEARCHED = 2**21
# Values of full precision give a large denominator away, so their search can stop early.
_FULL_PRECISION_SLACK, _LARGEST_SEARCHED_AT_FULL_PRECISION = 1e-13, 2**11
# Half counts at the largest m allowed have a grid of about this many steps.
_LARGEST = 2 * 10**9
# A grid is convincing if continuous values would fit any of those tried with less than this chance.
_LOG_CHANCE_ALLOWED = math.log(1e-4)
# Printed values are a grid themselves: every one of three decimals is within 0.0005 of a
# multiple of 1/800, and small ones of 1/667. So slack over most of a step is no evidence.
_WIDEST_TELLING_SHARE = 0.6
# Multiples of a denominator always fit, so its rivals are sought well below twice it.
_RIVAL_RATIO = 1.5
# The smallest value is tried as each count below this.
_ANCHOR_COUNTS = 4000
# Among this many fractions, one is all but sure to be in lowest terms.
_FRACTIONS_TRIED = 30
# Once the pairs of a value and a denominator are this few, one array of them is the quickest test.
_PAIRS_AT_ONCE = 100_000


def on_grid(
    values: Floats, slack: Floats | float, denominator: Floats | float
) -> NDArray[np.bool_]:
    """Whether each value is within its slack of a multiple of 1/`denominator`."""
    scaled = values * denominator
    near: NDArray[np.bool_] = np.abs(scaled - np.rint(scaled)) <= slack * denominator
    return near


def chances(slack: Floats, denominator: Floats | float) -> Floats:
    """For each value, the chance that a continuous one would fall on a given grid."""
    covered = 2 * slack * denominator
    return np.where(covered < _WIDEST_TELLING_SHARE, covered, 1)


def is_convincing(slack: Floats, denominator: Floats | float, tried: float = 1) -> bool:
    """Whether a fit to this grid is beyond chance, allowing for the number of grids `tried`."""
    log_chance = float(np.log(chances(slack, denominator)).sum())
    return log_chance + math.log(tried) < _LOG_CHANCE_ALLOWED


def denominators(values: Floats, slack: Floats) -> list[int]:
    """The least D that fits beyond chance, followed by any others that fit below 1.5 D.

    The list is empty if there is no such D. `values` must be distinct.
    """
    inside = (values > slack) & (values < 1 - slack)
    values, slack = values[inside], slack[inside]
    if not len(values):
        return []
    sharpest = np.argsort(slack, kind="stable")
    values, slack = values[sharpest], slack[sharpest]
    is_full_precision = np.median(slack) < _FULL_PRECISION_SLACK
    reach = _LARGEST_SEARCHED_AT_FULL_PRECISION if is_full_precision else _LARGEST_SEARCHED
    # From this denominator on, a fit would not be convincing.
    limit = bisect.bisect(range(reach), False, 2, key=lambda d: not is_convincing(slack, d, d))
    start = 2
    while start < limit:
        if len(found := _sieve(values, slack, np.arange(start, min(4 * start, limit), 1.0))):
            rivals = np.arange(found[0], min(int(_RIVAL_RATIO * found[0]), limit))
            return list(map(int, _sieve(values, slack, rivals)))
        start *= 4
    large = _large_denominator(values, slack, reach)
    return large or (_from_smallest(values, slack) if limit == _LARGEST_SEARCHED else [])


def simplest_denominator(value: float, slack: float) -> int:
    """The denominator of the simplest fraction within `slack` of a positive value."""
    # The continued fraction of the interval from a/b to c/d.
    (a, b), (c, d) = (
        float(end).as_integer_ratio() for end in (max(value - slack, 0), value + slack)
    )
    earlier, last = 1, 0
    while a % b and ((whole := a // b) + 1) * d > c:
        earlier, last = last, whole * last + earlier
        a, b, c, d = d, c - whole * d, b, a - whole * b
    return -(-a // b) * last + earlier


def _sieve(values: Floats, slack: Floats, candidates: Floats) -> Floats:
    """The candidate denominators that fit all the values."""
    for done, (value, allowed) in enumerate(zip(values, slack, strict=True)):
        if len(candidates) * (len(values) - done) < _PAIRS_AT_ONCE:
            return candidates[on_grid(values[done:], slack[done:], candidates[:, None]).all(axis=1)]
        candidates = candidates[on_grid(value, allowed, candidates)]
    return candidates


def _large_denominator(values: Floats, slack: Floats, least: int) -> list[int]:
    """Find D from the simplest fraction near each value, since some are in lowest terms."""
    first = slice(_FRACTIONS_TRIED)
    candidates = {
        simplest_denominator(value, min(allowed, value * relative))
        for value, allowed in zip(values[first].tolist(), slack[first].tolist(), strict=True)
        for relative in (2e-16, 1)
    }
    large = [d for d in sorted(candidates) if least <= d <= _LARGEST]
    return [d for d in large if on_grid(values, slack, d).all() and is_convincing(slack, d, d)][:1]


def _from_smallest(values: Floats, slack: Floats) -> list[int]:
    """Find D from the smallest value, which rounding to significant digits leaves most precise."""
    low, high = values.min() + np.array([-1, 1]) * slack[values.argmin()]
    # Each count leaves a run of denominators; together they must stay within one search.
    counts = np.arange(1, min(_ANCHOR_COUNTS, _LARGEST * low))
    starts = np.maximum(np.ceil(counts / high), _LARGEST_SEARCHED)
    lengths = np.maximum(np.floor(counts / low) + 1 - starts, 0).astype(int)
    lengths[lengths.cumsum() > _LARGEST_SEARCHED // 2] = 0
    candidates = np.repeat(starts - lengths.cumsum() + lengths, lengths) + np.arange(lengths.sum())
    found = np.unique(_sieve(values, slack, candidates))
    if not len(found) or not is_convincing(slack, found[0], found[0]):
        return []
    return list(map(int, found[found < _RIVAL_RATIO * found[0]]))
