"""Step 2: which candidates could have made the values, and with what chance others would fit."""

import math
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from permref import lattice
from permref.formulas import DOUBLED, ESTIMATE, EXACT, UPPER_BOUND
from permref.inputs import MAX_M
from permref.inspecting.candidates import COMMON_M, SOUGHT, Candidate, Known, is_usual, roundness
from permref.inspecting.columns import Column, ColumnSample
from permref.inspecting.printing import FEWEST_DECIMALS
from permref.lattice import Floats
from permref.precision import FLOAT32_ERROR

# The three levels of chance that the manual speaks of, as logarithms.
UNLIKELY, BEYOND_LUCK, BEYOND_DOUBT = math.log(1 / 20), math.log(1e-4), math.log(1e-6)
# Fewer distinct values than this show no pattern, unless they are all that their grid has.
FEW_VALUES = 8
# By luck, a few values from a finer grid can all fall on a coarser one.
_MULTIPLES = range(1, 11)
# Values with few digits fit runs of neighbouring grids, of which this many are tried.
_MOST_NEIGHBOURS = 60
# Too small even for a zero that picked up an error as 1 − p.
BELOW_ANY_COUNT = 1e-17
# Values fill a grid if they take this share of its steps, up to the largest of them.
_FILLED_SHARE = 0.8
# Each fraction is found by a loop in Python, so only about this many are.
_FRACTIONS_TRIED = 200
# A fraction is simple if one as simple would lie that near to a value with at most this chance.
_CHANCE_OF_SIMPLE = 0.1
# On one grid, half the counts share no more than a few small factors with its length.
_MOST_SHARED_FACTOR = 32
# A value that needs a larger denominator than this is continuous, and not a count.
_MOST_DRAWS_FOR_A_ROW = 10**6
# The sums of an exact test can err by a shift this small, so only a usual m vouches for one.
_LEAST_CLEAR_SHIFT = 1e-12
# The numbers of units for which the grids of exact tests are known.
_EXACT_SIZES = range(5, 41)


class Fit(NamedTuple):
    candidate: Candidate
    # The logarithm of the chance that ordinary p-values, printed alike, would all lie on its grid.
    log_chance: float
    # Whether the cells have about as many decimals as its steps need, so that none seem lost.
    suits_print: bool = False
    # Whether, besides, it gives them with no rounding at all.
    as_written: bool = False

    @property
    def is_shown(self) -> bool:
        """Whether the values alone prove the grid. One without a round m is one of many tried."""
        m = self.candidate.single_m
        return self.log_chance + math.log(1 if m is None or roundness(m) else m) < BEYOND_DOUBT


def fits_by_values(column: Column, known: Known, is_told: bool) -> list[Fit]:
    """The candidates on one grid, or else those whose m differs by row."""
    sample = column.sample
    found = fitting(column, _candidates(sample, known))
    own, chances = simplest_fractions(*sample.inside)
    # Some values are always near a simple fraction, so nine in ten must be.
    are_simple = len(own) and np.quantile(chances, 0.9) < _CHANCE_OF_SIMPLE
    log_chance = float(np.log(chances).sum()) if are_simple else 0
    if known.m_differs_by_row:
        differs = len(sample.values) > 0 and own.max(initial=1) <= _MOST_DRAWS_FOR_A_ROW
        differs &= not any(fit.is_shown and is_usual(fit.candidate.single_m) for fit in found)
    else:
        differs = log_chance < BEYOND_DOUBT and (is_told or len(own) >= 2 * FEW_VALUES)
        # A finer grid than this fits only as the common multiple of many coarse ones.
        finest = _MOST_SHARED_FACTOR * np.median(own) if differs else 0
        differs &= not any(fit.candidate.steps <= finest for fit in found)
    if not differs:
        return found
    allows_valid = sample.values[0] > 0 or sample.printing.may_round_to_zero(None)
    formulas = [known.formula] if known.formula else [UPPER_BOUND, ESTIMATE]
    by_row = [Candidate(formula, None, varies=True) for formula in formulas]
    return [Fit(one, log_chance) for one in by_row if allows_valid or not one.is_valid]


