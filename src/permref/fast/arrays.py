"""Arrays of valid counts to p-values: the closed form for most, and each hard case once."""

import bisect
import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permref.fast import closed_form, methods, rounding, scalars
from permref.fast.arithmetic import DOUBLE, DOUBLE_ARRAYS, WIDE, WIDE_ARRAYS
from permref.fast.constants import precision
from permref.fast.double_double import Real
from permref.fast.scalars import Quantity
from permref.fast.special import Scaled

Floats = NDArray[np.float64]
Places = NDArray[np.intp]

# Blocks of this many doubles stay in the processor's cache.
BLOCK = 32_000
# Looking a count up in a longer table than this takes longer than its closed form.
_LONGEST_TABLE = 200_000
# Sorting a count takes as long as passing over this many marks.
_SORTING_COST = 30
# With m up to the total a hard row is a short sum, and fewer than this are quicker one at a time.
_FEWEST_SHORT_SUMS = 48


def p_values(b: NDArray[Any], m: Real, total: Real, quantity: Quantity) -> Floats:
    """`b` is flat, with NaN where missing; `m` and `total` are floats, or flat like `b`."""
    with precision(WIDE.bits):
        if np.ndim(m) == np.ndim(total) == 0 and len(b):
            longest = len(b) / 2 if quantity.log else min(len(b) / 2, _LONGEST_TABLE)
            # One block may show that it is not worth finding the extent of all.
            least, most = extent(b[:BLOCK])
            if len(b) > BLOCK and not most - least >= longest:
                least, most = extent(b)
            if most - least < longest:
                table = _each(np.arange(least, most + 1), m, total, quantity)
                return _looked_up(b, int(least), table)
        return _each(b, m, total, quantity)


def blocks(length: int) -> list[slice]:
    return [slice(start, start + BLOCK) for start in range(0, length, BLOCK)]


def extent(values: NDArray[Any]) -> tuple[float, float]:
    """The least and greatest that are not missing."""
    lesser, greater = (np.fmin, np.fmax) if values.dtype.kind == "f" else (np.minimum, np.maximum)
    return float(lesser.reduce(values)), float(greater.reduce(values))


def _looked_up(b: NDArray[Any], least: int, table: Floats) -> Floats:
    values = np.empty(len(b))
    for rows in blocks(len(b)):
        counts, part = b[rows], values[rows]
        places = counts.astype(np.intp, copy=False)
        table.take(places - least if least else places, out=part, mode="clip")
        if counts.dtype.kind == "f":
            part[np.isnan(counts)] = np.nan
    return values


def _each(b: NDArray[Any], m: Real, total: Real, quantity: Quantity) -> Floats:
    values, places, counts = np.empty(len(b)), [], []
    capped = np.minimum(total, closed_form.LARGEST_TOTAL)
    shared = np.ndim(m) == np.ndim(total) == 0
    easy = _easy_range(m, float(capped), quantity) if shared else None
    ar = DOUBLE if shared else DOUBLE_ARRAYS
    for rows in blocks(len(b)):
        case = b[rows].astype(float), _at(m, rows), _at(capped, rows)
        if easy is None:
            hard = ~quantity.is_easy(*case, ar) & ~np.isnan(sum(case))
        else:
            hard = (case[0] < easy.start) | (case[0] >= easy.stop)
        if quantity.log:
            values[rows], in_doubt = _log_of_closed_form(*case, hard)
            hard |= in_doubt
        else:
            values[rows] = closed_form.rounded(*case, quantity.approximate, ar, values[rows])
        if len(found := hard.nonzero()[0]):
            places.append(rows.start + found)
            counts.append(case[0].take(found).astype(np.int32))
    if not places:
        return values
    length = 1 + int(max(some.max() for some in counts))
    if shared and length < _SORTING_COST * sum(map(len, places)):
        table = _table_of(counts, length, m, total, quantity)
        for where, some in zip(places, counts, strict=True):
            values[where] = table.take(some)
    else:
        where, hard_counts = np.concatenate(places), np.concatenate(counts, dtype=float)
        case, place = _distinct(hard_counts, _at(m, where), _at(total, where))
        values[where] = _hard(*case, quantity).take(place)
    return values


