import bz2
import gzip
import io
import lzma
import struct
import sys
import tracemalloc
import zipfile
import zlib
from decimal import Decimal

import openpyxl
import pandas as pd
import pytest

from permref.files import archive, source
from permref.files.reader import read_sheet
from permref.files.sheet import Sheet
from permref.files.workbooks import book as workbook
from tests.files import made_workbooks
from tests.files.made_workbooks import placed, unzipped, zipped

HEADER = ["gene", "n", "p"]
ROWS = [["007", 999, 0.1 + 0.2], ["b", 12, 0.25]]
TEXT = "gene,n,p\n007,999,0.30000000000000004\nb,12,0.25\n"


def xlsx(**sheets):
    """In write-only mode, which stores no dimensions."""
    book, content = openpyxl.Workbook(write_only=True), io.BytesIO()
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(content)
    return content.getvalue()


def ods():
    return made_workbooks.ods({"s": placed([HEADER, *ROWS])})


def read(tmp_path, content, **options):
    (tmp_path / "table").write_bytes(content)
    return read_sheet(tmp_path / "table", **options)


def as_text(sheet):
    return "".join(
        ",".join(row) + "\n" for row in [sheet.header, *zip(*sheet.columns, strict=True)]
    )


QIIME = {
    "id/metadata.yaml": "type: Visualization",
    "id/provenance/action/metadata.tsv": "id\tsite\na\tb\n",
    "id/data/index.html": "<html>",
    "id/data/permanova-pairwise.csv": TEXT,
}
CONTAINERS = {
    "ods": ods,
    "xls": lambda: made_workbooks.xls({"s": placed([HEADER, *ROWS])}),
    "xlsb": lambda: made_workbooks.xlsb({"s": placed([HEADER, *ROWS])}),
    "bzip2 zip": lambda: zipped({"t.csv": TEXT}, zipfile.ZIP_BZIP2),
    "lzma zip": lambda: zipped({"t.csv": TEXT}, zipfile.ZIP_LZMA),
    "stored zip": lambda: zipped({"t.csv": TEXT}, zipfile.ZIP_STORED),
    "zip": lambda: zipped({"t.csv": TEXT, "__MACOSX/._t.csv": "\0", "README.txt": "About"}),
    "zip of an unknown suffix": lambda: zipped({"plink.mperm": TEXT}),
    "gzip in zip": lambda: zipped({"t.csv.gz": gzip.compress(TEXT.encode())}),
    "workbook in zip": lambda: zipped({"t.ods": ods()}),
    "qzv": lambda: zipped(QIIME),
}


@pytest.mark.parametrize("kind", CONTAINERS)
def test_every_container_gives_the_same_cells(tmp_path, kind):
    assert as_text(read(tmp_path, CONTAINERS[kind]())) == TEXT


def test_the_longest_sheet_is_measured_and_another_can_be_chosen(tmp_path):
    content = xlsx(empty=[], about=[["a"], [1]], results=[[], ["Table S1"], [], HEADER, *ROWS])
    sheet = read(tmp_path, content)
    assert (sheet.header, sheet.lines.tolist(), sheet.columns[1][0]) == (HEADER, [5, 6], "999")
    assert "'results'" in sheet.notes[0]
    for packed in (content, zipped({"book.xlsx": content})):
        assert read(tmp_path, packed, sheet="about").header == ["a"]
    with pytest.raises(ValueError, match="no sheet 'x'"):
        read(tmp_path, content, sheet="x")


def test_one_of_several_tables_is_chosen_by_name(tmp_path):
    content = zipped(QIIME | {"id/data/raw_data.tsv": "a\tb\n1\t2\n"})
    with pytest.raises(ValueError, match=r"--sheet: 'permanova-pairwise\.csv', 'raw_data\.tsv'"):
        read(tmp_path, content)
    for name in ("permanova-pairwise", "permanova-pairwise.csv", "id/data/permanova-pairwise.csv"):
        assert as_text(read(tmp_path, content, sheet=name)) == TEXT
    with pytest.raises(ValueError, match="no file 'x'"):
        read(tmp_path, content, sheet="x")


@pytest.mark.needs_module("pyarrow")
def test_parquet(tmp_path, monkeypatch):
    content = pd.DataFrame(ROWS, columns=HEADER).to_parquet()
    assert as_text(read(tmp_path, content)) == TEXT
    with pytest.raises(ValueError, match="as Parquet"):
        read(tmp_path, content[:-20])
    monkeypatch.setattr(source, "MAX_BYTES", 10**5)
    with pytest.raises(ValueError, match="limit"):
        read(tmp_path, pd.DataFrame({"p": ["x" * 100] * 10**4}).to_parquet())


def test_the_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(ValueError, match=r"permref\[parquet\]"):
        read(tmp_path, b"PAR1\0")