def _candidates(sample: ColumnSample, known: Known) -> Iterator[Candidate]:
    """Those on the coarsest grids that fit, on their multiples, and with each common m."""
    values, slack, formula = sample.values, sample.slack, known.formula
    grids = lattice.denominators(values, slack)
    coarsest = grids[:1]
    if sample.printing.style == "decimals":
        scale = 10**sample.printing.precision.decimals
        coarsest.append(scale // math.gcd(scale, *np.rint(values * scale).astype(int).tolist()))
    tried = {*sorted(grids, key=lambda steps: -roundness(steps - 1))[:_MOST_NEIGHBOURS]}
    tried |= {steps * multiple for steps in coarsest for multiple in _MULTIPLES}
    formulas = [formula] if formula else SOUGHT
    found = [Candidate.on_grid(one, steps) for steps in sorted(tried) for one in formulas]
    found += [Candidate(one, m) for m in COMMON_M for one in formulas]
    # On a grid of odd length, doubling takes every second step.
    found += [Candidate(DOUBLED, steps - 1) for steps in grids[:1] if DOUBLED in formulas]
    # Formulas share grids, so one cheap look at a grid rules out several candidates.
    inside = sample.inside
    holds = cache(lambda steps: lattice.on_grid(*inside, steps).all())
    for one in filter(None, dict.fromkeys(found)):
        # With too few digits every formula fits, and the plain ones stand for them all.
        can_show = one.steps * slack.min(initial=1) < 1
        if (can_show or one.is_plain or known.names(one)) and holds(one.steps):
            yield one
    # One value fixes the total of equation (1), and two more must bear it out.
    for m in [] if formula else sorted({*_m_from_gaps(sample), *COMMON_M}):
        yield from shifted_candidates(sample, m, least=3)


def shifted_candidates(sample: ColumnSample, m: int, least: int = 1) -> Iterator[Candidate]:
    """Equation (1), which away from its ends is (b+1)/(m+1) less 1/(2 total), by that shift."""
    # With slack over a quarter of a step, the printed decimals are themselves a shifted grid.
    sharp = sample.informative & (8 * sample.slack * (m + 1) < 1)
    values, slack = sample.values[sharp], sample.slack[sharp]
    if len(values) < least or lattice.on_grid(values, slack, m + 1).all():
        return
    # With a total below m/2, the shift is more than a step.
    for whole_steps in range(4):
        b = np.ceil((values - slack) * (m + 1)) - 1 + whole_steps
        shift = (b + 1) / (m + 1) - values + np.array([[-1], [1]]) * slack
        # By the Euler–Maclaurin formula, it is m/(12 total²) less at b = 0, and as much more at
        # b = m − 1. The other terms are least in the middle, and are there under 1% of it.
        bend = ((b == 0) * 1 - (b == m - 1)) * 4 * m / 3
        low, high = 2 * shift / (1 + np.sqrt(np.maximum(1 - bend * shift, 0)))
        if low.max() > high.min():
            central = np.argsort(np.abs(values - 0.5))[: max(3, len(values) // 2)]
            low, high = low[central], high[central]
        if (0 if is_usual(m) else _LEAST_CLEAR_SHIFT) < low.max() <= 1.01 * high.min():
            yield Candidate(EXACT, m, max(2, round(1 / (low.max() + high.min()))))
        elif whole_steps:
            return


def _m_from_gaps(sample: ColumnSample) -> list[int]:
    """The m that the gaps between middling values suggest, as no shift changes those."""
    middle = (sample.values > 0.2) & (sample.values < 0.8)
    if middle.sum() < FEW_VALUES:
        middle = sample.informative & (sample.values > sample.values.min(initial=0.1))
    values, slack = sample.values[middle], sample.slack[middle]
    found = lattice.denominators(values[1:] - values[:1], slack[1:] + slack[:1])
    return [steps - 1 for steps in found[:1] if steps <= MAX_M]


def fitting(column: Column, candidates: Iterable[Candidate]) -> list[Fit]:
    """Those that give every value, less any whose grid is finer than luck can explain."""
    sample, found = column.sample, list[Fit]()
    if not len(sample.values) or ((sample.values > 0) & (sample.values < BELOW_ANY_COUNT)).any():
        return []
    fit = (one for one in candidates if one.at(sample.rows).fits(sample.values, sample.slack))
    for one in sorted((measured(sample, one) for one in fit), key=lambda one: one.log_chance):
        if found and found[0].log_chance - one.log_chance < BEYOND_LUCK:
            break
        every = column.values[column.usable] if np.ndim(one.candidate.m) else column.tally[0]
        is_checked = every is column.tally[0] and len(every) == len(sample.values)
        if is_checked or one.candidate.at(column.usable).fits(every, sample.printing.slack(every)):
            found.append(one)
    return found


def measured(sample: ColumnSample, candidate: Candidate) -> Fit:
    here, printing, used = candidate.at(sample.rows), sample.printing, sample.informative
    # Repeats are evidence only where the gaps between the steps have had their chance to fill.
    repeats = sample.frequencies[used] if fills_grid(sample, candidate) else 1
    logs = _log_chances(sample, here.steps, shifts=candidate.formula is EXACT)
    # For equation (1), one value may have gone to fix the total.
    log_chance = (repeats * logs).sum() - (candidate.formula is EXACT) * logs.min(initial=0)
    if candidate.has_half_counts:
        # Few values may be half counts, or nearly all, and then they keep to a coarser grid.
        counts = here.largest_count(sample.values + sample.slack)[used]
        n, halves = len(counts), int((counts % 1 > 0).sum())
        ways = math.log(math.comb(n, halves) * (min(halves, n - halves) + 1))
        # That grid can gain no more on the finer one than the halves are uneven.
        coarse = max(_log_chances(sample, here.steps / 2).sum(), log_chance - n * math.log(2))
        log_chance = min(log_chance, coarse + ways)
    if printing.style != "decimals" or not here.single_m or candidate.formula is EXACT:
        return Fit(candidate, float(log_chance))
    # On a grid finer than the print, each value is so short only by luck.
    finer = max(1, here.steps / 10 ** max(printing.precision.decimals, FEWEST_DECIMALS))
    suits = -int(used.sum()) * math.log(finer) > UNLIKELY
    as_written = suits and here.fits(sample.values, sample.values * FLOAT32_ERROR + 1e-15)
    return Fit(candidate, float(log_chance), suits, as_written)


def _log_chances(sample: ColumnSample, steps: Any, shifts: bool = False) -> Floats:
    slack = sample.loosest_slack * (1 + shifts)
    if not np.ndim(steps) and steps % 4 == 0:
        # A point such as 1/400 can be rounded either way, and so stands for two prints.
        shared = np.gcd(np.rint(0.5 / np.maximum(slack, 1e-12)).astype(np.int64), int(steps))
        slack = slack * (1 + (steps % (2 * shared) == 0) * shared / steps)
    return np.log(lattice.chances(slack, steps)[sample.informative])


def fills_grid(sample: ColumnSample, candidate: Candidate) -> bool:
    values, steps = sample.inside[0], candidate.single_m and candidate.steps
    has_enough = steps and len(values) >= max(2, min(FEW_VALUES, steps - 1))
    return bool(has_enough and len(values) >= _FILLED_SHARE * values.max() * steps)


def thinned(items: np.ndarray) -> np.ndarray:
    return items[:: 1 + len(items) // (_FRACTIONS_TRIED + 1)]


def simplest_fractions(values: Floats, slack: Floats) -> tuple[Floats, Floats]:
    """The simplest fraction near some of the values: its denominator, and its chance."""
    values, slack = thinned(values), thinned(slack)
    own = np.array(list(map(lattice.simplest_denominator, values.tolist(), slack.tolist())), float)
    # A share 6/π² of fractions are in lowest terms, which sets how many lie near any value.
    return own, np.minimum(1, 6 / math.pi**2 * own**2 * slack)


def are_over_powers_of_two(sample: ColumnSample) -> bool:
    own, chances = simplest_fractions(*sample.inside)
    found = (np.log2(own) % 1 == 0) & (own > 4) & (chances < _CHANCE_OF_SIMPLE)
    return bool(found.sum() >= max(FEW_VALUES, len(own) / 2))


def is_exact_test_grid(sample: ColumnSample, candidate: Candidate) -> bool:
    """Whether an exact sign or rank test, which counts every relabelling, has the same grid."""
    # Such a test on n units has about 2^n relabellings, but fewer than n² p-values.
    if candidate.formula is EXACT or sample.informative.sum() > math.log2(candidate.steps) ** 2:
        return False
    totals = {math.comb(n, k) for n in _EXACT_SIZES for k in range(3, n // 2 + 1)}
    # A two-sided test halves its total, and few digits may show a neighbour of the true grid.
    return any(
        lattice.on_grid(sample.values, sample.slack, total).all()
        for total in totals | {2**n for n in _EXACT_SIZES}
        if any(math.isclose(total, k * candidate.steps, rel_tol=1e-3) for k in (1, 2, 4))
    )
