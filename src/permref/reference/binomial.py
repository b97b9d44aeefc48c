"""Proved enclosures of binomial tails, from integer sums and interval powers."""

import math

from gmpy2 import comb, mpz

from permref.reference import work
from permref.reference.interval import Interval

# A power with an exponent up to 2^30 magnifies the width of its base as much.
POWER_GUARD = 40
_LONGEST_EXACT_COEFFICIENT = 5000


def coefficient(m: int, x: int, bits: int) -> Interval:
    """C(m, x). When too long to write out, it comes from binomial masses that sum to 1."""
    x = min(x, m - x)
    if x <= max(_LONGEST_EXACT_COEFFICIENT, bits):
        return Interval.of(comb(m, x), bits + POWER_GUARD)
    # With p = x/m the mode is x, so the masses fall on both sides of it.
    masses = _falling_sum(x, m, x, m, bits) + _falling_sum(m - x, m, m - x, m, bits) - 1
    return Interval.of(1, bits) / (masses * _powers(x, m, x, m, bits))


def tail_over_coefficient(x: int, m: int, k: int, n: int, bits: int) -> Interval:
    """P(X ≤ x) / C(m, x) for X ~ Binomial(m, k/n), where x ≤ (m + 1) k/n."""
    return _powers(x, m, k, n, bits) * _falling_sum(x, m, k, n, bits)


def shortfall(x: int, m: int, k: int, n: int, bits: int) -> Interval:
    """E[(x + 1 − X)⁺] for X ~ Binomial(m, k/n), where x ≤ (m + 1) k/n."""
    weighted = _falling_sum(x, m, k, n, bits, weighted=True)
    return coefficient(m, x, bits) * _powers(x, m, k, n, bits) * weighted


def tail_seconds(x: int, m: int, k: int, n: int, bits: int) -> float:
    """The estimated time of one tail."""
    nats = (bits + 2 * x.bit_length()) * math.log(2)
    steps = min(x, math.sqrt(2 * nats * x * (m - x) / m) + nats) if x else 0
    if x:
        first_fall = math.log((m - x + 1) * k) - math.log(x * (n - k))
        steps = min(steps, nats / max(first_fall, 1e-9))
    step = work.linear_step(bits / 2) * (1 + n.bit_length() / 100)
    return 1e-4 + steps * step + 3 * (x.bit_length() + m.bit_length()) * work.product(bits)


def coefficient_seconds(m: int, x: int, bits: int) -> float:
    """The estimated time of `coefficient`, at most."""
    x = min(x, m - x)
    return 2 * tail_seconds(x, m, x, m, bits) if x else 0.0


def _powers(x: int, m: int, k: int, n: int, bits: int) -> Interval:
    success, failure = (Interval.of(ways, bits + POWER_GUARD) / n for ways in (k, n - k))
    return success**x * failure ** (m - x)


def _falling_sum(x: int, m: int, k: int, n: int, bits: int, weighted: bool = False) -> Interval:
    """The sum over j ≤ x of P(X = j) / P(X = x), each times x + 1 − j if `weighted`.

    No ratio of neighbouring terms exceeds 1, so after s rounded-down steps every term,
    computed or not, is short by at most s units in the last place.
    """
    if x * n > (m + 1) * k:
        raise ArithmeticError("the terms must fall from the start")
    weights = (x + 1) * (x + 2) // 2 if weighted else x + 1
    places = bits + (x * weights).bit_length()
    term = partial = mpz(1) << places
    earlier_partials = mpz(0)
    up, down, failures = x * (n - k), (m - x + 1) * k, n - k
    steps = 0
    while term and up:
        if weighted:
            earlier_partials += partial
        term = term * up // down
        partial += term
        up -= failures
        down += k
        steps += 1
    # Summation by parts: Σ (i + 1) t_i = (s + 1) Σ t_i − the s earlier partial sums.
    lower = int((steps + 1) * partial - earlier_partials if weighted else partial)
    return Interval(lower, lower + steps * weights, bits + POWER_GUARD) / (1 << places)
