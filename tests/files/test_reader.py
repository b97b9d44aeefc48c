import bz2
import gzip
import lzma

import numpy as np
import pytest

from permref.files import cells, source
from permref.files.reader import read_sheet

CLEAN = "gène,t,p\nMÄR1,-1.5,0.001\n#2,2.25,NA\n007,0.5,0.25\nd,3,1\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "trailing tabs": CLEAN.replace(",", "\t").replace("\n", "\t\n"),
    "semicolons": EUROPEAN,
    "declared": "sep=;\n" + EUROPEAN,
    "aligned": "  " + CLEAN.replace(",", "    ").replace("\n", " \n "),
    "quoted": '"' + EUROPEAN.strip().replace(";", '","').replace("\n", '"\n"') + '"',
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "titles": "Table S1, final\n\nMade in 2020\n" + CLEAN,
    "padded title": "Table S1,,\n,,\n" + CLEAN + ",,\n",
    "comments": "# a, b, c\n# m = 999\n" + CLEAN.replace("007", "# halfway\n\n007"),
    "commented header": "## tool 1.0\n#" + CLEAN,
    "footer": CLEAN + "\nSource: our own data\n",
    "units": CLEAN.replace("p\n", "p\n,(sd),-\n", 1),
    "units in words": CLEAN.replace("p\n", "p\ntext,number,probability\n", 1),
    "units that repeat": CLEAN.replace("p\n", "p\n,mm,mm\n", 1),
    "one unit": CLEAN.replace("p\n", "p\n,,%\n", 1),
    "full width": CLEAN.replace("0.25", "\uff10\uff0e\uff12\uff15").replace("-1", "\uff0d\uff11"),
    "as in a paper": CLEAN.replace("0.001", "P < .001").replace("0.25", "p = .25²"),
    "not significant": CLEAN.replace("NA", "p > 0.05").replace("0.001", "1×10⁻³"),
    "totals": CLEAN + "Total,4.25,1.251\n",
    "joined files": CLEAN.replace("007", "gène,t,p\n007"),
    "other spellings": CLEAN.replace("0.001", "<1E-3").replace("0.25", "25%").replace("-1", "−1"),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "bare utf-16": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
}


def read(tmp_path, content):
    path = tmp_path / "table.xls"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_sheet(path)


def assert_clean(sheet):
    assert sheet.header == ["gène", "t", "p"]
    assert sheet.columns[0].tolist() == ["MÄR1", "#2", "007", "d"]
    np.testing.assert_array_equal(sheet.numbers(1), [-1.5, 2.25, 0.5, 3])
    np.testing.assert_array_equal(sheet.numbers(sheet.index("P")), [0.001, np.nan, 0.25, 1])


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_table(tmp_path, form):
    assert_clean(read(tmp_path, FORMS[form]))


def test_tables_as_r_prints_them(tmp_path):
    printout = """Number of permutations: 999
quartiles -3.9 -1.6 0.2 5.9
         Df Sum Sq      F Pr(>F)
land use  3 1.4686 2.7672  0.001 ***
depth     1 0.4409 2.0192  0.060 .
Residual 16 2.8304
---
Signif. codes:  0 '***' 0.001 '**' 0.01 '*' 0.05 '.' 0.1 ' ' 1
"""
    sheet = read(tmp_path, printout * 2)
    assert sheet.header == ["", "Df", "Sum Sq", "F", "Pr(>F)"]
    assert sheet.columns[0].tolist() == ["land use", "depth"] * 2
    assert (sheet.numbers(4).tolist(), sheet.lines.tolist()) == ([0.001, 0.06] * 2, [4, 5, 12, 13])
    assert "permutations: 999" in sheet.preamble


@pytest.mark.parametrize(
    "rows",
    [
        'a,"1,204.5"\nb,9.1',
        "a,$12.50\nb,$3",
        "a,l204.5\nb,9.1",
        "a,12 kg\nb,13 kg",
        "a,about 3\na,4",
    ],
)
def test_a_first_row_that_is_hard_to_read_is_not_the_header(tmp_path, rows):
    sheet = read(tmp_path, f"arm,score\n{rows}\n")
    assert (sheet.header, len(sheet)) == (["arm", "score"], 2)


