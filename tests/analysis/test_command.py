import math
import random
from fractions import Fraction

import openpyxl
import pytest

from permref import permutation_test
from permref.inputs import InputError
from tests.permutation import brute_force

A, B = ["1204.5", "987.1", "1100", "1310.2"], ["987.1", "760.5", "1020", "899.9", "1000"]
ROWS = [("drug", value) for value in A] + [("none", value) for value in B]
LONG = "arm,score\n" + "".join(f"{arm},{value}\n" for arm, value in ROWS)
WIDE = "drug,none\n" + "".join(f"{a},{b}\n" for a, b in zip([*A, ""], B, strict=True))
COLUMNS = ["--value", "score", "--group", "arm"]
TWO_SIDED = ("two-sided", "absolute")


def truth(samples, name="mean_difference", strata=None, tail=TWO_SIDED):
    return brute_force.p_values(*brute_force.regrouped(samples, name, strata))[tail]


def p_of(answer):
    return Fraction(answer["fraction"])


def written(form, delimiter=","):
    lines = [("arm", "score"), *((arm, form(value)) for arm, value in ROWS)]
    return "".join(f'{arm}{delimiter}"{value}"\n' for arm, value in lines)


def swap_marks(text):
    return text.translate(str.maketrans(",.", ".,"))


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (LONG, COLUMNS),
        (LONG, []),
        (LONG, ["--value", "SCORE"]),
        (WIDE, ["--value", "drug", "--value", "none"]),
        (WIDE, []),
        (LONG.encode("utf-16"), COLUMNS),
        (LONG.replace("drug,987", " drug\u200b ,987"), COLUMNS),
        (LONG + "Mean,1029.9\nSD,167.2\n", COLUMNS),
        (LONG + "other,5\nother,oops\n", [*COLUMNS, "--keep", "drug", "--keep", "None"]),
        (written(swap_marks, ";"), COLUMNS),
        (written(lambda value: f"{float(value):,g}"), COLUMNS),
        (written(lambda value: swap_marks(f"{float(value):,g}"), ";"), COLUMNS),
        (written(lambda value: f"{float(value):,g}".replace(",", "\u202f")), COLUMNS),
        (written(lambda value: f"${float(value):,.2f}"), COLUMNS),
        (written(lambda value: f"{value} %"), COLUMNS),
        (written(lambda value: f"{float(value):E}"), COLUMNS),
    ],
)
def test_files_as_people_save_them(run, content, options):
    answer = run(content, *options)
    assert p_of(answer) == truth([A, B])
    assert [(one["name"], one["n"], one["median"]) for one in answer["groups"]] == [
        ("drug", 4, 1152.25),
        ("none", 5, 987.1),
    ]
    assert (answer["exact"], answer["total"], answer["dropped"]) == (True, "126", [])


def test_a_workbook(run, tmp_path):
    book = openpyxl.Workbook()
    for row in [("arm", "score"), *((arm, float(value)) for arm, value in ROWS)]:
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    assert p_of(run((tmp_path / "book.xlsx").read_bytes(), *COLUMNS)) == truth([A, B])


def test_digits_past_a_double_count_and_noise_is_pointed_out(run):
    x, y = ["0.30000000000000004", "0.1", "0.7"], ["0.3", "0.1", "0.70000000000000000000001"]
    content = "a,b\n" + "".join(f"{a},{b}\n" for a, b in zip(x, y, strict=True))
    answer = run(content, "--alternative", "greater")
    assert p_of(answer) == truth([x, y], tail=("greater", "absolute")) == Fraction(1, 2)
    assert any("--round" in note for note in answer["notes"])
    answer = run(content, "--alternative", "greater", "--round", "1")
    assert p_of(answer) == Fraction(7, 10)
    assert "rounded to the nearest 0.1" in answer["sentence"]


def test_a_doubtful_mark_is_settled_by_the_option(run):
    content = "a\tb\n1,200\t950\n1,300\t7\n990\t3\n"
    with pytest.raises(InputError, match=r"line 2: '1,200'.*--decimal-mark"):
        run(content)
    assert run(content, "--decimal-mark", "point")["groups"][0]["median"] == 1200
    assert run(content, "--decimal-mark", "comma")["groups"][0]["median"] == 1.3


def test_one_sided_says_which_group_is_x(run):
    for x, y, samples in (("drug", "none", [A, B]), ("none", "drug", [B, A])):
        text = run(LONG, "--x", x, "--alternative", "greater", "--statistic", "rank_sum", text=True)
        assert f"score tends to be higher in {x} than in {y}\nx            {x}:" in text
        assert f" {truth(samples, 'rank_sum', tail=('greater', 'absolute'))}\n" in text


def test_missing_values_are_reported_by_line(run):
    answer = run(LONG + "drug,NA\n,12\nnone,\n", *COLUMNS)
    assert p_of(answer) == truth([A, B])
    assert [tuple(one.values()) for one in answer["dropped"]] == [
        (11, "no score"),
        (12, "no arm"),
        (13, "no score"),
    ]
    assert "We left out 3 rows" in answer["sentence"]


