"""Valid p-values in place of a column's own, and what they do to its discoveries."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from permref.files.sheet import TEXT, Sheet
from permref.formulas import B_PLUS_1_OVER_M, DOUBLED, EXACT, UPPER_BOUND
from permref.inspecting import headings
from permref.inspecting.candidates import Candidate, Known
from permref.inspecting.columns import Column
from permref.inspecting.grids import BELOW_ANY_COUNT, Fit
from permref.inspecting.printing import FEWEST_DECIMALS
from permref.inspecting.rules import Inspected, inspect_column
from permref.inspecting.selection import MOST_SEARCHED_APART, Selection
from permref.lattice import Floats

# Rows are corrected this many at a time, which bounds the memory that a large table takes.
_CHUNK = 2**18
# A value that was not rounded lies on the grid, so this share of a step is slack enough.
_UNROUNDED_SLACK = 0.25
# Counts often put a p-value exactly on its threshold, and a rounding error must not lift it over.
_THRESHOLD_TOLERANCE = 1e-12


class Correction(NamedTuple):
    values: Floats
    # The candidate behind the values, if the report does not settle it.
    assumed: Candidate | None


def corrected_values(one: Inspected, fit: Fit, total: int | None) -> Floats:
    """Recover each b as if the candidate made the column, and give the valid p-value for it.

    That is (b+1)/(m+1), or equation (1) given a total. The candidate must have an m.
    """
    total = total or fit.candidate.total
    tails = DOUBLED.tails if fit.candidate.formula is DOUBLED else 1
    b = None if one.known.b is None else one.column.each_row(one.known.b)
    result = np.empty(len(one.column.values))
    for start in range(0, len(result), _CHUNK):
        rows = slice(start, start + _CHUNK)
        counts = _largest_counts(one, fit, rows) if b is None else b[rows]
        valid = Candidate(EXACT if total else UPPER_BOUND, fit.candidate.at(rows).m, total)
        result[rows] = valid.p_values(np.ceil(counts))
    return np.minimum(1, tails * result)


def _largest_counts(one: Inspected, fit: Fit, rows: slice) -> Floats:
    """The largest b that each cell allows, so that lost digits never make a p-value too small."""
    column, candidate = one.column, fit.candidate.at(rows)
    values = column.values[rows]
    with np.errstate(invalid="ignore", over="ignore"):
        # A cell such as 0.2 has only dropped its zeros, unless it falls between two steps.
        widest = np.maximum(0.5 * 10.0**-FEWEST_DECIMALS, 1 / candidate.steps)
        slack = np.minimum(column.sample.printing.slack(values), widest)
        if one.preferences(fit).unrounded:
            slack = np.minimum(slack, _UNROUNDED_SLACK / candidate.steps)
        if candidate.formula is EXACT:
            slack = slack + column.sample.printing.precision.slack(np.array([0.5]))
        ceiling = np.where(column.bounded[rows], values * (1 - 1e-9), values + slack)
        counts = np.maximum(candidate.largest_count(ceiling), 0)
    # (b+1)/m passes 1 at b = m, and that row can still be mended.
    lost = column.impossible[rows] & (candidate.formula is not B_PLUS_1_OVER_M)
    return np.where(lost, np.nan, counts)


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
    """What would follow if one of the candidates of an unsettled column were the true one."""

    candidate: Candidate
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


def assess(one: Inspected, alpha: Fraction, given: Known) -> Assessed:
    column, settled, total = one.column, one.settled, given.total
    if settled is None or settled.m is None:
        opened = [_if_true(one, fit, alpha, given) for fit in one.open_fits]
        return Assessed(one, [None] * len(column.parts), None, opened)
    after = corrected_values(one, one.chosen[0], total)

    def effect_on(part: Column, rows: slice) -> Consequence | None:
        if headings.is_family_wise(part.name):
            return None
        return _consequence(part.values, after[rows], settled.at(rows), alpha, total)

    n = len(column.sheet)
    by_part = [effect_on(part, slice(i * n, (i + 1) * n)) for i, part in enumerate(column.parts)]
    as_matrix = effect_on(column, slice(None)) if len(column.parts) > 2 else None
    return Assessed(one, by_part, as_matrix, [])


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
    before: Floats, after: Floats, candidate: Candidate, alpha: Fraction, total: int | None
) -> Consequence | None:
    tested = ~np.isnan(after)
    if not (n := int(tested.sum())):
        return None
    # Under a null, b = 0 has the chance of its own p-value, which is the least that there is.
    least_p = (EXACT if total else UPPER_BOUND).p_values(0, candidate.at(tested).m, total)
    at_least_p = max(1, int((after[tested] <= least_p * (1 + 1e-9)).sum()))
    ranks = {"bonferroni": 1, "holm": 1, "benjamini_hochberg": at_least_p}
    return Consequence(
        alpha=float(alpha),
        tests=n,
        zeros_expected_by_chance=float(np.sum(least_p * np.ones(n))),
        before=discoveries(before[tested], alpha),
        after=discoveries(after, alpha),
        least_m={method: math.ceil(n / (rank * alpha)) - 1 for method, rank in ranks.items()},
    )


def _if_true(one: Inspected, fit: Fit, alpha: Fraction, given: Known) -> OpenCandidate:
    candidate, m = fit.candidate, fit.candidate.single_m
    before = discoveries(one.column.values, alpha)["benjamini_hochberg"]
    after = before if candidate.is_valid else None
    if not candidate.is_valid and candidate.m is not None:
        after = discoveries(corrected_values(one, fit, None), alpha)["benjamini_hochberg"]
    can_be_told = m and not (given.has_counts or one.known.has_counts)
    told = Inspected(one.column, one.known._replace(m=m)).settled if can_be_told else None
    return OpenCandidate(candidate, before, after, bool(told and told.formula is candidate.formula))


def corrections(table: Sheet, selection: Selection, known: Known) -> dict[int, Correction]:
    """For --out, by position, a correction of each column: under an assumption, if need be."""
    found: dict[int, Correction] = {}
    for one in selection.inspected:
        is_settled = bool(one.settled and one.settled.m is not None)
        if known.has_counts and not one.known.has_counts and not is_settled:
            # The report did not apply the given counts here, but no assumption may go against them.
            one = inspect_column(one.column, known)
        found |= _by_part(one, one.chosen or one.open_fits, known, is_settled and one.m_is_proved)
    for assumed in known, known._replace(formula=None):
        for index in [] if found else selection.considered[:MOST_SEARCHED_APART]:
            column = Column(table, index)
            column.values[np.abs(column.values) < BELOW_ANY_COUNT] = 0
            one = inspect_column(column, assumed)
            found |= _by_part(one, one.chosen or one.open_fits or one.fits, known, False)
    return dict(sorted(found.items()))


def _by_part(one: Inspected, fits: list[Fit], known: Known, is_sure: bool) -> dict[int, Correction]:
    usable = [fit for fit in fits if fit.candidate.m is not None]
    # Zeros and ones say nothing of m, and a guess at it would be all that the correction held.
    has_m = one.known.has_counts or (one.settled and one.settled.m is not None)
    if not usable or not (has_m or one.sample.informative.any()):
        return {}
    if one.has_zero or one.known.has_counts:
        usable.sort(key=lambda fit: fit.candidate.is_valid)
    values = corrected_values(one, usable[0], known.total).reshape(len(one.column.parts), -1)
    assumed = None if is_sure else usable[0].candidate
    return {part.index: Correction(values[i], assumed) for i, part in enumerate(one.column.parts)}


def with_corrections(table: Sheet, read: Sheet, added: dict[int, Correction]) -> Sheet:
    """The table with one more column for each correction, which only the rows `read` have."""
    header, columns = list(table.header), list(table.columns)
    for index, correction in added.items():
        name = f"{table.header[index]}_corrected"
        while name in header:
            name += "_again"
        header.append(name)
        values = np.full(len(table), np.nan)
        values[np.isin(table.lines, read.lines)] = correction.values
        distinct, position = np.unique(values, return_inverse=True)
        texts = [repr(p).replace(".", read.decimal_mark) for p in distinct.tolist()]
        columns.append(np.where(np.isnan(distinct), "NA", np.array(texts, TEXT))[position])
    return replace(table, header=header, columns=columns)
