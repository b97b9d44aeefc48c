"""The odds of each candidate formula, and the rules that decide by them.

The odds are against p-values of any other kind, rounded as these are, and are kept as logarithms.
Their factors are conventions and not estimates; docs/result-files.md lists them.

This is the only file that holds a weight or reads one. `from_values` and `from_counts` call its
public functions and use only the `candidate` and `unrounded` of a `Weighed`. The rest of the
package sees only the `Inference`, so another way to decide needs no change there.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from permref import lattice
from permref.formulas import (
    B_OVER_M_PLUS_1,
    B_PLUS_1_OVER_M,
    B_PLUS_HALF_OVER_M,
    ESTIMATE,
    EXACT,
    UPPER_BOUND,
    CountFormula,
)
from permref.inspecting.candidates import CandidateFormula, is_round, is_usual, leading_digits
from permref.inspecting.inference.evidence import Inference, InferenceReason, Known
from permref.inspecting.inference.sample import ColumnSample
from permref.lattice import Floats

# People ask for 1000 or 999 permutations most, then for 500 or 4999, and seldom for 1234.
_POWER_OF_TEN_PRIOR, _ONE_DIGIT_PRIOR, _COST_OF_A_DIGIT = 0.05, 0.01, 30
_FORMULA_PRIORS: dict[CountFormula, float] = {
    UPPER_BOUND: 1,
    ESTIMATE: 1,
    EXACT: 1,
    B_OVER_M_PLUS_1: 0.002,
}
_RARE_FORMULA_PRIOR = 0.02
_PROGRAM_FORMULA_ODDS, _PROGRAM_M_ODDS = 1000, 25
# A candidate that gives short decimals by itself beats one that needs rounding to give them.
_UNROUNDED_ODDS = 200
_PAST_ONE_ODDS = 1e9
# Rows are not independent, so a pile of any height counts as no more than this.
_HIGHEST_PILE = 20

# Too small even for a zero that picked up an error as 1 − p.
_BELOW_ANY_COUNT = 1e-17
# A candidate is dropped once the values are this much likelier under another.
_RULED_OUT = math.log(1e6)
# Candidates whose evidence is closer than this are not told apart by the values.
_SAME_EVIDENCE = 1
# These can pass for b/m, zeros and all, so they are offered only if the values show their grid.
_ONLY_IF_SHOWN = (B_OVER_M_PLUS_1, B_PLUS_HALF_OVER_M)
_MOST_RIVAL_GRIDS = 60

# Continuous values, once rounded, reach these odds for some grid about once in 10^5 columns.
_BEYOND_ROUNDING = math.log(1e5)
# A few values with an odd denominator may come of small exact tests, and their zero of rounding.
_LEAST_DISTINCT_TO_ACCUSE = 8
# The lead that valid candidates need over invalid ones, or the reverse.
_DECISIVE = math.log(100)
# The lead that a round m needs over another, and the evidence without which m is not named at all.
_CLEAR_M, _VISIBLE = math.log(5), math.log(20)
_MOST_CONTENDERS, _WORTH_A_MENTION = 3, math.log(1e4)


class Weighed(NamedTuple):
    candidate: CandidateFormula
    # The log likelihood ratio, from the grid of the values alone.
    evidence: float
    # The log odds: the evidence with the priors and the other factors.
    weight: float
    # Whether it gives the values just as printed.
    unrounded: bool


# Ranking


def likeliest_grids(grids: list[int], known: Known) -> list[int]:
    """Of the many grids that may fit values with few digits, those that are worth weighing."""

    def interest(steps: int) -> tuple[bool, float]:
        program = known.program
        is_default = program and steps % 2 == 0 and program.draws_by_default(steps // 2)
        return bool(is_default), max(_m_prior(steps), _m_prior(steps - 1))

    return sorted(grids, key=interest)[-_MOST_RIVAL_GRIDS:]


def ranked_by_values(
    sample: ColumnSample, candidates: Iterable[CandidateFormula], known: Known
) -> list[Weighed]:
    """The candidates worth listing when neither m nor b is known, the likeliest first."""
    ranking = _ranked(sample, candidates, known)
    while ranking and not sample.rest_of_column_fits(ranking[0].candidate):
        weaker = ranking[0].evidence - _SAME_EVIDENCE
        ranking = [one for one in ranking[1:] if one.evidence < weaker]

    def is_worth_listing(one: Weighed) -> bool:
        # Every formula fits values with too few digits; (b+1)/(m+1) then stands for them all.
        formula = one.candidate.formula
        is_plain = formula is UPPER_BOUND or (formula is ESTIMATE and one.unrounded)
        return one.evidence > 0 or is_plain or known.expects(formula)

    return list(filter(is_worth_listing, ranking))


def ranked_with_counts(
    sample: ColumnSample, candidates: Iterable[CandidateFormula], known: Known
) -> list[Weighed]:
    """The candidates worth listing when m or b is known, the likeliest first."""
    ranking = _ranked(sample, candidates, known)
    plain = [one.evidence for one in ranking if one.candidate.formula not in _ONLY_IF_SHOWN]
    shown = max(plain, default=-np.inf) + _SAME_EVIDENCE

    def is_worth_listing(one: Weighed) -> bool:
        formula = one.candidate.formula
        return formula not in _ONLY_IF_SHOWN or known.expects(formula) or one.evidence > shown

    return list(filter(is_worth_listing, ranking))


def _ranked(
    sample: ColumnSample, candidates: Iterable[CandidateFormula], known: Known
) -> list[Weighed]:
    """Those that fit and are not ruled out, the likeliest first."""
    if ((sample.values > 0) & (sample.values < _BELOW_ANY_COUNT)).any():
        return []
    weighed = [_weighed(sample, one, known) for one in candidates if sample.fits(one)]
    most = max((one.evidence for one in weighed), default=0)
    kept = [one for one in weighed if one.evidence > most - _RULED_OUT]
    return sorted(kept, key=lambda one: -one.weight)


# Deciding


def shows_counts(sample: ColumnSample, ranking: Sequence[Weighed]) -> bool:
    """Whether the values alone show the best candidate's grid, beyond what rounding explains."""
    best = ranking[0].candidate
    enough = sample.informative.sum() >= _LEAST_DISTINCT_TO_ACCUSE or sample.fills_grid
    if not (best.is_valid or not sample.has_zero or enough or is_usual(best.m)):
        return False
    if _ends_past_one(sample, best):
        return True
    # Steps of 1/1999 say no more than steps of 1/2000, if those fit as well.
    alike = (one for one in ranking if math.isclose(one.candidate.steps, best.steps, rel_tol=0.01))
    evidence = min(_despite_rounding(sample, one) for one in alike)
    return evidence + math.log(_m_prior(best.m)) > _BEYOND_ROUNDING


