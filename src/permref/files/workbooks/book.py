"""The table in a workbook, from the sheet that the user most likely means."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from permref.files import archive, cells
from permref.files.assembly import assemble
from permref.files.layout import Row
from permref.files.sheet import Sheet, named_lines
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
    """The sheet called `title`, or else the longest visible one that has the `columns`."""
    book = _Book(content, name)
    if title is None:
        table = _choose(book, columns, notes)
    elif title in book.surveys:
        table = book.table(title)
        notes += [f"The sheet {title!r} is hidden."] * (title in book.hidden)
    else:
        raise InputError(f"{name} has no sheet {title!r}; it has {list(book.surveys)}")
    table.notes[:0] = notes
    return table


def _choose(book: "_Book", columns: Sequence[str], notes: list[str]) -> Sheet:
    visible = [title for title in book.surveys if title not in book.hidden]
    if len(book.surveys) > 1:
        heights = {title: book.height(title) for title in visible}
        visible.sort(key=lambda title: -heights[title])
        if book.hidden and not any(heights.values()):
            visible = []
    if not visible:
        hint = f"; --sheet reads the hidden {_listed(book.hidden)}" * bool(book.hidden)
        raise InputError(f"{book.name} has no visible sheet with a table{hint}")
    found = book.first_with(columns, visible) if columns and len(book.surveys) > 1 else None
    if not found and columns and (hidden := book.first_with(columns, book.hidden)):
        raise InputError(
            f"in {book.name}, only a hidden sheet has the columns asked for; "
            f"give --sheet {hidden[0]!r} to read it"
        )
    title, table = found or (visible[0], book.table(visible[0]))
    if others := [other for other in book.surveys if other in visible and other != title]:
        which = " visible" * bool(book.hidden) + " sheet"
        which += " with the columns asked for" * (title != visible[0])
        notes.append(f"Read the longest{which}, {title!r}; --sheet reads {_listed(others)}.")
        if columns and not found:
            table.name += f" (sheet {title!r}, the longest of {len(visible)})"
    if book.hidden:
        notes.append(f"Passed over hidden sheets, which --sheet reads: {_listed(book.hidden)}.")
    return table


class _Book:
    def __init__(self, content: bytes, name: str) -> None:
        from python_calamine import CalamineWorkbook, SheetVisibleEnum

        self.name = name
        with self._reading():
            surveys = _survey_within_limits(content, name)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
            self.surveys = dict(zip(self._book.sheet_names, surveys, strict=True))
        sheets = self._book.sheets_metadata
        self.hidden = [one.name for one in sheets if one.visible != SheetVisibleEnum.Visible]

    def height(self, title: str) -> int:
        with self._reading():
            return self._book.get_sheet_by_name(title).height

    def first_with(self, columns: Sequence[str], titles: list[str]) -> tuple[str, Sheet] | None:
        for title in titles:
            with suppress(InputError):
                table = self.table(title)
                for column in columns:
                    if not table.has(column):
                        table.index(column)
                return title, table
        return None

    def table(self, title: str) -> Sheet:
        survey = self.surveys[title]
        with self._reading():
            sheet = self._book.get_sheet_by_name(title)
            values, (top, left) = sheet.to_python(), sheet.start or (0, 0)
        del sheet
        formulas = ((line, column - left) for line, column in survey.column_formulas)
        table = assemble(_rows(values, top, left, survey), self.name, [], formulas)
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

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt):
            raise
        except BaseException as error:  # a panic in Rust is not an Exception
            raise InputError(f"cannot read {self.name} as a workbook: {error}") from None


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
