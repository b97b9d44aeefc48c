"""Tables in the shapes that real programs write, and what a reviewer is told of them."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from permref import inspect_results
from permref.inspecting.headings import all_programs
from tests.files.made_workbooks import zipped

RNG = np.random.default_rng(0)
Z = RNG.normal(size=40)
B = np.r_[[0] * 6, RNG.integers(1, 1000, 34)]


def read_as(report):
    return report.verdict, {(one["formula"], one["m"]) for one in report.details["columns"]}


def message(report, code):
    return next(finding.message for finding in report.findings if finding.code == code)


@pytest.mark.parametrize("prefix", ["", "t"], ids=["numbers", "text"])
def test_a_matrix_of_thirds_fails_whatever_its_labels(tmp_path, prefix):
    above = np.triu(np.random.default_rng(1).integers(0, 4, (12, 12)), 1) / 3
    labels = sorted(f"{prefix}{i}" for i in range(12))
    matrix = pd.DataFrame(above + above.T + np.eye(12), labels, labels)
    matrix.to_csv(tmp_path / "t", sep="\t", float_format="%.4f", index_label="#OTU ID")
    assert read_as(inspect_results(tmp_path / "t")) == ("fail", {("estimate", 3)})


@pytest.mark.parametrize("prob", [np.abs(Z[:12]) / 9, np.abs(Z[:12] / 9).round(2)])
def test_cellchat_s_zeros_become_one_in_101_and_the_discoveries_stand(tmp_path, prob):
    frame = pd.DataFrame({"ligand": "L", "prob": prob, "pval": 0})
    report = inspect_results(frame, out=tmp_path / "out.csv")
    assert pd.read_csv(tmp_path / "out.csv").pval_corrected.tolist() == pytest.approx(
        [1 / 101] * 12
    )
    assert report.verdict == "fail"
    assert "Benjamini–Hochberg discoveries (12) standing" in report.summary
    # The values cannot show that m, so it is never passed off as settled.
    assert "only the program's default" in message(report, "uses_estimate")
    assert "assumes b/m with m = 100" in report.findings[-1].message


def test_a_lone_zero_beside_numbers_in_full_and_its_m(tmp_path):
    frame = pd.DataFrame({"observed": Z[:1], "p_value": 0.0, "n_permutations": 5000})
    report = inspect_results(frame, out=tmp_path / "out.csv")
    assert read_as(report) == ("fail", {("estimate", 5000)})
    assert pd.read_csv(tmp_path / "out.csv").p_value_corrected[0] == pytest.approx(1 / 5001)


def test_zeros_alone_fail_but_are_not_corrected_by_a_guess_at_m(tmp_path):
    frame = pd.DataFrame({"accuracy": [91.6666666666667, 88.5416666666667], "p_perm": 0})
    report = inspect_results(frame)
    assert (read_as(report), "Give --m" in report.summary) == (("fail", {("estimate", None)}), True)
    with pytest.raises(ValueError, match="Give --m"):
        inspect_results(frame, out=tmp_path / "out.csv")


def test_cibersort():
    shares = np.random.default_rng(2).dirichlet([1] * 3, 40) * (np.arange(3) > 0)
    frame = pd.DataFrame(shares, columns=["B cells naive", "Plasma cells", "Monocytes"])
    frame = frame.assign(**{"P-value": B / 1000, "Correlation": Z / 9, "RMSE": 1 + Z / 9})
    assert read_as(inspect_results(frame)) == ("fail", {("estimate", 1000)})


@pytest.mark.parametrize("decimals", [17, 4])
@pytest.mark.parametrize("ordinary", ["pval_z_sim", "pval_norm", "pval"])
def test_ordinary_p_values_do_not_block_the_column_beside_them(ordinary, decimals):
    columns = {ordinary: stats.norm.sf(20 * Z), "pval_sim": (B % 100 + 1) / 101}
    report = inspect_results(pd.DataFrame(columns).round(decimals))
    assert read_as(report) == ("pass", {("upper_bound", 100)})
    assert ordinary in report.details["left_out"]


def test_short_decimals_with_zeros_beside_a_valid_column_are_not_waved_through():
    frame = pd.DataFrame({"z": Z, "p_a": (B + 1) / 1001, "p_b": B / 1000})
    assert inspect_results(frame).verdict == "inconclusive"


def test_a_column_of_ones_takes_the_formula_of_its_neighbour():
    frame = pd.DataFrame({"p_perm": (B + 1) / 1001, "p_perm_max_t": 1})
    assert read_as(inspect_results(frame)) == ("pass", {("upper_bound", 1000)})


@pytest.mark.parametrize("heading", ["SumOfSqs", "Sum Of Sqs", "SUM_OF_SQS", "sum.of.sqs"])
def test_a_layout_is_known_however_its_headings_are_spaced(heading):
    frame = pd.DataFrame({heading: [0.41234567, 7.6358024], "Pr(>F)": [0.027, None]})
    assert read_as(inspect_results(frame)) == ("pass", {("upper_bound", 999)})


PAIRWISE = "Group 1,Group 2,Sample size,Permutations,p-value\na,b,20,999,0.001\na,c,22,999,0.034\n"
DISTANCES = "\tSubjectID1\tDistance\n" + "".join(f"{i}\ts\t{abs(z) / 9}\n" for i, z in enumerate(Z))


def test_an_archive_is_searched_for_its_p_values(tmp_path):
    members = {"x/data/raw_data.tsv": DISTANCES, "x/data/pairs.csv": PAIRWISE, "x/data/log.txt": ""}
    (tmp_path / "t.qzv").write_bytes(zipped(members))
    report = inspect_results(tmp_path / "t.qzv")
    assert read_as(report) == ("pass", {("upper_bound", 999)})
    notes = " ".join(finding.message for finding in report.findings)
    assert ("pairs.csv" in notes, "log.txt" in notes) == (True, True)
    for options in ({"column": "Distance"}, {"sheet": "raw_data.tsv"}):
        assert "raw_data.tsv" in inspect_results(tmp_path / "t.qzv", **options).subject


@pytest.mark.parametrize(
    ("tables", "offered"),
    [([PAIRWISE, DISTANCES, PAIRWISE], "'0.txt', '2.txt'"), ([DISTANCES] * 2, "'0.txt', '1.txt'")],
)
def test_an_archive_without_just_one_such_table_asks_which(tmp_path, tables, offered):
    (tmp_path / "t.zip").write_bytes(zipped({f"{i}.txt": text for i, text in enumerate(tables)}))
    with pytest.raises(ValueError, match=f"choose one with --sheet: {offered}$"):
        inspect_results(tmp_path / "t.zip")


def test_the_tables_of_an_archive_share_the_limit_of_size(tmp_path, monkeypatch):
    monkeypatch.setattr("permref.files.source.MAX_BYTES", 2 * len(DISTANCES))
    (tmp_path / "t.zip").write_bytes(zipped({f"{i}.txt": DISTANCES for i in range(3)}))
    with pytest.raises(ValueError, match="limit"):
        inspect_results(tmp_path / "t.zip")


def test_two_rows_get_two_readings_and_one_option_in_the_first_five_lines(tmp_path, call_permref):
    (tmp_path / "t.csv").write_text("term,p_perm\na,0.001\nb,0.212\n")
    lines = call_permref("inspect", tmp_path / "t.csv").stdout.splitlines()
    top = " ".join(lines[1:5])
    assert "the valid (b+1)/(m+1) with m = 999, or the invalid b/m with m = 1,000" in top
    assert (top.count("--"), "Give --formula" in top, len(lines) <= 15) == (1, True, True)
    assert not any(program.name in " ".join(lines) for program in all_programs())


@pytest.mark.parametrize(
    ("heading", "show"), [("p", repr), ("p", "{:.3g}".format), ("p_ttest", "{:.3f}".format)]
)
def test_ordinary_p_values_are_called_that(heading, show):
    cells = list(map(show, (2 * stats.norm.sf(abs(2 * Z))).tolist()))
    assert "looks like ordinary p-values" in inspect_results(pd.DataFrame({heading: cells})).summary


@pytest.mark.parametrize(
    ("options", "verdict"), [({}, "inconclusive"), ({"formula": "estimate"}, "fail")]
)
def test_the_headline_says_when_discoveries_would_change(options, verdict):
    b = np.r_[0, np.maximum(np.random.default_rng(3).integers(0, 100, 99), 20)]
    before, after = (
        (stats.false_discovery_control(p) <= 0.05).sum() for p in (b / 100, (b + 1) / 101)
    )
    report = inspect_results(pd.DataFrame({"perm_p": b / 100}), **options)
    assert (report.verdict, before > after) == (verdict, True)
    assert f"from {before} to {after}" in report.summary


def test_a_pass_claims_no_more_than_that_the_values_fit():
    report = inspect_results(pd.DataFrame({"p": (B + 1) / 1001}))
    assert (report.verdict, "observed data" in report.summary) == ("pass", False)
    assert "also fit the invalid b/(m+1) with m = 1,000" in message(report, "formula")


def test_a_given_m_is_not_set_aside_in_silence(tmp_path, call_permref):
    frame = pd.DataFrame({"NES": Z, "NOM p-val": B // 3 / np.arange(480, 520)})
    frame.to_csv(tmp_path / "t.csv", index=False)
    report = json.loads(call_permref("inspect", tmp_path / "t.csv", "--m", 1000, "--json").stdout)
    (layout,) = (finding for finding in report["findings"] if finding["code"] == "layout")
    assert "The given m = 1,000 is not used" in layout["message"]


@pytest.mark.parametrize("heading", ["null_p95", "perm_p05", "null_p2_5"])
def test_a_percentile_of_the_null_is_no_p_value(heading):
    frame = pd.DataFrame({heading: B % 77 / 77, "p": (B + 1) / 1001})
    assert read_as(inspect_results(frame)) == ("pass", {("upper_bound", 1000)})
