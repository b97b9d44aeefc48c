import csv
from decimal import Decimal

import pytest

from permref.tables import build
from permref.tables.grids import own_grid, parse_counts
from permref.tables.store import MANIFEST
from permref.tables.verify import verify

GRID = own_grid([0, 1, 2, 30], [20], [6, 10**25])


@pytest.fixture
def folder(tmp_path):
    build.write_tables(tmp_path, {"mine": GRID}, False)
    return tmp_path


def alter(folder, column, change):
    """Change one cell and forge the checksum to match."""
    path = folder / "mine.csv"
    before = build.checksum(path.read_bytes())
    rows = list(csv.DictReader(path.read_text().splitlines()))
    rows[1][column] = change(rows[1][column])
    path.write_text(build.as_csv(rows))
    manifest = (folder / MANIFEST).read_text()
    (folder / MANIFEST).write_text(manifest.replace(before, build.checksum(path.read_bytes())))


def test_an_untouched_table_verifies(folder):
    report = verify(folder)
    assert (report.verdict, report.details["rows"]) == ("pass", 6)


@pytest.mark.parametrize("column", ["exact", "integral", "exact_double", "exact_log", "m", "flags"])
def test_an_altered_row_is_named_despite_a_forged_checksum(folder, column):
    alter(folder, column, lambda text: text[:-1] + ("1" if text[-1:] != "1" else "2"))
    for path in (folder, folder / "mine.csv"):
        (finding,) = verify(path).findings
        assert "line 3 (b1-m20-n6)" in finding.message


def test_lost_rows_and_files(folder):
    lines = (folder / "mine.csv").read_text().splitlines(keepends=True)
    (folder / "mine.csv").write_text("".join(lines[:-1]))
    assert "has 5 rows" in verify(folder).findings[0].message
    (folder / "mine.csv").unlink()
    assert verify(folder).verdict == "fail"


def test_a_disagreeing_quadrature_stops_the_build_and_writes_nothing(folder, monkeypatch):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    monkeypatch.setattr(build, "integral_by_quadrature", lambda *_: Decimal("0.5"))
    with pytest.raises(ArithmeticError, match="quadrature"):
        build.write_tables(folder, {"mine": GRID}, True)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_second_table_joins_the_first_and_never_replaces_it_unasked(folder):
    with pytest.raises(ValueError, match="--force"):
        build.write_tables(folder, {"mine": GRID}, False)
    build.write_tables(folder, {"other": own_grid([0], [5], [3])}, False)
    assert verify(folder).details["rows"] == 7


def test_lists_of_counts():
    assert parse_counts("b", "0..2,1e3,2") == [0, 1, 2, 1000]
    with pytest.raises(ValueError, match="at most 100,000"):
        parse_counts("b", "0..1e9")
