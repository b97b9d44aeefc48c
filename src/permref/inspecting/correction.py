"""Valid p-values in place of a column's own, and the table with those added."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from permref.files.sheet import TEXT, Sheet
from permref.formulas import B_PLUS_1_OVER_M, DOUBLED, EXACT, UPPER_BOUND
from permref.inspecting.candidates import CandidateFormula
from permref.inspecting.columns import Column
from permref.inspecting.inference.evidence import Known
from permref.inspecting.inference.infer import Inspected, inspect_column
from permref.inspecting.selection import MOST_SEARCHED_APART, Selection
from permref.lattice import Floats

# Rows are corrected this many at a time, which bounds the memory that a large table takes.
_CHUNK = 2**18
# A value that was not rounded lies on the grid, so this share of a step is slack enough.
_UNROUNDED_SLACK = 0.25


class Correction(NamedTuple):
    values: Floats
    # The candidate behind the values, if the report does not settle it.
    assumed: CandidateFormula | None


def corrected_values(one: Inspected, candidate: CandidateFormula, total: int | None) -> Floats:
    """Recover each b as if `candidate` made the column, and give the valid p-value for it.

    That is (b+1)/(m+1), or equation (1) given a total. The candidate must have an m.
    """
    total = total or candidate.total
    tails = DOUBLED.tails if candidate.formula is DOUBLED else 1
    b = None if one.known.b is None else one.column.each_row(one.known.b)
    result = np.empty(len(one.column.values))
    for start in range(0, len(result), _CHUNK):
        rows = slice(start, start + _CHUNK)
        here = candidate.at(rows)
        counts = _largest_counts(one, here, rows) if b is None else b[rows]
        valid = CandidateFormula(EXACT if total else UPPER_BOUND, here.m, total)
        result[rows] = valid.p_values(np.ceil(counts))
    return np.minimum(1, tails * result)


def _largest_counts(one: Inspected, candidate: CandidateFormula, rows: slice) -> Floats:
    """The largest b that each cell allows, so that lost digits never make a p-value too small."""
    column, inference, _ = one
    values = column.values[rows]
    with np.errstate(invalid="ignore", over="ignore"):
        slack = column.slack(values, inference.float32)
        if inference.unrounded:
            slack = np.minimum(slack, _UNROUNDED_SLACK / candidate.steps)
        elif column.precision.decimals == 0:
            slack = np.minimum(slack, _slack_of_whole_numbers(column, candidate))
        if candidate.formula is EXACT:
            slack = slack + column.precision.slack(np.array([0.5]))
        ceiling = np.where(column.bounded[rows], values * (1 - 1e-9), values + slack)
        counts = np.maximum(candidate.largest_count(ceiling), 0)
    # (b+1)/m passes 1 at b = m, and that row can still be mended.
    lost = column.impossible[rows] & (candidate.formula is not B_PLUS_1_OVER_M)
    return np.where(lost, np.nan, counts)


def _slack_of_whole_numbers(column: Column, candidate: CandidateFormula) -> Any:
    """In a column with no other digits, 0.000 may have been rounded, but a bare 0 was not."""
    if not column.precision.padded:
        return _UNROUNDED_SLACK / candidate.steps
    fractions = (text.lower().partition("e")[0].partition(".")[2] for text in column.printed)
    return 0.5 * 10.0 ** -max(map(len, fractions))


# The table for --out, which corrects a column under an assumption if it must


def corrections(table: Sheet, selection: Selection, known: Known) -> dict[int, Correction]:
    """A correction for each column that some candidate with an m fits, by the column's position."""
    found: dict[int, Correction] = {}
    for one in selection.inspected:
        if one.inference.settled or one.known.has_counts or not known.has_counts:
            found |= _for_each_part(one, known.total, is_reported=True)
        else:
            # The report did not apply the given counts here, but no assumption may go against them.
            with_counts = inspect_column(one.column, known)
            found |= _for_each_part(with_counts, known.total, is_reported=False)
    if not found:
        for index in selection.considered[:MOST_SEARCHED_APART]:
            alone = inspect_column(Column(table, index), known)
            found |= _for_each_part(alone, known.total, is_reported=False)
    return dict(sorted(found.items()))


def _for_each_part(one: Inspected, total: int | None, is_reported: bool) -> dict[int, Correction]:
    inference = one.inference
    settled = inference.settled if inference.settled and inference.settled.m is not None else None
    candidate = settled or _candidate_to_assume(one)
    if candidate is None:
        return {}
    if not settled and candidate is not inference.contenders[0]:
        # Only the likeliest candidate is known to give the values without rounding.
        one = one._replace(inference=inference._replace(unrounded=False))
    values = corrected_values(one, candidate, total)
    parts, assumed = one.column.parts, None if settled and is_reported else candidate
    return {
        part.index: Correction(own, assumed)
        for part, own in zip(parts, values.reshape(len(parts), -1), strict=True)
    }


def _candidate_to_assume(one: Inspected) -> CandidateFormula | None:
    """The likeliest candidate, or an invalid one if a zero or a known count makes it suspect."""
    usable = [candidate for candidate in one.inference.contenders if candidate.m is not None]
    if not one.inference.settled and (one.column.zeros.any() or one.known.has_counts):
        usable.sort(key=lambda candidate: candidate.is_valid)
    return usable[0] if usable else None


def with_corrections(table: Sheet, added: dict[int, Correction]) -> Sheet:
    """The table with one more column at its end for each correction."""
    header, columns = list(table.header), list(table.columns)
    for index, correction in added.items():
        name = f"{table.header[index]}_corrected"
        while name in header:
            name += "_again"
        header.append(name)
        columns.append(_as_text(correction.values, table.decimal_mark))
    return replace(table, header=header, columns=columns)


def _as_text(values: Floats, decimal_mark: str) -> Any:
    distinct, position = np.unique(values, return_inverse=True)
    texts = ["NA" if np.isnan(p) else repr(p).replace(".", decimal_mark) for p in distinct.tolist()]
    return np.array(texts, TEXT)[position]
