"""Each method in each arithmetic, before rounding, and the rounding itself."""

import random
from dataclasses import replace
from fractions import Fraction

import gmpy2
import numpy as np
import pytest

from permref import certified, integral, permp
from permref.fast import double_double, mass_table, methods, scalars
from permref.fast.arithmetic import WIDE, WIDE_ARRAYS
from permref.fast.constants import precision
from tests import oracles
from validation.benchmarks.permp_cases import hard_case

pytestmark = pytest.mark.filterwarnings("error")
ALONE_BITS = 80
EQUATIONS = {
    "exact": (methods.EQUATION_1, certified),
    "approximate": (methods.EQUATION_2, integral),
}


def log_error(value, shift, truth):
    """The relative error; below the doubles, that of the log."""
    log = gmpy2.log(gmpy2.mpfr(str(truth)))
    return abs(gmpy2.log(value) - shift - log) / (1 if log > -750 else -log)


def error_alone(equation, case, truth):
    """The method for one count, and its error."""
    case = tuple(map(float, case))
    with precision(WIDE.bits):
        value, shift, _ = methods.one(equation, *case)
    with precision():
        return methods.choose(equation, *case).name, log_error(value, shift, truth)


@pytest.mark.parametrize("equation", EQUATIONS)
def test_every_method_stays_within_its_doubt(equation):
    listed, reference = EQUATIONS[equation]
    rng = random.Random(1)
    cases = [hard_case(rng, equation == "approximate", 20_000) for _ in range(600)]
    cases = sorted((min(b, m - 1 - b), m, total) for b, m, total in cases)
    columns = np.array(cases, float).T
    always_arrays = tuple(method._replace(fewest_rows=1) for method in listed.together)
    with precision(WIDE.bits), np.errstate(all="ignore"):
        pairs, shifts, doubts = methods.each(replace(listed, together=always_arrays), *columns)
    used = set()
    for row, case in enumerate(columns.T.tolist()):
        truth = reference(*cases[row], 45)
        with precision():
            value = gmpy2.mpfr(pairs.high[row]) + pairs.low[row]
            assert log_error(value, shifts[row], truth) < doubts[row] / 2, case
        name, error = error_alone(listed, case, truth)
        assert error < 2.0**-ALONE_BITS, case
        used.add(name)
    assert used == {method.name for method in listed.alone}


@pytest.mark.parametrize("m", [3000, 10**5, 10**7, 10**9])
@pytest.mark.parametrize("x", [20, 45, 70, 150, 1400])
def test_one_count_from_sharp_steps_to_blurred_ones(x, m):
    for deviation in (0.1, 0.16, 0.3, 0.55, 0.8, 1.1, 1.45, 1.8):
        case = x, m, round(deviation * m / (x * (1 - x / m)) ** 0.5)
        assert error_alone(methods.EQUATION_1, case, certified(*case, 45))[1] < 2.0**-ALONE_BITS


def test_equation_2_near_m_where_the_closed_form_just_fails():
    for b, m in ((b, b + rest) for b in (98, 99, 110, 125) for rest in range(1, 45, 3)):
        assert (
            error_alone(methods.EQUATION_2, (b, m, 2), integral(b, m, 2, 45))[1] < 2.0**-ALONE_BITS
        )


@pytest.mark.parametrize("case", [(0, 3, 2**20), (2, 9, 64), (3, 13, 4), (5, 30, 8), (15, 60, 2)])
def test_short_numbers_get_the_bits_that_a_tie_needs(case):
    assert error_alone(methods.EQUATION_1, case, certified(*case, 45))[1] < 2**-103
    assert error_alone(methods.EQUATION_2, case, integral(*case, 45))[1] < 2**-103


