"""Inference when neither m nor b is known: from the grid that the values lie on."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from permref import lattice
from permref.inputs import MAX_M
from permref.inspecting import headings
from permref.inspecting.candidates import FORMULAS, Reading
from permref.inspecting.columns import Column
from permref.inspecting.inference import other_grids
from permref.inspecting.inference.decision import contenders, decided
from permref.inspecting.inference.evidence import Inference, Known, nothing_fits
from permref.inspecting.inference.odds import Weighed, is_beyond_rounding, is_usual, m_prior, ranked
from permref.inspecting.inference.sample import Sample, samples
from permref.inspecting.inference.shifted_grid import m_from_gaps, shifted_reading

USUAL_M = sorted(
    {
        int(lead * 10**power) - less
        for lead in (1, 2, 2.5, 5)
        for power in range(2, 7)
        for less in (0, 1)
    }
    | {9, 10, 19, 20, 49, 50, 10**7 - 1, 10**7}
)
# By luck, a few values from a finer grid can all fall on a coarser one.
_MULTIPLES = range(1, 11)
_MOST_RIVALS = 60
# One value fixes the total of equation (1), and the others must bear it out.
_LEAST_SHIFTED = 3
# A few values with an odd denominator may come of small exact tests, and their zero of rounding.
_LEAST_DISTINCT_TO_ACCUSE = 8
# Standard errors by which zeros must fall short to show rounding.
_SHORTAGE = 3.5
_COLUMNS_COMPARED = 20
# Up to so many digits, values that fit no usual m may still come of an unusual one.
_FEW_DIGITS = 6
_TOO_FINE_TO_SHOW = Reading("upper_bound", None)
_NO_GRID = "The values lie on no grid of counts, or too few digits were printed to show it."


def from_values(column: Column, known: Known) -> Inference:
    outcomes = []
    for sample in samples(column):
        outcomes.append(found := _from_sample(sample, known))
        if found.is_permutation or found.looks_exact:
            return found
    return outcomes[0]


def _from_sample(sample: Sample, known: Known) -> Inference:
    found = lattice.denominators(sample.values, sample.slack)
    if found and other_grids.is_mixture(sample, found[0]):
        found = []
    weighed = ranked(sample, _candidates(sample, found, known), known)
    while weighed and not sample.fits_whole_column(weighed[0].reading):
        weighed = [one for one in weighed[1:] if one.evidence < weighed[0].evidence - 1]
    weighed = [one for one in weighed if _is_worth_listing(one, known)]
    if weighed and _shows_counts(sample, weighed):
        grid = decided(sample, weighed, known, _describe(sample, weighed[0]))
        return grid if known.formula else other_grids.with_exact_test_in_mind(sample, grid)
    if mixed := other_grids.mixed(sample, known.formula):
        return mixed
    if not weighed:
        hidden = sample.column.precision.digits <= _FEW_DIGITS and sample.values[0] * MAX_M >= 1
        return nothing_fits(_NO_GRID)._replace(readings=[_TOO_FINE_TO_SHOW] * bool(hidden))
    if known.formula:
        return decided(sample, weighed, known, "That rests on the given formula.")
    if known.tool:
        by_tool = decided(sample, weighed, known, known.tool.basis)
        if by_tool.tool:
            return by_tool
    return _by_heading(sample, weighed, known) or _may_be_rounded(sample, weighed)


def _candidates(sample: Sample, found: list[int], known: Known) -> Iterator[Reading]:
    coarsest = [steps for steps in (*found[:1], sample.decimal_steps) if steps]
    tool = known.tool

    def interest(steps: int) -> tuple[bool, float]:
        suggested = tool and steps % 2 == 0 and tool.suggests(steps // 2)
        return bool(suggested), max(m_prior(steps), m_prior(steps - 1))

    grids = {*sorted(found, key=interest)[-_MOST_RIVALS:]}
    grids |= {steps * multiple for steps in coarsest for multiple in _MULTIPLES}
    formulas = [known.formula] if known.formula else [f for f in FORMULAS if f != "exact"]
    if not known.formula and not sample.column.impossible.any():
        # Until it passes 1, it is (b+1)/(m+1) with one draw fewer.
        formulas.remove("b_plus_1_over_m")
    readings = [Reading.on_grid(formula, steps) for steps in sorted(grids) for formula in formulas]
    # On a grid of odd length, doubling takes every second step.
    readings += [Reading("doubled", steps - 1) for steps in found[:1] if "doubled" in formulas]
    readings += [Reading(formula, m) for m in USUAL_M for formula in formulas]
    # A first look at the sharpest values spares most of the work.
    first = np.flatnonzero(sample.inner)[:20]
    for reading in dict.fromkeys(filter(None, readings)):
        if lattice.on_grid(sample.values[first], sample.slack[first], reading.steps).all():
            yield reading
    if not known.formula:
        draws = sorted({*m_from_gaps(sample), *USUAL_M})
        yield from filter(None, (shifted_reading(sample, m, _LEAST_SHIFTED) for m in draws))


def _is_worth_listing(one: Weighed, known: Known) -> bool:
    """Every formula fits values with too few digits; (b+1)/(m+1) then stands for them all."""
    expected = ("upper_bound", known.formula, known.tool and known.tool.formula)
    is_plain = one.reading.formula == "estimate" and one.unrounded
    return one.evidence > 0 or is_plain or one.reading.formula in expected


def _shows_counts(sample: Sample, weighed: list[Weighed]) -> bool:
    best = weighed[0]
    enough = sample.inner.sum() >= _LEAST_DISTINCT_TO_ACCUSE or sample.fills_grid
    is_safe = best.reading.is_valid or not sample.has_zero or enough or is_usual(best.reading.m)
    return is_safe and is_beyond_rounding(sample, weighed)


def _describe(sample: Sample, best: Weighed) -> str:
    steps = best.reading.steps
    if best.reading.formula == "exact":
        return f"The values lie 1/(2 total) below multiples of 1/{steps:,.0f}."
    step = 1 / Fraction(steps)
    grid = f"The values are multiples of {step.numerator}/{step.denominator:,}"
    if sample.has_zero:
        return f"{grid}, and include zero."
    pile = int(sample.column.distinct[1][0])
    if pile > 1 and sample.values[0] * steps < 1.5:
        return f"{grid}; {pile:,} sit on the first step, and none is zero."
    return f"{grid}, and none is zero."


def _by_heading(sample: Sample, weighed: list[Weighed], known: Known) -> Inference | None:
    """A heading that says permutation shows that the printed decimals are counts."""
    counted = [one for one in weighed if one.unrounded]
    named = all(headings.is_permutation(part.name) for part in sample.column.parts)
    if not named or not counted or (sample.has_zero and _shows_rounding(sample)):
        return None
    basis = f"{_describe(sample, counted[0])} The heading says that they are counts."
    found = decided(sample, counted, known, basis)
    return found._replace(readings=_with_finer_grids(weighed), may_be_rounded=True)


def _shows_rounding(sample: Sample) -> bool:
    """Whether zeros are too few, or the table was rounded as a whole."""
    # Rounding gives zero half a step's worth of values, and b/m a whole step's or more.
    zeros, next_step = int(sample.times[0]), int(sample.times[1:2].sum())
    if next_step - zeros > _SHORTAGE * math.sqrt(next_step + zeros):
        return True
    sheet, decimals = sample.column.sheet, sample.column.precision.decimals
    others = map(sheet.sampled_numbers, range(min(len(sheet.header), _COLUMNS_COMPARED)))
    return any(
        (numbers.round(decimals) == numbers).all()
        and (numbers.round(decimals - 1) != numbers).any()
        for numbers in others
        if numbers is not None and (abs(numbers - 0.5) > 0.5).any() and abs(numbers).max() < 1e9
    )


def _may_be_rounded(sample: Sample, weighed: list[Weighed]) -> Inference:
    """Steps of 0.001 come of m = 1000, or of rounding anything at all."""
    readings = _with_finer_grids(weighed)
    plausible = [one for one in weighed if one.unrounded or one.weight > 0]
    if not plausible:
        return Inference(readings, None, _NO_GRID, is_permutation=False, may_be_rounded=True)
    decimals, digits, _ = sample.column.precision
    kept = f"{decimals} decimals" if sample.decimal_steps else f"{digits} digits"
    basis = f"P-values of any kind, rounded to {kept}, look like this, so the values prove nothing."
    found = Inference(readings, None, basis, False, contenders(plausible), sample.float32)
    return found._replace(unrounded=plausible[0].unrounded, may_be_rounded=True)


def _with_finer_grids(weighed: list[Weighed]) -> list[Reading]:
    return [*(one.reading for one in weighed), _TOO_FINE_TO_SHOW]
