"""Recognising equation (1) when its total is not given.

Away from its ends it is the grid of (b+1)/(m+1), less 1/(2 total), so the shift gives the total.
"""

from collections.abc import Iterator

import numpy as np

from permref import lattice
from permref.formulas import EXACT
from permref.inputs import MAX_M
from permref.inspecting.candidates import CandidateFormula
from permref.inspecting.inference.sample import ColumnSample

# The shift is most nearly constant in the middle, so with this many values there, only they count.
_ENOUGH_IN_THE_MIDDLE = 8
# A few gaps may share a factor by luck.
_MULTIPLES = [1, 2, 3, 4]
# As a share of a step. Any wider, and the printed decimals are themselves a shifted grid.
_WIDEST_SLACK = 0.25
# With a total below m/2, the shift is more than a step.
_WHOLE_STEPS = range(4)
# The terms left out of the shift are below this share of it, unless the total is near m.
_NEGLECTED = 0.01


def m_from_gaps(sample: ColumnSample) -> list[int]:
    """The m that the gaps between values suggest, since those are on the grid at any shift."""
    middle = (sample.values > 0.2) & (sample.values < 0.8)
    if middle.sum() < _ENOUGH_IN_THE_MIDDLE:
        middle = sample.informative & (sample.values > min(sample.values[0], 0.1))
    if middle.sum() < 2:
        return []
    values, slack = sample.values[middle], sample.slack[middle]
    found = lattice.denominators(values[1:] - values[0], slack[1:] + slack[0])
    multiples = _MULTIPLES if len(found) == 1 and len(values) < _ENOUGH_IN_THE_MIDDLE else [1]
    return [k * steps - 1 for steps in found[:1] for k in multiples if k * steps <= MAX_M]


def shifted_candidate(sample: ColumnSample, m: int, least: int = 1) -> CandidateFormula | None:
    """Equation (1) with a total that fits, if at least `least` values show a shift at this m."""
    sharp = sample.informative & (2 * sample.slack * (m + 1) < _WIDEST_SLACK)
    values, slack = sample.values[sharp], sample.slack[sharp]
    if len(values) < least or lattice.on_grid(values, slack, m + 1).all():
        return None
    candidates = (CandidateFormula(EXACT, m, total) for total in _totals(values, slack, m))
    return next((one for one in candidates if one.fits(sample.values, sample.slack)), None)


def _totals(values: lattice.Floats, slack: lattice.Floats, m: int) -> Iterator[int]:
    """The totals whose shift is consistent with all the values, or with the central ones."""
    for whole in _WHOLE_STEPS:
        b = np.ceil((values - slack) * (m + 1)) - 1 + whole
        shift = (b + 1) / (m + 1) - values + np.array([[-1], [1]]) * slack
        # By the Euler–Maclaurin formula, the shift is m/(12 total²) less at b = 0, and that much
        # more at b = m − 1.
        bend = ((b == 0) * 1 - (b == m - 1)) * 4 * m / 3
        low, high = 2 * shift / (1 + np.sqrt(np.maximum(1 - bend * shift, 0)))
        # The other terms are least in the middle.
        central = np.argsort(np.abs(values - 0.5))[: max(3, len(values) // 2)]
        rows = central if low.max() > high.min() else slice(None)
        least, most = low[rows].max(), high[rows].min()
        if 0 < least <= most * (1 + _NEGLECTED):
            yield max(2, round(1 / (least + most)))
        elif whole:
            # A further step moves every shift alike.
            return
