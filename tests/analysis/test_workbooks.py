"""What is read from a workbook or a Parquet file is what its user sees in it."""

import io
import re
from fractions import Fraction

import pandas as pd
import pytest

from permref import inspect_results
from permref.inputs import InputError
from tests.files.made_workbooks import FORMATS, ods, placed, unzipped, xls, xlsb, xlsx, zipped

COLUMNS = ["--value", "v", "--group", "g"]
# Of the 252 ways to deal 5 v 5, only the two that separate the groups are as extreme.
SEPARATED = "1/126"
BIG = 17 * 10**17


def separated(start=0):
    return [("v", "g"), *((start + i, "ab"[i > 4]) for i in range(10))]


MIXED = placed([("v", "g"), *((i, "ab"[i % 2]) for i in range(12))])
OTHER = placed([("lat", "long"), *((i + 0.5, i * i) for i in range(20))])


@pytest.mark.parametrize("state", [1, 2])
@pytest.mark.parametrize("make", FORMATS)
def test_a_hidden_sheet_is_read_only_by_name(run, make, state):
    content = make({"data": placed(separated()), "raw": MIXED}, {"raw": state})
    answer = run(content, *COLUMNS)
    assert answer["fraction"] == SEPARATED
    assert answer["notes"] == ["Passed over hidden sheets, which --sheet reads: 'raw'."]
    assert [one["n"] for one in run(content, *COLUMNS, "--sheet", "raw")["groups"]] == [6, 6]
    for shown in (OTHER, {}):
        with pytest.raises(InputError, match=r"hidden.* 'raw'"):
            run(make({"shown": shown, "raw": MIXED}, {"raw": state}), *COLUMNS)


@pytest.mark.parametrize("make", FORMATS)
def test_inspect_chooses_its_sheet_alike(tmp_path, make):
    valid = placed([["p"], *([b / 1000] for b in (1, 1, 1, 17, 333, 871))])
    invalid = placed([["p"], *([b / 99] for b in range(30))])
    (tmp_path / "t").write_bytes(make({"new": valid, "old": invalid}, {"old": 1}))
    assert inspect_results(tmp_path / "t", m=999).verdict == "pass"
    (tmp_path / "t").write_bytes(make({"other": OTHER, "new": valid}))
    assert inspect_results(tmp_path / "t", column="p", m=999).verdict == "pass"


@pytest.mark.parametrize("make", FORMATS)
def test_the_columns_choose_the_sheet(run, make):
    chicks = placed([("feed", "weight"), ("a", 1.5), ("a", 2.5), ("b", 5.5), ("b", 6.5)])
    content = make({"chicks": chicks, "other": OTHER, "empty": {}})
    answer = run(content, "--value", "weight", "--group", "feed")
    assert answer["fraction"] == "1/3"
    assert "'chicks'" in answer["notes"][0]
    with pytest.raises(InputError, match=r"sheet 'other'.* has no column 'mass'"):
        run(content, "--value", "mass", "--group", "feed")


@pytest.mark.parametrize("make", FORMATS)
def test_hidden_rows_are_named_and_can_be_left_out(run, make):
    content = make({"s": placed([*separated(), (40, "a"), (-7, "b")])}, hidden_rows=[11, 12])
    answer = run(content, *COLUMNS)
    assert [one["n"] for one in answer["groups"]] == [6, 6]
    assert re.search(r"hides .* lines 12-13\.", answer["notes"][0])
    assert run(content, *COLUMNS, "--skip-lines", "12-13")["fraction"] == SEPARATED


@pytest.mark.parametrize("make", [xlsx, ods])
def test_long_integers_keep_the_digits_that_the_file_has(run, make):
    shifted = {(row + 2, column + 1): v for (row, column), v in placed(separated(BIG)).items()}
    assert run(make({"s": shifted}), *COLUMNS)["fraction"] == SEPARATED


@pytest.mark.parametrize("make", [xls, xlsb])
def test_integers_that_were_saved_as_doubles_are_not_taken_as_exact(run, make):
    with pytest.raises(InputError, match=r"line 2: '1\.7e\+18' is too large for a double"):
        run(make({"s": placed(separated(BIG))}), *COLUMNS)
    apart = [("v", "g"), *((BIG * (v + 1), g) for v, g in separated()[1:])]
    answer = run(make({"s": placed(apart)}), *COLUMNS)
    assert answer["fraction"] == SEPARATED
    assert "too large for a double" in answer["notes"][0]


def test_long_ids_that_ran_together_are_pointed_out(run):
    rows = [("v", "g", "id"), *((*row, BIG + row[0] % 2) for row in separated()[1:])]
    answer = run(xlsb({"s": placed(rows)}), *COLUMNS, "--strata", "id")
    assert "Column 'id' has '1.7e+18'" in answer["notes"][0]


def with_formulas(rows, formulas):
    """A sheet whose cells keep their values and gain formulas, as Excel saves them."""
    parts, path = unzipped(xlsx({"s": placed(rows)})), "xl/worksheets/sheet1.xml"
    for place, formula in formulas.items():
        parts[path] = re.sub(rf'(<c r="{place}"[^>]*>)', rf"\1{formula}", parts[path].decode())
        parts[path] = parts[path].encode()
    return zipped(parts)