def decide(
    sample: ColumnSample, ranking: Sequence[Weighed], known: Known, *reasons: InferenceReason
) -> Inference:
    """The inference for values that are known to be counts. The ranking must not be empty."""
    best = ranking[0]
    program = known.program_using(best.candidate.formula)
    settled = None
    if _formula_is_clear(sample, ranking, known):
        settled = best.candidate if _m_is_clear(ranking, known) else best.candidate._replace(m=None)
    near = [one for one in ranking if one.weight > best.weight - _WORTH_A_MENTION]
    return Inference(
        [one.candidate for one in ranking],
        settled,
        reasons,
        contenders=contenders(near if settled else ranking),
        float32=sample.float32,
        unrounded=best.unrounded,
        program=program if settled else None,
    )


def as_plausible_as_rounding(ranking: Sequence[Weighed]) -> list[Weighed]:
    """For values that do not show a grid, the candidates that a reader should still consider."""
    return [one for one in ranking if one.unrounded or one.weight > 0]


def contenders(ranking: Sequence[Weighed]) -> tuple[CandidateFormula, ...]:
    """The likeliest valid candidate, the likeliest invalid one, and any close behind the best."""
    leaders = {one.candidate.is_valid: rank for rank, one in reversed(list(enumerate(ranking)))}
    close = [i for i, one in enumerate(ranking) if one.weight > ranking[0].weight - _CLEAR_M]
    ranks = list(dict.fromkeys([*leaders.values(), *close]))[:_MOST_CONTENDERS]
    return tuple(ranking[rank].candidate for rank in sorted(ranks))