def test_pairs_are_matched_by_label_or_by_row(run):
    want = brute_force.p_values(*brute_force.flipped(A, B[:4], "mean_difference"))[TWO_SIDED]
    rows = [f"s{i},drug,{v}\n" for i, v in enumerate(A)]
    rows += [f"s{i},none,{v}\n" for i, v in enumerate(B)][::-1]
    by_label = run("id,arm,score\n" + "".join(rows), *COLUMNS, "--pair", "id")
    assert by_label["dropped"] == [{"line": 6, "reason": "its pair is incomplete"}]
    by_row = run(WIDE, "--paired")
    assert by_row["dropped"] == [{"line": 6, "reason": "no drug"}]
    assert p_of(by_label) == p_of(by_row) == want


def test_strata_and_several_groups(run):
    samples, sites = [[3, 9, 4], [5, 12, 8], [2, 7, 6]], list("pqrpqrpqr")
    rows = zip(sites, "aaabbbccc", [v for sample in samples for v in sample], strict=True)
    content = "site,arm,score\n" + "".join(f"{s},{g},{v}\n" for s, g, v in rows)
    assert p_of(run(content, *COLUMNS)) == truth(samples, "f")
    for option in ("--strata", "--pair"):
        assert p_of(run(content, *COLUMNS, option, "site")) == truth(samples, "f", sites)
    two = run(content, *COLUMNS, "--strata", "site", "--keep", "c", "--keep", "a")
    assert p_of(two) == truth([samples[2], samples[0]], strata=sites[:6])


@pytest.mark.parametrize("strata", [None, [0, 1] * 80])
def test_out_of_reach_it_samples_and_says_so(run, strata):
    rng = random.Random(0)
    values = [round(rng.random(), 12) for _ in range(160)]
    content = "site,arm,score\n" + "".join(
        f"{i % 2},{'ab'[i >= 80]},{value}\n" for i, value in enumerate(values)
    )
    options = [*COLUMNS, "--m", "499", "--seed", "7", *["--strata", "site"] * bool(strata)]
    answer = run(content, *options)
    result = permutation_test(values[:80], values[80:], m=499, seed=7, strata=strata)
    assert (answer["exact"], answer["b"], answer["m"]) == (False, result.b, 499)
    assert p_of(answer) == Fraction(result.b + 1, 500)
    assert "without replacement (seed 7)" in answer["sentence"]
    assert "round the data to" in answer["notes"][0]


def test_a_p_value_below_the_range_of_doubles_is_not_zero(run):
    content = "arm,score\n" + "a,0\n" * 600 + "b,1\n" * 600
    answer = run(content)
    assert p_of(answer) == Fraction(2, math.comb(1200, 600))
    assert answer["pvalue"] > 0
    assert abs(Fraction(answer["decimal"]) / p_of(answer) - 1) < 1e-29


def test_labels_cannot_drive_the_terminal(run):
    assert "\x1b" not in run(LONG.replace("drug", "d\x1b]0;rug"), *COLUMNS, text=True)


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (LONG + "drug,12 kg\n", COLUMNS, "line 11: '12 kg' in column 'score' is not a number"),
        (LONG.replace("1204.5", "l204.5"), COLUMNS, "line 2: 'l204.5'"),
        (LONG + "drug,<0.5\n", COLUMNS, "line 11: '<0.5' .* is a bound"),
        (LONG + "drug,inf\n", COLUMNS, "is not a number"),
        (LONG + "drug,1e999999999\n", COLUMNS, "limit of 300 digits"),
        (LONG + "drug,12%\n", COLUMNS, "not in the units of '1204.5'"),
        (LONG + "Drug,1\n", COLUMNS, "line 11: .* 'Drug' here and 'drug' above"),
        (LONG + "durg,1\n", COLUMNS, "line 11: 'durg' occurs once, and looks like 'drug'"),
        ("arm,score\na,1\n,2\n,3\nb,4\n,5\n", COLUMNS, "line 3: .* merged cells"),
        ("arm,score\n1,3.5\n1,2\n2,7\n2,8\n", [], "say which columns"),
        ("id,score\n1,3.5\n2,2\n3,7\n4,8\n", [], "say which columns"),
        ("arm,score\na,1\nb,2\nc,3\n", COLUMNS, "3 groups in 3 rows"),
        ("arm,score\na,1\na,2\n", COLUMNS, "column 'arm' has 'a'"),
        ("arm,score\na,1\na,2\nb,NA\n", COLUMNS, "group 'b' has no complete rows"),
        ("id,arm,score\n1,a,1\n1,a,2\n1,b,3\n", [*COLUMNS, "--pair", "id"], "line 3: .* line 2"),
        ("id,arm,score\n1,a,1\n2,a,2\n3,b,3\n", [*COLUMNS, "--pair", "id"], "no pair"),
        ("id,arm,score\n1,a,1\n1,a,2\n3,b,3\n", [*COLUMNS, "--strata", "id"], "no stratum"),
        (LONG + "c,1\nc,2\n", [*COLUMNS, "--alternative", "greater"], "needs two groups"),
        (LONG, ["--statistic", "f", "--alternative", "greater"], "no direction"),
        (WIDE, ["--value", "drug"], "say which columns"),
        (LONG, [*COLUMNS, "--x", "placebo"], "not one of the groups: 'drug', 'none'"),
        (LONG, [*COLUMNS, "--paired"], "give --pair COLUMN"),
        (LONG, [*COLUMNS, "--strata", "arm"], "given twice"),
        (LONG, [*COLUMNS, "--pair", "a", "--strata", "b"], "not both"),
    ],
)
def test_errors_name_the_cause(run, content, options, words):
    with pytest.raises(InputError, match=words):
        run(content, *options)
