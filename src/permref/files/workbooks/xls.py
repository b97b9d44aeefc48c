"""A survey of .xls: records ([MS-XLS]) in one stream of a compound file ([MS-CFB])."""

import struct
from collections.abc import Iterator, Sequence

from permref.files.workbooks.survey import Survey

SIGNATURE = b"\xd0\xcf\x11\xe0"
_END, _PASSWORD, _SHEET, _ROW, _RUN_OF_NUMBERS = 0x0A, 0x2F, 0x85, 0x208, 0xBD
# A formula, rich text, shared text, a number, text, a truth value or error, and a short number.
_FILLED_CELLS = {0x06, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E}
_ROW_IS_HIDDEN = 0x20
_SMALL_STREAM, _SMALL_SECTOR, _ENTRY = 4096, 64, 128


def survey(content: bytes) -> list[Survey]:
    """Each sheet, in the workbook's order."""
    stream, starts = _workbook_stream(content), []
    for kind, data in _records(stream, 0):
        if kind == _PASSWORD:
            raise ValueError("it is protected by a password")
        if kind == _SHEET:
            starts.append(struct.unpack_from("<I", data)[0])
    sheets = {start: _survey_sheet(stream, start) for start in set(starts)}
    return [sheets[start] for start in starts]


def _survey_sheet(stream: bytes, start: int) -> Survey:
    found = Survey()
    for kind, data in _records(stream, start):
        if kind in _FILLED_CELLS or kind in (_RUN_OF_NUMBERS, _ROW):
            row, column = struct.unpack_from("<HH", data)
            if kind == _RUN_OF_NUMBERS:
                column = int.from_bytes(data[-2:], "little")
            if kind != _ROW:
                found.reach(row + 1, column)
            elif data[12] & _ROW_IS_HIDDEN:
                found.hidden.append(range(row + 1, row + 2))
    return found


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    while position + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, position)
        if kind == _END:
            return
        yield kind, stream[position + 4 : position + 4 + size]
        position += 4 + size


def _workbook_stream(content: bytes) -> bytes:
    shift, folder, small_table, more = struct.unpack_from("<H16xi8xi4xi", content, 30)
    if shift not in (9, 12):
        raise ValueError("its header is damaged")
    sectors = _split(content, 1 << shift)[1:]
    table_sectors = list(_integers(content[76:512]))
    while more >= 0 and len(table_sectors) < len(sectors):
        *listed, more = _integers(sectors[more])
        table_sectors += listed
    table = _integers(b"".join(sectors[i] for i in table_sectors[: len(sectors)] if i >= 0))
    entries = _split(_chain(sectors, table, folder), _ENTRY)
    named = {one[:64].decode("utf-16-le", "replace").split("\0")[0].lower(): one for one in entries}
    if (entry := named.get("workbook") or named.get("book")) is None:
        raise ValueError("it is protected by a password, or is another kind of Office file")
    start, size = struct.unpack_from("<iI", entry, 116)
    if size < _SMALL_STREAM:
        small = _chain(sectors, table, struct.unpack_from("<i", entries[0], 116)[0])
        sectors, table = (
            _split(small, _SMALL_SECTOR),
            _integers(_chain(sectors, table, small_table)),
        )
    return _chain(sectors, table, start)[:size]


def _chain(sectors: list[bytes], table: Sequence[int], sector: int) -> bytes:
    found: list[bytes] = []
    while 0 <= sector < len(sectors):
        if len(found) == len(sectors):
            raise ValueError("its sectors form a loop")
        found.append(sectors[sector])
        sector = table[sector]
    return b"".join(found)


def _split(content: bytes, size: int) -> list[bytes]:
    return [content[start : start + size] for start in range(0, len(content), size)]


def _integers(content: bytes) -> Sequence[int]:
    return struct.unpack_from(f"<{len(content) // 4}i", content)
