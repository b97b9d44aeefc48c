"""Which columns hold permutation p-values.

Headings and ranges give a shortlist. Each column on it goes through `infer`, and the results are
then compared, since a column may explain its neighbour or show it to hold ordinary p-values.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from permref.files.sheet import Sheet, spread_rows
from permref.inspecting import headings
from permref.inspecting.candidates import is_usual
from permref.inspecting.columns import Column, pooled
from permref.inspecting.inference.evidence import FitsNeighbour, Known
from permref.inspecting.inference.from_values import from_values
from permref.inspecting.inference.infer import Inspected, inspect_column
from permref.inspecting.programs import Program, all_programs, plain_words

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
    """Why a column that could hold permutation p-values is not inspected."""

    ADJUSTED = auto()
    TEXT = auto()
    OTHER_NUMBERS = auto()
    UNNAMED = auto()
    UNNAMED_AND_OUT_OF_RANGE = auto()
    NO_GRID = auto()
    ROUNDED = auto()


class Selection(NamedTuple):
    inspected: list[Inspected]
    # By the column's position.
    left_out: dict[int, LeftOut]
    # The columns that came nearest to being taken for permutation p-values, left out or not.
    considered: list[int]
    # Whether zeros in a matrix were taken as placeholders.
    has_placeholders: bool


class _Listed(NamedTuple):
    column: Column
    program: Program | None = None


@dataclass
class _Shortlist:
    listed: list[_Listed] = field(default_factory=list)
    # The columns between 0 and 1 whose headings do not say p-value.
    unnamed: list[int] = field(default_factory=list)
    left_out: dict[int, LeftOut] = field(default_factory=dict)


def select(sheet: Sheet, names: list[str], known: Known) -> Selection:
    """Choose and inspect the columns: those that the user names, or else any that qualify."""
    shortlist = _shortlist_by_name(sheet, names) if names else _shortlist_by_heading(sheet)
    listed, left_out = shortlist.listed, shortlist.left_out
    for column in _sampled_columns(sheet, shortlist.unnamed):
        if _proves_itself(column):
            listed.append(_Listed(pooled([Column(sheet, part.index) for part in column.parts])))
        else:
            left_out |= _each_part(column, LeftOut.UNNAMED)
    parts = [part for column, _ in listed for part in column.parts]
    considered = [part.index for part in parts]
    if not names and not any(headings.is_p_value(part.name) for part in parts):
        considered = sorted({*considered, *_all_probabilities(sheet)})

    found = []
    for column, program in listed:
        is_meant = bool(names) or _is_meant(column, program, listed)
        own = known._replace(program=program) if is_meant else Known()
        trusts_file = bool(program) or (is_meant and not headings.is_parametric(column.name))
        found += _together_or_apart(column, own, trusts_file)

    found = [_with_help_of_neighbour(one, found) for one in found]
    if not names:
        found = [_unless_another_is_valid(one, found) for one in found]
        reasons = [_reason_to_leave_out(one, found) for one in found]
        for one, reason in zip(found, reasons, strict=True):
            left_out |= _each_part(one.column, reason) if reason else {}
        found = [one for one, reason in zip(found, reasons, strict=True) if not reason]
    return Selection(
        inspected=sorted(found, key=lambda one: one.column.index),
        left_out=dict(sorted(left_out.items())),
        considered=considered,
        has_placeholders=any(part.placeholders is not None for part in parts),
    )


def _each_part(column: Column, reason: LeftOut) -> dict[int, LeftOut]:
    return {part.index: reason for part in column.parts}


# The shortlist, from headings and ranges


def _shortlist_by_name(sheet: Sheet, names: list[str]) -> _Shortlist:
    found = _Shortlist()
    programs = {index: program for program, indices in _layouts(sheet) for index in indices}
    for index in dict.fromkeys(map(sheet.index, names)):
        if _is_numeric(sheet, index) and _share_inside(sheet, index) < _INSIDE_IF_NAMED:
            found.left_out[index] = LeftOut.OTHER_NUMBERS
        else:
            found.listed.append(_Listed(Column(sheet, index), programs.get(index)))
    return found


def _shortlist_by_heading(sheet: Sheet) -> _Shortlist:
    found = _Shortlist()
    for program, indices in _layouts(sheet):
        found.listed.append(_Listed(pooled([Column(sheet, index) for index in indices]), program))
    claimed = {part.index for column, _ in found.listed for part in column.parts}
    others = [index for index in range(len(sheet.header)) if index not in claimed]
    if not claimed and (matrix := _matrix(sheet)):
        found.listed.append(_Listed(pooled(_without_placeholders(sheet, matrix))))
        others = sorted(set(others) - set(matrix))
    for index in others:
        heading, inside = sheet.header[index], _share_inside(sheet, index)
        is_named = headings.is_p_value(heading)
        if headings.is_adjusted(heading) and (is_named or inside >= _INSIDE):
            found.left_out[index] = LeftOut.ADJUSTED
        elif is_named and inside >= (_INSIDE if len(heading) <= 2 else _INSIDE_IF_NAMED):
            found.listed.append(_Listed(Column(sheet, index)))
        elif is_named and headings.plainly_names_p_value(heading):
            is_numeric = _is_numeric(sheet, index)
            found.left_out[index] = LeftOut.OTHER_NUMBERS if is_numeric else LeftOut.TEXT
        elif inside >= _INSIDE and _has_fractions(sheet, index):
            found.unnamed.append(index)
    return found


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
    words = set(map(plain_words, [*sheet.header, *sheet.preamble.splitlines()[:_TITLE_LINES]]))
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
    numeric = [
        index
        for index, heading in enumerate(sheet.header)
        if _is_numeric(sheet, index) and not headings.is_adjusted(heading)
    ]
    if len(numeric) > 1 and numeric[0] == 0 and not _has_fractions(sheet, 0):
        numeric = numeric[1:] if _share_inside(sheet, 0) < 1 else numeric
    return numeric if all(_share_inside(sheet, index) >= _INSIDE for index in numeric) else []


def _matrix(sheet: Sheet) -> list[int]:
    """The numeric columns, provided that all lie between 0 and 1 and no heading sets some apart."""
    header, numeric = sheet.header, _all_probabilities(sheet)
    named = [index for index in numeric if headings.plainly_names_p_value(header[index])]
    if named:
        kinds = {
            (headings.is_permutation(header[i]), headings.is_parametric(header[i])) for i in named
        }
        are_alike = named == numeric and len(kinds) == 1
        return numeric if are_alike and len(named) >= _LEAST_MATRIX else []
    if len(numeric) >= _WIDE_MATRIX:
        return numeric
    return [index for index in numeric if not headings.is_other_quantity(header[index])]


def _without_placeholders(sheet: Sheet, indices: list[int]) -> list[Column]:
    """The columns of a matrix, without the zeros down the diagonal of a symmetric one.

    Nothing is tested against itself, so those are not p-values.
    """
    columns = [Column(sheet, index) for index in indices]
    if len(indices) != len(sheet) or len(indices) < _LEAST_MATRIX:
        return columns
    square = np.array([column.values for column in columns])
    above, below = np.triu(square, 1), np.tril(square, -1).T
    if square.diagonal().any():
        return columns
    # Some programs fill one triangle, and leave the other at zero as well.
    unused = np.eye(len(square), dtype=bool)
    if not np.nan_to_num(above).any() or not np.nan_to_num(below).any():
        unused = np.tri(len(square), dtype=bool)
        unused = unused if np.nan_to_num(above).any() else unused.T
    elif not np.allclose(above, below, equal_nan=True):
        return columns
    return [Column(sheet, index, rows) for index, rows in zip(indices, unused, strict=True)]


def _sampled_columns(sheet: Sheet, indices: list[int]) -> Iterator[Column]:
    """The columns cut down to a sample of rows, and pooled if there are many."""
    small = sheet.take(spread_rows(len(sheet))) if indices else sheet
    columns = [Column(small, i) for i in indices]
    yield from columns if len(columns) <= MOST_SEARCHED_APART else [pooled(columns)]


def _proves_itself(column: Column) -> bool:
    """Whether a column shows by its values alone that it holds permutation p-values.

    Steps of 1/1001 or 1/999 come only of permutations, whereas steps of 1/200 may be shares.
    """
    if headings.is_other_quantity(column.name):
        return False
    try:
        if column.impossible.any() or not len(column.sampled_rows):
            return False
    except ValueError:
        # It has text among its numbers.
        return False
    found = from_values(column, Known())
    best = found.candidates[0] if found.is_permutation and not found.may_be_rounded else None
    return best is not None and is_usual(best.single_m) and best.steps % 10 != 0


# Inspecting each column of the shortlist


def _says_permutation(column: Column, program: Program | None) -> bool:
    return program is not None or headings.is_permutation(column.name)


def _is_meant(column: Column, program: Program | None, listed: list[_Listed]) -> bool:
    """Whether a number of permutations is about this column, and not about one beside it."""
    if any(_says_permutation(*other) for other in listed):
        return _says_permutation(column, program)
    all_parametric = all(headings.is_parametric(other.column.name) for other in listed)
    return all_parametric or not headings.is_parametric(column.name)


def _together_or_apart(column: Column, known: Known, trusts_file: bool) -> list[Inspected]:
    """Inspect pooled columns as one, unless each has a grid of its own."""
    together = inspect_column(column, known, trusts_file)
    if not 1 < len(column.parts) <= MOST_SEARCHED_APART or _share_a_grid(together):
        return [together]
    apart = [inspect_column(part, known, trusts_file) for part in column.parts]
    return apart if any(one.inference.is_permutation for one in apart) else [together]


def _share_a_grid(together: Inspected) -> bool:
    """Whether the columns have a grid, and none of them keeps to a coarser one."""
    if not together.inference.is_permutation:
        return False
    best = together.inference.candidates[0]
    if best.single_m is None or best.has_half_counts or best.steps % 1 or together.known.has_counts:
        return True
    for part in together.column.parts:
        counts = np.rint(part.distinct * best.steps).astype(np.int64)
        common_factor = np.gcd.reduce(np.append(counts, int(best.steps)))
        if len(counts) >= _ENOUGH_DISTINCT and common_factor > 1:
            return False
    return True


# Comparing each result with its neighbours


def _with_help_of_neighbour(own: Inspected, found: list[Inspected]) -> Inspected:
    """A column with few distinct values takes the formula of one with more, if it fits that."""
    values = own.column.distinct
    has_few = 0 < len(values) < _ENOUGH_DISTINCT
    if not has_few or own.known.program or headings.is_parametric(own.column.name):
        return own
    # Values with few digits would fit any grid, so they must agree to about three.
    slack = np.minimum(own.column.precision.slack(values), 1e-3 * values + 1e-12)
    for other, inference, _ in found[:MOST_SEARCHED_APART]:
        settled = inference.settled
        helps = inference.m not in (None, own.inference.m) and len(other.distinct) > len(values)
        if settled and helps and settled.fits(values, slack):
            borrowed = inference._replace(reasons=[FitsNeighbour(other.name)], program=None)
            return own._replace(inference=borrowed)
    return own


def _unless_another_is_valid(own: Inspected, found: list[Inspected]) -> Inspected:
    """If m explains a valid column, it is no evidence against rounded p-values beside it."""
    has_valid = any(one.inference.settled and not one.inference.accuses for one in found)
    says_permutation = _says_permutation(own.column, own.known.program)
    if not own.inference.accuses or not has_valid or says_permutation:
        return own
    return inspect_column(own.column, Known(), trusts_file=False)


def _reason_to_leave_out(own: Inspected, found: list[Inspected]) -> LeftOut | None:
    column, inference, known = own
    if inference.is_permutation or _says_permutation(column, known.program):
        return None
    if column.impossible.any() and not headings.plainly_names_p_value(column.name):
        return LeftOut.UNNAMED_AND_OUT_OF_RANGE
    if not any(one.inference.is_permutation for one in found):
        return None
    if not inference.contenders:
        return LeftOut.NO_GRID
    beside_named = any(_says_permutation(one.column, one.known.program) for one in found)
    if beside_named or headings.is_parametric(column.name):
        return LeftOut.ROUNDED
    return None
