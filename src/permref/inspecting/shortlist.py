"""Which columns may hold permutation p-values, going by their headings and their range."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from permref.files.sheet import Sheet
from permref.inspecting import headings
from permref.inspecting.columns import Column, pooled
from permref.inspecting.programs import Tool, all_tools, plain_words

# The share of a column that must lie between 0 and 1: a heading that says p-value earns patience.
_INSIDE_IF_NAMED, _INSIDE = 0.5, 0.9
# With fewer columns, each heading names a quantity and not a sample or a cell type.
_LEAST_MATRIX, _WIDE_MATRIX = 3, 5
_TITLE_LINES = 10


class Candidate(NamedTuple):
    column: Column
    tool: Tool | None = None


@dataclass
class Candidates:
    taken: list[Candidate] = field(default_factory=list)
    # Between 0 and 1, but with no heading that says p-value.
    unnamed: list[int] = field(default_factory=list)
    # By position, why a column that looks like p-values is not taken.
    left_out: dict[int, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def named_candidates(sheet: Sheet, names: list[str]) -> Candidates:
    found = Candidates()
    tools = {index: tool for tool, indices in _layouts(sheet) for index in indices}
    for index in dict.fromkeys(map(sheet.index, names)):
        if sheet.sampled_numbers(index) is not None and _inside(sheet, index) < _INSIDE_IF_NAMED:
            found.left_out[index] = "counts or other numbers, not p-values"
        else:
            found.taken.append(Candidate(Column(sheet, index), tools.get(index)))
    return found


def find_candidates(sheet: Sheet) -> Candidates:
    found = Candidates()
    for tool, indices in _layouts(sheet):
        found.taken.append(Candidate(pooled([Column(sheet, index) for index in indices]), tool))
    claimed = {part.index for column, _ in found.taken for part in column.parts}
    others = [index for index in range(len(sheet.header)) if index not in claimed]
    if not claimed and (matrix := _matrix(sheet)):
        found.taken.append(Candidate(pooled(_without_diagonal(sheet, matrix, found.notes))))
        others = sorted(set(others) - set(matrix))
    for index in others:
        heading, inside = sheet.header[index], _inside(sheet, index)
        is_named = headings.is_p_value(heading)
        if headings.is_adjusted(heading) and (is_named or inside >= _INSIDE):
            found.left_out[index] = "adjusted or transformed"
        elif is_named and inside >= (_INSIDE if len(heading) <= 2 else _INSIDE_IF_NAMED):
            found.taken.append(Candidate(Column(sheet, index)))
        elif is_named and headings.plainly_names_p_value(heading):
            is_text = sheet.sampled_numbers(index) is None
            found.left_out[index] = (
                "text or empty" if is_text else "counts or other numbers, not p-values"
            )
        elif inside >= _INSIDE and _has_fractions(sheet, index):
            found.unnamed.append(index)
    return found


def _inside(sheet: Sheet, index: int) -> float:
    """The share of a column's numbers that could be p-values; (b+1)/m passes 1 by a little."""
    numbers = sheet.sampled_numbers(index)
    return 0 if numbers is None else float(np.mean((numbers >= 0) & (numbers <= 1.1)))


def _has_fractions(sheet: Sheet, index: int) -> bool:
    numbers = sheet.sampled_numbers(index)
    return numbers is not None and bool(((numbers > 0) & (numbers < 1)).any())


def _layouts(sheet: Sheet) -> list[tuple[Tool, list[int]]]:
    """The programs whose headings the table has, each with its columns of p-values."""
    found: list[tuple[Tool, list[int]]] = []
    free = [i for i in range(len(sheet.header)) if sheet.sampled_numbers(i) is not None]
    words = set(map(plain_words, [*sheet.header, *sheet.preamble.splitlines()[:_TITLE_LINES]]))
    for tool in filter(lambda tool: tool.wrote(words), all_tools()):
        indices = [index for index in free if tool.holds_p_values(sheet.header[index])]
        # The same headings also stand over counts, means, and flags of 0 or 1.
        are_p_values = all(_inside(sheet, index) == 1 for index in indices) and (
            len(indices) < _LEAST_MATRIX or any(_has_fractions(sheet, i) for i in indices)
        )
        if indices and are_p_values:
            found.append((tool, indices))
            free = sorted(set(free) - set(indices))
    return found


def all_probabilities(sheet: Sheet) -> list[int]:
    """The numeric columns but for row numbers, if all lie between 0 and 1."""
    numeric = [
        index
        for index, heading in enumerate(sheet.header)
        if sheet.sampled_numbers(index) is not None
        if not headings.is_adjusted(heading)
    ]
    if len(numeric) > 1 and numeric[0] == 0 and not _has_fractions(sheet, 0):
        numeric = numeric[1:] if _inside(sheet, 0) < 1 else numeric
    return numeric if all(_inside(sheet, index) >= _INSIDE for index in numeric) else []


def _matrix(sheet: Sheet) -> list[int]:
    """The numeric columns, if all lie between 0 and 1 and no heading sets some apart."""
    header, numeric = sheet.header, all_probabilities(sheet)
    named = [index for index in numeric if headings.plainly_names_p_value(header[index])]
    if named:
        kinds = {
            (headings.is_permutation(header[i]), headings.is_parametric(header[i])) for i in named
        }
        return (
            numeric if named == numeric and len(kinds) == 1 and len(named) >= _LEAST_MATRIX else []
        )
    if len(numeric) >= _WIDE_MATRIX:
        return numeric
    return [index for index in numeric if not headings.is_other_quantity(header[index])]


def _without_diagonal(sheet: Sheet, indices: list[int], notes: list[str]) -> list[Column]:
    """Nothing is tested against itself, so zeros down a symmetric matrix are placeholders."""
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
    notes.append(
        "Took the zeros on the matrix's diagonal, and in any empty triangle, as placeholders."
    )
    return [Column(sheet, index, rows) for index, rows in zip(indices, unused, strict=True)]
