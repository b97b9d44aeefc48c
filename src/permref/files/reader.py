"""The one reader of users' tables, however they were saved."""

import csv
import io
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain, islice
from pathlib import Path, PurePosixPath

from permref.files import archive, layout, r_printout, source
from permref.files.assembly import assemble
from permref.files.parquet import read_parquet
from permref.files.sheet import Sheet
from permref.files.summaries.foot import without_total
from permref.files.workbooks.book import is_workbook, read_workbook
from permref.inputs import InputError

# How the names of tables end. Reading goes by content, so these only tell a table from code.
TABLE_SUFFIXES = (*archive.MEMBER_SUFFIXES, ".zip", ".qzv")
# An archive of more tables than this is a collection, and is not searched.
_MOST_SEARCHED = 50


def read_sheet(path: str | Path, *, encoding: str | None = None, sheet: str | None = None) -> Sheet:
    """The table that `read_every_row` gives, less a last row of totals."""
    return without_total(read_every_row(path, encoding=encoding, sheet=sheet, columns=()))


def read_every_row(
    path: str | Path,
    *,
    encoding: str | None,
    sheet: str | None,
    columns: Sequence[str],
    is_sought: Callable[[Sheet], bool] | None = None,
) -> Sheet:
    """Read a table from a file, or from standard input ("-").

    `sheet` chooses among the sheets of a workbook, or the tables in a zip archive. Without it, a
    workbook's sheet is one that has the `columns`, and an archive's table the one that `is_sought`.
    The `columns` also tell a header of numbers from data.
    """
    name = "standard input" if str(path) == "-" else str(path)
    content = source.read_bytes(path, name)
    if not archive.is_zip(content) or is_workbook(content, name):
        return _read_table(content, name, [], encoding, sheet, columns)
    members, sheet = archive.possible_members(content, name, sheet)
    read = partial(_read_table, encoding=encoding, sheet=sheet, columns=columns)
    if len(members) == 1:
        note = f"Read {members[0]!r} from the archive."
        return read(
            archive.read_member(content, name, members[0]), f"{name} ({members[0]})", [note]
        )
    if is_sought is None or len(members) > _MOST_SEARCHED:
        raise archive.must_choose(f"{name} holds {len(members)} files", members)
    return _search(content, name, members, read, is_sought)


def _search(
    content: bytes,
    name: str,
    members: list[str],
    read: Callable[[bytes, str, list[str]], Sheet],
    is_sought: Callable[[Sheet], bool],
) -> Sheet:
    """The one table that is sought among an archive's `members`, which share the limit of size."""
    found, unread, size = {}, [], 0
    for member in members:
        unpacked = archive.read_member(content, name, member)
        source.require_small(size := size + len(unpacked), name)
        notes = [f"Read {member!r}, of the {len(members)} files in the archive; see --sheet."]
        try:
            table = read(unpacked, f"{name} ({member})", notes)
        except InputError:
            unread.append(PurePosixPath(member).name)
            continue
        if is_sought(table):
            found[member] = table
    if len(found) != 1:
        problem = f"{len(found)} tables that may be meant" if found else f"{len(members)} files"
        raise archive.must_choose(f"{name} holds {problem}", [*found] or members)
    (table,) = found.values()
    table.notes += [f"Could not read as a table: {', '.join(map(repr, unread))}."] * bool(unread)
    return table


def _read_table(
    content: bytes,
    name: str,
    notes: list[str],
    encoding: str | None,
    sheet: str | None,
    columns: Sequence[str],
) -> Sheet:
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
