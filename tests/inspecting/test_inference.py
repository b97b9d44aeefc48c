import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from permref import inspect_results, permp

FORMULAS = {
    "estimate": lambda b, m: b / m,
    "upper_bound": lambda b, m: (b + 1) / (m + 1),
}
STYLES = {
    "shortest": repr,
    "15 digits": "{:.15g}".format,
    "6 digits": "{:.6g}".format,
    "4 digits": "{:.4g}".format,
    "scientific": "{:.2E}".format,
    "8 places": "{:.8f}".format,
    "4 places": "{:.4f}".format,
    "3 places": "{:.3f}".format,
    "float32": lambda p: str(np.float32(p)),
}


def inspected(values, style="shortest", name="pvalue", others=None, **options):
    texts = [STYLES[style](float(value)) for value in values]
    report = inspect_results(pd.DataFrame({name: texts, **(others or {})}), **options)
    return report, report.to_dict()["columns"][0]


def counts(m, rows=400, seed=0):
    return np.random.default_rng(seed).integers(0, m + 1, rows)


usual_m = st.sampled_from(
    [19, 20, 99, 100, 200, 499, 500, 999, 1000, 5000, 9999, 10**4, 10**5, 10**6]
)


@settings(max_examples=120)
@given(
    st.sampled_from(list(FORMULAS)),
    usual_m | st.integers(10, 30_000),
    st.sampled_from(list(STYLES)),
    st.sampled_from([30, 300, 3000]),
    st.integers(0, 99),
)
def test_it_recovers_the_truth_or_states_the_doubt(formula, m, style, rows, seed):
    b = counts(m, rows, seed)
    report, facts = inspected(FORMULAS[formula](b, m), style)
    truth = {"formula": formula, "m": m}
    if facts["formula"] is None:
        assert facts["m"] is None
        assert {"ambiguous", "no_fit"} & {finding.code for finding in report.findings}
    else:
        assert truth in facts["readings"]
    if formula == "upper_bound":
        assert "fail" not in (report.verdict, inspected((b + 1) / (m + 1), style, m=m)[0].verdict)
    if style in ("shortest", "15 digits"):
        assert truth in facts["readings"]
        if formula == "estimate" and b.min() == 0 and 10**6 % m:
            # b/1001 is also b/(m+1) with m = 1000: the same numbers, and the same fault.
            assert (facts["formula"], facts["m"]) in [("estimate", m), ("b_over_m_plus_1", m - 1)]


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("rows", [12, 200, 20_000])
def test_t_tests_are_not_taken_for_permutations(style, rows):
    rng = np.random.default_rng(rows)
    x = rng.normal(size=(rows, 8)) + (rng.random((rows, 1)) < 0.2) * 4
    report, facts = inspected(stats.ttest_ind(x, rng.normal(size=(rows, 8)), axis=1).pvalue, style)
    assert (report.verdict, facts["formula"], facts["m"]) == ("inconclusive", None, None)


def test_a_table_rounded_as_a_whole_is_not_accused():
    t = np.random.default_rng(1).normal(size=500) * 2
    report, facts = inspected((2 * stats.norm.sf(abs(t))).round(3), others={"t": t.round(3)})
    assert (report.verdict, facts["zeros"] > 0, facts["m"]) == ("inconclusive", True, None)


def test_rounding_shows_in_a_shortage_of_zeros():
    report, facts = inspected(((counts(9999, 300_000) + 1) / 10_000).round(3))
    assert (report.verdict, facts["formula"]) == ("inconclusive", None)


def test_neighbouring_grids_that_print_alike_are_both_kept():
    facts = inspected((counts(2000, 500) + 1) / 2001, "scientific")[1]
    assert facts["m"] in (None, 2000)


@pytest.mark.parametrize(
    ("values", "verdicts"),
    [
        ((counts(999, 200) + 1) / 1000, ["pass", "fail"]),
        ((counts(998, 200) + 1) / 999, ["fail", "pass"]),
        (np.r_[0, counts(1000, 200)] / 1000, ["fail"]),
        ((counts(300) + 1) / (counts(400, seed=1) + 301), ["pass", "fail"]),
    ],
)
def test_each_open_reading_has_an_option_that_settles_it(values, verdicts):
    report, facts = inspected(values)
    assert (report.verdict, facts["m"], facts["formula"]) == ("inconclusive", None, None)
    assert [reading["verdict"] for reading in facts["open_readings"]] == verdicts
    for reading in facts["open_readings"]:
        assert f"If it is {reading['text']}" in report.findings[0].message
        option, value = reading["option"].removeprefix("--").split()
        told, then = inspected(values, **{option: int(value) if option == "m" else value})
        assert (told.verdict, then["m"]) == (reading["verdict"], reading["m"])


