"""Values that no single m explains: those with an m for each row, and those of exact tests."""

import math
from functools import cache

import numpy as np

from permref import lattice
from permref.formulas import ESTIMATE, EXACT, UPPER_BOUND, CountFormula
from permref.inspecting.candidates import CandidateFormula, is_round
from permref.inspecting.inference.evidence import (
    FitsProgram,
    Inference,
    OnExactTestGrid,
    PlainReason,
    nothing_fits,
)
from permref.inspecting.inference.sample import ColumnSample
from permref.inspecting.programs import Program

# Fewer distinct values than this show no pattern in their denominators.
_LEAST_DISTINCT = 8
# Each fraction is found by a loop in Python, so only about this many are.
_FRACTIONS_TRIED = 200
# On one grid, half the counts share no more than a few small factors with its length.
_MOST_SHARED_FACTOR = 32
# A share 6/π² of fractions are in lowest terms, which sets how many lie near any value.
_FRACTION_DENSITY = 6 / math.pi**2
# A fraction is simple if one as simple would lie that near to a value with at most this chance.
_CHANCE_OF_SIMPLE = 0.1
# With more decimals than this, a zero is not a small p-value that was rounded.
_MOST_ROUNDED_DECIMALS = 8
# A value that needs a larger denominator than this is continuous, and not a count.
_MOST_DRAWS_FOR_A_ROW = 10**6
# The grids of exact tests are known up to this many units.
_LARGEST_EXACT_SAMPLE = 40


def is_mixture(sample: ColumnSample, steps: int) -> bool:
    """Whether a grid fits only as the common multiple of coarser ones."""
    counts = np.rint(sample.values[sample.informative] * steps).astype(np.int64)
    is_coarser = np.median(np.gcd(counts, steps)) > _MOST_SHARED_FACTOR
    return len(counts) >= _LEAST_DISTINCT and bool(is_coarser)


def from_mixed_denominators(sample: ColumnSample, formula: CountFormula | None) -> Inference | None:
    """The inference, if the values are simple fractions with no denominator in common."""
    denominators, slack = _own_denominators(sample)
    count = len(denominators)
    chances = _FRACTION_DENSITY * denominators.astype(float) ** 2 * slack
    is_power_of_two = (denominators & (denominators - 1) == 0) & (denominators > 4)
    if (is_power_of_two & (chances < _CHANCE_OF_SIMPLE)).sum() >= max(_LEAST_DISTINCT, count / 2):
        return nothing_fits(PlainReason.POWERS_OF_TWO)._replace(looks_exact=True)
    if count < 2 * _LEAST_DISTINCT or np.quantile(chances, 0.9) > _CHANCE_OF_SIMPLE:
        return None
    if math.lcm(*map(int, denominators)) <= int(denominators.max() ** 1.5):
        return None
    differing = PlainReason.DIFFERING_DENOMINATORS
    if formula:
        given = CandidateFormula(formula, None, varies=True)
        return Inference([given], given, [differing, PlainReason.FORMULA_AS_GIVEN])
    valid, invalid = (CandidateFormula(one, None, varies=True) for one in (UPPER_BOUND, ESTIMATE))
    if _has_true_zero(sample):
        return Inference([invalid], invalid, [differing])
    reasons = [differing, PlainReason.LIKE_EXACT_TESTS]
    return Inference([valid, invalid], None, reasons, contenders=(valid, invalid))


def from_program_by_row(sample: ColumnSample, program: Program) -> Inference | None:
    """Settle on the formula of a program whose m differs by row, if it can give each value."""
    candidate = CandidateFormula(program.formula, None, varies=True)
    denominators, _ = _own_denominators(sample)
    if denominators.max(initial=1) > _MOST_DRAWS_FOR_A_ROW:
        return None
    if candidate.is_valid and sample.has_zero:
        return None
    return Inference([candidate], candidate, [FitsProgram(program.name)], program=program)


def unless_exact_test(sample: ColumnSample, found: Inference) -> Inference:
    """Leave `found` open if an exact test, which counts every relabelling, has the same grid."""
    best = found.candidates[0]
    if found.program or is_round(best.m) or best.formula is EXACT:
        return found
    # A rank test on n units has about 2^n relabellings, but fewer than n² p-values.
    has_too_many = sample.informative.sum() > math.log2(best.steps) ** 2
    if has_too_many or _has_true_zero(sample):
        return found
    for steps, test in _exact_test_grids():
        # With few digits the best grid may be a neighbour of the true one, or half of it.
        is_near = any(math.isclose(steps, k * best.steps, rel_tol=1e-3) for k in (1, 2))
        if is_near and lattice.on_grid(sample.values, sample.slack, steps).all():
            return found._replace(reasons=[test], settled=None)
    return found


def _has_true_zero(sample: ColumnSample) -> bool:
    return sample.has_zero and sample.column.precision.decimals > _MOST_ROUNDED_DECIMALS


def _own_denominators(sample: ColumnSample) -> tuple[np.ndarray, lattice.Floats]:
    """For some of the values, the denominator of the simplest fraction near it, and its slack."""
    informative = np.flatnonzero(sample.informative)
    chosen = informative[:: 1 + len(informative) // _FRACTIONS_TRIED]
    own = [lattice.simplest_denominator(sample.values[i], sample.slack[i]) for i in chosen]
    return np.array(own, np.int64), sample.slack[chosen]


@cache
def _exact_test_grids() -> list[tuple[int, OnExactTestGrid]]:
    """Numbers of steps in rising order, each with the smallest exact test that has that grid."""
    tests: dict[int, OnExactTestGrid] = {}
    for n in range(_LARGEST_EXACT_SAMPLE, 4, -1):
        for k in range(3, n // 2 + 1):
            total = math.comb(n, k)
            # A two-sided test halves an even total.
            two_sided = total // (2 - total % 2)
            tests |= dict.fromkeys([total, two_sided], OnExactTestGrid(total, (k, n - k)))
        tests[2**n] = OnExactTestGrid(2**n, n)
    return sorted(tests.items())
