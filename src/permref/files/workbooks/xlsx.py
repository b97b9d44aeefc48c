"""A survey of .xlsx, and of .xlsb, which has the same parts in binary."""

import html
import re
import struct
from collections.abc import Iterator
from pathlib import PurePosixPath
from xml.etree import ElementTree

from permref.files.formulas import ColumnFormula, column_formula, column_number
from permref.files.workbooks.survey import LONG_INTEGER, Survey

# Parsing the XML would take several times as long as calamine takes to read it.
_FILLED_CELL = rb"""c\s[^>]*?r=["']%b["'][^>]*(?<!/)>"""
_PLACE = re.compile(rb"""\sr=["']([A-Z]{0,3})(\d+)["']""")
_HIDDEN = re.compile(rb"""hidden=["'](?:1|true)["']""")
_FORMULA = re.compile(rb"<(?:\w+:)?f(\s[^>]*)?>([^<]*)")
_SHARED = re.compile(rb"""\bsi=["'](\d+)""")
_LONG_VALUE = re.compile(rb"v>(%b)</" % LONG_INTEGER.encode())
_CELL_START = re.compile(rb"(?s).*(<(?:\w+:)?c\s[^>]*>)")
_LONGEST_CELL = 10_000

# Records, as [MS-XLSB] numbers them.
_ROW, _FILLED_CELLS, _SHEET = 0, range(2, 12), 156
_ROW_IS_HIDDEN = 0x10


def survey(parts: dict[str, bytes]) -> list[Survey]:
    """Each sheet, in the workbook's order."""
    if is_binary := "xl/workbook.xml" not in parts:
        records = _records(parts["xl/workbook.bin"])
        links = [_wide_text(data[8:]) for kind, data in records if kind == _SHEET]
    else:
        sheets = ElementTree.fromstring(parts["xl/workbook.xml"]).findall("{*}sheets/{*}sheet")
        titles = [sheet.get("name", "") for sheet in sheets]
        links = [link for sheet in sheets for key, link in sheet.items() if key.endswith("}id")]
    relations = parts[f"xl/_rels/workbook.{'bin' if is_binary else 'xml'}.rels"]
    targets = {one.get("Id"): one.get("Target", "") for one in ElementTree.fromstring(relations)}
    paths = (str(PurePosixPath("xl", targets.get(link, "").lower())) for link in links)
    contents = (parts.get(re.sub(r"^/|^xl/(?=xl/)", "", path), b"") for path in paths)
    return list(map(_survey_binary, contents) if is_binary else map(_survey_xml, contents, titles))


def _survey_xml(xml: bytes, title: str) -> Survey:
    # Only the cells that lie far out are looked for, so the span is a bound.
    columns = set(re.findall(_FILLED_CELL % rb"([A-Z]{2,3})\d+", xml))
    lines = set(re.findall(_FILLED_CELL % rb"[A-Z]+(\d{4,12})", xml))
    found = Survey(
        height=max(map(int, lines), default=1000),
        width=max((column_number(letters.decode()) + 1 for letters in columns), default=26),
    )
    for match in _HIDDEN.finditer(xml):
        tag = xml[xml.rfind(b"<", 0, match.start()) : xml.find(b">", match.end())]
        if place := _PLACE.search(tag):
            found.hidden.append(range(int(place[2]), int(place[2]) + 1))
    for match in _LONG_VALUE.finditer(xml):
        if cell := _cell_around(xml, match.start()):
            found.long_integers[cell] = match[1].decode()
    found.formulas = dict(_column_formulas(xml, title))
    return found


def _column_formulas(xml: bytes, title: str) -> Iterator[tuple[tuple[int, int], ColumnFormula]]:
    # A formula that was filled across or down is written out only in its first cell.
    shared: dict[bytes, tuple[str, tuple[int, int]]] = {}
    for match in _FORMULA.finditer(xml):
        text, origin = html.unescape(match[2].decode(errors="replace")), None
        if (number := _SHARED.search(match[1] or b"")) and number[1] in shared:
            text, origin = shared[number[1]]
        # Several cells are drawn on by a function, or by adding them up.
        cell = _cell_around(xml, match.start()) if "(" in text or "+" in text else None
        if cell and (found := column_formula(text, title, cell, origin)):
            if number:
                shared.setdefault(number[1], (text, cell))
            yield cell, found


def _cell_around(xml: bytes, position: int) -> tuple[int, int] | None:
    tag = _CELL_START.match(xml, max(0, position - _LONGEST_CELL), position)
    place = tag and _PLACE.search(tag[1])
    return (int(place[2]), column_number(place[1].decode())) if place else None


def _survey_binary(content: bytes) -> Survey:
    found, line = Survey(), 0
    for kind, data in _records(content):
        if kind == _ROW:
            line = struct.unpack_from("<I", data)[0] + 1
            if data[11] & _ROW_IS_HIDDEN:
                found.hidden.append(range(line, line + 1))
        elif kind in _FILLED_CELLS:
            found.reach(line, struct.unpack_from("<I", data)[0])
    return found


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    position = 0
    while position < len(content):
        kind, position = _seven_bit_number(content, position)
        size, position = _seven_bit_number(content, position)
        if position + size > len(content):
            raise ValueError("a record runs past the end of its part")
        yield kind, content[position : position + size]
        position += size


def _seven_bit_number(content: bytes, position: int) -> tuple[int, int]:
    number = 0
    for count in range(4):
        byte = content[position + count]
        number |= (byte & 0x7F) << 7 * count
        if byte < 0x80:
            break
    return number, position + count + 1


def _wide_text(data: bytes) -> str:
    length = struct.unpack_from("<i", data)[0]
    return data[4 : 4 + 2 * max(length, 0)].decode("utf-16-le")
