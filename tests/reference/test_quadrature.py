from decimal import MAX_EMAX, MIN_EMIN, Decimal, localcontext

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from permref import integral, integral_by_quadrature
from permref.reference import quadrature
from tests import arb_oracle


@pytest.mark.parametrize(
    "case",
    [
        (0, 100, 252),
        (0, 10**7, 12870),
        (25 * 10**7, 10**9, 2),
        (99, 100, 3),
        (5, 5, 1),
        (199_999, 200_000, 252),
        (10**9 - 1, 10**9, 2),
    ],
)
def test_it_agrees_with_arb_on_a_narrow_step_and_at_the_ends(case):
    assert arb_oracle.agrees(arb_oracle.equation_2(*case), str(integral_by_quadrature(*case, 30)))


def log_uniform(most):
    return st.floats(0, most).map(lambda power: int(10**power))


@settings(max_examples=200)
@given(
    log_uniform(9) | st.just(10**9),
    st.integers(0, 3),
    st.booleans(),
    log_uniform(10) | log_uniform(300),
    st.sampled_from([1, 6, 15, 30, 53]),
)
def test_it_agrees_with_the_certified_integral_near_both_ends(m, near, mirrored, total, digits):
    b = max(m - near, 0) if mirrored else min(near, m)
    got = integral_by_quadrature(b, m, total + 1, digits)
    proved = Decimal(str(integral(b, m, total + 1, digits + 5)))
    with localcontext(prec=80, Emin=MIN_EMIN, Emax=MAX_EMAX):
        assert abs(got - proved).scaleb(digits - 1 - proved.adjusted()) < Decimal("0.501")


def test_it_refuses_when_its_rule_has_not_converged(monkeypatch):
    monkeypatch.setattr(quadrature, "_GUARD_DIGITS", -20)
    with pytest.raises(ValueError, match="did not settle"):
        integral_by_quadrature(3, 1000, 252, 30)


def test_a_table_can_be_made_where_the_peak_is_at_the_end(call_permref, tmp_path):
    options = "--b", 9_999_999, "--m", "1e7", "--total", 252, "--out", tmp_path
    made = call_permref("table", "make", *options)
    assert made.returncode == 0, made.stderr
    assert ",0.998015773" in (tmp_path / "custom.csv").read_text()  # 1 − 1/(m+1) − 1/504