def _at(values: Real, rows: slice | Places) -> Real:
    return float(values) if isinstance(values, float) else values[rows].astype(float)


def _easy_range(m: float, total: float, quantity: Quantity) -> range:
    counts = range(int(m) if quantity.approximate else int(m + 1) // 2)
    first = bisect.bisect(counts, False, key=lambda b: quantity.is_easy(b, m, total, DOUBLE))
    return range(first, int(m) if quantity.approximate else int(m) - first)


def _log_of_closed_form(b: Floats, m: Real, total: Real, hard: Any) -> tuple[Floats, Any]:
    near = closed_form.wide(b, m, total, WIDE_ARRAYS)
    value, doubt = WIDE_ARRAYS.number(near.value), near.doubt
    known = ~hard & ~np.isnan(value.high)
    logs, in_doubt = rounding.decided(WIDE_ARRAYS.log(WIDE_ARRAYS.where(known, value, 1.0)), doubt)
    return np.where(known, logs, np.nan), in_doubt


def _table_of(
    counts: list[Real], length: int, m: float, total: float, quantity: Quantity
) -> Floats:
    """A place for each b below `length`, filled in for these. This saves sorting them."""
    seen, table = np.zeros(length, bool), np.empty(length)
    for some in counts:
        seen.put(some, True)
    b = seen.nonzero()[0]
    table[b] = _hard(b.astype(float), np.full(len(b), m), np.full(len(b), total), quantity)
    return table


def _hard(b: Floats, m: Floats, total: Floats, quantity: Quantity) -> Floats:
    if len(b) < _FEWEST_SHORT_SUMS and (m <= total).all():
        return _one_at_a_time(b, m, total, quantity)
    values, last = np.empty(len(b)), b == m
    if last.any():
        totals, place = np.unique(total[last], return_inverse=True)
        values[last] = np.array([scalars.at_m(total, quantity) for total in totals.tolist()])[place]
        b, m, total = b[~last], m[~last], total[~last]
    if len(b):
        values[~last] = _by_methods(b, m, np.minimum(total, closed_form.LARGEST_TOTAL), quantity)
    return values


def _by_methods(b: Floats, m: Floats, total: Floats, quantity: Quantity) -> Floats:
    x = quantity.nearer_count(b, m, DOUBLE_ARRAYS)
    case, place = _distinct(x, m, total)
    near = methods.each(quantity.equation, *case)
    pairs = WIDE_ARRAYS.number(near.value)
    values, in_doubt = np.empty(len(b)), np.empty(len(b), bool)
    for rows in blocks(len(b)):
        at, mirrored = place[rows], x[rows] < b[rows]
        part = Scaled(pairs[at], near.shift[at], near.doubt[at])
        values[rows], in_doubt[rows] = rounding.many(part, mirrored, total[rows], quantity.log)
    values[in_doubt] = _one_at_a_time(b[in_doubt], m[in_doubt], total[in_doubt], quantity)
    return values


def _one_at_a_time(b: Floats, m: Floats, total: Floats, quantity: Quantity) -> Floats:
    rows = zip(b.tolist(), m.tolist(), total.tolist(), strict=True)
    # A count and its mirror image share their work.
    once = functools.cache(methods.one)
    return np.array([scalars.by_methods(*row, quantity, once) for row in rows])


def _distinct(b: Floats, m: Real, total: Real) -> tuple[tuple[Floats, Floats, Floats], Places]:
    """The distinct rows in order of b, and each row's place among them."""
    varying = [column for column in (total, m) if np.ndim(column) and np.ptp(column) != 0]
    order = np.lexsort([*varying, b]) if varying else np.argsort(b)
    first, place = np.ones(len(b), bool), np.empty_like(order)
    first[1:] = np.any([(ranked := one[order])[1:] != ranked[:-1] for one in (b, *varying)], axis=0)
    place[order] = np.cumsum(first) - 1
    b, m, total = (column[order[first]] for column in np.broadcast_arrays(b, m, total))
    return (b, m, total), place
