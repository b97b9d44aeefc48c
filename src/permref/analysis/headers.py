"""Headers that may pass for data: one of numbers, and one that starts a second table."""

from collections.abc import Collection

import numpy as np

from permref.analysis.columns import Columns
from permref.files.sheet import Sheet
from permref.files.summaries.evidence import Numbers
from permref.inputs import InputError


def check_first_row(
    sheet: Sheet, columns: Columns, decimal_mark: str | None, notes: list[str]
) -> None:
    """In a table with no header, the first row may be one of years, doses or column numbers."""
    numbers, line = Numbers(sheet, columns.values, (), decimal_mark), sheet.lines[0]
    below = np.arange(1, len(sheet))
    far = sum(numbers.is_far(i, 0, below) for i in range(len(columns.values)))
    steps = numbers.steps[:, below][numbers.filled[:, below]]
    alone_is_whole = bool((numbers.steps[:, 0] == 1).all() and len(steps) and (steps < 1).all())
    # One outlier, or one value that happens to be whole, is no reason to stop.
    if far + alone_is_whole * len(columns.values) > 1:
        raise InputError(
            f"{sheet.where(0)} may be a header: the table has no other, and these numbers are "
            f"unlike those below. For observations, give --use-lines {line}; otherwise give "
            f"--skip-lines {line}"
        )
    notes.append(
        f"Found no header, so line {line} was read as data. --skip-lines {line} overrules this."
    )


def check_one_table(
    sheet: Sheet, columns: Columns, known_data: Collection[int], notes: list[str]
) -> None:
    """A second table may be another experiment, or the same data in other units."""
    starts = np.searchsorted(sheet.lines, sheet.header_repeats).tolist()
    for line, start, stop in zip(
        sheet.header_repeats, starts, [*starts[1:], len(sheet)], strict=False
    ):
        if not start or all(row in known_data for row in range(start, stop)):
            continue
        # Where each table has groups of its own, nothing is pooled.
        labels = None if columns.group is None else np.strings.strip(sheet.columns[columns.group])
        if labels is not None and set(labels[:start].tolist()).isdisjoint(labels[start:stop]):
            notes.append(f"Passed over the header that line {line} repeats.")
            continue
        rest = f"{sheet.lines[start]}-{sheet.lines[-1]}"
        raise InputError(
            f"{sheet.place}, line {line} repeats the header, so a second table may start there. "
            f"To pool the rows, give --use-lines {rest}; to test only those above, give "
            f"--skip-lines {rest}"
        )
