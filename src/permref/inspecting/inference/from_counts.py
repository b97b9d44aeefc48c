"""Inference from m or b, whether an option gives it or the rest of the file does."""

import re
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np

from permref import lattice
from permref.files.sheet import Sheet
from permref.formulas import EXACT, UPPER_BOUND
from permref.inputs import MAX_M, InputError
from permref.inspecting import headings
from permref.inspecting.candidates import COMMON_M, FORMULAS, CandidateFormula, implied_m
from permref.inspecting.columns import Column, pooled, read_counts
from permref.inspecting.inference import odds
from permref.inspecting.inference.evidence import (
    ContradictsCounts,
    CountColumn,
    CountSource,
    FitsCounts,
    Inference,
    InferenceReason,
    Known,
    PlainReason,
    StatedM,
    nothing_fits,
)
from permref.inspecting.inference.sample import ColumnSample, samples
from permref.inspecting.inference.shifted_grid import shifted_candidate
from permref.lattice import Floats

# The search for a column of counts goes no further than this into a wide table.
_COLUMNS_TRIED = 40
# Each of them is tried in about ten ways, any of which could fit by chance.
_FITS_TRIED = 10 * _COLUMNS_TRIED
_NUMBER = r"(?<![\w.,])([1-9]\d{0,2}(?:,\d{3})+|[1-9]\d+)(?![.,]?\d)"
_STATED_M = re.compile(
    rf"(?:permutations|\bn_?perms?)\"?\s*[:=]\s*{_NUMBER}|{_NUMBER}\s+(?:random\s+)?permutations",
    re.IGNORECASE,
)


def from_counts(column: Column, known: Known) -> Inference:
    """Find the formulas that give the values from the known m or b."""
    m = _one_if_constant(column.each_row(known.m)) if np.ndim(known.m) else known.m
    known = known._replace(m=m, b=None if known.b is None else column.each_row(known.b))
    for sample in samples(column, by_row=known.b is not None or bool(np.ndim(m))):
        candidates = list(_candidates(sample, known))
        # An m that is free to differ by row explains anything, so it is a last resort.
        constant = [candidate for candidate in candidates if not np.ndim(candidate.m)]
        ranking = odds.ranked_with_counts(sample, constant or candidates, known)
        if ranking and sample.rest_of_column_fits(ranking[0].candidate):
            found = odds.decide(sample, ranking, known)
            reasons: list[InferenceReason] = [FitsCounts(known.sources, bool(found.settled))]
            if not found.settled and not sample.has_zero and not found.candidates[0].is_valid:
                reasons.append(PlainReason.NO_ZERO_TO_TELL_BY)
            return found._replace(reasons=reasons)
    return nothing_fits(ContradictsCounts(known.sources, known.formula))


def _one_if_constant(m: Floats) -> Any:
    present = m[~np.isnan(m)]
    return int(present[0]) if len(present) and not np.ptp(present) else m


def _candidates(sample: ColumnSample, known: Known) -> Iterator[CandidateFormula]:
    for formula in [known.formula] if known.formula else FORMULAS.values():
        if formula is EXACT and (known.total is None or known.m is None):
            continue
        candidate = CandidateFormula(formula, known.m, known.total if formula is EXACT else None)
        if known.b is not None:
            yield from _with_each_fitting_m(sample, candidate, known.b)
        else:
            yield candidate
    may_differ = known.b is None and not known.formula and np.all(known.m != 1)
    if may_differ and not sample.fits(CandidateFormula(UPPER_BOUND, known.m)):
        # Some programs count the observed data among their permutations.
        yield CandidateFormula(UPPER_BOUND, known.m - 1)
        if known.total is None and isinstance(known.m, int):
            yield from filter(None, [shifted_candidate(sample, known.m)])


def _with_each_fitting_m(
    sample: ColumnSample, candidate: CandidateFormula, b: Floats
) -> list[CandidateFormula]:
    """The candidate with each m that takes b to the values: one m for all rows, if any will do."""
    here = b[sample.rows]
    if (here % 1 > 0).any() and not candidate.has_half_counts:
        return []

    def gives_values(m: Any) -> bool:
        gaps = np.abs(sample.aligned(candidate._replace(m=m)).p_values(here) - sample.values)
        # Where no m could be derived for a row, only a zero can be right.
        unexplained = np.isnan(gaps) & ~np.isnan(here) & (sample.values > 0) & (candidate.m is None)
        return not ((gaps > sample.slack) | unexplained).any()

    if candidate.m is not None:
        return [candidate] if gives_values(candidate.m) else []
    implied = implied_m(candidate.formula, b, sample.column.values)
    present = implied[sample.rows][~np.isnan(implied[sample.rows])]
    constant = {int(np.median(present)), *COMMON_M} if len(present) else set()
    if fitting := [candidate._replace(m=m) for m in sorted(constant) if gives_values(m)]:
        return fitting
    return [candidate._replace(m=implied)] if gives_values(implied) else []


