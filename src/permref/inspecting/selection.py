"""Which columns hold permutation p-values.

Headings and ranges give a shortlist. Each column on it goes through the rules, and the results are
then compared, since a column may explain its neighbour or show it to hold ordinary p-values.
"""

from contextlib import suppress
from enum import Enum
from typing import NamedTuple

import numpy as np

from permref.files.sheet import Sheet, spread_rows
from permref.formulas import ESTIMATE
from permref.inspecting import headings
from permref.inspecting.candidates import Known, Source
from permref.inspecting.columns import Column
from permref.inspecting.grids import FEW_VALUES
from permref.inspecting.headings import Program, all_programs, spellings
from permref.inspecting.rules import Inspected, inspect_column

# The share of a column that must lie between 0 and 1. Less is asked if its heading says p-value.
_INSIDE_IF_NAMED, _INSIDE = 0.5, 0.9
# A value up to this counts as lying there, since (b+1)/m passes 1 by a little.
_NEARLY_ONE = 1.1
# With fewer columns, each heading names a quantity and not a sample or a cell type.
_LEAST_MATRIX, _WIDE_MATRIX = 3, 5
# The number of lines above the table in which a program's title is sought.
_TITLE_LINES = 10
# With this many distinct values, a column shows its own grid.
_ENOUGH_DISTINCT = 20
# Searching for a grid takes time, so more columns than this are only searched together.
MOST_SEARCHED_APART = 50


class LeftOut(Enum):
    """Why a column that could hold permutation p-values is not inspected, as the JSON has it."""

    ADJUSTED = "adjusted or transformed"
    TEXT = "text or empty"
    OTHER_NUMBERS = "counts or other numbers, not p-values"
    UNNAMED = "between 0 and 1, but not named as p-values"
    UNNAMED_AND_OUT_OF_RANGE = "not named as p-values, and not all between 0 and 1"
    NO_GRID = "not on a grid of counts"
    ROUNDED = "taken for ordinary p-values, rounded"


class Selection(NamedTuple):
    inspected: list[Inspected]
    # By the column's position.
    left_out: dict[int, LeftOut]
    # The columns that came nearest to being taken for permutation p-values, left out or not.
    considered: list[int]


# Columns to inspect, each with the program whose layout it has.
_Shortlist = dict[Column, Program | None]


def select(sheet: Sheet, names: list[str], known: Known) -> Selection:
    """Choose and inspect the columns: those that the user names, or else any that qualify."""
    listed, left_out = _shortlist_by_name(sheet, names) if names else _shortlist_by_heading(sheet)
    considered = [part.index for column in listed for part in column.parts]
    others = (index for index, why in left_out.items() if why is LeftOut.OTHER_NUMBERS)
    considered += [index for index in others if _share_inside(sheet, index) >= _INSIDE_IF_NAMED]
    if not names and not any(headings.is_p_value(sheet.header[index]) for index in considered):
        considered = sorted({*considered, *_all_probabilities(sheet)})
    found = []
    for column, program in listed.items():
        is_meant = bool(names) or _is_meant(column, listed)
        own = known._replace(program=program) if is_meant else Known()
        trusts_file = bool(program) or (is_meant and not headings.is_parametric(column.name))
        found += _together_or_apart(column, own, trusts_file)
    found = [_with_help_of_neighbour(one, found) for one in found]
    if not names:
        valid = [one for one in found if one.verdict == "pass"][:MOST_SEARCHED_APART]
        found = [_unless_another_is_valid(one, valid) for one in found]
        for index in [i for i, why in left_out.items() if why is LeftOut.UNNAMED and valid]:
            # It may have text among its numbers.
            with suppress(ValueError):
                is_share = headings.is_other_quantity(sheet.header[index])
                if not is_share and (one := _at_m_of(valid, Column(sheet, index))):
                    found.append(one)
                    del left_out[index]
        for one in found:
            if reason := _reason_to_leave_out(one, found):
                left_out |= {part.index: reason for part in one.column.parts}
    found.sort(key=lambda one: one.column.index)
    kept = [one for one in found if one.column.index not in left_out]
    return Selection(kept, dict(sorted(left_out.items())), considered)