def test_units_are_not_passed_over_in_silence(tmp_path):
    assert read(tmp_path, FORMS["units"]).notes == ["Passed over the units on line 2."]
    assert len(read(tmp_path, "a,b\n12 kg,13 kg\n1,2\n3,4\n")) == 3


def test_a_column_by_its_number(tmp_path):
    sheet = read(tmp_path, "gene,3,2,7\na,0.1,0.2,0.3\nb,0.1,0.2,1\n")
    assert [sheet.index(name) for name in ("1", "3", "4")] == [0, 1, 3]
    with pytest.raises(ValueError, match="no column '5'"):
        sheet.index("5")


def test_not_significant_has_no_value_but_may_name_a_group():
    for cell in ("NS", "n.s.", ">0.5"):
        assert (np.isnan(cells.number(cell)), cells.is_missing(cell)) == (True, False)


def test_counts_in_full_width_digits():
    assert cells.plain_count("\uff11\uff0c\uff10\uff10\uff10", ".") == "1000"


@pytest.mark.parametrize(
    ("text", "header", "last"),
    [
        ('"Z" "p"\n"a b" 1.5 0.5\n"c" 2 0.25\n', ["", "Z", "p"], [0.5, 0.25]),
        ("p value\n0,5\n0,25\n1\n", ["p value"], [0.5, 0.25, 1]),
        ('p\np = .001\n"p\n= .25"\n', ["p"], [0.001, 0.25]),
        (
            "a 0 NA NA NA NA\nb 2 3 4 5 0.5\nc 0 NA NA NA\nd 2 3 4 5 1\ne 2 3 4 5 1\n",
            [f"column {i}" for i in range(1, 7)],
            [np.nan, 0.5, np.nan, 1, 1],
        ),
        ("neg|p\n0.5\n0.25\n1\n", ["neg|p"], [0.5, 0.25, 1]),
        ("0.5\n0.25\n", ["column 1"], [0.5, 0.25]),
        ("id,p\na,NA\nb,0.5\n", ["id", "p"], [np.nan, 0.5]),
        ("gene,1,2,3\na,0.1,0.2,0.3\nb,0.1,0.2,1\n", ["gene", "1", "2", "3"], [0.3, 1]),
    ],
)
def test_layouts(tmp_path, text, header, last):
    sheet = read(tmp_path, text)
    assert sheet.header == header
    np.testing.assert_array_equal(sheet.numbers(-1), last)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        ("id,p\n", "no rows"),
        (CLEAN + "e,4\n", "line 6: 2 cells"),
        (CLEAN.replace("007", "0,07"), "line 4: 4 cells"),
        (CLEAN.replace("0.25", "0.2.5"), "line 4: '0.2.5' in column 'p' is not a number"),
        (CLEAN.replace("007", '"007') + "e,1,1\n" * 9, "line 4"),
        (FORMS["gzip"][:-12], "damaged"),
        (b"PK\x03\x04 not a workbook", "xlsx"),
        (b"\xd0\xcf\x11\xe0", "as a workbook"),
        (FORMS["bzip2"][:-9], "damaged bzip2"),
        (CLEAN.replace("0.25", "10³"), "not a number"),
        (FORMS["xz"][:-9], "damaged xz"),
        ("<html><table>", "HTML"),
        (bytes(range(256)), "binary"),
    ],
)
def test_what_cannot_be_read_names_the_cause(tmp_path, content, words):
    with pytest.raises(ValueError, match=words):
        read(tmp_path, content).numbers(-1)


def test_the_size_limit_holds_after_unpacking(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 1000)
    large = CLEAN.encode() * 99
    packed = [gzip.compress(large) + FORMS["gzip"], bz2.compress(large), lzma.compress(large)]
    for content in (large, *packed):
        with pytest.raises(ValueError, match="limit"):
            read(tmp_path, content)
