"""The one reader of users' tables, however they were saved."""

import csv
import io
from collections.abc import Sequence
from itertools import chain, islice
from pathlib import Path

from permref.files import archive, layout, r_printout, source
from permref.files.assembly import assemble
from permref.files.parquet import read_parquet
from permref.files.sheet import Sheet
from permref.files.summaries.foot import without_total
from permref.files.workbooks.book import is_workbook, read_workbook
from permref.inputs import InputError

# How the names of tables end. Reading goes by content, so these only tell a table from code.
TABLE_SUFFIXES = (*archive.MEMBER_SUFFIXES, ".zip", ".qzv")


def read_sheet(path: str | Path, *, encoding: str | None = None, sheet: str | None = None) -> Sheet:
    """The table that `read_every_row` gives, less a last row of totals."""
    return without_total(read_every_row(path, encoding=encoding, sheet=sheet, columns=()))


def read_every_row(
    path: str | Path, *, encoding: str | None, sheet: str | None, columns: Sequence[str]
) -> Sheet:
    """Read a table from a file, or from standard input ("-").

    `sheet` chooses among the sheets of a workbook, or the tables in a zip archive. Without it, a
    workbook's sheet is one that has the `columns`. They also tell a header of numbers from data.
    """
    name = "standard input" if str(path) == "-" else str(path)
    content = source.read_bytes(path, name)
    notes: list[str] = []
    if archive.is_zip(content) and not is_workbook(content, name):
        member, sheet = archive.choose_member(content, name, sheet)
        notes.append(f"Read {member!r} from the archive.")
        content, name = archive.read_member(content, name, member), f"{name} ({member})"
    if is_workbook(content, name):
        return read_workbook(content, name, sheet, columns, notes)
    if content.startswith(b"PAR1") and b"\0" in content:
        return read_parquet(content, name, notes)
    if (encoding := encoding or source.evident_encoding(content, name)) is None:
        encoding = source.likely_code_page(content)
        notes.append(f"The text is not Unicode and was read as {encoding}; see --encoding.")
    return _read_text(content, name, encoding, notes).headed_by(columns)


def _read_text(content: bytes, name: str, encoding: str, notes: list[str]) -> Sheet:
    try:
        text = io.TextIOWrapper(io.BytesIO(content), encoding, newline="")
        head = list(islice(text, 10 * layout.SAMPLE_ROWS))
        if r_printout.is_printout(head):
            return r_printout.read_printout([*head, *text], name, notes)
        delimiter = layout.find_delimiter(head)
        table = assemble(layout.split_lines(chain(head, text), delimiter), name, notes)
    except (LookupError, UnicodeError) as error:
        raise InputError(f"cannot read {name} as {encoding}: {error}") from None
    except csv.Error:
        raise InputError(
            f"cannot read {name}: a cell has more than {csv.field_size_limit():,} characters; "
            "is a quotation mark unclosed?"
        ) from None
    table.delimiter, table.encoding = delimiter, encoding
    return table
