"""The summary rows under a table, where no one has said which columns hold its data."""

from dataclasses import replace

import numpy as np

from permref.files import cells
from permref.files.sheet import Sheet, named_lines
from permref.files.summaries.evidence import Certainty
from permref.files.summaries.search import find_summaries
from permref.files.summaries.signs import FOOT_ROWS, Signs
from permref.files.summaries.statistics import Name, named

# Reading every number takes time, so past the first size a table's foot must show a sign, and the
# second bounds how many columns are compared.
_FEW_CELLS, _MANY_CELLS = 20_000, 10**6
_MOST_COLUMNS = 10


def without_foot(sheet: Sheet) -> Sheet:
    """Summary rows are passed over, and doubtful ones kept, each with a note."""
    columns = range(min(len(sheet.header), _MOST_COLUMNS))
    left = replace(
        sheet, header=sheet.header[: len(columns)], columns=sheet.columns[: len(columns)]
    )
    found = {}
    if len(sheet) * len(columns) <= _FEW_CELLS or _shows_a_sign(left):
        values = [i for i in columns if _holds_values(sheet, i)][: 1 + _MANY_CELLS // len(sheet)]
        found = find_summaries(left, values, are_results=True) if values else {}
    sure = [row for row, suspect in found.items() if suspect.certainty is Certainty.CERTAIN]
    # Subtotals are rare among results, and rows that share their values are not.
    foot = max(set(range(max(0, len(sheet) - FOOT_ROWS) - 1, len(sheet))) - {*found}, default=-1)
    sure = [row for row in sure if row > foot or _is_plainly_named(left, row)]
    sure = sorted({*sure, *_last_total(sheet)})
    _note(sheet, sure)
    for row, suspect in found.items():
        if row not in sure and suspect.certainty is not Certainty.POSSIBLE:
            sheet.notes.append(
                f"Line {sheet.lines[row]} was read as data, though it {suspect.reason}. "
                "Delete it if it is a summary."
            )
            break
    return sheet.without(sure)


def without_total(sheet: Sheet) -> Sheet:
    """For permref's own tables, whose rows are never judged by their values."""
    _note(sheet, rows := _last_total(sheet))
    return sheet.without(rows)


def _last_total(sheet: Sheet) -> list[int]:
    """A row of results called Mean may be a test of means. A last Total is hardly one."""
    is_total = len(sheet.header) > 1 and named(str(sheet.columns[0][-1])) == Name("total", True)
    return [len(sheet) - 1] * is_total


def _is_plainly_named(sheet: Sheet, row: int) -> bool:
    return any((name := named(str(column[row]))) and name.is_plain for column in sheet.columns)


def _note(sheet: Sheet, rows: list[int]) -> None:
    if rows:
        lines = named_lines(sheet.lines[rows].tolist())
        sheet.notes.append(f"Passed over the summary row{'s' * (len(rows) > 1)} on {lines}.")


def _holds_values(sheet: Sheet, column: int) -> bool:
    """Numbers, unless they are the first column and only count the rows."""
    if column == 0 and len(sheet.header) > 1:
        first = [cells.number(cell) for cell in sheet.columns[0][:3].tolist()]
        if first in ([0, 1, 2], [1, 2, 3]):
            return False
    return sheet.sampled_numbers(column) is not None


def _shows_a_sign(sheet: Sheet) -> bool:
    end = sheet.take(np.arange(max(0, len(sheet) - 2 * FOOT_ROWS), len(sheet)))
    signs = Signs(end, range(1, len(sheet.header)) or [0], (), ())
    named_rows = (row for row, name in signs.names.items() if name.is_plain)
    marked = {*named_rows, *signs.odd, *signs.after_gap, *signs.formulas}
    return any(cells.plain_number(str(column[row])) for row in marked for column in end.columns)
