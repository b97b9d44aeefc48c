"""Step 2 where m or b is known, whether an option gives it or the rest of the file does."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, Literal

import numpy as np

from permref import lattice
from permref.files.sheet import Sheet
from permref.formulas import B_PLUS_1_OVER_M, EXACT, RATIOS, UPPER_BOUND
from permref.inputs import MAX_M, InputError
from permref.inspecting import grids, headings
from permref.inspecting.candidates import COMMON_M, FORMULAS, Candidate, Known, Source
from permref.inspecting.columns import Column
from permref.inspecting.grids import Fit
from permref.lattice import Floats

_NUMBER = r"(?<![\w.,])([1-9]\d{0,2}(?:,\d{3})+|[1-9]\d+)(?![.,]?\d)"
_STATED_M = re.compile(
    rf"(?:permutations|\bn_?perms?)\"?\s*[:=]\s*{_NUMBER}|{_NUMBER}\s+(?:random\s+)?permutations",
    re.IGNORECASE,
)


def read_counts(sheet: Sheet, index: int, quantity: str) -> Floats:
    """A column of "m", which is whole and at least 1, or of "b", where ties may count half."""
    least, step = (1, 1) if quantity == "m" else (0, 0.5)
    values = sheet.numbers(index, counts=True)
    with np.errstate(all="ignore"):
        bad = (values < least) | (values > MAX_M) | (values % step > 0)
    if bad.any():
        row = int(bad.argmax())
        raise InputError(
            f"{sheet.where(row)}: column {sheet.header[index]!r} must hold counts from {least} to "
            f"{MAX_M:,}, got {values[row]:g}"
        )
    return values


def fits_with_counts(column: Column, known: Known) -> list[Fit]:
    """The candidates that give the values from the known m or b."""
    m = _one_if_constant(column.each_row(known.m)) if np.ndim(known.m) else known.m
    formulas = [known.formula] if known.formula else [*FORMULAS.values()]
    found = [Candidate(one, m) for one in formulas if one is not EXACT]
    if EXACT in formulas and known.total and m is not None:
        found.append(Candidate(EXACT, m, known.total))
    sample = column.sample
    if known.b is not None:
        b = column.each_row(known.b)
        found = [each for one in found for each in _with_each_fitting_m(column, one, b)]
        # An m that is free to differ by row explains much, so it is a last resort.
        found = [one for one in found if not np.ndim(one.m)] or found
        return [grids.measured(sample, one) for one in found]
    plain = Candidate(UPPER_BOUND, m).at(sample.rows)
    if not known.formula and np.all(m != 1) and not plain.fits(sample.values, sample.slack):
        # Some programs count the observed data among their permutations.
        found.append(Candidate(UPPER_BOUND, m - 1))
        if known.total is None and isinstance(m, int):
            found += grids.shifted_candidates(sample, m)
    return grids.fitting(column, found)


def _one_if_constant(m: Floats) -> Any:
    present = m[~np.isnan(m)]
    return int(present[0]) if len(present) and not np.ptp(present) else m


def _with_each_fitting_m(column: Column, candidate: Candidate, b: Floats) -> list[Candidate]:
    """The candidate with each m that takes b to the values: one m for all rows, if any will do."""
    sample, may_round = column.sample, column.sample.printing.may_round_to_zero(None)
    if not len(sample.values) or ((b % 1 > 0).any() and not candidate.has_half_counts):
        return []

    def follow(m: Any, rows: Any) -> bool:
        values = column.values[rows]
        gaps = np.abs(candidate._replace(m=m).at(rows).p_values(b[rows]) - values)
        # Where no m could be derived for a row, only a zero is right: 0/m, or a rounded one.
        is_zero = (values == 0) & (may_round | (b[rows] == 0) & (not candidate.is_valid))
        unexplained = np.isnan(gaps) & ~np.isnan(b[rows]) & ~is_zero & (candidate.m is None)
        return not ((gaps > sample.printing.slack(values)) | unexplained).any()

    def those_that_fit(each_m: Sequence[Any]) -> list[Candidate]:
        fit = (m for m in each_m if follow(m, sample.rows) and follow(m, column.usable))
        return [candidate._replace(m=m) for m in fit]

    if candidate.m is not None:
        return those_that_fit([candidate.m])
    ratio = RATIOS[candidate.formula.name]
    with np.errstate(all="ignore"):
        implied = np.rint(ratio.tails * (b + ratio.added) / column.values) - ratio.added_to_m
    implied[~((implied >= np.maximum(b, 1)) & (implied <= MAX_M))] = np.nan
    present = implied[sample.rows][~np.isnan(implied[sample.rows])]
    constant = sorted({int(np.median(present)), *COMMON_M}) if len(present) else COMMON_M
    return those_that_fit(constant) or those_that_fit([implied])


def explaining_columns(column: Column, known: Known) -> Iterator[Known]:
    """Each column of m or of b, whatever its name, from which the values seem to follow."""
    sheet = column.sheet
    # A sample rules out most columns before any is read whole.
    small = sheet.take(np.unique(column.sample.rows % len(sheet)))
    sampled = Column.pooled([Column(small, part.index) for part in column.parts[:2]])
    for index, numbers in _whole_numbers(column):
        # A constant column would fit by coincidence, were it only the number of genes.
        is_possible = np.ptp(numbers) or headings.may_name_m(sheet.header[index])
        for quantity in ("m", "b") if is_possible else ():
            with suppress(InputError):
                told = _with_column(known, small, index, quantity)
                if values_follow(sampled, told, fits_with_counts(sampled, told)):
                    yield _with_column(known, sheet, index, quantity)


def statements_of_m(column: Column, known: Known) -> Iterator[Known]:
    """Each m that is stated by another column, by this one's heading, or above the table."""
    sheet = column.sheet
    for index, _ in _whole_numbers(column):
        if headings.names_m(sheet.header[index]):
            with suppress(InputError):
                yield _with_column(known, sheet, index, "m")
    for place in ("heading", "preamble"):
        found = _STATED_M.findall(column.name if place == "heading" else sheet.preamble)
        stated = {int("".join(groups).replace(",", "")[:12]) for groups in found}
        if len(stated) == 1 and (m := stated.pop()) <= MAX_M:
            yield known._replace(m=m, sources=[Source(place, m)], is_borrowed=place == "preamble")