def _formula_is_clear(sample: ColumnSample, ranking: Sequence[Weighed], known: Known) -> bool:
    best = ranking[0]
    told = known.formula is not None
    vouched = told or known.expects(best.candidate.formula)
    opposed = [one for one in ranking if one.candidate.is_valid != best.candidate.is_valid]
    leads = all(best.weight - one.weight >= _DECISIVE for one in opposed)
    if best.candidate.is_valid:
        # Neither a rare formula nor a zero that was rounded is for us to assume.
        is_plain = vouched or best.candidate.formula in (UPPER_BOUND, EXACT)
        return leads and (told or best.evidence > _VISIBLE or (is_plain and not sample.has_zero))
    # Without a zero, b/m cannot be told from a count that includes the observed data.
    return leads if vouched else sample.has_zero and not opposed


def _m_is_clear(ranking: Sequence[Weighed], known: Known) -> bool:
    best = ranking[0]
    if known.m is not None or best.candidate.single_m is None:
        return True
    rivals = (one for one in ranking[1:] if one.candidate.formula is best.candidate.formula)
    is_default = known.program and known.program.draws_by_default(best.candidate.m)
    supported = best.evidence > _VISIBLE or best.unrounded or is_default or known.b is not None
    lead = _CLEAR_M if is_round(best.candidate.m) else _DECISIVE
    return bool(supported) and all(best.weight - one.weight >= lead for one in rivals)


# The factors of the odds


def _weighed(sample: ColumnSample, candidate: CandidateFormula, known: Known) -> Weighed:
    here, program = sample.aligned(candidate), known.program
    chances = lattice.chances(_widened_slack(sample, here), here.steps)
    evidence = _grid_evidence(sample, chances) + _tie_evidence(sample, here, chances < 1)
    if candidate.formula is EXACT and candidate.total != known.total:
        # One value went to fix the total.
        evidence += math.log(chances[sample.informative].min(initial=1))
    evidence += math.log(_PAST_ONE_ODDS) * _ends_past_one(sample, candidate)
    weight = evidence + _log_prior(candidate, known) + _pile_penalty(sample, here)
    unrounded = False
    if sample.decimal_steps and not np.ndim(here.m) and here.steps % sample.decimal_steps == 0:
        decimals, _, padded = sample.column.precision
        # On a grid finer than the print, each value is this short only by luck.
        luck = sample.informative.sum() * math.log(max(1, here.steps / 10**decimals))
        unrounded = bool(luck < math.log(_UNROUNDED_ODDS)) and candidate.formula is not EXACT
        weight += (math.log(_UNROUNDED_ODDS) - luck) * (unrounded and not padded)
    elif program and program.usual_m == (candidate.single_m or 0) == sample.decimal_steps:
        # (b+1)/1001 prints to three decimals just as (b+1)/1000 does.
        weight += math.log(_UNROUNDED_ODDS)
    return Weighed(candidate, evidence, weight, unrounded)


def _grid_evidence(sample: ColumnSample, chances: Floats) -> float:
    """Minus the log of the chance that continuous values would all fall on the grid."""
    repeats = sample.frequencies if sample.fills_grid else 1
    return float(-(repeats * np.log(chances))[sample.informative].sum())


def _despite_rounding(sample: ColumnSample, one: Weighed) -> float:
    """The evidence, if cells may have been rounded to as few decimals as they show."""
    steps = one.candidate.steps
    decimals = next((k for k in range(1, 16) if 10**k % steps == 0), None)
    if not decimals or one.candidate.formula is EXACT or sample.shortest_decimals > decimals:
        return one.evidence
    # Only a last digit that keeps to the grid counts, as the 5 of 0.015 does for 1/200.
    uses_last = ~lattice.on_grid(sample.values, 0.01 / 10**decimals, 10 ** (decimals - 1))
    share = (steps - math.gcd(int(steps), 10 ** (decimals - 1))) / (0.9 * 10**decimals)
    return _grid_evidence(sample, np.where(uses_last, share, 1))