def is_sought(names: list[str], sheet: Sheet) -> bool:
    """Whether a table has the named columns, or else p-values under headings that say so."""
    if names:
        return all(map(sheet.has, names))
    listed, _ = _shortlist_by_heading(sheet)
    return any(program or headings.is_p_value(one.name) for one, program in listed.items())


def _shortlist_by_name(sheet: Sheet, names: list[str]) -> tuple[_Shortlist, dict[int, LeftOut]]:
    listed, left_out = _Shortlist(), {}
    programs = {index: program for program, indices in _layouts(sheet) for index in indices}
    for index in dict.fromkeys(map(sheet.index, names)):
        if _is_numeric(sheet, index) and _share_inside(sheet, index) < _INSIDE_IF_NAMED:
            left_out[index] = LeftOut.OTHER_NUMBERS
        else:
            listed[Column(sheet, index)] = programs.get(index)
    return listed, left_out


def _shortlist_by_heading(sheet: Sheet) -> tuple[_Shortlist, dict[int, LeftOut]]:
    listed: _Shortlist = {_pooled(sheet, indices): program for program, indices in _layouts(sheet)}
    if not listed and (matrix := _matrix(sheet)):
        listed[Column.pooled(_without_placeholders(sheet, matrix))] = None
    claimed = {part.index for column in listed for part in column.parts}
    left_out = {}
    for index in sorted(set(range(len(sheet.header))) - claimed):
        heading, inside = sheet.header[index], _share_inside(sheet, index)
        is_flag = headings.may_be_flag(heading) and inside and not _has_fractions(sheet, index)
        is_named = headings.is_p_value(heading) and not is_flag
        if headings.is_adjusted(heading) and (is_named or inside >= _INSIDE):
            left_out[index] = LeftOut.ADJUSTED
        elif is_named and inside >= (_INSIDE if len(heading) <= 2 else _INSIDE_IF_NAMED):
            listed[Column(sheet, index)] = None
        elif is_named and headings.plainly_names_p_value(heading):
            left_out[index] = LeftOut.OTHER_NUMBERS if _is_numeric(sheet, index) else LeftOut.TEXT
        elif inside >= _INSIDE and _has_fractions(sheet, index):
            left_out[index] = LeftOut.UNNAMED
    unnamed = [index for index, reason in left_out.items() if reason is LeftOut.UNNAMED]
    small = sheet.take(spread_rows(len(sheet))) if unnamed else sheet
    for indices in [[i] for i in unnamed] if len(unnamed) <= MOST_SEARCHED_APART else [unnamed]:
        if _proves_itself(_pooled(small, indices)):
            listed[_pooled(sheet, indices)] = None
            for index in indices:
                del left_out[index]
    return listed, left_out


def _pooled(sheet: Sheet, indices: list[int]) -> Column:
    return Column.pooled([Column(sheet, index) for index in indices])


def _is_numeric(sheet: Sheet, index: int) -> bool:
    return sheet.sampled_numbers(index) is not None


def _share_inside(sheet: Sheet, index: int) -> float:
    """The share of a column's numbers that could be p-values."""
    numbers = sheet.sampled_numbers(index)
    return 0 if numbers is None else float(np.mean((numbers >= 0) & (numbers <= _NEARLY_ONE)))


def _has_fractions(sheet: Sheet, index: int) -> bool:
    numbers = sheet.sampled_numbers(index)
    return numbers is not None and bool(((numbers > 0) & (numbers < 1)).any())