def step_past_one(column: Column, known: Known) -> Iterator[Known]:
    """Values above 1 that are all 1 + 1/m state both m and the formula (b+1)/m."""
    past = np.unique(column.values[column.impossible])
    if len(past) == 1 and 1 < past[0] <= 2 and not known.formula and known.b is None:
        m = round(1 / (past[0] - 1))
        if known.m is None or np.all(known.m == m):
            yield known._replace(m=m, formula=B_PLUS_1_OVER_M, sources=[Source("past", m)])


def _whole_numbers(column: Column) -> Iterator[tuple[int, Floats]]:
    for index, numbers in column.neighbours():
        in_range = ((numbers >= 0) & (numbers <= MAX_M)).all() and not (2 * numbers % 1).any()
        if in_range and not headings.is_position(column.sheet.header[index]):
            yield index, numbers


def _with_column(known: Known, sheet: Sheet, index: int, quantity: Literal["m", "b"]) -> Known:
    counts = read_counts(sheet, index, quantity)
    known = known._replace(sources=[Source(quantity, sheet.header[index])])
    return known._replace(m=counts) if quantity == "m" else known._replace(b=counts)


def values_follow(column: Column, known: Known, fits: list[Fit]) -> bool:
    """Whether they fit a column of counts, as unrelated whole numbers had no chance to."""
    if not fits:
        return False
    rows = grids.thinned(column.sample.rows[column.sample.informative])
    counts = column.each_row(known.m if known.b is None else known.b)[rows]
    values, counts = column.values[rows][~np.isnan(counts)], counts[~np.isnan(counts)]
    slack = column.sample.printing.loosest_slack(values)
    # A simple fraction fits many counts: 1/3 fits every third m, and any b at all if m is free.
    denominators, _ = grids.simplest_fractions(values, slack)
    if known.b is None:
        chances = np.maximum(lattice.chances(slack, 2 * counts + 2), 1 / denominators)
    elif fits[0].candidate.single_m:
        # One row goes to fix m, and it then leaves one possible value in each of the others.
        chances = lattice.chances(slack, 1 / values)[1:]
    else:
        density = (counts + 1) / np.maximum(values, 1e-100) ** 2
        chances = np.maximum(lattice.chances(slack, density), 1 / np.ceil(values * denominators))
    return bool(np.log(chances).sum() < grids.BEYOND_DOUBT)