def _widened_slack(sample: ColumnSample, candidate: CandidateFormula) -> Floats:
    """The slack, and more where a point such as 1/400 can be rounded either way."""
    if candidate.formula is EXACT:
        return 2 * sample.slack
    if np.ndim(candidate.m) or candidate.steps % 4:
        return sample.slack
    prints = np.rint(0.5 / np.maximum(sample.slack, 1e-12)).astype(np.int64)
    # Where ties are rare, the grid of whole steps is the one that counts.
    whole_steps = candidate.steps / (1 + candidate.has_half_counts)
    grids = np.array([[candidate.steps], [whole_steps]], np.int64)
    shared = np.gcd(prints, grids)
    widened: Floats = sample.slack * (1 + (grids % (2 * shared) == 0) * shared / grids).max(axis=0)
    return widened


def _tie_evidence(sample: ColumnSample, candidate: CandidateFormula, visible: np.ndarray) -> float:
    """The log odds that any share of the rows has a half count, against exactly half of them."""
    if not candidate.has_half_counts:
        return 0
    counts = candidate.largest_count(sample.values + sample.slack)[visible & sample.informative]
    tied, untied = int((counts % 1 > 0).sum()), int((counts % 1 == 0).sum())
    if candidate.formula is B_PLUS_HALF_OVER_M and 3 * tied > untied:
        # Only a lack of ties tells it from (b+1)/(m+1) with twice the draws.
        return -math.log(1 + tied)
    log_beta = math.lgamma(tied + 1) + math.lgamma(untied + 1) - math.lgamma(len(counts) + 2)
    return len(counts) * math.log(2) + log_beta


def _ends_past_one(sample: ColumnSample, candidate: CandidateFormula) -> bool:
    """Whether the values above 1 are what (b+1)/m gives at b = m."""
    if candidate.formula is not B_PLUS_1_OVER_M or np.ndim(candidate.m):
        return False
    past = sample.column.values[sample.column.impossible]
    return len(past) > 0 and np.allclose(past, 1 + 1 / candidate.m, atol=0.4 / candidate.m, rtol=0)


def _log_prior(candidate: CandidateFormula, known: Known) -> float:
    program = known.program_using(candidate.formula)
    ordinary = _FORMULA_PRIORS.get(candidate.formula, _RARE_FORMULA_PRIOR)
    prior = _PROGRAM_FORMULA_ODDS if program else ordinary
    if known.m is not None or np.ndim(candidate.m):
        return math.log(prior)
    if program and program.draws_by_default(candidate.m):
        return math.log(prior * max(_m_prior(candidate.m), _ONE_DIGIT_PRIOR) * _PROGRAM_M_ODDS)
    return math.log(prior * _m_prior(candidate.m))


def _m_prior(m: int) -> float:
    digits = leading_digits(m)
    if digits == "1" and m > 10:
        return _POWER_OF_TEN_PRIOR
    return _ONE_DIGIT_PRIOR * float(_COST_OF_A_DIGIT) ** (1 - len(digits))


def _pile_penalty(sample: ColumnSample, candidate: CandidateFormula) -> float:
    """The log chance that k rows pile on the lowest value, though the candidate allows a lower.

    A small p-value is about as common as the next one up, so that chance is 2^-k.
    """
    lowest = sample.values == sample.values.min()
    below = candidate.largest_count(sample.values - sample.slack * (1 + 1e-6))[lowest] >= 0
    # A cell such as <0.001 may stand for the value that seems to be absent.
    could_be_lower = below.all() and not sample.has_zero and not sample.has_bound
    return -min(int(sample.column.frequencies[0]), _HIGHEST_PILE) * math.log(2) * could_be_lower