def test_limits_hold_inside_archives_and_workbooks(tmp_path, monkeypatch):
    book, stray = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1048576"] = "p", 1
    book.save(stray)
    with pytest.raises(ValueError, match="stray cell"):
        read(tmp_path, stray.getvalue())
    monkeypatch.setattr(source, "MAX_BYTES", 2000)
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 500)
    for content in (zipped({"t.csv": TEXT * 99}), ods()):
        with pytest.raises(ValueError, match="limit"):
            read(tmp_path, content)


def refused_within(megabytes, tmp_path, content, words):
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=words):
            read(tmp_path, content)
        return tracemalloc.get_traced_memory()[1] < megabytes * 2**20
    finally:
        tracemalloc.stop()


METHODS = [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("member", "stated"), [("t.csv", 1000), ("content.xml", 0)])
def test_a_member_that_understates_its_size_is_not_unpacked(
    tmp_path, monkeypatch, method, member, stated
):
    monkeypatch.setattr(source, "_CHUNK", 2**18)
    content = bytearray(zipped({member: b"0" * 2**25}, method))
    directory = content.rindex(b"PK\x01\x02")
    # The checksum is that of the stated bytes, so only the surplus gives it away.
    struct.pack_into("<I", content, directory + 16, zlib.crc32(b"0" * stated))
    struct.pack_into("<I", content, directory + 24, stated)
    assert refused_within(16, tmp_path, bytes(content), "larger than it states")


@pytest.mark.parametrize("method", METHODS)
def test_a_member_of_several_chunks_is_read_whole_and_checked(tmp_path, monkeypatch, method):
    monkeypatch.setattr(archive, "_CHUNK", 7)
    content = bytearray(zipped({"t.csv": TEXT}, method))
    assert as_text(read(tmp_path, content)) == TEXT
    content[content.rindex(b"PK\x01\x02") + 16] ^= 1
    with pytest.raises(ValueError, match="checksum"):
        read(tmp_path, content)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_a_packed_file_past_the_limit_is_not_held(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(source, "MAX_BYTES", 2**25)
    monkeypatch.setattr(source, "_CHUNK", 2**18)
    content = pack(b"0" * 2**20) * 40
    for wrapped in (content, zipped({"t.gz": content})):
        assert refused_within(16, tmp_path, wrapped, "limit")


@pytest.mark.parametrize("make", made_workbooks.FORMATS)
def test_a_far_stray_cell_is_refused_before_it_is_loaded(tmp_path, monkeypatch, make):
    monkeypatch.setattr("python_calamine.CalamineWorkbook", None)
    table = placed([HEADER, *ROWS])
    # One sheet of .xls is within the limit, but all of them are held at once.
    far = (65_535, 255) if make is made_workbooks.xls else (90_000, 1000)
    with pytest.raises(ValueError, match="stray cell"):
        read(tmp_path, make({"a": table | {far: 1}, "b": table | {far: 1}}))


@pytest.mark.parametrize(
    ("rows", "columns", "text", "words"),
    [
        (10**6, 1000, "x", "stray cell"),
        (10**30, 1, "x", "stray cell"),
        (999, 999, "x" * 999, "MiB"),
    ],
)
def test_repeats_in_ods_count_toward_the_limits(tmp_path, monkeypatch, rows, columns, text, words):
    monkeypatch.setattr("python_calamine.CalamineWorkbook", None)
    parts = unzipped(made_workbooks.ods({"s": {(0, 0): text}}))
    for tag, what, count in (("row", "rows", rows), ("cell", "columns", columns)):
        start = f"<table:table-{tag}"
        repeated = f'{start} table:number-{what}-repeated="{count}"'
        parts["content.xml"] = parts["content.xml"].replace(start.encode(), repeated.encode(), 1)
    with pytest.raises(ValueError, match=words):
        read(tmp_path, zipped(parts))


@pytest.mark.needs_module("pyarrow")
def test_a_null_changes_no_other_cell_of_parquet_or_of_a_frame(tmp_path):
    import pyarrow as pa
    from pyarrow import parquet

    large = 2**62 + 1
    columns = {
        "int": (pa.array([large, None]), str(large)),
        "unsigned": (pa.array([2**64 - 1, None], pa.uint64()), str(2**64 - 1)),
        "single": (pa.array([0.1, None], pa.float32()), "0.1"),
        "decimal": (pa.array([Decimal(f"{large}.10"), None]), f"{large}.10"),
        "codes": (pa.array([large, None]).dictionary_encode(), str(large)),
        "levels": (pa.array(["a", None]).dictionary_encode(), "a"),
        "truth": (pa.array([True, None]), "True"),
    }
    table = pa.table({name: array for name, (array, _) in columns.items()})
    parquet.write_table(table, tmp_path / "t")
    frames = [table.to_pandas(types_mapper=pd.ArrowDtype).drop(columns="single")]
    frames.append(
        pd.DataFrame({"int": pd.array([large, None]), "codes": frames[0]["int"].astype("category")})
    )
    for sheet in (read_sheet(tmp_path / "t"), *map(Sheet.from_frame, frames)):
        for name, column in zip(sheet.header, sheet.columns, strict=True):
            assert column.tolist() == [columns[name][1], ""]
