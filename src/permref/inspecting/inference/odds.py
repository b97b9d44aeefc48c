"""How strongly the values, and common practice, favour each reading that fits.

A weight is a log of odds against p-values of any other kind, rounded as these are.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from permref import lattice
from permref.inspecting.candidates import Reading
from permref.inspecting.inference.evidence import Known
from permref.inspecting.inference.sample import Sample
from permref.lattice import Floats

# People ask for 1000 or 999 permutations most, then for 500 or 4999, and seldom for 1234.
_POWER_OF_TEN_PRIOR, _ONE_DIGIT_PRIOR, _COST_OF_A_DIGIT = 0.05, 0.01, 30
_FORMULA_PRIORS = {"upper_bound": 1, "estimate": 1, "exact": 1, "b_over_m_plus_1": 0.002}
_RARE_FORMULA_PRIOR = 0.02
_TOOL_FORMULA_ODDS, _TOOL_M_ODDS = 1000, 25
# A reading that gives short decimals by itself beats one that needs rounding to give them.
_UNROUNDED_ODDS = 200
_PAST_ONE_ODDS = 1e9
# Too small even for a zero that picked up an error as 1 − p.
_BELOW_ANY_COUNT = 1e-17
# Rows are not independent, so a pile of any height counts as no more than this.
_HIGHEST_PILE = 20
# A reading is dropped once the values are this much likelier under another.
_RULED_OUT = math.log(1e6)
# Continuous values, once rounded, reach these odds for some grid about once in 10^5 columns.
_BEYOND_ROUNDING = math.log(1e5)


class Weighed(NamedTuple):
    reading: Reading
    # From the values alone.
    evidence: float
    weight: float
    # Whether it gives the values just as printed.
    unrounded: bool


def m_prior(m: int) -> float:
    """How usual a number of permutations is."""
    digits = str(m).rstrip("0")
    if str(m).endswith("9") and len(above := str(m + 1).rstrip("0")) <= 2 and m > 10 ** len(above):
        digits = above
    if digits == "1" and m > 10:
        return _POWER_OF_TEN_PRIOR
    return _ONE_DIGIT_PRIOR * float(_COST_OF_A_DIGIT) ** (1 - len(digits))


def is_round(m: int) -> bool:
    return m_prior(m) >= _ONE_DIGIT_PRIOR


def is_usual(m: int | None) -> bool:
    return m is not None and m >= 99 and is_round(m)


def ranked(sample: Sample, readings: Iterable[Reading], known: Known) -> list[Weighed]:
    """Those that fit and are not ruled out, the likeliest first."""
    if ((sample.values > 0) & (sample.values < _BELOW_ANY_COUNT)).any():
        return []
    fitting = [one for one in readings if sample.aligned(one).fits(sample.values, sample.slack)]
    weighed = [_weighed(sample, reading, known) for reading in fitting]
    most = max((one.evidence for one in weighed), default=0)
    kept = [one for one in weighed if one.evidence > most - _RULED_OUT]
    return sorted(kept, key=lambda one: -one.weight)


def is_beyond_rounding(sample: Sample, weighed: Sequence[Weighed]) -> bool:
    """Whether the values alone show the grid of the best reading."""
    best = weighed[0].reading
    if _ends_past_one(sample, best):
        return True
    # Steps of 1/1999 say no more than steps of 1/2000, if those fit as well.
    alike = (one for one in weighed if math.isclose(one.reading.steps, best.steps, rel_tol=0.01))
    evidence = min(_despite_rounding(sample, one) for one in alike)
    return evidence + math.log(m_prior(best.m)) > _BEYOND_ROUNDING


def _despite_rounding(sample: Sample, one: Weighed) -> float:
    """The evidence, if cells may have been rounded to as few decimals as they show."""
    steps = one.reading.steps
    decimals = next((k for k in range(1, 16) if 10**k % steps == 0), None)
    if not decimals or one.reading.formula == "exact" or sample.fewest_decimals > decimals:
        return one.evidence
    # Only a last digit that keeps to the grid counts, as the 5 of 0.015 does for 1/200.
    uses_last = ~lattice.on_grid(sample.values, 0.01 / 10**decimals, 10 ** (decimals - 1))
    share = (steps - math.gcd(int(steps), 10 ** (decimals - 1))) / (0.9 * 10**decimals)
    return _surprise(sample, np.where(uses_last, share, 1))


def _weighed(sample: Sample, reading: Reading, known: Known) -> Weighed:
    here = sample.aligned(reading)
    chances = lattice.chances(_widened(sample, here), here.steps)
    evidence = _surprise(sample, chances) + _ties(sample, here, chances < 1)
    if reading.formula == "exact" and reading.total != known.total:
        # One value went to fix the total.
        evidence += math.log(chances[sample.inner].min(initial=1))
    evidence += math.log(_PAST_ONE_ODDS) * _ends_past_one(sample, reading)
    weight = evidence + _prior(reading, known) + _pile(sample, here)
    unrounded = False
    if sample.decimal_steps and not np.ndim(here.m) and here.steps % sample.decimal_steps == 0:
        decimals, _, padded = sample.column.precision
        # On a grid finer than the print, each value is this short only by luck.
        luck = sample.inner.sum() * math.log(max(1, here.steps / 10**decimals))
        unrounded = bool(luck < math.log(_UNROUNDED_ODDS)) and reading.formula != "exact"
        weight += (math.log(_UNROUNDED_ODDS) - luck) * (unrounded and not padded)
    elif known.tool and known.tool.usual_m == (reading.single_m or 0) == sample.decimal_steps:
        # (b+1)/1001 prints to three decimals just as (b+1)/1000 does.
        weight += math.log(_UNROUNDED_ODDS)
    return Weighed(reading, evidence, weight, unrounded)


def _surprise(sample: Sample, chances: Floats) -> float:
    times = sample.times if sample.fills_grid else 1
    return float(-(times * np.log(chances))[sample.inner].sum())


def _widened(sample: Sample, reading: Reading) -> Floats:
    """The slack, and more where a point such as 1/400 can be rounded either way."""
    if reading.formula == "exact":
        return 2 * sample.slack
    if np.ndim(reading.m) or reading.steps % 4:
        return sample.slack
    prints = np.rint(0.5 / np.maximum(sample.slack, 1e-12)).astype(np.int64)
    # Where ties are rare, the grid of whole steps is the one that counts.
    grids = np.array([[reading.steps], [reading.steps / (1 + reading.halves_ties)]], np.int64)
    shared = np.gcd(prints, grids)
    widened: Floats = sample.slack * (1 + (grids % (2 * shared) == 0) * shared / grids).max(axis=0)
    return widened


def _ties(sample: Sample, reading: Reading, visible: np.ndarray) -> float:
    """Any share of rows may have ties; the log odds of that, against exactly half."""
    if not reading.halves_ties:
        return 0
    counts = reading.largest_count(sample.values + sample.slack)[visible & sample.inner]
    tied, untied = int((counts % 1 > 0).sum()), int((counts % 1 == 0).sum())
    if reading.formula == "b_plus_half_over_m" and 3 * tied > untied:
        # Only a lack of ties tells it from (b+1)/(m+1) with twice the draws.
        return -math.log(1 + tied)
    log_beta = math.lgamma(tied + 1) + math.lgamma(untied + 1) - math.lgamma(len(counts) + 2)
    return len(counts) * math.log(2) + log_beta


def _prior(reading: Reading, known: Known) -> float:
    tool = known.tool if known.tool and known.tool.formula == reading.formula else None
    prior = (
        _TOOL_FORMULA_ODDS if tool else _FORMULA_PRIORS.get(reading.formula, _RARE_FORMULA_PRIOR)
    )
    if known.m is not None or np.ndim(reading.m):
        return math.log(prior)
    if tool and tool.suggests(reading.m):
        return math.log(prior * max(m_prior(reading.m), _ONE_DIGIT_PRIOR) * _TOOL_M_ODDS)
    return math.log(prior * m_prior(reading.m))


def _pile(sample: Sample, reading: Reading) -> float:
    """Small p-values are as common as the next, so k on the lowest step and none below is 2^-k."""
    lowest = sample.values == sample.values.min()
    below = reading.largest_count(sample.values - sample.slack * (1 + 1e-6))[lowest] >= 0
    # A cell such as <0.001 may stand for the value that seems to be absent.
    could_be_lower = below.all() and not sample.has_zero and not sample.has_bound
    return -min(int(sample.column.distinct[1][0]), _HIGHEST_PILE) * math.log(2) * could_be_lower


def _ends_past_one(sample: Sample, reading: Reading) -> bool:
    """(b+1)/m gives itself away at b = m."""
    if reading.formula != "b_plus_1_over_m" or np.ndim(reading.m):
        return False
    past = sample.column.values[sample.column.impossible]
    return len(past) > 0 and np.allclose(past, 1 + 1 / reading.m, atol=0.4 / reading.m, rtol=0)
