import json
import shutil
import subprocess
from decimal import Decimal

import pytest

from permref import load_table
from permref.tables import store
from permref.tables.build import checksum, write_tables
from permref.tables.cases import Case
from permref.tables.flags import DATA_FLAGS, FORMULA_FLAGS
from permref.tables.grids import reference_grids
from tests import arb_oracle

PRINTED_TABLE_1 = """
0.008047755 0.008101416  0.017818517 0.017829558  0.027718516 0.027719402  0.037619829 0.037619855
0.047520825 0.047520824  0.057421814 0.057421814  0.067322804 0.067322804  0.077223794 0.077223794
"""
NAMES = list(store.table_entries())


def test_the_sixteen_figures_of_the_paper():
    ours = load_table("table1")[["exact", "integral"]].to_numpy().ravel()
    assert [f"{Decimal(text):.9f}" for text in ours] == PRINTED_TABLE_1.split()


@pytest.mark.parametrize("name", [name for name in NAMES if "m" in store.read_rows(name)[0]])
def test_a_sample_agrees_with_arb(name):
    rows = [row for row in store.read_rows(name) if int(row["m"]) <= 10**7]
    for row in rows[:: max(1, len(rows) // 40)]:
        assert not arb_oracle.disagreements(row), row["id"]


def test_arb_notices_a_wrong_last_digit():
    row = store.read_rows("table1")[0]
    wrong = row | {"exact": row["exact"][:-1] + "7", "integral_double": "0.008101416046918773"}
    assert arb_oracle.disagreements(wrong) == ["exact", "integral_double"]


def test_files_manifest_and_grids_tell_one_story():
    grids, folder = reference_grids(), store.reference_folder()
    for name, entry in store.table_entries().items():
        assert [row["id"] for row in store.read_rows(name)] == [c.id for c in grids[name].cases]
        assert checksum((folder / entry["path"]).read_bytes()) == entry["hash"]
        assert len(load_table(name)) == entry["rows"]
    ids = [row["id"] for row in store.all_rows()]
    assert len(set(ids)) == len(ids) >= 5000
    assert sum(path.stat().st_size for path in folder.iterdir()) < 5e6
    used = {flag for row in store.all_rows() for flag in row.get("flags", "").split("+")}
    assert used - {""} == {*FORMULA_FLAGS, *DATA_FLAGS}


def test_ids_never_change():
    assert Case(0, 100, 252).id == "b0-m100-n252"
    assert Case(1, 9, 10**50).id == "b1-m9-n1e50"
    digest = checksum(b"1267650600228229401496703205376")[7:19]
    assert Case(1, 9, 2**100).id == f"b1-m9-n31d{digest}"


@pytest.mark.parametrize("name", ["table1", "figure_a", "edges", "two_sample_welch"])
def test_building_gives_the_shipped_bytes(name, tmp_path):
    """The last two are long enough to be shared among the cores."""
    write_tables(tmp_path, {name: reference_grids()[name]}, False)
    built, shipped = (folder / f"{name}.csv" for folder in (tmp_path, store.reference_folder()))
    assert built.read_bytes() == shipped.read_bytes()


def test_load_table_loses_nothing():
    assert 10**1000 in set(load_table("huge_total").total)
    with pytest.raises(ValueError, match="one of table1"):
        load_table("../table1")


def test_a_later_format_is_refused(tmp_path):
    (tmp_path / store.MANIFEST).write_text(json.dumps({"format_version": 2}))
    with pytest.raises(ValueError, match="upgrade permref"):
        store.read_manifest(tmp_path)


@pytest.mark.needs_module("frictionless")
def test_it_is_a_valid_frictionless_package(tmp_path):
    import frictionless

    shutil.copytree(store.reference_folder(), tmp_path / "tables")
    report = frictionless.Package(str(tmp_path / "tables" / store.MANIFEST)).validate()
    assert report.valid, report.flatten(["type", "note"])


@pytest.mark.needs_r
def test_r_reads_the_csv_alone():
    script = "t <- read.csv('table1.csv'); cat(nrow(t), sprintf('%.9f', t$exact[1]))"
    run = subprocess.run(
        ["Rscript", "-e", script], cwd=store.reference_folder(), capture_output=True
    )
    assert run.stdout == b"8 0.008047755"
