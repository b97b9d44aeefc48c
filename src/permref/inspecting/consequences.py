"""What correcting a column does to its discoveries, under a settled formula or each open one."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from permref.formulas import EXACT, UPPER_BOUND, CountFormula
from permref.inspecting import headings
from permref.inspecting.candidates import CandidateFormula
from permref.inspecting.columns import Column
from permref.inspecting.correction import corrected_values
from permref.inspecting.inference.from_counts import from_counts
from permref.inspecting.inference.infer import Inspected
from permref.lattice import Floats

# Counts often put a p-value exactly on its threshold, and a rounding error must not lift it over.
_THRESHOLD_TOLERANCE = 1e-12


class Consequence(NamedTuple):
    """The effect of a correction on one family of tests. The fields are keys of the JSON."""

    alpha: float
    tests: int
    zeros_expected_by_chance: float
    # By method of adjustment: the discoveries as given and once corrected, and the least m at
    # which any could survive.
    before: dict[str, int]
    after: dict[str, int]
    least_m: dict[str, int]


class OpenCandidate(NamedTuple):
    """What would follow if one contender of an unsettled column were the true one."""

    candidate: CandidateFormula
    # The Benjamini–Hochberg discoveries. Those after correction are unknown if m is.
    before: int
    after: int | None
    # Whether giving its m would be enough to settle on it.
    is_settled_by_m: bool


class Assessed(NamedTuple):
    """An inspected column with all that follows from it."""

    inspected: Inspected
    # One for each of the column's parts, or None where no correction applies.
    by_part: list[Consequence | None]
    # The same for all the cells as one family of tests, if they are a matrix.
    as_matrix: Consequence | None
    open_candidates: list[OpenCandidate]


def is_matrix(column: Column) -> bool:
    return len(column.parts) > 2


def assess(one: Inspected, alpha: Fraction, total: int | None) -> Assessed:
    column, settled = one.column, one.inference.settled
    if settled is None or settled.m is None:
        return Assessed(one, [None] * len(column.parts), None, _open_candidates(one, alpha))
    after = corrected_values(one, settled, total)

    def effect_on(part: Column, rows: slice) -> Consequence | None:
        if headings.is_family_wise(part.name):
            return None
        return _consequence(part.values, after[rows], settled.at(rows), alpha, total)

    height = len(column.sheet)
    by_part = [
        effect_on(part, slice(i * height, (i + 1) * height)) for i, part in enumerate(column.parts)
    ]
    return Assessed(one, by_part, effect_on(column, slice(None)) if is_matrix(column) else None, [])


def discoveries(p: Floats, alpha: Fraction) -> dict[str, int]:
    """How many of the p-values each method of adjustment rejects. NaN is no test."""
    n, level = int((~np.isnan(p)).sum()), float(alpha) * (1 + _THRESHOLD_TOLERANCE)
    # Only values up to alpha can be rejected.
    ordered = np.sort(p[p <= level])
    rank = np.arange(1, len(ordered) + 1)
    holm_stops = np.flatnonzero(ordered * (n - rank + 1) > level)
    return {
        "bonferroni": int((ordered * n <= level).sum()),
        "holm": int(holm_stops[0]) if len(holm_stops) else len(ordered),
        "benjamini_hochberg": int(rank[ordered * n <= level * rank].max(initial=0)),
    }


def _consequence(
    before: Floats, after: Floats, candidate: CandidateFormula, alpha: Fraction, total: int | None
) -> Consequence | None:
    tested = ~np.isnan(after)
    if not (n := int(tested.sum())):
        return None
    # Under a null, b = 0 has the chance of its own p-value, which is the least that there is.
    valid: CountFormula = EXACT if total else UPPER_BOUND
    least_p = valid.p_values(0, candidate.at(tested).m, total)
    at_least_p = max(1, int((after[tested] <= least_p * (1 + 1e-9)).sum()))
    return Consequence(
        alpha=float(alpha),
        tests=n,
        zeros_expected_by_chance=float(np.sum(least_p * np.ones(n))),
        before=discoveries(before[tested], alpha),
        after=discoveries(after, alpha),
        least_m={
            "bonferroni": math.ceil(n / alpha) - 1,
            "holm": math.ceil(n / alpha) - 1,
            "benjamini_hochberg": math.ceil(n / (at_least_p * alpha)) - 1,
        },
    )


def _open_candidates(one: Inspected, alpha: Fraction) -> list[OpenCandidate]:
    if one.inference.settled or not one.inference.contenders:
        return []

    def count(p: Floats) -> int:
        return discoveries(p, alpha)["benjamini_hochberg"]

    before, found = count(one.column.values), []
    for candidate in one.inference.contenders:
        after: int | None = before
        if not candidate.is_valid:
            after = None if candidate.m is None else count(corrected_values(one, candidate, None))
        found.append(OpenCandidate(candidate, before, after, _is_settled_by_m(one, candidate)))
    return found


def _is_settled_by_m(one: Inspected, candidate: CandidateFormula) -> bool:
    if candidate.single_m is None or one.known.has_counts:
        return False
    settled = from_counts(one.column, one.known._replace(m=candidate.single_m)).settled
    return settled is not None and settled.formula is candidate.formula
