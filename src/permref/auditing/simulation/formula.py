"""The count formula that a target's null p-values show, and the size that it predicts."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from permref.auditing.models import formula as formulas
from permref.auditing.models.formula import OFF_BY, Formula
from permref.auditing.scenarios import Scenario
from permref.auditing.simulation.stages import Simulation
from permref.auditing.simulation.tally import Example
from permref.formulas import ESTIMATE, EXACT, UPPER_BOUND
from permref.reference.type_one_error import size_routes
from permref.reference.values import settle

# Fewer distinct p-values lie on some grid by chance.
_LEAST_VALUES = 5
# Beyond this, a certified size takes too long for a column of a report.
_LARGEST_PREDICTED_M = 10**5


class InferredFormula(NamedTuple):
    """A formula, as it shows when `asked_m` permutations are asked for."""

    formula: Formula
    asked_m: int

    @property
    def draws(self) -> int:
        return self.formula.draws.made(self.asked_m)

    def to_dict(self) -> dict[str, object]:
        facts = {"name": self.formula.name, "text": self.formula.text}
        return facts | {"effective_m": self.draws, "asked_m": self.asked_m}

    def predicted_size(self, scenario: Scenario, alpha: float, two_sided: bool) -> dict[str, float]:
        """With and without replacement; empty where the data have ties, or it is not known."""
        formula = self.formula
        is_certified = formula.rule in (UPPER_BOUND, ESTIMATE) and formula.step == 1
        if not is_certified or scenario.m > _LARGEST_PREDICTED_M:
            return {}
        if (total := scenario.data.total(two_sided and not formula.doubled)) is None:
            return {}
        draws = formula.draws.made(scenario.m)
        return dict(_sizes(formula.name, formula.doubled, draws, alpha, total))


@lru_cache(4096)
def _sizes(rule: str, doubled: bool, draws: int, alpha: float, total: int) -> dict[str, float]:
    # A doubled test rejects in either of two tails, each at half the level.
    tails = 1 + doubled
    per_tail = Fraction(str(alpha)) / tails
    ways = {
        "with_replacement": size_routes(rule, draws, per_tail, total),
        "without_replacement": size_routes(rule, min(draws, total - 1), per_tail, total, False),
    }
    # Equation (1) implies replacement, and what b/m does once draws run out is anyone's guess.
    if rule == EXACT.name or (rule == ESTIMATE.name and draws >= total):
        del ways["without_replacement"]
    return {name: min(1.0, tails * float(settle(routes, 6))) for name, routes in ways.items()}


def telling_scenario(simulation: Simulation) -> Scenario:
    """The tie-free scenario with the most answers for each possible b."""
    return max(
        (one for one in simulation.scenarios if one.data.tie_free),
        key=lambda one: simulation.tally(one).answered / (one.m + 1),
    )


def infer(
    simulation: Simulation, counts_reach_zero: bool, too_high: Sequence[Example]
) -> InferredFormula | None:
    """The coarsest and plainest formula that gives the null p-values, whatever the statistic.

    `too_high` holds answers above 1 from other data, which may single one out.
    """
    scenario, setup = telling_scenario(simulation), simulation.setup
    seen, m = simulation.tally(scenario).values, scenario.m
    p = np.array(sorted(one for one in seen if one > 0 or (one == 0 and counts_reach_zero)))
    if len(p) < _LEAST_VALUES:
        return None
    total = min(scenario.data.total(False) or np.inf, 1e300)
    found = [
        one
        for one in formulas.candidates(p, m, np.ones(1), total, None)
        or formulas.candidates(p, m, np.ones(1), total, formulas.precision_of(p))
        if one.gives(p, m, total=total).all()
    ]
    if setup.design.alternative != "two-sided":
        found = [one for one in found if not one.doubled] or found

    def order(one: Formula) -> tuple[bool, float, bool]:
        gives_all = all(one.gives(np.array(a.value), q["m"]) for q, a in too_high)
        return not gives_all, -round(one.grid(m), 12), _is_own_count(one, m)

    if (best := min(found, key=order, default=None)) is None or best.rule is formulas.OBSERVED_HALF:
        return None
    # Rounding, or a correction for several outcomes, makes another grid than the count's.
    is_coarsened = setup.error_rate.adjusts or formulas.is_power_of_ten(round(1 / best.grid(m)))
    # So do p-values that were divided by some number, and those stop short of 1.
    if (is_coarsened or p.max() <= 1 / 2) and _is_own_count(best, m):
        return None
    if setup.error_rate.adjusts and best.step > 1:
        return None
    return InferredFormula(replace(best, printed=None), m)


def _is_own_count(formula: Formula, m: int) -> bool:
    return abs(formula.draws.made(m) - m) > OFF_BY and not formula.copies