# Finding m or b in the rest of the file


def from_explaining_column(column: Column, known: Known) -> Inference | None:
    """Look for a column of m or of b, whatever its name, that explains the values beyond chance."""
    sheet = column.sheet
    # A sample rules out most columns before any is read whole.
    small = sheet.take(np.unique(column.sampled_rows % len(sheet)))
    sampled = pooled([Column(small, part.index) for part in column.parts[:2]])
    for index, numbers in _possible_count_columns(column):
        # A constant column would fit by coincidence, were it only the number of genes.
        if not np.ptp(numbers) and not headings.may_name_m(sheet.header[index]):
            continue
        for quantity in ("m", "b"):
            if _explained_by(sampled, index, quantity, known) and (
                found := _explained_by(column, index, quantity, known)
            ):
                return found
    return None


def from_stated_m(column: Column, known: Known) -> Inference | None:
    """Take the file's word for the number of permutations, if the values fit it."""
    for m, source in _statements_of_m(column):
        found = from_counts(column, known._replace(m=m, sources=[source]))
        if found.candidates:
            return found
    return None


def _statements_of_m(column: Column) -> Iterator[tuple[int | Floats, CountSource]]:
    """Each m that is stated by another column, by this one's heading, or above the table."""
    sheet = column.sheet
    for index, _ in _possible_count_columns(column):
        heading = sheet.header[index]
        if headings.names_m(heading) and (m := _counts_if_any(sheet, index, "m")) is not None:
            yield m, CountColumn("m", heading)
    texts: dict[Literal["heading", "preamble"], str] = {
        "heading": column.name,
        "preamble": sheet.preamble,
    }
    for place, text in texts.items():
        stated = {int("".join(found).replace(",", "")[:12]) for found in _STATED_M.findall(text)}
        if len(stated) == 1 and (one := stated.pop()) <= MAX_M:
            yield one, StatedM(one, place)


def _possible_count_columns(column: Column) -> Iterator[tuple[int, Floats]]:
    """The positions of the other columns that could hold counts, each with a sample of it."""
    own = {part.index for part in column.parts}
    # A column without a heading holds row numbers.
    others = [i for i, heading in enumerate(column.sheet.header) if heading and i not in own]
    for index in others[:_COLUMNS_TRIED]:
        numbers = column.sheet.sampled_numbers(index)
        if numbers is None or ((numbers < 0) | (numbers > MAX_M)).any():
            continue
        if not (2 * numbers % 1).any():
            yield index, numbers


def _counts_if_any(sheet: Sheet, index: int, quantity: str) -> Floats | None:
    try:
        return read_counts(sheet, index, quantity)
    except InputError:
        return None


def _explained_by(column: Column, index: int, quantity: str, known: Known) -> Inference | None:
    """The inference with another column as m or as b, if the fit is too close to be chance."""
    rows = column.sampled_rows
    if (counts := _counts_if_any(column.sheet, index, quantity)) is None or not len(rows):
        return None
    known = known._replace(m=counts) if quantity == "m" else known._replace(b=counts)
    source = CountColumn(quantity, column.sheet.header[index])
    found = from_counts(column, known._replace(sources=[source]))
    if not found.candidates:
        return None
    values, here = column.values[rows], column.each_row(counts)[rows]
    inside = (values > 0) & (values < 1) & ~np.isnan(here)
    values, here = np.unique(np.c_[values, here][inside], axis=0).T
    # The density is the number of possible p-values in a unit of probability, given the count.
    if quantity == "m":
        density = 2 * here + 2
    elif found.candidates[0].single_m:
        # One row goes to fix m, and it then leaves one possible value in each of the others.
        values, density = values[1:], 1 / values[1:]
    else:
        density = (here + 1) / np.maximum(values, 1e-100) ** 2
    convincing = lattice.is_convincing(column.precision.slack(values), density, _FITS_TRIED)
    return found if convincing else None