def test_an_open_reading_says_what_it_would_mean_and_where_it_is_usual():
    p = np.r_[[1] * 4, counts(999, 76) + 1] / 1000
    valid, invalid = inspected(p)[1]["open_readings"]
    assert ("vegan" in valid["usual_in"], "CellPhoneDB" in invalid["usual_in"]) == (True, True)
    expected = [
        (stats.false_discovery_control(q) <= 0.05).sum() for q in (p, (1000 * p + 1) / 1001)
    ]
    assert list(invalid["discoveries"].values()) == expected


@pytest.mark.parametrize(
    ("values", "style", "m"),
    [
        (((counts(1000) + 1) / 1001).round(3), "shortest", 1000),
        (((counts(1000) + 1) / 1001).round(2), "shortest", 1000),
        ((counts(20_000) / 2 + 1) / 10_001, "4 digits", 10_000),
        ((counts(1023) + 1) / 1024, "shortest", 1024),
        ((counts(998) + 1) / 999, "shortest", 999),
    ],
)
def test_the_true_m_never_makes_valid_values_fail(values, style, m):
    assert inspected(values, style, m=m)[0].verdict != "fail"


def test_a_wrong_m_decides_nothing():
    assert inspected((counts(999, 200) + 1) / 1000, m=777)[0].verdict == "inconclusive"
    report = inspected((counts(1000, 200) + 1) / 1001, m=500)[0]
    assert (report.verdict, "m = 1,000" in report.findings[0].message) == ("inconclusive", True)


WITH_ZEROS = np.r_[[0] * 9, counts(1000, 200)]


@pytest.mark.parametrize(
    "evidence",
    [
        {"m": 1000},
        {"formula": "estimate"},
        {"name": "perm_p", "others": {"t": np.sqrt(WITH_ZEROS + 2)}},
        {"name": "p (1,000 permutations)"},
        {"others": {"exceeded": WITH_ZEROS}},
        {"others": {"n_perm": 1000}},
        {"style": "8 places"},
    ],
    ids=str,
)
def test_printed_decimals_are_counts_only_on_other_evidence(evidence):
    assert inspected(WITH_ZEROS / 1000)[0].verdict == "inconclusive"
    report, facts = inspected(WITH_ZEROS / 1000, **evidence)
    assert (report.verdict, facts["formula"], facts["m"]) == ("fail", "estimate", 1000)


