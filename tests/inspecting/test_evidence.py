"""No verdict, m or correction goes beyond what the file shows."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from permref import inspect_results

RNG = np.random.default_rng(0)
Z = RNG.normal(size=40)
B = np.r_[[0] * 4, RNG.integers(1, 1000, 36)]
VALID = (B[::-1] + 1) / 1001


def inspected(columns, **options):
    return inspect_results(pd.DataFrame(columns), **options)


def read_as(report):
    facts = report.details["columns"][0]
    return report.verdict, facts["formula"], facts["m"]


def corrected(tmp_path, text, **options):
    (tmp_path / "in.csv").write_text(text)
    report = inspect_results(tmp_path / "in.csv", out=tmp_path / "out.csv", **options)
    return report, pd.read_csv(tmp_path / "out.csv").iloc[:, -1].tolist()


@pytest.mark.parametrize("options", [{}, {"m": 1000}])
@pytest.mark.parametrize("heading", ["p_b", "p_adjacent", "p_logistic", "interaction"])
@pytest.mark.parametrize("b", [B, B // 5 * 5, 0 * B + (B[-1] == B)])
def test_zeros_that_may_be_b_over_m_stop_a_pass(b, heading, options):
    report = inspected({"p_perm": VALID, heading: b / 1000}, **options)
    assert report.verdict != "pass"
    assert heading not in report.details["left_out"]


def test_a_column_beside_a_valid_one_is_read_at_the_given_m():
    report = inspected({"p_a": (B + 1) / 1000, "p_b": (B / 999).round(4)[::-1]}, m=999)
    assert report.verdict != "pass"
    report = inspected({"p_a": VALID, "p_b": 0}, m=1000)
    assert {one["m"] for one in report.details["columns"][1]["open_readings"]} == {1000}
    assert "--m" not in report.summary


def test_a_triangle_of_zeros_under_a_diagonal_of_ones_is_no_result():
    square = np.triu(VALID[:36].reshape(6, 6), 1) + np.eye(6)
    assert read_as(inspected(square, m=1000)) == ("pass", "upper_bound", 1000)


@pytest.mark.parametrize("m", [350, 750, 1200, 1500])
def test_a_stated_m_wins_and_a_multiple_is_never_settled(m):
    p = np.array([0, 7, 18, 211, 313]) / m
    assert read_as(inspected({"n_perm": m, "p": p})) == ("fail", "estimate", m)
    assert read_as(inspected({"p_perm": p}))[2] in (m, None)


@pytest.mark.parametrize(
    "columns",
    [
        {"p.value": B % 6 / 5},
        {"p": B % 201 / 200},
        {f"c{i}": np.roll(B, i) % 201 / 200 for i in range(5)},
        {"z": Z, "McNemar_p": B / 1000},
        {"z": Z, "p_MCP1": B / 1000},
        {"p_value": [0.31731050786291415, -2.220446049250313e-16]},
        {"-lg(p)": -np.log10(stats.norm.sf(Z))},
        {"z": Z, "p_perm": VALID, "p_perm_lower": B / 1000},
    ],
    ids=" ".join,
)
def test_other_numbers_are_not_accused(columns):
    assert inspected(columns).verdict == "inconclusive"


@pytest.mark.parametrize("heading", ["p_perm_sig", "perm_p<0.05"])
def test_a_flag_is_no_p_value(heading):
    assert inspected({"p_perm": VALID, heading: 1 * (VALID < 0.05)}).verdict == "pass"


@pytest.mark.parametrize(("heading", "verdict"), [("p", "inconclusive"), ("p_perm", "fail")])
def test_a_title_alone_accuses_no_column(tmp_path, heading, verdict):
    (tmp_path / "t.csv").write_text(f"With 9999 permutations\n\nid,{heading}\na,0.0000\nb,0.3162\n")
    assert inspect_results(tmp_path / "t.csv").verdict == verdict


def test_fewer_decimals_than_m_needs_may_have_been_rounded():
    assert inspected({"z": Z[:3], "p": [0.28, 0, 0]}, m=1000).verdict == "inconclusive"


def test_short_cells_are_not_raised_by_a_whole_decimal(tmp_path):
    _, p = corrected(tmp_path, "id,p\na,0\nb,0.2\n", m=1000, formula="estimate")
    assert p == pytest.approx([1 / 1001, 201 / 1001])
    _, p = corrected(tmp_path, "p\n0\n0.02\n0.03\n0.2\n0.5\n", m=1000)
    assert p[-2:] == pytest.approx([206 / 1001, 506 / 1001])
    _, p = corrected(tmp_path, "p\n0\n0.3\n", m=9, formula="estimate")
    assert p == pytest.approx([1 / 10, 4 / 10])


def test_a_quarter_does_not_suggest_four_permutations(tmp_path):
    _, p = corrected(tmp_path, "z,p_perm\n0.39097722167013954,0.0\n0.8723830716951919,0.25\n")
    assert p == pytest.approx([1 / 101, 26 / 101])


@pytest.mark.parametrize("n", [4, 6])
def test_an_exact_test_that_piles_up_does_not_pass(n):
    rng = np.random.default_rng(1)
    samples = np.arange(n) + rng.normal(size=(150, n))
    p = [stats.kendalltau(np.arange(n), y, method="exact").pvalue for y in samples]
    assert inspected({"p.value": p}).verdict == "inconclusive"


def test_an_error_of_arithmetic_is_not_the_shift_of_equation_1():
    p = np.array([56, 120, 560, 1819, 4248, 6307]) / 6435 - 3e-15
    assert inspected({"p.value": np.tile(p, 5)}).verdict == "inconclusive"


def test_a_summary_row_is_written_too(tmp_path):
    text = "term,F,p_perm\nA,1.2,0.312\nB,2.2,0.085\nTotal,30.1,0.000\n"
    assert corrected(tmp_path, text, m=999)[1] == pytest.approx([0.312, 0.085, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    "others", [{"Source": "Residual", "Df": 1, "Variance": 3.2, "F": 7.1}, {"EMP1": [0.1, 0.02]}]
)
def test_common_headings_name_no_program(others):
    report = inspected(others | {"Pr(>F)": [0.012, 0.131]})
    assert {facts["layout"] for facts in report.details["columns"]} == {None}


def test_a_rank_is_not_b():
    columns = {"rank": B + 1, "n_perm": 999, "p_perm": (B + 1) / 1000}
    assert read_as(inspected(columns)) == ("pass", "upper_bound", 999)


def test_the_headline_does_not_call_mid_p_valid():
    report = inspected({"SNP": "rs", "EMP1": (B % 198 / 2 + 1) / 100})
    assert read_as(report) == ("pass", "mid_p", 99)
    assert "slightly liberal" in report.summary


def test_a_column_that_is_corrected_though_left_out_is_named(tmp_path):
    report, _ = corrected(tmp_path, "p\ninf\n0.5\n", m=1000)
    assert "took 'p' for permutation p-values" in report.findings[-1].message


def test_the_noise_of_a_long_sum_does_not_hide_a_grid():
    noisy = VALID * (1 + 1e-14 * np.random.default_rng(1).uniform(-1, 1, len(VALID)))
    assert read_as(inspected({"p_perm": noisy})) == ("pass", "upper_bound", 1000)
