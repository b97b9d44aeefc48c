"""Corrected p-values, and what they do to the discoveries."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from permref.fast.permp import permp
from permref.inspecting.candidates import Reading
from permref.inspecting.columns import Column
from permref.inspecting.inference.sample import slack_of
from permref.inspecting.selection import Inspected
from permref.lattice import Floats

METHODS = {"bonferroni": "Bonferroni", "holm": "Holm", "benjamini_hochberg": "Benjamini–Hochberg"}
_CHUNK = 2**18


def corrected(one: Inspected, total: int | None) -> Floats | None:
    """(b+1)/(m+1), or equation (1) given the total. Where digits were lost, b is taken high."""
    reading = one.inference.settled
    if reading is None or reading.m is None:
        return None
    total = total or reading.total
    tails = 2 if reading.formula == "doubled" else 1
    b = None if one.known.b is None else one.column.each_row(one.known.b)
    result = np.empty(len(one.column.values))
    for start in range(0, len(result), _CHUNK):
        rows = slice(start, start + _CHUNK)
        here = reading.at(rows)
        counts = _counts(one, here, rows) if b is None else b[rows]
        valid = Reading("exact" if total else "upper_bound", here.m, total)
        result[rows] = valid.p_values(np.ceil(counts))
    return np.minimum(1, tails * result)


def discoveries(p: Floats, alpha: Fraction) -> dict[str, int]:
    n, level = int((~np.isnan(p)).sum()), float(alpha) * (1 + 1e-12)
    # Only values up to alpha can be rejected.
    ordered = np.sort(p[p <= level])
    rank = np.arange(1, len(ordered) + 1)
    holm_stops = np.flatnonzero(ordered * (n - rank + 1) > level)
    return {
        "bonferroni": int((ordered * n <= level).sum()),
        "holm": int(holm_stops[0]) if len(holm_stops) else len(ordered),
        "benjamini_hochberg": int(rank[ordered * n <= level * rank].max(initial=0)),
    }


def consequence(
    before: Floats, after: Floats, reading: Reading, alpha: Fraction, total: int | None
) -> dict[str, Any] | None:
    tested = ~np.isnan(after)
    if not (n := int(tested.sum())):
        return None
    # Under a null, b = 0 has the chance of its own p-value.
    m = reading.at(tested).m
    each = permp(0, m, total_nperm=total) if total else 1 / (m + 1)
    at_floor = max(1, int((after[tested] <= each * (1 + 1e-9)).sum()))
    return {
        "alpha": float(alpha),
        "tests": n,
        "zeros_expected_by_chance": float(np.sum(each * np.ones(n))),
        "before": discoveries(before[tested], alpha),
        "after": discoveries(after, alpha),
        "least_m": {
            "bonferroni": math.ceil(n / alpha) - 1,
            "holm": math.ceil(n / alpha) - 1,
            "benjamini_hochberg": math.ceil(n / (at_floor * alpha)) - 1,
        },
    }


def _counts(one: Inspected, reading: Reading, rows: slice) -> Floats:
    column, inference, _ = one
    values = column.values[rows]
    with np.errstate(invalid="ignore", over="ignore"):
        slack = slack_of(column, values, inference.float32)
        if inference.unrounded:
            slack = np.minimum(slack, 0.25 / reading.steps)
        elif column.precision.decimals == 0:
            slack = np.minimum(slack, _slack_of_whole_numbers(column, reading))
        if reading.formula == "exact":
            slack = slack + column.precision.slack(np.array([0.5]))
        ceiling = np.where(column.bounded[rows], values * (1 - 1e-9), values + slack)
        counts = np.maximum(reading.largest_count(ceiling), 0)
    # (b+1)/m passes 1 at b = m, and that row can still be mended.
    lost = column.impossible[rows] & (reading.formula != "b_plus_1_over_m")
    return np.where(lost, np.nan, counts)


def _slack_of_whole_numbers(column: Column, reading: Reading) -> Any:
    """In a column with no other digits, 0.000 may have been rounded, but a bare 0 was not."""
    if not column.precision.padded:
        return 0.25 / reading.steps
    fractions = (text.lower().partition("e")[0].partition(".")[2] for text in column.prints)
    return 0.5 * 10.0 ** -max(map(len, fractions))
