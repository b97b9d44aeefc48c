"""Cases of b, m and total beyond the tables: random ones, and smaller ones."""

import math
from collections.abc import Iterator
from random import Random

from permref.checking.truths import Limits
from permref.tables.cases import Case

_LARGEST_M = 10**6
_LARGEST_TOTAL = 10**12


def random_case(rng: Random, limits: Limits) -> Case:
    def up_to(top: int) -> int:
        return min(top, int(math.exp(rng.uniform(0, math.log(top + 1)))))

    m = up_to(min(limits.max_m or _LARGEST_M, _LARGEST_M))
    total = up_to(min(limits.max_total or _LARGEST_TOTAL, rng.choice([10**6, _LARGEST_TOTAL])))
    from_end = up_to(m + 1) - 1
    b = rng.choice([from_end, from_end, m - from_end, rng.randint(0, m)])
    return Case(b if total > 1 else m, m, total)


def smaller(case: Case) -> Iterator[Case]:
    b, m, total = case
    candidates = [Case(b // 2, m // 2, total // 2)]
    candidates += [Case(less, m, total) for less in _towards(0, b)]
    candidates += [Case(min(b, less), less, total) for less in _towards(1, m)]
    candidates += [Case(b, m, less) for less in _towards(2, total)]
    return (one for one in candidates if one.m >= 1 and one.total >= 2)


def _towards(least: int, value: int) -> list[int]:
    """Smaller values, the boldest first."""
    gap = max(value - least, 0)
    return [value - (gap >> halvings) for halvings in range(gap.bit_length())]
