"""How far a test that counts ties half may pass α, given where its answers show ties.

Without a tie, a count is a whole number of steps of 1/(m+1). A tie that counts half leaves half a
step, in about half of the answers that have ties.
"""

import math
from collections.abc import Sequence
from enum import Enum
from functools import partial

import numpy as np

from permref import lattice
from permref.auditing.clues import Allowance
from permref.auditing.levels import LEVELS, Floats
from permref.auditing.prober import Prober
from permref.auditing.probes import common
from permref.auditing.scenarios import Scenario
from permref.auditing.tally import Tally

# Of these answers a rank statistic shows a tie in a third or more, and a mean in none.
_NULL_SETS, _M, _STRAY_TIES = 48, 399, 2
# Four digits, as some programs print, still tell a half step from a whole one.
_PRINTING_SLACK = 5.1e-5
# A mid-p value averages 1/2 or more, and varies no more than a uniform one.
_STANDARD_ERRORS = 5


class _Ties(Enum):
    """What the answers on continuous data show, and what a pass then says."""

    NONE = "on small or discrete data its rate may reach twice alpha."
    OBSERVED = (
        "on small or discrete data its rate may reach twice alpha, and elsewhere it may pass alpha "
        "by the half that the observed data count."
    )
    ANY = "its rate may reach twice alpha."


def allowance(prober: Prober, doubled: bool) -> Allowance:
    ties, least = _ties_shown(prober, doubled), min(common.separated(prober).values, default=0)
    counts_observed = not (doubled or prober.setup.promise.adjusts) and math.isclose(
        least, 1 / (prober.m() + 1)
    )
    excess = partial(_excess, ties, 1 + doubled, counts_observed)
    return Allowance(excess, f"It counts ties half, so {ties.value}", True, 2, _averages_half)


def _ties_shown(prober: Prober, doubled: bool) -> _Ties:
    sets = prober.design.null_sets(_NULL_SETS)
    answers = prober.ask(f"{_NULL_SETS} null sets, for ties", sets, range(_NULL_SETS), _M).answered
    values, m = np.array([p for p in answers if p < 1]), prober.m(_M)
    for steps in np.array([m + 1, m]) / (1 + doubled):
        if 2 * len(values) > _NULL_SETS and _on_half_steps(values, steps):
            whole = lattice.on_grid(values, _slack(steps), steps)
            if np.count_nonzero(~whole) <= _STRAY_TIES:
                return _Ties.NONE
            if np.count_nonzero(whole) <= _STRAY_TIES:
                return _Ties.OBSERVED
    return _Ties.ANY


def _excess(
    ties: _Ties, tails: int, counts_observed: bool, scenario: Scenario, seen: Sequence[float] | None
) -> Floats | float:
    step = tails / (scenario.m + 1)
    if scenario.data.has_ties:
        return LEVELS
    if ties is _Ties.NONE:
        return 0
    if ties is _Ties.OBSERVED:
        return np.minimum(LEVELS, step / 2)
    # If the observed data count in full, a p-value of c steps would be at most 2c − 1 steps with
    # its ties counted in full too. An enumeration has other steps.
    if counts_observed and seen and _on_half_steps(np.array(seen), 1 / step):
        return np.maximum(LEVELS - step, 0)
    return LEVELS


def _on_half_steps(values: Floats, steps: float) -> bool:
    return bool(lattice.on_grid(values, _slack(steps), 2 * steps).all())


def _slack(steps: float) -> float:
    """Never so wide that any number would seem to lie on the grid."""
    return min(_PRINTING_SLACK, 0.03 / steps)


def _averages_half(pooled: Tally) -> bool:
    return pooled.mean > 1 / 2 - _STANDARD_ERRORS / math.sqrt(12 * max(pooled.answered, 1))
