"""Finding m or b in the rest of the file: another column, a heading, or a line above the table."""

import re
from collections.abc import Iterator

import numpy as np

from permref import lattice
from permref.files.sheet import Sheet
from permref.inputs import MAX_M, InputError
from permref.inspecting import headings
from permref.inspecting.columns import Column, pooled
from permref.inspecting.inference.evidence import Inference, Known
from permref.inspecting.inference.from_counts import count_column, from_counts

_COLUMNS_TRIED = 40
_NUMBER = r"(?<![\w.,])([1-9]\d{0,2}(?:,\d{3})+|[1-9]\d+)(?![.,]?\d)"
_STATED_M = re.compile(
    rf"(?:permutations|\bn_?perms?)\"?\s*[:=]\s*{_NUMBER}|{_NUMBER}\s+(?:random\s+)?permutations",
    re.IGNORECASE,
)


def from_explaining_column(column: Column, known: Known) -> Inference | None:
    """Look for a column of m or of b, whatever its name, that explains the values beyond chance."""
    sheet = column.sheet
    # A sample rules out most columns before any is read whole.
    small = sheet.take(np.unique(column.rows % len(sheet)))
    sampled = pooled([Column(small, part.index) for part in column.parts[:2]])
    for index, numbers in _count_columns(column):
        # A constant column would fit by coincidence, were it only the number of genes.
        if not np.ptp(numbers) and not headings.may_be_number_drawn(sheet.header[index]):
            continue
        for role in ("m", "b"):
            if _explained_by(sampled, index, role, known) and (
                found := _explained_by(column, index, role, known)
            ):
                return found
    return None


def from_stated_m(column: Column, known: Known) -> Inference | None:
    """Take the file's word for the number of permutations, if the values fit it."""
    for m, source in _statements(column):
        found = from_counts(column, known._replace(m=m, source=source))
        if found.readings:
            return found
    return None


def _statements(column: Column) -> Iterator[tuple[object, str]]:
    sheet = column.sheet
    for index, _ in _count_columns(column):
        heading = sheet.header[index]
        if headings.is_number_drawn(heading) and (m := _counts(sheet, index, "m")) is not None:
            yield m, f"m in column {heading!r}"
    for text, place in ((column.name, "heading"), (sheet.preamble, "file's text")):
        stated = {int("".join(found).replace(",", "")[:12]) for found in _STATED_M.findall(text)}
        if len(stated) == 1 and (one := stated.pop()) <= MAX_M:
            yield one, f"the {one:,} permutations that the {place} states"


def _count_columns(column: Column) -> Iterator[tuple[int, lattice.Floats]]:
    """The other columns that could hold counts, each with a sample."""
    own = {part.index for part in column.parts}
    # A column without a heading holds row numbers.
    others = [i for i, heading in enumerate(column.sheet.header) if heading and i not in own]
    for index in others[:_COLUMNS_TRIED]:
        numbers = column.sheet.sampled_numbers(index)
        if numbers is None or ((numbers < 0) | (numbers > MAX_M)).any():
            continue
        if not (2 * numbers % 1).any():
            yield index, numbers


def _counts(sheet: Sheet, index: int, role: str) -> lattice.Floats | None:
    try:
        return count_column(sheet, index, int(role == "m"))
    except InputError:
        return None


def _explained_by(column: Column, index: int, role: str, known: Known) -> Inference | None:
    if (counts := _counts(column.sheet, index, role)) is None or not len(column.rows):
        return None
    known = known._replace(m=counts) if role == "m" else known._replace(b=counts)
    found = from_counts(
        column, known._replace(source=f"{role} in column {column.sheet.header[index]!r}")
    )
    if not found.readings:
        return None
    values, here = column.values[column.rows], column.each_row(counts)[column.rows]
    inside = (values > 0) & (values < 1) & ~np.isnan(here)
    values, here = np.unique(np.c_[values, here][inside], axis=0).T
    # How many possible p-values a unit of probability holds, given the count.
    if role == "m":
        density = 2 * here + 2
    elif found.readings[0].single_m:
        # One row goes to fix m, and it then leaves one possible value in each of the others.
        values, density = values[1:], 1 / values[1:]
    else:
        density = (here + 1) / np.maximum(values, 1e-100) ** 2
    convincing = lattice.is_convincing(column.precision.slack(values), density, 10 * _COLUMNS_TRIED)
    return found if convincing else None