@pytest.mark.parametrize(
    ("values", "options"),
    [
        (WITH_ZEROS / 1000, {"others": {"genes": 1000, "iterations": 1000}}),
        (WITH_ZEROS / 1000, {"name": "perm_p"}),
        (WITH_ZEROS / 1000, {"name": "perm_p", "others": {"n_perm": 9999}}),
        (WITH_ZEROS / 1000, {"name": "perm_p", "others": {"t": (WITH_ZEROS / 7).round(3)}}),
        ([0, 1e-200, 1e-30, 1], {"m": 1000}),
        (WITH_ZEROS / 1000, {"name": "p_sperm", "others": {"hypermethylated": 1000}}),
        (1 - (1 - WITH_ZEROS / 1000), {}),
        ((WITH_ZEROS / 1000).astype(np.float32), {}),
        (np.r_[0.0005, WITH_ZEROS / 5000 // 0.001 / 1000], {}),
        (np.tile([0, 0.04, 0.12, 0.26, 0.5, 0.82], 50), {}),
    ],
)
def test_what_rounding_can_explain_is_not_accused(values, options):
    assert inspected(values, **options)[0].verdict == "inconclusive"


@pytest.mark.parametrize(("lowest", "verdict"), [("0.001", "pass"), ("<0.001", "inconclusive")])
def test_a_pile_on_the_first_step_rules_out_zero_unless_a_bound_hides_it(lowest, verdict):
    cells = [lowest, *["0.001"] * 12, *map(str, (counts(999, 50) + 1) / 1000)]
    assert inspect_results(pd.DataFrame({"perm_p": cells})).verdict == verdict


def test_zeros_are_a_symptom_of_the_formula():
    cause, zeros = inspected(WITH_ZEROS % 100 / 99)[0].findings
    assert (cause.code, zeros.code, zeros.symptom_of) == ("uses_estimate", "zero_p", cause.code)


@pytest.mark.parametrize(("m", "style"), [(199, "shortest"), (200, "3 places"), (4999, "4 digits")])
def test_a_table_filtered_to_small_values(m, style):
    facts = inspected(np.tile(np.arange(1, (m + 1) // 20), 2) / (m + 1), style)[1]
    assert {"formula": "upper_bound", "m": m} in facts["readings"]


@pytest.mark.parametrize("sizes", [range(8, 24), [14] * 16])
def test_exact_tests_are_named(sizes):
    p = [stats.binomtest(k, n).pvalue for n in sizes for k in range(n // 2)]
    report, facts = inspected(p)
    assert (report.verdict, facts["m"]) == ("inconclusive", None)
    assert "looks like an exact test" in report.findings[0].message


def test_zeros_from_rounding_a_valid_formula_are_no_error():
    report, facts = inspected((counts(9999, 30_000) + 1) / 10_000, "3 places", m=9999)
    assert (facts["zeros"] > 0, report.verdict) == (True, "inconclusive")


@pytest.mark.parametrize(
    ("values", "name", "formula", "m"),
    [
        ((counts(2000) / 2 + 1) / 1001, "p", "mid_p", 1000),
        (np.minimum(1, 2 * (counts(520) + 1) / 1001), "p", "doubled", 1000),
        ((counts(100, 2000) + 1) / 100, "p", "b_plus_1_over_m", 100),
        (counts(100, 2000) / 101, "p", "b_over_m_plus_1", 100),
        (permp(counts(1000), 1000, 5, 5), "p", "exact", 1000),
        (permp(counts(9999), 9999, 10, 10), "p", "exact", 9999),
        (permp(counts(999, 6), 999, 10, 10), "p", "exact", 999),
        ((counts(10**7) + 1) / (10**7 + 1), "p", "upper_bound", 10**7),
    ],
)
def test_other_formulas(values, name, formula, m):
    facts = inspected(values, name=name)[1]
    assert (facts["formula"], facts["m"]) == (formula, m)


def test_m_that_differs_by_row():
    m = np.random.default_rng(2).integers(300, 700, 400)
    b = (np.random.default_rng(3).random(400) ** 3 * m).astype(int)
    known = [int(m.min()), int(m.max())]
    size = {"size": counts(50)}
    for options in ({"others": size | {"nMoreExtreme": b}}, {"others": size | {"NP": m}}):
        facts = inspected((b + 1) / (m + 1), "15 digits", **options)[1]
        assert (facts["formula"], facts["m"], facts["m_range"]) == ("upper_bound", None, known)
    given_by_name = inspected(
        (b + 1) / (m + 1), "3 places", others={"k": m, "j": b}, m_column="K", b_column="j"
    )
    assert given_by_name[1]["formula"] == "upper_bound"
    report, facts = inspected(b / m, "float32")
    assert (report.verdict, facts["formula"], facts["m"]) == ("fail", "estimate", None)


def test_counts_of_odd_values():
    cells = [*map(str, counts(99, 50, 1) / 99), "0", "NA", "", "<0.01", "1.2", "-0.1", "1e-400"]
    facts = inspect_results(pd.DataFrame({"p": cells})).details["columns"][0]
    got = [facts[key] for key in ("rows", "zeros", "missing", "bounded", "impossible")]
    assert got == [57, 1 + (counts(99, 50, 1) == 0).sum(), 2, 1, 2]


def test_consequences_against_scipy_and_by_hand():
    b = np.r_[[0] * 30, [1] * 5, np.maximum(counts(1000, 365), 2)]
    effect = inspected(b / 1000, m=1000)[1]["consequence"]
    assert effect["zeros_expected_by_chance"] == pytest.approx(400 / 1001)
    for when, p in (("before", b / 1000), ("after", (b + 1) / 1001)):
        assert (
            effect[when]["benjamini_hochberg"] == (stats.false_discovery_control(p) <= 0.05).sum()
        )
    assert [
        effect[when][rule] for when in ("before", "after") for rule in ("bonferroni", "holm")
    ] == [30, 30, 0, 0]
    assert effect["least_m"] == {"bonferroni": 7999, "holm": 7999, "benjamini_hochberg": 266}
    stepping = inspected([0.01, 0.016, 0.025, 0.9], m=999)[1]["consequence"]["before"]
    assert stepping == {"bonferroni": 1, "holm": 3, "benjamini_hochberg": 3}


def test_values_without_ties_are_not_taken_for_half_counts():
    facts = inspected((counts(799) + 1) / 800, "4 digits", m=799)[1]
    assert (facts["formula"], facts["m"]) == ("upper_bound", 799)


@pytest.mark.parametrize(
    ("m", "style"), [(799, "4 places"), (399, "3 places"), (5983, "scientific")]
)
def test_odd_counts_are_not_taken_for_halves_of_a_coarser_grid(m, style):
    b = np.r_[[0] * 12, counts(m // 5, 600)]
    facts = inspected((b + 1) / (m + 1), style)[1]
    assert {"formula": "upper_bound", "m": m} in facts["readings"]
    assert facts["formula"] in (None, "upper_bound")