def _layouts(sheet: Sheet) -> list[tuple[Program, list[int]]]:
    """The programs whose headings the table has, each with its columns of p-values."""
    found: list[tuple[Program, list[int]]] = []
    free = [index for index in range(len(sheet.header)) if _is_numeric(sheet, index)]
    texts = [*sheet.header, *sheet.preamble.splitlines()[:_TITLE_LINES]]
    texts += [f"row {label}" for label in sheet.columns[0][-2:]]
    words = {spelling for text in texts for spelling in spellings(text)}
    for program in filter(lambda program: program.wrote(words), all_programs()):
        indices = [index for index in free if program.holds_p_values(sheet.header[index])]
        # The same headings also stand over counts, means, and flags of 0 or 1.
        are_p_values = all(_share_inside(sheet, index) == 1 for index in indices) and (
            len(indices) < _LEAST_MATRIX or any(_has_fractions(sheet, i) for i in indices)
        )
        if indices and are_p_values:
            found.append((program, indices))
            free = sorted(set(free) - set(indices))
    return found


def _all_probabilities(sheet: Sheet) -> list[int]:
    """The numeric columns but for row numbers, provided that all lie between 0 and 1."""
    unadjusted = (i for i, heading in enumerate(sheet.header) if not headings.is_adjusted(heading))
    numeric = [index for index in unadjusted if _is_numeric(sheet, index)]
    if numeric[1:] and not _has_fractions(sheet, 0) and _share_inside(sheet, 0) < 1:
        numeric = [index for index in numeric if index > 0]
    return numeric if all(_share_inside(sheet, index) >= _INSIDE for index in numeric) else []


def _matrix(sheet: Sheet) -> list[int]:
    """The numeric columns, provided that all lie between 0 and 1 and no heading sets some apart."""
    header, numeric = sheet.header, _all_probabilities(sheet)
    named = [index for index in numeric if headings.plainly_names_p_value(header[index])]
    kinds = {(headings.says_counted(header[i]), headings.is_parametric(header[i])) for i in named}
    if named:
        return named if named == numeric and len(kinds) == 1 and len(named) >= _LEAST_MATRIX else []
    if len(numeric) >= _WIDE_MATRIX:
        return numeric
    return [index for index in numeric if not headings.is_other_quantity(header[index])]


def _without_placeholders(sheet: Sheet, indices: list[int]) -> list[Column]:
    """The columns of a matrix, less a symmetric one's diagonal of zeros, which tests nothing."""
    columns = [Column(sheet, index) for index in indices]
    if len(indices) != len(sheet) or len(indices) < _LEAST_MATRIX:
        return columns
    square = np.array([column.values for column in columns])
    above, below = np.nan_to_num([np.triu(square, 1), np.tril(square, -1).T])
    ones = above.any() != below.any() and (square.diagonal() == 1).all()
    is_lopsided = above.any() and below.any() and not np.allclose(above, below)
    if is_lopsided or (square.diagonal() != ones).any():
        return columns
    # Some programs fill one triangle, and leave the other at zero as well.
    lower = np.tri(len(square), dtype=bool)
    unused = (lower | ~above.any()) & (lower.T | ~below.any())
    return [Column(sheet, index, rows) for index, rows in zip(indices, unused, strict=True)]


def _proves_itself(column: Column) -> bool:
    """Whether it has steps that only permutations give, such as 1/1001. Shares give 1/200."""
    # It may have text among its numbers.
    with suppress(ValueError):
        if not (headings.is_other_quantity(column.name) or column.impossible.any()):
            alone = Inspected(column, Known())
            return alone.shows_usual_m and alone.best.steps % 10 != 0
    return False


def _says_counted(column: Column, program: Program | None) -> bool:
    return program is not None or headings.says_counted(column.name)


def _is_meant(column: Column, listed: _Shortlist) -> bool:
    """Whether a number of permutations is about this column, and not about one beside it."""
    if any(_says_counted(*other) for other in listed.items()):
        return _says_counted(column, listed[column])
    all_parametric = all(headings.is_parametric(other.name) for other in listed)
    return all_parametric or not headings.is_parametric(column.name)


