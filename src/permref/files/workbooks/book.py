"""The table in a workbook, from the sheet that the user most likely means."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from permref.files import archive, cells
from permref.files.assembly import assemble
from permref.files.layout import Row
from permref.files.sheet import Sheet, named_lines, sheet_place
from permref.files.workbooks import ods, xls, xlsx
from permref.files.workbooks.survey import Survey
from permref.inputs import InputError, LimitError

MAX_UNPACKED_BYTES = 2**28
# calamine holds the whole rectangle around a sheet's cells, at 32 bytes each.
MAX_RECTANGLE = 5 * 10**7
# For .xls and .ods it holds those of all the sheets at once, and copies the one that is read.
MAX_RECTANGLES_TOGETHER = 2 * 10**7
_EXCEL_PARTS, _ODS_PART = {"xl/workbook.xml", "xl/workbook.bin"}, "content.xml"
_LISTED = 10


def is_workbook(content: bytes, name: str) -> bool:
    if not archive.is_zip(content):
        return content.startswith(xls.SIGNATURE)
    with archive.opened(content, name) as parts:
        return not {*_EXCEL_PARTS, _ODS_PART}.isdisjoint(map(_plain_path, parts.namelist()))


def read_workbook(
    content: bytes, name: str, title: str | None, columns: Sequence[str], notes: list[str]
) -> Sheet:
    """The sheet called `title`, or else the visible one with the most rows in the `columns`."""
    book = _Book(content, name, columns)
    if title is None:
        table = _choose(book, notes)
    elif title in book.surveys:
        table = book.table(title)
        notes += [f"The sheet {title!r} is hidden."] * (title in book.hidden)
    else:
        raise InputError(f"{name} has no sheet {title!r}; it has {list(book.surveys)}")
    table.notes[:0] = notes
    return table


def _choose(book: "_Book", notes: list[str]) -> Sheet:
    visible = [title for title in book.surveys if title not in book.hidden]
    if len(book.surveys) == len(visible) == 1:
        return book.table(visible[0])
    heights = {title: book.height(title) for title in visible}
    visible.sort(key=lambda title: -heights[title])
    if not visible or (book.hidden and not any(heights.values())):
        hint = f"; --sheet reads the hidden {_listed(book.hidden)}" * bool(book.hidden)
        raise InputError(f"{book.name} has no visible sheet with a table{hint}")
    found = book.fullest(visible)
    if not found and (hidden := book.fullest(book.hidden)):
        raise InputError(
            f"in {book.name}, only a hidden sheet has data in the columns asked for; "
            f"give --sheet {hidden.title!r} to read it"
        )
    table = found or book.table(visible[0])
    if others := [other for other in book.surveys if other in visible and other != table.title]:
        kind = "visible sheet" if book.hidden else "sheet"
        fullest = f"{kind} with the most rows in the columns asked for"
        which = f"longest {kind}" if table.title == visible[0] else fullest
        notes.append(f"Read the {which}, {table.title!r}; --sheet reads {_listed(others)}.")
    if book.hidden:
        notes.append(f"Passed over hidden sheets, which --sheet reads: {_listed(book.hidden)}.")
    return table


class _Book:
    def __init__(self, content: bytes, name: str, columns: Sequence[str]) -> None:
        from python_calamine import CalamineWorkbook, SheetVisibleEnum

        self.name, self.columns = name, columns
        with self._reading():
            surveys = _survey_within_limits(content, name)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
            self.surveys = dict(zip(self._book.sheet_names, surveys, strict=True))
        sheets = self._book.sheets_metadata
        self.hidden = [one.name for one in sheets if one.visible != SheetVisibleEnum.Visible]

    def height(self, title: str) -> int:
        with self._reading():
            return self._book.get_sheet_by_name(title).height

    def fullest(self, titles: list[str]) -> Sheet | None:
        """The table with the most rows filled in the columns asked for, if any has one."""
        best, most = None, 0
        for title in titles if self.columns else ():
            with suppress(InputError):
                if self.height(title) > most:
                    table = self.table(title)
                    if (count := _filled_rows(table, self.columns)) > most:
                        best, most = table, count
        return best

    def table(self, title: str) -> Sheet:
        survey = self.surveys[title]
        with self._reading():
            sheet = self._book.get_sheet_by_name(title)
            values, (top, left) = sheet.to_python(), sheet.start or (0, 0)
        del sheet
        formulas = ((line, column - left, one) for (line, column), one in survey.formulas.items())
        rows, others = _rows(values, top, left, survey), self._others(title)
        shown = title if others else None
        try:
            table = assemble(rows, sheet_place(self.name, shown), [], formulas)
        except InputError as error:
            raise type(error)(f"{error}{others}") from None
        table = replace(table, name=self.name, title=shown, other_sheets=others)
        table = table.headed_by(self.columns)
        hidden = np.zeros(len(table), bool)
        for lines in survey.hidden:
            start, stop = np.searchsorted(table.lines, [lines.start, min(lines.stop, 2**62)])
            hidden[start:stop] = True
        if hidden.any():
            table.notes.append(
                "Rows that the workbook hides or filters out were read like the rest: "
                f"{named_lines(table.lines[hidden].tolist())}."
            )
        return table

    def _others(self, title: str) -> str:
        hidden = [other for other in self.hidden if other != title]
        visible = [other for other in self.surveys if other != title and other not in hidden]
        lists = [_listed(visible)] if visible else []
        lists += [f"the hidden {_listed(hidden)}"] if hidden else []
        return f"; --sheet reads {', or '.join(lists)}" if lists else ""

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt):
            raise
        except BaseException as error:  # a panic in Rust is not an Exception
            raise InputError(f"cannot read {self.name} as a workbook: {error}") from None


def _filled_rows(table: Sheet, columns: Sequence[str]) -> int:
    # A heading that stands twice is an error for later, which names this sheet.
    found = [(table.matching(name) or [table.index(name)])[0] for name in columns]
    return min(int(np.count_nonzero(table.columns[i] != "")) for i in found)


def _rows(values: list[list[Any]], top: int, left: int, survey: Survey) -> Iterator[Row]:
    for (line, column), digits in survey.long_integers.items():
        with suppress(IndexError):
            if values[line - 1 - top][column - left] == float(digits):
                values[line - 1 - top][column - left] = digits
    for line, row in enumerate(values, top + 1):
        # A stray cell leaves a great many empty rows.
        if row.count("") < len(row):
            yield line, list(map(_text, row))


def _survey_within_limits(content: bytes, name: str) -> list[Survey]:
    parts = _unpacked_parts(content, name) if archive.is_zip(content) else {}
    if _EXCEL_PARTS.isdisjoint(parts):
        surveys = ods.survey(parts) if parts else xls.survey(content)
        span = sum(one.height * one.width for one in surveys)
        subject, limit = f"the sheets of {name} span", MAX_RECTANGLES_TOGETHER
    else:
        surveys = xlsx.survey(parts)
        span = max((one.height * one.width for one in surveys), default=0)
        subject, limit = f"a sheet of {name} spans", MAX_RECTANGLE
    if span > limit:
        raise LimitError(
            f"{subject} more than the limit of {limit:,} cells; "
            "delete any stray cell far from the table, or save it as CSV"
        )
    _require_small(sum(one.repeated_text for one in surveys), name)
    return surveys


def _unpacked_parts(content: bytes, name: str) -> dict[str, bytes]:
    """Unpacking every part also checks the sizes that calamine would take on trust."""
    with archive.opened(content, name) as parts:
        members = parts.infolist()
        _require_small(sum(one.file_size for one in members), name)
        return {_plain_path(one.filename): archive.unpack(parts, one) for one in members}


def _require_small(size: int, name: str) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise LimitError(f"{name} unpacks to more than the limit of 256 MiB; save it as CSV")


def _plain_path(part: str) -> str:
    return part.lower().replace("\\", "/")


def _text(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    # A workbook holds the count 999 as 999.0.
    if abs(value) < cells.EXACT_INTEGERS:
        return repr(value).removesuffix(".0")
    return np.format_float_scientific(value, trim="-")


def _listed(titles: list[str]) -> str:
    return ", ".join(map(repr, titles[:_LISTED])) + ", ..." * (len(titles) > _LISTED)
