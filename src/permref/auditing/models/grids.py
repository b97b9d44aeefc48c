"""The formulas that can give a target's answers, whatever its statistic."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from permref.auditing.models import formula as formulas
from permref.auditing.models.fit import Answered
from permref.auditing.models.formula import Draws, Formula
from permref.formulas import B_OVER_M_PLUS_1, ESTIMATE
from permref.lattice import Floats
from permref.permutation.bulk.tails import Adjustment

# With more draws, one count more or less is lost in their noise.
_FEW_DRAWS = 20
# With fewer draws in an answer, an unknown statistic can pass for a known one, or for a mistake.
DRAWS_TO_BE_SURE = 900


def possible_formulas(
    usual: Answered, evidence: Sequence[Answered], adjustments: Sequence[Adjustment]
) -> dict[Adjustment, list[Formula]]:
    """First those that need no half counts, and of them the coarsest, which is the noisiest.

    If no adjustment has any, the p-values are taken as no count at all, provided that m is large
    enough for a comparison without one.
    """
    factors = {one: tuple(np.unique(one.factors(usual.p.shape[1]))) for one in adjustments}
    found = {one: _with_factors(usual, evidence, np.array(one)) for one in set(factors.values())}
    counts = {one: found[each] for one, each in factors.items() if found[each]}
    if counts or usual.m < DRAWS_TO_BE_SURE:
        return counts
    return {one: [Formula(None), Formula(None, doubled=True)] for one in factors}


def _with_factors(usual: Answered, evidence: Sequence[Answered], factors: Floats) -> list[Formula]:
    """Those that give the answers of the most series. Rounding is tried only if need be."""
    fine = [one for one in evidence if one.series.values == "fine"]
    printed = formulas.precision_of(np.concatenate([one.p.ravel() for one in fine]))
    # Rounding would hide the grid that shows a factor.
    printed = printed if factors.max() == 1 else None
    each = formulas.candidates(usual.p, usual.m, factors, usual.totals, printed)
    each = [one for one in each if _shows_its_ends(one, fine, factors)]
    # Ways to choose the number of draws that agree wherever the grid can show them are one.
    plainest: dict[object, Formula] = {}
    for one in each:
        made = tuple(one.draws.made(answered.m) for answered in fine)
        plainest.setdefault((replace(one, draws=Draws()), made), one)
    each = list(plainest.values())
    held = [
        sum(formulas.holds(formula, one.p, one.m, factors, one.totals).all() for one in fine)
        for formula in each
    ]
    best = [formula for formula, count in zip(each, held, strict=True) if count == max(held)]
    exact = [one for one in best if not one.printed]
    is_short = printed and 10**printed.decimals < max(one.m for one in fine)
    kept = best if is_short or all(one.draws.kind != "more" for one in exact) else exact

    def order(formula: Formula) -> tuple[bool, float]:
        whole = formulas.holds(formula, usual.p, usual.m, factors, usual.totals, halves=False)
        return not whole.all(), -round(formula.grid(usual.m), 12)

    return sorted(kept, key=order)


def _shows_its_ends(formula: Formula, evidence: Sequence[Answered], factors: Floats) -> bool:
    """Some formulas share their grid with (b+1)/(m+1), and would fit any slight fall in p.

    They are believed only if the answers reach an end that is theirs alone.
    """
    if formula.rule in (ESTIMATE, B_OVER_M_PLUS_1):
        return any((one.p == 0).any() for one in evidence)
    if formula.rule is formulas.TWO_ADDED:
        few = (one for one in evidence if one.m <= _FEW_DRAWS)
        return factors.max() == 1 and any(np.isclose(one.p, 2 / (one.m + 1)).any() for one in few)
    if formula.rule in (formulas.FLOORED_OVER_M_PLUS_1, formulas.ONE_DRAW_LOST):
        is_plain = not formula.doubles and factors.max() == 1
        few = (one for one in evidence if one.m <= _FEW_DRAWS)
        return is_plain and any(np.isclose(one.p, one.m / (one.m + 1)).any() for one in few)
    return True
