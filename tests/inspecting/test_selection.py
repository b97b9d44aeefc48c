import numpy as np
import pandas as pd
import pytest

from permref import inspect_results


def counts(m, rows=400, seed=0):
    return np.random.default_rng(seed).integers(0, m + 1, rows)


def read_as(report):
    return {c["name"]: (c["formula"], c["m"]) for c in report.details["columns"]}


def test_choice_of_columns():
    rng, p = np.random.default_rng(4), (counts(10_000) + 1) / 10_001
    frame = pd.DataFrame({"af": counts(60) / 60, "pval_nominal": rng.random(400), "permP": p})
    frame[["padj", "FDR q-val", "p_uncorrected"]] = np.c_[p, p, p]

    def names(table, **options):
        return [facts["name"] for facts in inspect_results(table, **options).details["columns"]]

    assert names(frame) == ["permP", "p_uncorrected"]
    assert names(frame, column="fdr q val") == ["FDR q-val"]
    assert names(pd.DataFrame({"gene": list("ab") * 200, "liver": p, "lung": p[::-1]})) == [
        "liver",
        "lung",
    ]
    assert names(pd.DataFrame({"EMP1": counts(99)})) == []
    with pytest.raises(ValueError, match="did you mean 'permP'"):
        names(frame, column="prmP")


def test_no_column_is_left_out_in_silence():
    p = (counts(1000) + 1) / 1001
    frame = pd.DataFrame({"id": "x", "n": counts(9), "af": counts(99) / 99, "fdr": p, "p": p})
    report = inspect_results(frame)
    assert (report.verdict, list(report.details["left_out"])) == ("pass", ["af", "fdr"])
    assert report.details["other_columns"] == ["id", "n"]
    assert all(repr(name) in report.findings[-1].message for name in ("id", "n", "af", "fdr"))


def test_a_column_without_a_heading(tmp_path):
    other = np.random.default_rng(1).random(30)
    table = np.c_[
        other, counts(5000, 30), (counts(199, 30) + 1) / 200, (counts(1000, 30) + 1) / 1001
    ]
    np.savetxt(tmp_path / "qtl.txt", table, "%.6g")
    for options in ({}, {"column": "4"}):
        report = inspect_results(tmp_path / "qtl.txt", **options)
        assert (report.verdict, read_as(report)) == ("pass", {"column 4": ("upper_bound", 1000)})


@pytest.mark.parametrize("heading", ["af", "kept"])
def test_shares_are_not_accused(heading):
    frame = pd.DataFrame({"depth": counts(900), "reads": counts(70), heading: counts(60) / 60})
    assert inspect_results(frame).verdict == "inconclusive"


def test_all_cells_of_a_matrix_together():
    cells = counts(7, 900).reshape(30, 30) / 7
    report = inspect_results(pd.DataFrame(cells, columns=["pDC", *(f"o{i}" for i in range(29))]))
    assert (report.verdict, set(read_as(report).values())) == ("fail", {("estimate", 7)})
    (matrix,) = report.details["matrices"]
    assert (matrix["columns"], matrix["zeros"]) == (30, (cells == 0).sum())
    assert (matrix["consequence"]["tests"], len(report.findings)) == (900, 2)


def test_columns_of_a_matrix_keep_their_own_m():
    frame = pd.DataFrame(
        {name: np.r_[0, counts(m)] / m for name, m in {"a": 99, "b": 891, "c": 891}.items()}
    )
    assert [m for _, m in read_as(inspect_results(frame)).values()] == [99, 891, 891]


@pytest.mark.parametrize("mirrored", [True, False])
def test_a_diagonal_of_zeros_is_no_result(mirrored):
    above = np.triu((counts(1000, 144).reshape(12, 12) + 1) / 1001, 1)
    report = inspect_results(pd.DataFrame(above + mirrored * above.T).add_prefix("v"))
    assert (report.verdict, set(read_as(report).values())) == ("pass", {("upper_bound", 1000)})


@pytest.mark.parametrize("names", [("p_perm", "p"), ("p", "p_ttest"), ("p_a", "p_b")])
def test_m_is_no_evidence_against_ordinary_values_beside_valid_ones(names):
    columns = [(counts(1000) + 1) / 1001, np.r_[0, counts(1000, 399, 1)] / 1000]
    frame = pd.DataFrame(dict(zip(names, columns, strict=True)))
    for report in (inspect_results(frame, m=1000), inspect_results(frame.assign(n_perm=1000))):
        assert (report.verdict != "fail", read_as(report)[names[0]]) == (
            True,
            ("upper_bound", 1000),
        )


@pytest.mark.parametrize(
    "text",
    [
        "a,Permutations,p\nx,999,0.001\ny,999,0.212\n",
        "# Number of permutations: 999\na,p\nx,0.001\ny,0.212\n",
        "Table 2. Tests with 999 permutations\n\na,p\nx,0.001\ny,0.212\n",
    ],
)
def test_the_file_states_m(tmp_path, text):
    (tmp_path / "t.csv").write_text(text)
    report = inspect_results(tmp_path / "t.csv")
    assert (report.verdict, read_as(report)) == ("pass", {"p": ("upper_bound", 999)})