@pytest.mark.parametrize(
    ("m", "total"),
    [(13, 2), (40, 40), (590, 2), (1000, 252), (10**6, 12_870), (10**9, 4 * 10**6), (10**9, 10**9)],
)
def test_a_run_of_counts_stays_within_its_doubt(m, total):
    x = np.arange(min(m // 2, 40 * m // total + 20, 1000.0), dtype=float)
    case = np.array(np.broadcast_arrays(x, m, total))
    with precision(WIDE.bits), np.errstate(all="ignore"):
        served = mass_table.serves(*case, WIDE_ARRAYS)
        pairs, _, doubt = mass_table.equation_1(*case[:, served], WIDE_ARRAYS)
    for b in {0, 1, 5, served.sum() // 2, served.sum() - 1}:
        with precision():
            value = gmpy2.mpfr(pairs.high[b]) + pairs.low[b]
            assert log_error(value, 0, certified(b, m, total, 45)) < doubt / 8


@pytest.mark.parametrize(
    ("name", "low", "high", "bits"),
    [("exp", -600, 600, 78), ("exp", -18, 3, 78), ("log1p", -0.9, 30, 86), ("log1p", 0, 1e-9, 86)],
)
def test_the_wide_functions(name, low, high, bits):
    x = double_double.DoubleDouble(np.random.default_rng(0).uniform(low, high, 300) * 3) / 3.0
    with precision(WIDE.bits):
        pairs = getattr(WIDE_ARRAYS, name)(x)
        for row in range(300):
            one = gmpy2.mpfr(x.high[row]) + x.low[row]
            truth = getattr(gmpy2, name)(one)
            got = gmpy2.mpfr(pairs.high[row]) + pairs.low[row]
            assert abs(got / truth - 1) < 2.0 ** (4 - bits)


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("method", EQUATIONS)
def test_a_scalar_equals_its_place_in_an_array(method, log):
    rng = random.Random(2)
    cases = [(1, 1000, 252), (9, 9, 2**53), (9, 9, 10**200)]
    cases += [hard_case(rng, method == "approximate") for _ in range(2000)]
    b, m, total = map(list, zip(*cases, strict=True))
    alone = [permp(*case[:2], total_nperm=case[2], method=method, log=log) for case in cases]
    assert permp(b, m, total_nperm=total, method=method, log=log).tolist() == alone


def is_tie(value):
    nearest = float(value)
    return any(
        2 * value == Fraction(nearest) + Fraction(np.nextafter(nearest, end)) for end in (0, 2)
    )


@pytest.mark.parametrize(
    ("method", "oracle"), [("exact", oracles.equation_1), ("approximate", oracles.equation_2)]
)
def test_exact_ties_go_to_even(method, oracle):
    cases = [
        (b, m, 2**twos)
        for twos in (2, 3, 4, 5, 6, 7, 8)
        for m in range(44 // twos, 62 // twos)
        for b in range(m)
    ]
    cases += [(b, m, 2) for m in range(1068, 1085) for b in range(2) if method == "exact"]
    ties = [case for case in cases if is_tie(oracle(*case))]
    assert len(ties) >= 4
    want = [max(float(oracle(*case)), 5e-324) for case in ties]
    b, m, total = map(list, zip(*ties, strict=True))
    assert permp(b, m, total_nperm=total, method=method).tolist() == want
    assert [permp(*case[:2], total_nperm=case[2], method=method) for case in ties] == want


@pytest.mark.parametrize("method", EQUATIONS)
@pytest.mark.parametrize("m", [1, 63, 79])
def test_a_closed_form_on_a_midpoint_is_rounded_by_what_it_leaves_out(method, m):
    for total in (2**twos for twos in range(52, 60)):
        want = [float(EQUATIONS[method][1](b, m, total)) for b in range(m + 1)]
        assert permp(range(m + 1), m, total_nperm=total, method=method).tolist() == want
        assert [permp(b, m, total_nperm=total, method=method) for b in range(m + 1)] == want


def test_a_flat_step_near_a_midpoint_needs_no_second_pass(monkeypatch):
    def distance(value):
        """From a midpoint between doubles, for a value from 1/2 to 1."""
        return abs(value * 2**53 % 1 - Fraction(1, 2)) / 2**53

    total = next(n for n in range(20_000, 10**6) if distance(Fraction(n - 1, n)) < 2**-68)
    monkeypatch.delattr(scalars, "by_methods")
    m = 10**9
    assert set(permp(m - 1 - np.arange(200), m, total_nperm=total)) == {(total - 1) / total}


@pytest.mark.parametrize("log", [False, True])
def test_repeated_and_missing_counts_in_a_long_array(log):
    counts = np.array([0, 3, 900, 5000, 500_000, 999_999, 10**6, np.nan])
    alone = np.array([permp(count, 10**6, total_nperm=12_870, log=log) for count in counts])
    for chosen in (slice(None), [0, 1, 2, 7]):
        picks = np.random.default_rng(0).choice(np.arange(8)[chosen], 50_000)
        got = permp(counts[picks], 10**6, total_nperm=12_870, log=log)
        np.testing.assert_array_equal(got, alone[picks])


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("method", EQUATIONS)
def test_a_few_short_sums_in_an_array(method, log):
    counts, options = [*range(12), 5000, *range(9989, 10_001)], {"method": method, "log": log}
    alone = [permp(b, 10**4, total_nperm=184_756, **options) for b in counts]
    assert permp(counts, 10**4, total_nperm=184_756, **options).tolist() == alone


def test_one_count_ignores_the_callers_settings():
    cases = [(3, 1000, 252), (40, 1000, 252), (150, 302, 30), (45, 91, 25), (0, 10**9, 2)]
    want = [permp(b, m, total_nperm=total, log=True) for b, m, total in cases]
    with np.errstate(all="raise"), gmpy2.context(precision=10, round=gmpy2.RoundUp):
        assert [permp(b, m, total_nperm=total, log=True) for b, m, total in cases] == want
