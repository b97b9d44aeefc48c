"""Which columns hold the values and the groups."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from permref.files import cells
from permref.files.sheet import Sheet
from permref.inputs import InputError


class Columns(NamedTuple):
    """One column of values with a column of groups, or else a column of values for each group."""

    values: list[int]
    group: int | None
    blocks: list[int]

    @property
    def labels(self) -> list[int]:
        return [*([] if self.group is None else [self.group]), *self.blocks]


def choose_columns(
    sheet: Sheet, values: list[str], group: str | None, blocks: list[str], notes: list[str]
) -> Columns:
    """The columns named. Any that are not named are chosen only if no other choice is left."""
    chosen = Columns(
        list(map(sheet.index, values)),
        None if group is None else sheet.index(group),
        list(map(sheet.index, blocks)),
    )
    used = [*chosen.values, *chosen.labels]
    if twice := [column for column, count in Counter(used).items() if count > 1]:
        raise InputError(f"column {sheet.header[twice[0]]!r} is given twice; each has one use")
    if len(values) > 1 and group is not None:
        raise InputError("give one --value with --group, or one --value for each group without it")
    if len(values) + (group is not None) > 1:
        return chosen
    free = [column for column in range(len(sheet.header)) if column not in used]
    numeric = [column for column in free if sheet.sampled_numbers(column) is not None]
    if len(free) == 1 and group is not None:
        return chosen._replace(values=free)
    if len(free) == 1 and values and not numeric:
        return chosen._replace(group=free[0])
    if len(free) == 2 and not values and group is None:
        if len(numeric) == 1:
            return chosen._replace(values=numeric, group=(set(free) - set(numeric)).pop())
        if len(numeric) == 2 and not any(_could_be_codes(sheet, column) for column in free):
            notes.append("Took each column as a group. If one names the groups, give --group.")
            return chosen._replace(values=free)
    raise InputError(
        f"say which columns of {sheet.place} to use: --value COLUMN --group COLUMN, or "
        f"--value COLUMN --value COLUMN if each group has its own; {sheet.listing()}"
    )


def _could_be_codes(sheet: Sheet, column: int) -> bool:
    """Whether a column of numbers may number the rows or the groups."""
    numbers = [cells.number(cell) for cell in sheet.columns[column].tolist()]
    present = [number for number in numbers if number is not None and number == number]
    counts = Counter(present).values()
    if np.array_equal(np.diff(present), np.ones(len(present) - 1)):
        return True
    few, balanced, in_order = len(counts) <= 3, len(set(counts)) == 1, sorted(present) == present
    return min(counts) > 1 and (few or balanced or in_order)