def test_a_formula_over_its_own_column_marks_a_summary(run):
    rows, options = [("a", "b"), (1, 5), (2, 6), (3, 7), (4, 8), (9, 0)], ["--value=a", "--value=b"]
    first = '<f t="shared" ref="A6:B6" si="0">KURT($A$2:A5)</f>'
    content = with_formulas(rows, {"A6": first, "B6": '<f t="shared" si="0"/>'})
    assert run(content, *options)["fraction"] == "1/35"
    with pytest.raises(InputError, match=r"line 6 may hold a summary: it has a formula"):
        run(with_formulas(rows, {"A6": first}), *options)
    elsewhere = {"A6": "<f>AVERAGE(raw!A2:A5)</f>", "B6": "<f>AVERAGE(C6:E6)</f>"}
    assert [one["n"] for one in run(with_formulas(rows, elsewhere), *options)["groups"]] == [5, 5]

    parts = unzipped(ods({"s": placed(rows)}))
    for value, column in ((9, "A"), (0, "B")):
        old = f'office:value="{value}"'
        new = f'{old} table:formula="of:=KURT([.{column}2:.{column}5])"'
        parts["content.xml"] = parts["content.xml"].replace(old.encode(), new.encode())
    assert run(zipped(parts), *options)["fraction"] == "1/35"


@pytest.mark.parametrize("formula", ["KURT(s!A2:A5)", "KURT('s'!$A$2:$A$5)", "SUBTOTAL(109,T[a])"])
def test_a_formula_may_name_its_own_sheet_or_table(run, formula):
    rows = [("a", "b"), (1, 5), (2, 6), (3, 7), (4, 8), (6,)]
    content = with_formulas(rows, {"A6": f"<f>{formula}</f>"})
    assert run(content, "--value=a", "--value=b")["fraction"] == "1/35"


@pytest.mark.parametrize("formula", ["_xlfn.T.TEST(ctl,trt,2,2)", "A2+A3+A4", "SUM(A2:A5)-4"])
def test_other_formulas_over_the_data_are_the_users_to_decide(run, formula):
    rows = [("a", "b"), (1, 5), (2, 6), (3, 7), (4, 8), (6,)]
    with pytest.raises(InputError, match="line 6 may hold a summary: it has a formula"):
        run(with_formulas(rows, {"A6": f"<f>{formula}</f>"}), "--value=a", "--value=b")


@pytest.mark.parametrize("corrected", [[13], range(4, 14)])
@pytest.mark.parametrize("formula", ["9-AVERAGE($A$2:$A$3)", "AVERAGE($A$2:$A$3)"])
def test_a_formula_over_rows_that_are_not_tested_is_an_observation(run, formula, corrected):
    rows = [("v", "g"), (0.1, "blank"), (0.2, "blank"), *separated()[1:]]
    content = with_formulas(rows, {f"A{line}": f"<f>{formula}</f>" for line in corrected})
    assert run(content, *COLUMNS, "--keep=a", "--keep=b")["fraction"] == SEPARATED


@pytest.mark.parametrize("make", FORMATS)
def test_an_empty_template_does_not_win_over_the_data(run, make):
    template = placed([("id", "g", "v"), *([i] for i in range(50))])
    content = make({"template": template, "data": placed(separated())})
    assert run(content, *COLUMNS)["fraction"] == SEPARATED


def test_an_error_names_the_sheet_that_was_read_and_the_hidden_one(tmp_path):
    sheets = {"notes": placed([["see data"]]), "raw": placed([["p"], [0.5], [0.25]])}
    (tmp_path / "t").write_bytes(xlsx(sheets, {"raw": 1}))
    with pytest.raises(InputError, match=r"sheet 'notes'.*--sheet reads the hidden 'raw'"):
        inspect_results(tmp_path / "t")


def parquet(values, groups):
    content = io.BytesIO()
    pd.DataFrame({"v": pd.array(values), "g": pd.array(groups)}).to_parquet(content)
    return content.getvalue()


@pytest.mark.needs_module("pyarrow")
@pytest.mark.parametrize("second", ["2024-02-01", "2024-02-01 09:30"])
def test_parquet_has_the_dates_and_lines_of_its_csv(run, second):
    days = [pd.Timestamp("2024-01-01")] * 3 + [pd.Timestamp(second)] * 3
    frame = pd.DataFrame({"v": [1.5, None, 2.5, 7.5, 5.5, 9.5], "g": days})
    answer, expected = run(frame.to_parquet(), *COLUMNS), run(frame.to_csv(index=False), *COLUMNS)
    assert answer == expected
    assert [one["line"] for one in answer["dropped"]] == [3]


@pytest.mark.parametrize("start", [2**53, 95 * 10**14])
def test_doubles_just_past_exact_integers_are_not_taken_as_exact(run, start):
    def table(form):
        return "v,g\n" + "".join(f"{form(v)},{g}\n" for v, g in separated(start)[1:])

    with pytest.raises(InputError, match="too large for a double"):
        run(table(float), *COLUMNS)
    assert "may have lost" in run(table(lambda v: int(float(v))), *COLUMNS)["notes"][0]
    assert run(table("{}.0".format), *COLUMNS)["fraction"] == SEPARATED


@pytest.mark.needs_module("pyarrow")
def test_a_null_in_parquet_leaves_integers_whole(run):
    content = parquet([*range(BIG, BIG + 10), None], list("aaaaabbbbbb"))
    assert run(content, *COLUMNS)["fraction"] == SEPARATED


@pytest.mark.needs_module("pyarrow")
def test_a_null_in_one_batch_of_parquet_leaves_group_codes_alike(run, monkeypatch):
    monkeypatch.setattr("permref.files.parquet._ROWS_PER_BATCH", 6)
    answer = run(parquet([*range(10), 3], [0] * 5 + [1] * 5 + [None]), *COLUMNS)
    assert Fraction(answer["fraction"]) == Fraction(SEPARATED)
    assert [one["name"] for one in answer["groups"]] == ["0", "1"]
