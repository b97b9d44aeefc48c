"""Sound and faulty implementations of equation (1), none of which uses permref."""

import math
from decimal import MIN_EMIN, Decimal, localcontext
from functools import cache

import numpy as np
from scipy import special, stats


@cache
def by_beta(b, m, total):
    if b < 0 or b >= m:
        return float(b >= m)
    return float(special.betaincc(b + 1, m - b, np.arange(1, total + 1) / total).mean())


def by_binomial(b, m, total):
    return stats.binom.cdf(b, m, np.arange(1, total + 1) / total).mean()


def by_logs(b, m, total):
    if b == m:
        return 1
    p, j = np.arange(1, total)[:, None] / total, np.arange(b + 1)
    ways = special.gammaln(m + 1) - special.gammaln(j + 1) - special.gammaln(m - j + 1)
    return np.exp(special.logsumexp(ways + j * np.log(p) + (m - j) * np.log1p(-p))) / total


def by_decimals(b, m, total):
    with localcontext(Emin=MIN_EMIN):
        summed = Decimal(b == m)
        for k in range(1, total):
            mass = (Decimal(total - k) / total) ** m
            for j in range(b + 1):
                summed, mass = summed + mass, mass * (m - j) * k / ((j + 1) * (total - k))
        return summed / total


def integral(b, m, total):
    n, h = m + 1, 0.5 / total
    return stats.binom.cdf(np.arange(b + 1), n, h).sum() / n


def by_subtraction(b, m, total):
    return 1 if b == m else 1 - 1 / total - by_beta(m - 1 - b, m, total)


FAULTY = {
    "b/m": (lambda b, m, n: b / m, "uses_estimate", "b/m"),
    "(b+1)/m": (lambda b, m, n: (b + 1) / m, "uses_b_plus_1_over_m", "(b+1)/m"),
    "b/(m+1)": (lambda b, m, n: b / (m + 1), "uses_b_over_m_plus_1", "b/(m+1)"),
    "upper bound": (lambda b, m, n: (b + 1) / (m + 1), "uses_upper_bound", "(b+1)/(m+1)"),
    "integral": (integral, "uses_integral", "It behaves as equation (2)"),
    "total + 1": (lambda b, m, n: by_beta(b, m, n + 1), "total_off_by_one", "total + 1"),
    "total - 1": (lambda b, m, n: by_beta(b, m, max(n - 1, 1)), "total_off_by_one", "total - 1"),
    "from k = 0": (lambda b, m, n: min(1, by_beta(b, m, n) + 1 / n), "total_off_by_one", "k = 0"),
    "doubled": (lambda b, m, n: by_beta(b, m, 2 * n), "total_factor_of_two", "twice"),
    "halved": (lambda b, m, n: by_beta(b, m, max(n // 2, 1)), "total_factor_of_two", "half"),
    "b + 1": (lambda b, m, n: by_beta(b + 1, m, n), "b_off_by_one", "b + 1"),
    "b - 1": (lambda b, m, n: by_beta(b - 1, m, n), "b_off_by_one", "b - 1"),
    "m + 1": (lambda b, m, n: by_beta(b, m + 1, n), "m_off_by_one", "m + 1"),
    "float32": (lambda *case: np.float32(by_beta(*case)), "float32", "float32"),
    "4 places": (lambda *case: round(by_beta(*case), 4), "rounded_output", "4 decimal places"),
    "6 digits": (lambda *case: float(f"{by_beta(*case):.6g}"), "rounded_output", "6 significant"),
    "floor": (lambda *case: max(by_beta(*case), 2.2e-16), "floor", "2.2e-16"),
    "low floor": (lambda *case: max(by_beta(*case), 1e-300), "floor", "1e-300"),
    "floor 1/m": (lambda b, m, n: max(by_beta(b, m, n), 1 / m), "floor", "floor of 1/m"),
    "subtraction": (by_subtraction, "cancellation", "rounding error"),
    "no cause": (lambda *case: by_beta(*case) * (1 - 1e-7 * math.sin(case[0]) ** 2), None, None),
}
