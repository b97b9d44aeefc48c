import math
import subprocess
import sys
from decimal import MIN_EMIN, Decimal, localcontext
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from permref import certified, exact, integral, permp, total_permutations
from permref.fast.arguments import design_total
from permref.tables.rows import case_of
from permref.tables.store import all_rows
from tests import oracles

pytestmark = pytest.mark.filterwarnings("error")


def test_every_table_case():
    rows = [row for row in all_rows() if "b" in row]
    b, m, total = (list(column) for column in zip(*map(case_of, rows), strict=True))
    for column, method in (("exact_double", "exact"), ("integral_double", "approximate")):
        want = np.array([max(float(row[column]), 5e-324) for row in rows])
        np.testing.assert_array_equal(permp(b, m, total_nperm=total, method=method), want)
    logs = np.array([float(row["exact_log"]) for row in rows])
    np.testing.assert_array_equal(permp(b, m, total_nperm=total, log=True), logs)


@given(oracles.small_cases())
def test_small_cases_against_brute_force(case):
    b, m, total = case
    for method, oracle in (("auto", oracles.equation_1), ("approximate", oracles.equation_2)):
        want = float(oracle(*case))
        assert permp(b, m, total_nperm=total, method=method) == want
        assert permp(np.arange(m + 1), m, total_nperm=total, method=method)[b] == want


@settings(max_examples=150)
@given(st.floats(0, 7), st.floats(0, 1), st.floats(-6, 3), st.booleans())
def test_random_inputs_and_their_logs(log_m, place, log_ratio, mirrored):
    m = int(10**log_m)
    b, total = int((m + 1) ** place) - 1, 2 + int(m * 10**log_ratio)
    b = m - b if mirrored else b
    for method, reference in (("exact", certified), ("approximate", integral)):
        truth = reference(b, m, total)
        with localcontext(Emin=MIN_EMIN):
            wanted = max(float(truth), 5e-324), float(Decimal(str(truth)).ln())
        for log, want in enumerate(wanted):
            options = {"total_nperm": total, "method": method, "log": bool(log)}
            assert permp(b, m, **options) == want
            assert permp([b, b // 2, m // 2], m, **options)[0] == want


@pytest.mark.parametrize("method", ["exact", "approximate"])
@pytest.mark.parametrize(
    ("m", "total"),
    [(262, 115), (1000, 252), (5000, 2), (10**5, 3), (10**5, 70), (10**5, 700), (10**5, 48_620)],
)
def test_whole_ranges_rise_stay_positive_and_are_right(m, total, method):
    values = permp(np.arange(m + 1), m, total_nperm=total, method=method)
    assert values[0] > 0
    assert (np.diff(values) >= 0).all()
    logs = permp(np.arange(m + 1), m, total_nperm=total, method=method, log=True)
    assert (np.diff(logs) >= 0).all()
    reference = certified if method == "exact" else integral
    for b in np.unique(np.geomspace(1, m, 40).astype(int)):
        assert values[b] == max(float(reference(b, m, total)), 5e-324)


def test_statmod_arguments():
    assert permp(0, 100, 5, 5) == float(oracles.equation_1(0, 100, 126))
    assert permp(0, 100, 5, 5, None, "auto", False) == float(oracles.equation_1(0, 100, 252))
    assert permp(0, 20, 2, 4) == permp(0, 20, 9, 9, total_nperm=15) == permp(0, 20, [2], 4)[0]
    assert permp(3, 999, 10**8, 10**8) == permp(3, 999, total_nperm=10**2_000_000) == 0.004


def test_shapes_labels_and_missing_counts():
    assert type(permp(np.int8(1), np.float32(9), 3, 3)) is float
    assert permp([[0], [1]], [9, 19, 99], 3, 3).shape == (2, 3)
    assert permp([], 9, 3, 3).shape == (0,)
    assert math.isnan(permp(math.nan, 9, 3, 3))
    series = pd.Series([1, None], index=["a", "b"], name="b", dtype="Int64")
    want = pd.Series([permp(1, 9, 3, 3), math.nan], index=series.index, name="b")
    pd.testing.assert_series_equal(permp(series, 9, 3, 3), want)
    pd.testing.assert_frame_equal(permp(series.to_frame(), 9, 3, 3), want.to_frame())
    np.testing.assert_array_equal(permp([1, 1], [9, None], 3, 3), want)
    np.testing.assert_array_equal(permp([1, np.nan] * 50, 9, 3, 3), np.tile(want, 50))
    assert permp(np.ma.array([1, 99], mask=[0, 1]), 9, 3, 3).mask.tolist() == [False, True]
    narrow = np.arange(256, dtype=np.uint8).repeat(3)
    assert permp(narrow, 300, 9, 9)[-1] == permp(255, 300, 9, 9)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([0, 1, 0.5], 9, 3, 3), r"x\[2\] must be a whole number"),
        (([[0, 1], [-1, -2]], 9, 3, 3), r"x\[1, 0\]"),
        (([0, 10, 11], [9, 9, 9], 3, 3), r"x\[1\] must be at most nperm = 9, got 10"),
        (([0, 10, -1], 9, 3, 3), r"x\[1\] must be a whole number, from 0 to 9; got 10"),
        (([0, math.inf], 9, 3, 3), r"x\[1\]"),
        (([0, True], 9, 3, 3), r"x\[1\].*bool"),
        (([0, "1"], 9, 3, 3), r"x\[1\].*str"),
        ((True, 9, 3, 3), "bool"),
        ((0, 10**9 + 1, 3, 3), "nperm must be"),
        ((0, 9, 1, 1), "total of 1"),
        ((0, 9, None, None, 0), "total_nperm must be"),
        ((0, 9, [3, 4], [3, 4, 5]), r"do not broadcast: n1 \(2,\), n2 \(3,\)"),
        ((0, 9, 0, 3), "n1 must be"),
        ((0, 9, 3, 3, None, "auto", "no"), "twosided must be"),
        ((0, 9, 3), "both n1 and n2"),
        ((0, 9, 3, 3, None, "fast"), "method must be one of"),
        (([0, 1], [9, 9, 9], 3, 3), "do not broadcast"),
        ((pd.Series([0], ["a"]), pd.Series([9], ["b"]), 3, 3), "different pandas labels"),
    ],
)
def test_bad_input_names_the_first_bad_position(arguments, words):
    with pytest.raises((ValueError, TypeError), match=words):
        permp(*arguments)


