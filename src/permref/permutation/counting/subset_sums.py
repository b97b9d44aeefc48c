"""The coefficients of u^k in Π(1 + u·v^score), each a polynomial in v packed into one integer.

Packing is evaluating at v = 2^width. A shift multiplies by a power of v, so GMP does the work of
a whole row at once. Each row is stored divided by its lowest power of v.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

import gmpy2

from permref.permutation.work import CountingPlan, rough

# Seconds for one operation on long integers: to call it, and for each bit that it passes over.
CALL, PASS = 1.5e-7, 1.5e-11


def plan(scores: Sequence[int], last: int, width: int) -> CountingPlan[Iterator[Any]]:
    """The rows for k from 0 to `last`, which is at most half the number of ascending scores."""
    n, levels = len(scores), len(set(scores))
    sums = [0, *accumulate(scores)]
    sums_of_sums = [0, *accumulate(sums)]

    def bits(i: int) -> float:
        """In all the rows of the first i scores."""
        k = min(i, last)
        greatest = (k + 1) * sums[i] - sums_of_sums[i + 1] + sums_of_sums[i - k]
        return rough(greatest - sums_of_sums[k + 1] + k + 1) * width

    longest = rough(sums[n] - sums[n - last] - sums[last] + 1) * width
    by_level = CountingPlan(
        (4 * levels + 2) * (last * CALL + bits(n) * PASS),
        (levels + 4) * longest / 8,
        lambda: _by_level(scores, last, width),
    )
    by_score = CountingPlan(
        2 * (n * last * CALL + sum(map(bits, range(n + 1))) * PASS),
        (bits(n) + 2 * longest) / 8,
        lambda: _by_score(scores, last, width),
    )
    return min(by_level, by_score, key=lambda plan: (not plan.affordable, plan.seconds))


def _by_score(scores: Sequence[int], last: int, width: int) -> Iterator[Any]:
    """One factor at a time."""
    rows = [gmpy2.mpz(1)] + [gmpy2.mpz(0)] * last
    for index, score in enumerate(scores):
        for k in range(min(index + 1, last), 0, -1):
            rows[k] += rows[k - 1] << (score - scores[k - 1]) * width
    return iter(rows)


def _by_level(scores: Sequence[int], last: int, width: int) -> Iterator[Any]:
    """One k at a time, at a cost that grows with the distinct scores alone.

    Take one observation with a given score. The k-subsets without it are all of them less those
    with it, and adding it to each gives the (k+1)-subsets with it. Summing those over all the
    observations counts each (k+1)-subset k + 1 times.
    """
    ties = Counter(scores)
    # Updating in place spares fresh memory, and leaves each of these with the sign (−1)^k.
    row, with_one = gmpy2.mpz(1), [gmpy2.xmpz(0) for _ in ties]
    yield row
    for k in range(last):
        repeated = gmpy2.xmpz(0)
        for (score, count), subsets in zip(ties.items(), with_one, strict=True):
            subsets -= row
            if (shift := (score - scores[k]) * width) >= 0:
                subsets <<= shift
            else:
                subsets >>= -shift
            repeated += count * subsets
        row = gmpy2.divexact(repeated, k + 1)
        yield abs(row)
