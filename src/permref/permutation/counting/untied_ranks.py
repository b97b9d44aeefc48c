"""Evenly spaced scores with no ties, whose counts are a Gaussian binomial coefficient.

For groups of k and n, the counts are the coefficients of Π (1 − v^(n+i)) / (1 − v^i) over i from
1 to k. The series is packed into one integer, and cut off at the last sum that is asked for.
"""

from collections.abc import Sequence
from itertools import accumulate

import gmpy2

from permref.permutation.counting.blocks import Block, Draw
from permref.permutation.counting.subset_sums import CALL, PASS
from permref.permutation.work import CountingPlan


def plan(blocks: list[Block], thresholds: Sequence[int]) -> CountingPlan[list[int]] | None:
    block = blocks[0]
    if blocks[1:] or not isinstance(block, Draw):
        return None
    if block.scores != tuple(range(len(block.scores))):
        return None
    k, n = sorted((block.chosen, len(block.scores) - block.chosen))
    length, width = max(thresholds) + 1, block.ways.bit_length()
    lengths = [min(length, i * n + 1) for i in range(1, k + 1)]
    seconds = sum(size * (20 * width * PASS + 3 * CALL / i) for i, size in enumerate(lengths, 1))
    return CountingPlan(
        seconds, length * (width + 200), lambda: _at_most(n, width, lengths, thresholds)
    )


def _at_most(n: int, width: int, lengths: list[int], ends: Sequence[int]) -> list[int]:
    series = gmpy2.mpz(1)
    for i, length in enumerate(lengths, 1):
        # Dividing by 1 − v^i is a running sum over stretches of i coefficients.
        stretches = gmpy2.unpack(series, i * width)
        stretches += [0] * (-(-length // i) - len(stretches))
        series = gmpy2.pack(list(accumulate(stretches)), i * width)
        series = gmpy2.f_mod_2exp(series - (series << (n + i) * width), length * width)
    running = list(accumulate(gmpy2.unpack(series, width)))
    return [int(running[end]) for end in ends]