def _together_or_apart(column: Column, known: Known, trusts_file: bool) -> list[Inspected]:
    """Inspect pooled columns as one, unless each has a grid of its own."""
    together = inspect_column(column, known, trusts_file)
    if not 1 < len(column.parts) <= MOST_SEARCHED_APART or _share_a_grid(together):
        return [together]
    apart = [inspect_column(part, known, trusts_file) for part in column.parts]
    return apart if any(map(_holds_counts, apart)) else [together]


def _holds_counts(one: Inspected) -> bool:
    return bool(one.fits) and one.is_counted


def _share_a_grid(together: Inspected) -> bool:
    """Whether the columns have a grid, and none of them keeps to a coarser one."""
    if not _holds_counts(together) or (together.best.varies and not together.known.program):
        return False
    best = together.best
    if best.single_m is None or best.has_half_counts or best.steps % 1 or together.known.has_counts:
        return True
    for part in together.column.parts:
        counts = np.rint(part.tally[0] * best.steps).astype(np.int64)
        if len(counts) >= _ENOUGH_DISTINCT and np.gcd.reduce(np.r_[counts, int(best.steps)]) > 1:
            return False
    return True


def _with_help_of_neighbour(own: Inspected, found: list[Inspected]) -> Inspected:
    """A column of few values, such as all 1, takes the m of a valid one whose steps it has."""
    values, known = own.sample.values, own.known
    has_few = 0 < len(values) < FEW_VALUES and not own.has_zero
    if own.settled or known.has_counts or not has_few or not (own.is_told or values[0] == 1):
        return own
    # Values with few digits would fit any grid, so they must agree to about four.
    slack = np.minimum(own.sample.slack, 1e-4 * values)
    for other in found[:MOST_SEARCHED_APART]:
        if (its := other.settled) and its.is_valid and its.single_m and its.fits(values, slack):
            sources = [Source("neighbour", other.column.name)]
            return Inspected(own.column, Known(its.m, None, its.total, its.formula, sources))
    return own


def _unless_another_is_valid(own: Inspected, valid: list[Inspected]) -> Inspected:
    """If m explains a valid column, it is no evidence against rounded p-values beside it."""
    if not valid or own.verdict == "pass" or _says_counted(own.column, own.known.program):
        return own
    alone = inspect_column(own.column, Known(), trusts_file=False)
    return alone if alone.settled else _at_m_of(valid, own.column) or alone


def _at_m_of(valid: list[Inspected], column: Column) -> Inspected | None:
    """A column with a zero, read at the m of a valid neighbour, if it may then be b/m."""
    for other in valid if column.zeros.any() and not headings.is_parametric(column.name) else []:
        m = other.chosen[0].candidate.single_m if other.known.m is None else other.known.m
        known = Known(m, sources=[Source("neighbour", other.column.name)], is_borrowed=True)
        if m is not None and Inspected(column, known._replace(formula=ESTIMATE)).fits:
            return Inspected(column, known)
    return None


def _reason_to_leave_out(own: Inspected, found: list[Inspected]) -> LeftOut | None:
    column = own.column
    # A hint in the heading yields to values that fit no grid, unless a zero makes them suspect.
    is_suspect = _says_counted(column, own.known.program) and (own.has_zero or own.known.has_counts)
    has_zero_on_grid = own.has_zero and (own.shows_grid or own.known.is_borrowed)
    if _holds_counts(own) or is_suspect or has_zero_on_grid:
        return None
    if column.impossible.any() and not headings.plainly_names_p_value(column.name):
        return LeftOut.UNNAMED_AND_OUT_OF_RANGE
    if not any(map(_holds_counts, found)):
        return None
    if own.rule != "not counted" or not any(fit.as_written for fit in own.fits):
        return LeftOut.NO_GRID
    # Short decimals in a file that rounds nothing else may well be counts themselves.
    beside_named = any(_says_counted(one.column, one.known.program) for one in found)
    may_be_counts = column.sample.printing.is_uncut and (own.has_zero or not beside_named)
    return None if may_be_counts and own.open_fits else LeftOut.ROUNDED