@pytest.mark.parametrize(
    "names", [*combinations(["x", "nperm", "n1", "n2"], 2), ("x", "total_nperm")], ids="-".join
)
def test_any_two_pandas_arguments_must_be_aligned(names):
    given = {"x": 1, "nperm": 99, "n1": 4, "n2": 6}
    aligned = {name: pd.Series([given.get(name, 7), 3], ["a", "b"]) for name in names}
    by_row = [permp(**given | {name: aligned[name][row] for name in names}) for row in "ab"]
    pd.testing.assert_series_equal(permp(**given | aligned), pd.Series(by_row, ["a", "b"]))
    with pytest.raises(ValueError, match=" and ".join(names) + " have different pandas labels"):
        permp(**given | aligned | {names[1]: aligned[names[1]][::-1]})


@pytest.mark.parametrize("name", ["x", "nperm", "n1", "n2", "total_nperm"])
@pytest.mark.parametrize(
    "column",
    [
        [5, math.nan],
        [5, None],
        [Decimal(5), Decimal("sNaN")],
        pd.Series([5, None], dtype="UInt64"),
        pd.Series([5, None], dtype="category"),
        np.ma.array([5, -1], mask=[0, 1]),
        np.ma.array([5, 7], mask=[0, 1], dtype=np.float32),
        np.ma.array([5, "junk"], mask=[0, 1], dtype=object),
    ],
)
def test_a_missing_value_in_any_argument_gives_nan_for_its_row(name, column):
    given = {"x": 1, "nperm": 99, "n1": 4, "n2": 6}
    values = permp(**given | {name: column})
    np.testing.assert_array_equal(np.asarray(values), [permp(**given | {name: 5}), math.nan])
    assert np.ma.isMaskedArray(values) == np.ma.isMaskedArray(column)


@pytest.mark.parametrize("dtype", [*np.typecodes["AllInteger"], *np.typecodes["Float"]])
def test_every_numeric_type(dtype):
    for counts in ([3, 100], [3, 4, 5] * 9):
        want = [permp(count, 127, 5, 5) for count in counts]
        columns = [np.array(column, dtype) for column in (counts, 127, [5], 5)]
        assert permp(*columns).tolist() == want


def test_group_sizes_give_the_total_of_the_design():
    sizes = [1, 2, 5, 28, 29, 514, 515, 600, 2000]
    for n1, n2, twosided in product(sizes, sizes, [True, False]):
        total = total_permutations([n1, n2], twosided)
        want = float(total) if total < 2**1024 else math.inf
        assert design_total(n1, n2, twosided) == want


def test_it_loads_neither_mpmath_nor_the_reference():
    code = (
        "import sys, permref; permref.permp(range(999), 10**5, 4, 4);"
        "print([m for m in sys.modules if m.startswith(('mpmath', 'permref.reference'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


@pytest.mark.parametrize("power", [53, 54, 56])
def test_a_total_that_is_not_a_double_costs_at_most_the_last_bit(power):
    for b, m in ((4093, 4095), (0, 1), (2, 7), (5, 7), (6, 7), (17, 63), (61, 63)):
        for total in range(2**power - 2, 2**power + 3):
            nearest = float(exact(b, m, total))
            allowed = 0 if float(total) == total else math.ulp(nearest)
            assert abs(permp(b, m, total_nperm=total) - nearest) <= allowed
