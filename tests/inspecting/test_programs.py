import numpy as np
import pandas as pd
import pytest

from permref import inspect_results, permp
from permref.inspecting.candidates import FORMULAS
from permref.inspecting.headings import all_programs

ROWS = 8
SHARES = np.array([0, 0, 0.011, 0.043, 0.137, 0.29, 0.613, 0.871])


def b(m):
    return np.floor(SHARES * m)


def table(headings, **p_values):
    """Few rows and few digits, so that the values alone do not decide."""
    return pd.DataFrame(dict.fromkeys(headings.split(","), "x") | p_values)


BY_ROW = np.arange(480, 480 + ROWS)
GSEA = {"NOM p-val": (b(BY_ROW) / BY_ROW).round(3), "FWER p-val": b(1000) / 1000}
VEGAN = (b(999) + 1) / 1000
CASES = [
    ("CellPhoneDB", table("interacting_pair", B_T=b(1000) / 1000, T_B=1), "estimate", 1000),
    ("CellPhoneDB", table("id", **dict.fromkeys(["B|B", "B|pDC"], b(100) / 100)), "estimate", 100),
    ("CellChat", table("source,ligand,prob", pval=[0] * ROWS), "estimate", 100),
    ("CellChat", table("source,ligand,prob", pval=[0.01, 0.02, 0.04]), "estimate", 100),
    (
        "CIBERSORT",
        table("Mixture,Correlation,RMSE", **{"P-value": b(1000) / 1000}),
        "estimate",
        1000,
    ),
    ("esda", table("Is,q,p_z_sim", p_sim=VEGAN), "upper_bound", 999),
    ("multtest", table("teststat,adjp", rawp=(b(9999) + 1) / 10_000), "upper_bound", 9999),
    ("LIANA", table("source", cellphone_pvals=b(1000) / 1000), "estimate", 1000),
    ("GSEA", table("NAME,NES", **GSEA), "estimate", None),
    ("GSEA", table("NAME,NES", **{"FWER.p.val": b(1000) / 1000}), "estimate", 1000),
    ("GSEApy", table("Term,NES,Lead_genes", **GSEA), "estimate", None),
    ("GSEApy", table("Term,nes,ledge_genes", pval=GSEA["NOM p-val"]), "estimate", None),
    ("fgsea", table("nMoreExtreme", pval=((b(BY_ROW) + 1) / 500).round(3)), "upper_bound", None),
    ("PLINK", table("SNP", EMP1=(b(99) + 1) / 100 + 0.005 * (SHARES > 0.2)), "mid_p", 99),
    (
        "QTLtools",
        table("phe_id", adj_emp_pval=((b(1000) + 1) / 1001).round(3)),
        "upper_bound",
        1000,
    ),
    ("tensorQTL", table("pval_beta", pval_perm=(b(10**4) + 1) / 10_001), "upper_bound", 10**4),
    (
        "QIIME 2",
        table("Group 1,Group 2,Sample size", Permutations=999, **{"p-value": VEGAN}),
        "upper_bound",
        999,
    ),
    ("vegan", table("Df,SumOfSqs,R2,F", **{"Pr..F.": VEGAN}), "upper_bound", 999),
    (
        "vegan",
        table("term,Df,Variance,F", **{"Pr(>F)": VEGAN}).assign(term="Residual"),
        "upper_bound",
        999,
    ),
    ("vegan", table("NMDS1,r2", **{"Pr(>r)": VEGAN}), "upper_bound", 999),
    ("vegan", table("average,sd,ratio,ava,avb", p=VEGAN), "upper_bound", 999),
    (
        "indicspecies",
        table("s.1,index,stat", **{"p.value": (b(199) + 1) / 200}),
        "upper_bound",
        199,
    ),
]


@pytest.mark.parametrize(
    ("program", "frame", "formula", "m"), CASES, ids=[case[0] for case in CASES]
)
def test_layouts(program, frame, formula, m):
    report = inspect_results(frame)
    facts = report.details["columns"][0]
    assert (facts["layout"], facts["formula"]) == (program, formula)
    assert facts["m"] == m
    assert report.verdict == ("fail" if formula == "estimate" else "pass")
    assert any(one.code == "layout" and program in one.message for one in report.findings)


def test_mageck_draws_101_times_for_each_gene():
    m = 101 * 19_114
    counts = np.floor(np.random.default_rng(0).random(300) ** 4 * m)
    frame = table("id", **{"neg|p-value": [f"{p:.5g}" for p in (counts + 0.5) / m]})
    report = inspect_results(frame)
    facts = report.details["columns"][0]
    assert (facts["formula"], facts["m"]) == ("b_plus_half_over_m", m)
    assert (report.verdict, report.findings[0].code) == ("pass", "half_count")


def test_every_entry_is_complete_and_tried():
    assert {program.name for program in all_programs()} == {"MAGeCK", *(case[0] for case in CASES)}
    assert all(
        program.formula in FORMULAS.values() and program.source for program in all_programs()
    )


@pytest.mark.parametrize(
    ("frame", "verdict"),
    [
        (table("ligand,prob", pval=np.tile(b(1000) + 1, 9) / 1001), "pass"),
        (table("ligand,prob", pval=np.sqrt(SHARES)), "inconclusive"),
        (table("NAME,NES", **{"NOM p-val": np.sqrt(SHARES)}), "inconclusive"),
        (table("SumOfSqs", **{"Pr(>F)": b(999) / 999}), "fail"),
        (table("SumOfSqs", **{"Pr(>F)": b(1000) / 1000}), "inconclusive"),
    ],
)
def test_the_values_win(frame, verdict):
    report = inspect_results(frame)
    (layout,) = (one for one in report.findings if one.code == "layout")
    assert (report.verdict, "but the values" in layout.message) == (verdict, True)


@pytest.mark.parametrize("values", [b(1000) / 500, SHARES > 0.1], ids=["means", "flags"])
def test_other_tables_under_the_same_headings_are_not_accused(values):
    columns = dict.fromkeys(["B|B", "B|T", "T|B"], 1 * values)
    assert inspect_results(table("interacting_pair", **columns)).verdict == "inconclusive"


def test_a_printout_is_known_by_its_title(tmp_path):
    group = " Group {}  #sps.  1\n          stat p.value\nsp{} 0.912   {} **\n\n"
    groups = group.format(1, 1, "0.005") + group.format(2, 2, "0.010")
    (tmp_path / "t.txt").write_text(
        f"\n Multilevel pattern analysis\n\n{groups}Signif. codes:  0\n"
    )
    (facts,) = inspect_results(tmp_path / "t.txt").details["columns"]
    assert (facts["rows"], facts["layout"], facts["m"]) == (2, "indicspecies", 199)


def test_the_m_that_was_asked_for_does_not_hide_one_that_differs_by_row():
    report = inspect_results(table("NES", **{"NOM p-val": b(BY_ROW) / BY_ROW}), m=1000)
    assert (report.verdict, report.details["columns"][0]["m"]) == ("fail", None)


def test_equation_1_keeps_its_m_where_the_program_s_would_differ_by_row():
    p = permp(b(1000), 1000, total_nperm=5000)
    options = {"m": 1000, "total": 5000, "formula": "exact"}
    (column,) = inspect_results(table("NAME,NES", **{"NOM p-val": p}), **options).details["columns"]
    assert (column["formula"], column["m"]) == ("exact", 1000)
