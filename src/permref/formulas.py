"""The rules that turn a count into a p-value, as doubles. `reference` has their proved values.

Of m random relabellings, b were at least as extreme as the data. Each name here is also the one
that reports and options use.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from permref.fast.permp import permp


@dataclass(frozen=True)
class Ratio:
    """p = tails × (b + added) / (m + added_to_m), at most 1 if there are two tails."""

    name: str
    text: str
    added: float
    added_to_m: int
    tails: int = 1
    # The least change of b: 1/2 if something counts half.
    step: float = 1
    # A smaller b is raised to this.
    least: int = 0

    def p_values(self, b: Any, m: Any, total: Any = None) -> Any:
        b = np.maximum(b, self.least) if self.least else b
        p = self.tails * (b + self.added) / (m + self.added_to_m)
        return np.minimum(p, 1) if self.tails > 1 else p


@dataclass(frozen=True)
class Equation:
    """One of Phipson and Smyth's, for draws with replacement from `total` relabellings."""

    name: str
    text: str
    # As `permp` calls it.
    method: str

    def p_values(self, b: Any, m: Any, total: Any) -> Any:
        return permp(b, m, total_nperm=total, method=self.method)


CountFormula = Ratio | Equation

UPPER_BOUND = Ratio("upper_bound", "(b+1)/(m+1)", 1, 1)
ESTIMATE = Ratio("estimate", "b/m", 0, 0)
MID_P = Ratio("mid_p", "(b + ties/2 + 1)/(m+1)", 1, 1, step=0.5)
DOUBLED = Ratio("doubled", "2(b+1)/(m+1)", 1, 1, tails=2)
B_OVER_M_PLUS_1 = Ratio("b_over_m_plus_1", "b/(m+1)", 0, 1)
B_PLUS_1_OVER_M = Ratio("b_plus_1_over_m", "(b+1)/m", 1, 0)
B_PLUS_HALF_OVER_M = Ratio("b_plus_half_over_m", "(b + 1/2)/m", 0.5, 0, step=0.5)
EXACT = Equation("exact", "equation (1)", "exact")
INTEGRAL = Equation("integral", "equation (2)", "approximate")

RATIOS = {
    ratio.name: ratio
    for ratio in (
        UPPER_BOUND,
        ESTIMATE,
        MID_P,
        DOUBLED,
        B_OVER_M_PLUS_1,
        B_PLUS_1_OVER_M,
        B_PLUS_HALF_OVER_M,
    )
}
FORMULAS: dict[str, CountFormula] = {**RATIOS, EXACT.name: EXACT, INTEGRAL.name: INTEGRAL}
