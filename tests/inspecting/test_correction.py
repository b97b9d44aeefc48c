import bz2
import csv
import gzip
import json
import lzma

import numpy as np
import openpyxl
import pytest

from permref import exact, inspect_results
from permref.files import writer
from permref.files.sheet import TEXT, Sheet
from tests import oracles

IDS = ["007", "SEPT2", "=1+1", "@x", "-", "1E5", "é", "a,b", "-2+3", "+"]


@pytest.fixture
def source(tmp_path):
    rows = [[name, "-1.50", b / 19] for b, name in enumerate(IDS)] + [
        ["x", "", "NA"],
        ["y", "", "<0.05"],
    ]
    with (tmp_path / "in.csv").open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows([["id", "t", "p"], *rows])
    return tmp_path / "in.csv"


def read(path):
    return list(csv.reader(path.read_text(encoding="utf-8").splitlines()))


def test_cells_are_kept_and_formulas_disarmed(source):
    inspect_results(source, out=source.with_name("out.csv"))
    before, after = read(source), read(source.with_name("out.csv"))
    for row in (3, 4, 9):
        before[row][0] = "'" + before[row][0]
    assert [row[:3] for row in after] == before
    assert [row[3] for row in after] == [
        "p_corrected",
        *(str(b / 20) for b in range(1, 11)),
        "NA",
        "0.05",
    ]


def test_a_workbook_keeps_text_as_text_and_uses_the_total(source):
    inspect_results(source, out=source.with_name("out.xlsx"), total=6)
    rows = list(openpyxl.load_workbook(source.with_name("out.xlsx")).active.iter_rows(min_row=2))
    assert [(row[0].value, row[0].data_type) for row in rows[:10]] == [(name, "s") for name in IDS]
    assert rows[1][3].value == pytest.approx(float(oracles.equation_1(1, 19, 6)), rel=1e-15)


def test_a_code_page_and_decimal_commas_come_back_unchanged(tmp_path):
    text = "ген;p\r\n" + "".join(f"цинк_{b};{b / 19}\r\n" for b in range(12)).replace(".", ",")
    (tmp_path / "in.csv").write_bytes(text.encode("cp1251"))
    inspect_results(tmp_path / "in.csv", out=tmp_path / "out.csv")
    assert (
        (tmp_path / "out.csv")
        .read_bytes()
        .startswith("ген;p;p_corrected\r\nцинк_0;0,0;0,05".encode("cp1251"))
    )


def test_the_input_is_never_overwritten(source):
    source.with_name("link.csv").symlink_to(source)
    for out in (source, source.with_name("link.csv")):
        with pytest.raises(ValueError, match="it is an input"):
            inspect_results(source, out=out)


def test_a_failure_leaves_the_old_file_whole(source, monkeypatch):
    def disk_fills(sheet):
        yield ("a",)
        raise OSError("no space")

    out = source.with_name("out.csv")
    out.write_text("old")
    with pytest.raises(ValueError, match="not settled"):
        inspect_results(source, out=out, m=777)
    monkeypatch.setattr(writer, "_rows", disk_fills)
    with pytest.raises(OSError, match="no space"):
        inspect_results(source, out=out)
    assert (out.read_text(), len(list(source.parent.iterdir()))) == ("old", 2)


def test_a_workbook_keeps_every_digit(tmp_path):
    cells = ["0.30000000000000004", "1.2e-200", *(repr(b / 19) for b in range(19))]
    columns = [np.array(cells, TEXT)]
    writer.write_sheet(Sheet("", ["p"], columns, np.arange(len(cells))), tmp_path / "out.xlsx")
    (read_back,) = openpyxl.load_workbook(tmp_path / "out.xlsx").active.columns
    assert [cell.value for cell in read_back[1:]] == list(map(float, cells))


