"""One large power of many evenly spaced numbers, in MPFR."""

import math
from collections.abc import Iterator
from itertools import accumulate, islice, repeat
from operator import mul, truediv

import gmpy2

from permref.fast.arithmetic import WIDE

# A table of differences is quicker up to this order, and loses under 40 of MPFR's bits.
_LARGEST_ORDER = 7
# A shorter run does not repay the table. Exact ties, which need every bit, have only short runs.
_SHORTEST_RUN = 24


def powers(first: float, step: int, count: int, exponent: float) -> Iterator[gmpy2.mpfr]:
    """(first + i step)^exponent for i < count, over a common power of two."""
    # This puts the first two bases from 1/2 to 2, where a 10^9th power is still an mpfr.
    unit = WIDE.number(2.0 ** -math.floor(math.log2(first)))
    bases = accumulate(repeat(unit * step, count - 1), initial=unit * first)
    direct = map(pow, bases, repeat(gmpy2.mpz(exponent)))
    if not _SHORTEST_RUN <= count < first:
        return direct
    # Where the bases are close, the logs of the powers are all but a polynomial in i.
    order = int((WIDE.nats + math.log(exponent)) / math.log(first / count))
    if order > _LARGEST_ORDER:
        return direct
    row, firsts = list(islice(direct, order + 1)), []
    while row:
        firsts.append(row[0])
        row = list(map(truediv, row[1:], row))
    run: Iterator[gmpy2.mpfr] = repeat(firsts.pop())
    for start in reversed(firsts):
        run = accumulate(run, mul, initial=start)
    return islice(run, count)
