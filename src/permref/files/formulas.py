"""Which cells of its own column a spreadsheet's formula draws on."""

import re
from typing import NamedTuple

_SHEET = r"'(?:[^']|'')+'|[\w.]+"
_CELL = r"\$?[A-Z]{1,3}\$?\d{1,9}"
# B2, $B$2:$B$9 or 'Day 1'!B2:B9, but not the function LOG10.
_REFERENCE = re.compile(rf"(?<![\w.$!'\]])(?:({_SHEET})!)?({_CELL})(?::({_CELL}))?(?![\w(])")
# OpenDocument's [.B2:.B9] and [$Day1.B2:.B9].
_BRACKETED = re.compile(rf"\[\$?({_SHEET})?\.({_CELL})(?::\$?(?:{_SHEET})?\.({_CELL}))?\]")
_PARTS = re.compile(r"(\$?)([A-Z]+)(\$?)(\d+)")
# A function of a named range, or of a table's whole column.
_OF_A_NAME = re.compile(rf"\((?!(?:{_CELL}|TRUE|FALSE)[,;)])[^\W\d][\w.]*(\[[^\[\]@#]+\])?[,;)]")
_ONE_CALL = re.compile(r"[\w.]+\([^()]*\)")
_TABLE_TOTAL = re.compile(r"SUBTOTAL\(\d+,\w*\[[^\[\]@]+\]\)")
# Excel's own limit.
_LONGEST = 8192


class ColumnFormula(NamedTuple):
    # Empty if a name stands for them.
    lines: list[range]
    # It is one function of cells above, as AVERAGE(B2:B9) is and 3.05-AVERAGE(B2:B9) is not.
    sums_up: bool


def column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1


def column_formula(
    text: str, title: str, cell: tuple[int, int], origin: tuple[int, int] | None = None
) -> ColumnFormula | None:
    """None unless it may draw on several cells of its own column, in the sheet called `title`.

    `cell` is a line and a column. A formula that was filled from an `origin` is written as there.
    """
    text = _BRACKETED.sub(_unbracketed, text[:_LONGEST].removeprefix("of:=").strip())
    if _TABLE_TOTAL.fullmatch(text):
        return ColumnFormula([range(1, cell[0])], True)
    lines = set()
    for sheet, first, last in _REFERENCE.findall(text):
        (top, left), (bottom, right) = (
            _moved(one, origin or cell, cell) for one in (first, last or first)
        )
        is_here = sheet.strip("'").replace("''", "'") in ("", title.strip("'"))
        if is_here and left <= cell[1] <= right:
            lines.add(range(top, bottom + 1))
    if sum(map(len, lines)) > 1:
        is_above = all(span.stop <= cell[0] for span in lines)
        return ColumnFormula([*lines], is_above and _ONE_CALL.fullmatch(text) is not None)
    return ColumnFormula([], False) if _OF_A_NAME.search(text) else None


def _unbracketed(match: re.Match[str]) -> str:
    sheet, first, last = match.groups()
    return f"{sheet}!" * bool(sheet) + f"{first}:{last or first}"


def _moved(reference: str, origin: tuple[int, int], cell: tuple[int, int]) -> tuple[int, int]:
    [(fixed_column, letters, fixed_line, line)] = _PARTS.findall(reference)
    return (
        int(line) + (cell[0] - origin[0]) * (not fixed_line),
        column_number(letters) + (cell[1] - origin[1]) * (not fixed_column),
    )