@pytest.mark.parametrize(("suffix", "module"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_compressed_output(source, suffix, module):
    plain, packed = source.with_name("out.csv"), source.with_name(f"out.csv.{suffix}")
    for out in (plain, packed):
        inspect_results(source, out=out)
    assert module.decompress(packed.read_bytes()) == plain.read_bytes()
    assert suffix != "gz" or packed.read_bytes()[10:18] == b"out.csv\0"


def table_of(folder, **columns):
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    (folder / "in.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return folder / "in.csv"


def written(path, heading):
    header, *rows = read(path)
    return [float(row[header.index(heading)]) for row in rows]


COUNTS = [851, 637, 512, 270, 308, 41, 76, 17, 176, 813, 649, 912]


@pytest.mark.parametrize(
    ("heading", "b", "m", "options"),
    [
        ("p", COUNTS, 1000, {"m": 1000}),
        ("p", COUNTS, 1000, {"m": 1000, "total": 252}),
        ("p", COUNTS, 1000, {"m_column": "draws", "b_column": "hits"}),
        ("p", [0] * 30 + COUNTS, 1000, {}),
        ("p", [0] * 12, 1000, {"m": 1000}),
        ("score", COUNTS, 1000, {"m": 1000}),
    ],
)
def test_an_unsettled_column_is_corrected_and_the_assumption_named(
    tmp_path, heading, b, m, options
):
    counts = {"draws": [m] * len(b), "hits": b} if "b_column" in options else {}
    source = table_of(tmp_path, **{heading: [count / m for count in b]}, **counts)
    report = inspect_results(source, out=tmp_path / "out.csv", **options)
    assert report.verdict == inspect_results(source, **options).verdict == "inconclusive"
    assert f"{heading!r} assumes b/m with m = 1,000, which is not" in report.findings[-1].message
    total = options.get("total")
    right = [float(exact(k, m, total)) if total else (k + 1) / (m + 1) for k in b]
    assert written(tmp_path / "out.csv", f"{heading}_corrected") == pytest.approx(right, rel=1e-15)


def test_the_command_exits_by_the_verdict_and_names_the_assumption(tmp_path, call_permref):
    source = table_of(tmp_path, p=[b / 1000 for b in COUNTS])
    run = call_permref("inspect", source, "--m", 1000, "--out", tmp_path / "out.csv", "--json")
    assert run.returncode == 3
    assert "assumes b/m with m = 1,000" in run.stderr
    assert json.loads(run.stdout)["findings"][-1]["message"] == run.stderr.strip()


def test_a_settled_correction_assumes_nothing(source):
    report = inspect_results(source, out=source.with_name("out.csv"))
    assert report.findings[-1].message.startswith("Wrote ")
    assert "assumes" not in report.findings[-1].message


def test_zeros_printed_to_a_few_decimals_are_taken_high(tmp_path):
    inspect_results(table_of(tmp_path, p=["0.000"] * 5), m=10**4, out=tmp_path / "out.csv")
    assert written(tmp_path / "out.csv", "p_corrected") == [6 / 10001] * 5


def test_a_refusal_keeps_the_report_and_does_not_ask_for_what_was_given(source, call_permref):
    run = call_permref("inspect", source, "--m", 777, "--out", source.with_name("out.csv"))
    assert (run.returncode, run.stdout.split()[0]) == (2, "INCONCLUSIVE")
    assert run.stderr.endswith("the values do not fit the given m = 777\n")
    assert not source.with_name("out.csv").exists()


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"p_ttest": [0, 0.143, 0.904, 0.032]}, {}),
        ({"NES": [1.5, 2.5, -1.5], "NOM p-val": [0, 0.143, 0.904]}, {"m": 1000}),
        ({"p": [0, 0]}, {"m": 1000, "formula": "upper_bound"}),
        ({"p": ["0.000", "0.000"]}, {"m": 1000, "formula": "b_plus_1_over_m"}),
    ],
)
def test_a_column_that_no_rule_settles_is_still_written_and_a_zero_stays_small(
    tmp_path, columns, options
):
    inspect_results(table_of(tmp_path, **columns), out=tmp_path / "out.csv", **options)
    assert 0 < written(tmp_path / "out.csv", f"{list(columns)[-1]}_corrected")[0] < 0.006
