"""Values on several grids at once, or on that of an exact test."""

import math
from functools import cache

import numpy as np

from permref import lattice
from permref.inspecting.candidates import Reading
from permref.inspecting.inference.evidence import Inference
from permref.inspecting.inference.odds import is_round
from permref.inspecting.inference.sample import Sample
from permref.inspecting.programs import Tool

_LEAST_DISTINCT = 8
_FRACTIONS_TRIED = 200
# On one grid, half the counts share no more than a few small factors with its length.
_MOST_SHARED_FACTOR = 32
# A share 6/π² of fractions are in lowest terms, which sets how many lie near any value.
_FRACTION_DENSITY = 6 / math.pi**2
# With more decimals than this, a zero is not a small p-value that was rounded.
_MOST_ROUNDED_DECIMALS = 8
_MOST_DRAWS_FOR_A_ROW = 10**6
_LARGEST_EXACT_SAMPLE = 40


def is_mixture(sample: Sample, steps: int) -> bool:
    """Whether a grid fits only as the common multiple of coarser ones."""
    counts = np.rint(sample.values[sample.inner] * steps).astype(np.int64)
    is_coarser = np.median(np.gcd(counts, steps)) > _MOST_SHARED_FACTOR
    return len(counts) >= _LEAST_DISTINCT and bool(is_coarser)


def mixed(sample: Sample, formula: str | None) -> Inference | None:
    """Fractions far simpler than chance gives, with no denominator in common."""
    own, slack = _own_denominators(sample)
    chances = _FRACTION_DENSITY * own.astype(float) ** 2 * slack
    dyadic = (own & (own - 1) == 0) & (own > 4) & (chances < 0.1)
    if dyadic.sum() >= max(_LEAST_DISTINCT, len(own) / 2):
        basis = "Its values are fractions over powers of 2, as sign and signed-rank tests give."
        return Inference([], None, basis, is_permutation=False, looks_exact=True)
    if len(own) < 2 * _LEAST_DISTINCT or np.quantile(chances, 0.9) > 0.1:
        return None
    if math.lcm(*map(int, own)) <= int(own.max() ** 1.5):
        return None
    basis = "The values are simple fractions of differing denominators."
    if formula:
        given = Reading(formula, None, varies=True)
        return Inference([given], given, f"{basis} The formula is the given one.")
    valid, invalid = (Reading(name, None, varies=True) for name in ("upper_bound", "estimate"))
    if sample.has_zero and not _zero_may_be_rounded(sample):
        return Inference([invalid], invalid, basis)
    basis += " Exact tests on samples of differing sizes give those too."
    return Inference([valid, invalid], None, basis, contenders=(valid, invalid))


def by_row(sample: Sample, tool: Tool) -> Inference | None:
    """The reading of a program whose m differs by row, if it can give each value."""
    reading = Reading(tool.formula, None, varies=True)
    if _own_denominators(sample)[0].max(initial=1) > _MOST_DRAWS_FOR_A_ROW:
        return None
    if reading.is_valid and sample.has_zero:
        return None
    return Inference([reading], reading, tool.basis, tool=tool)


def with_exact_test_in_mind(sample: Sample, found: Inference) -> Inference:
    """An exact test counts every relabelling, so its values lie on a grid as well."""
    best = found.readings[0]
    if found.tool or is_round(best.m) or best.formula == "exact":
        return found
    # A rank test on n units has about 2^n relabellings, but fewer than n² p-values.
    has_too_many = sample.inner.sum() > math.log2(best.steps) ** 2
    if has_too_many or (sample.has_zero and not _zero_may_be_rounded(sample)):
        return found
    for total, origin in sorted(_exact_totals().items()):
        # With few digits the best grid may be a neighbour of the true one, or half of it.
        is_near = any(math.isclose(total, k * best.steps, rel_tol=1e-3) for k in (1, 2))
        if is_near and lattice.on_grid(sample.values, sample.slack, total).all():
            basis = f"It looks like an exact test, which would give that grid: {origin}."
            return found._replace(basis=basis, settled=None)
    return found


def _zero_may_be_rounded(sample: Sample) -> bool:
    return sample.column.precision.decimals <= _MOST_ROUNDED_DECIMALS


def _own_denominators(sample: Sample) -> tuple[np.ndarray, lattice.Floats]:
    """For some of the values, the simplest fraction's denominator, and the slack."""
    inner = np.flatnonzero(sample.inner)
    chosen = inner[:: 1 + len(inner) // _FRACTIONS_TRIED]
    own = [lattice.simplest_denominator(sample.values[i], sample.slack[i]) for i in chosen]
    return np.array(own, np.int64), sample.slack[chosen]


@cache
def _exact_totals() -> dict[int, str]:
    """By the length of a grid, the exact test that has it; two-sided tests halve it."""
    totals: dict[int, str] = {}
    for n in range(_LARGEST_EXACT_SAMPLE, 4, -1):
        for k in range(3, n // 2 + 1):
            total = math.comb(n, k)
            origin = f"groups of {k} and {n - k} have {total:,} relabellings"
            totals |= dict.fromkeys([total, total // (2 - total % 2)], origin)
        totals[2**n] = f"{n} pairs have {2**n:,} sign flips"
    return totals
