"""Inference when neither m nor b is known: from the grid that the values lie on."""

import math
from collections.abc import Iterator

import numpy as np

from permref import lattice
from permref.formulas import B_PLUS_1_OVER_M, DOUBLED, EXACT, RATIOS, UPPER_BOUND, CountFormula
from permref.inputs import MAX_M
from permref.inspecting import headings
from permref.inspecting.candidates import COMMON_M, CandidateFormula
from permref.inspecting.columns import Column
from permref.inspecting.inference import odds, other_grids
from permref.inspecting.inference.evidence import (
    FitsProgram,
    Inference,
    Known,
    LikeRounding,
    OnGrid,
    OnShiftedGrid,
    PlainReason,
    nothing_fits,
)
from permref.inspecting.inference.odds import Weighed
from permref.inspecting.inference.sample import ColumnSample, samples
from permref.inspecting.inference.shifted_grid import m_from_gaps, shifted_candidate

# By luck, a few values from a finer grid can all fall on a coarser one.
_MULTIPLES = range(1, 11)
# A first look at this many of the smallest values rules out most candidates cheaply.
_FIRST_LOOK = 20
# One value fixes the total of equation (1), and the others must bear it out.
_LEAST_SHIFTED = 3
# The number of standard errors by which zeros must fall short to show rounding.
_SHORTAGE = 3.5
# The number of columns that are searched for a statistic rounded as the p-values are.
_COLUMNS_COMPARED = 20
# Up to so many digits, values that fit no common m may still come of an uncommon one.
_FEW_DIGITS = 6
# This candidate stands for every grid that is finer than the printed digits.
_TOO_FINE_TO_SHOW = CandidateFormula(UPPER_BOUND, None)


def from_values(column: Column, known: Known) -> Inference:
    """The inference from the first sample that shows counts, or else from the strictest."""
    tried = []
    for sample in samples(column):
        tried.append(found := _from_sample(sample, known))
        if found.is_permutation or found.looks_exact:
            return found
    return tried[0]


def _from_sample(sample: ColumnSample, known: Known) -> Inference:
    grids = lattice.denominators(sample.values, sample.slack)
    if grids and other_grids.is_mixture(sample, grids[0]):
        grids = []
    ranking = odds.ranked_by_values(sample, _candidates(sample, grids, known), known)
    if ranking and odds.shows_counts(sample, ranking):
        found = odds.decide(sample, ranking, known, _grid_of(sample, ranking[0].candidate))
        return found if known.formula else other_grids.unless_exact_test(sample, found)
    if mixed := other_grids.from_mixed_denominators(sample, known.formula):
        return mixed
    if not ranking:
        hidden = sample.column.precision.digits <= _FEW_DIGITS and sample.values[0] * MAX_M >= 1
        candidates = [_TOO_FINE_TO_SHOW] if hidden else []
        return nothing_fits(PlainReason.NO_GRID)._replace(candidates=candidates)
    # Some candidates fit, but so would rounding. Something else must say that these are counts.
    if known.formula:
        return odds.decide(sample, ranking, known, PlainReason.RESTS_ON_GIVEN_FORMULA)
    if known.program:
        by_program = odds.decide(sample, ranking, known, FitsProgram(known.program.name))
        if by_program.program:
            return by_program
    return _by_heading(sample, ranking, known) or _perhaps_rounded(sample, ranking)


def _candidates(sample: ColumnSample, grids: list[int], known: Known) -> Iterator[CandidateFormula]:
    """The candidates on the grids that were found, on their multiples, and with each common m."""
    coarsest = [steps for steps in (*grids[:1], sample.decimal_steps) if steps]
    tried = {*odds.likeliest_grids(grids, known)}
    tried |= {steps * multiple for steps in coarsest for multiple in _MULTIPLES}
    formulas: list[CountFormula] = [known.formula] if known.formula else [*RATIOS.values()]
    if not known.formula and not sample.column.impossible.any():
        # Until it passes 1, it is (b+1)/(m+1) with one draw fewer.
        formulas.remove(B_PLUS_1_OVER_M)
    candidates = [
        CandidateFormula.on_grid(formula, steps) for steps in sorted(tried) for formula in formulas
    ]
    if grids and DOUBLED in formulas:
        # On a grid of odd length, doubling takes every second step.
        candidates.append(CandidateFormula(DOUBLED, grids[0] - 1))
    candidates += [CandidateFormula(formula, m) for m in COMMON_M for formula in formulas]
    first = np.flatnonzero(sample.informative)[:_FIRST_LOOK]
    for candidate in dict.fromkeys(filter(None, candidates)):
        if lattice.on_grid(sample.values[first], sample.slack[first], candidate.steps).all():
            yield candidate
    if not known.formula:
        each_m = sorted({*m_from_gaps(sample), *COMMON_M})
        yield from filter(None, (shifted_candidate(sample, m, _LEAST_SHIFTED) for m in each_m))


def _grid_of(sample: ColumnSample, candidate: CandidateFormula) -> OnGrid | OnShiftedGrid:
    if candidate.formula is EXACT:
        return OnShiftedGrid(candidate.steps)
    starts_on_first_step = not sample.has_zero and sample.values[0] * candidate.steps < 1.5
    on_first_step = int(sample.column.frequencies[0]) if starts_on_first_step else 0
    return OnGrid(candidate.steps, sample.has_zero, on_first_step)


def _by_heading(sample: ColumnSample, ranking: list[Weighed], known: Known) -> Inference | None:
    """Take the printed decimals for counts, if the heading says permutation."""
    unrounded = [one for one in ranking if one.unrounded]
    named = all(headings.is_permutation(part.name) for part in sample.column.parts)
    if not named or not unrounded or (sample.has_zero and _shows_rounding(sample)):
        return None
    grid = _grid_of(sample, unrounded[0].candidate)
    found = odds.decide(sample, unrounded, known, grid, PlainReason.HEADING_SAYS_PERMUTATION)
    return found._replace(candidates=_with_finer_grids(ranking), may_be_rounded=True)


def _shows_rounding(sample: ColumnSample) -> bool:
    """Whether zeros are too few, or a statistic in the table has just the same decimals."""
    # Rounding gives zero half a step's worth of values, and b/m a whole step's or more.
    zeros, next_step = int(sample.frequencies[0]), int(sample.frequencies[1:2].sum())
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


def _perhaps_rounded(sample: ColumnSample, ranking: list[Weighed]) -> Inference:
    """Leave it open: steps of 0.001 come of m = 1000, or of rounding any p-values at all."""
    found = nothing_fits(PlainReason.NO_GRID)._replace(
        candidates=_with_finer_grids(ranking), may_be_rounded=True
    )
    plausible = odds.as_plausible_as_rounding(ranking)
    if not plausible:
        return found
    decimals, digits, _ = sample.column.precision
    if sample.decimal_steps:
        rounding = LikeRounding(decimals, "decimals")
    else:
        rounding = LikeRounding(digits, "digits")
    return found._replace(
        reasons=[rounding],
        contenders=odds.contenders(plausible),
        float32=sample.float32,
        unrounded=plausible[0].unrounded,
    )


def _with_finer_grids(ranking: list[Weighed]) -> list[CandidateFormula]:
    return [*(one.candidate for one in ranking), _TOO_FINE_TO_SHOW]
