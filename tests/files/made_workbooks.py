"""Workbooks in each format, built from the formats' own descriptions.

Each takes its sheets as {title: {(row, column): value}}, counting from 0. `hidden` gives a sheet's
state, 1 for hidden and 2 for very hidden, and `hidden_rows` are hidden in every sheet.
"""

import io
import struct
import zipfile

import openpyxl

RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def placed(rows):
    return {(i, j): v for i, row in enumerate(rows) for j, v in enumerate(row) if v is not None}


def zipped(members, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def _by_row(cells):
    rows = {}
    for (row, column), value in sorted(cells.items()):
        rows.setdefault(row, []).append((column, value))
    return rows.items()


def xlsx(sheets, hidden=None, hidden_rows=()):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, cells in sheets.items():
        page = book.create_sheet(title)
        page.sheet_state = ["visible", "hidden", "veryHidden"][(hidden or {}).get(title, 0)]
        for (row, column), value in cells.items():
            cell = page.cell(row + 1, column + 1, value)
            if isinstance(value, int):
                # openpyxl would cut it to 16 digits.
                cell.value, cell.data_type = str(value), "n"
        for row in hidden_rows:
            page.row_dimensions[row + 1].hidden = True
    book.save(content)
    return content.getvalue()


def ods(sheets, hidden=None, hidden_rows=()):
    def cell(value):
        kind = "string" if isinstance(value, str) else "float"
        about = f'office:value-type="{kind}"' + f' office:value="{value}"' * (kind == "float")
        return f"<table:table-cell {about}><text:p>{value}</text:p></table:table-cell>"

    tables = ""
    for title, cells in sheets.items():
        style, next_row = "hidden" if title in (hidden or {}) else "shown", 0
        tables += f'<table:table table:name="{title}" table:style-name="{style}">'
        for row, filled in _by_row(cells):
            if row > next_row:
                tables += f'<table:table-row table:number-rows-repeated="{row - next_row}">'
                tables += "<table:table-cell/></table:table-row>"
            collapsed = ' table:visibility="collapse"' * (row in hidden_rows)
            tables, next_row, next_column = f"{tables}<table:table-row{collapsed}>", row + 1, 0
            for column, value in filled:
                if skipped := column - next_column:
                    tables += f'<table:table-cell table:number-columns-repeated="{skipped}"/>'
                tables, next_column = tables + cell(value), column + 1
            tables += "</table:table-row>"
        # As LibreOffice fills out a sheet.
        tables += '<table:table-row table:number-rows-repeated="1000000">'
        tables += '<table:table-cell table:number-columns-repeated="1024"/></table:table-row>'
        tables += "</table:table>"
    style = '<style:style style:name="hidden"><style:table-properties table:display="false"/>'
    body = f"{style}</style:style>{tables}"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content>{body}</office:document-content>",
        }
    )


def xls(sheets, hidden=None, hidden_rows=()):
    """BIFF8 records in a compound file of 512-byte sectors."""

    def record(kind, data=b""):
        return struct.pack("<HH", kind, len(data)) + data

    def cell(row, column, value):
        place = struct.pack("<HHH", row, column, 0)
        if isinstance(value, str):
            return record(0x204, place + struct.pack("<HB", len(value), 0) + value.encode())
        return record(0x203, place + struct.pack("<d", value))

    def entry(name, kind, child, start, size):
        about = struct.pack("<HBBiii", 2 * len(name) + 2, kind, 1, -1, -1, child)
        named = name.encode("utf-16-le").ljust(64, b"\0")
        return named + about + bytes(36) + struct.pack("<iQ", start, size)

    begin, end = (lambda kind: record(0x809, struct.pack("<HH12x", 0x600, kind))), record(0xA)
    book, pages, start = begin(5), b"", 24 + sum(12 + len(title) for title in sheets)
    for title, cells in sheets.items():
        about = struct.pack(
            "<IHBB", start + len(pages), (hidden or {}).get(title, 0), len(title), 0
        )
        book += record(0x85, about + title.encode())
        pages += begin(16)
        pages += b"".join(record(0x208, struct.pack("<H10xI", row, 0x120)) for row in hidden_rows)
        pages += b"".join(cell(*place, value) for place, value in sorted(cells.items())) + end
    head = bytes.fromhex("d0cf11e0a1b11ae1") + bytes(16)
    head += struct.pack("<5H6x9i", 62, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, -2, 0, -2, 0) + bytes(4)
    chain = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    folder = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    sectors = head.ljust(512, b"\xff") + chain.ljust(512, b"\xff") + folder.ljust(512, b"\0")
    return sectors + (book + end + pages).ljust(4096, b"\0")


def xlsb(sheets, hidden=None, hidden_rows=()):
    def record(kind, data=b""):
        return (
            bytes([kind] if kind < 128 else [kind % 128 + 128, kind // 128])
            + bytes([len(data)])
            + data
        )

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    parts, listed, links = {}, b"", ""
    for i, (title, cells) in enumerate(sheets.items(), 1):
        state = struct.pack("<II", (hidden or {}).get(title, 0), i)
        listed += record(156, state + wide(f"rId{i}") + wide(title))
        path = f"worksheets/sheet{i}.bin"
        links += f'<Relationship Id="rId{i}" Type="{RELATIONS}/worksheet" Target="{path}"/>'
        page = record(129) + record(148, bytes(16)) + record(145)
        for row, filled in _by_row(cells):
            page += record(0, struct.pack("<I7xB5x", row, 0x10 * (row in hidden_rows)))
            for column, value in filled:
                place, is_text = struct.pack("<I4x", column), isinstance(value, str)
                data = wide(value) if is_text else struct.pack("<d", value)
                page += record(6 if is_text else 5, place + data)
        parts[f"xl/{path}"] = page + record(146) + record(130)
    book = record(131) + record(143) + listed + record(144) + record(157, bytes(26)) + record(132)
    relations = f"<Relationships>{links}</Relationships>"
    return zipped(parts | {"xl/workbook.bin": book, "xl/_rels/workbook.bin.rels": relations})


FORMATS = [xlsx, xlsb, xls, ods]
