"""The same data with one seed, and with several."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from permref import lattice
from permref.auditing.clues import Allowance, Clue
from permref.auditing.formula import denominators
from permref.auditing.levels import LEVELS, Floats
from permref.auditing.prober import Prober, Replies
from permref.auditing.probes import common
from permref.auditing.scenarios import USUAL_M, Scenario, plan
from permref.auditing.weighting.weighted_test import FOCUSES
from permref.report.codes import AuditCode

# In standard errors of a share of the draws. With few relabellings a size moves by about one of
# them, and otherwise by a fraction of one.
_ERRORS_WITH_TIES, _ERRORS_WITHOUT_TIES = 4.5, 1.25
# On the normal data of a weighted test it moves by less than a tenth of one.
_ERRORS_WHEN_WEIGHTED = 0.4
# Enough p-values to show their grid, even if they are rounded.
_NULL_SETS = 16
# A finer grid is that of an enumeration, or of no count at all.
_MOST_DRAWS = 10**6 + 1
# Equation (1) is this near to (b+1)/(m+1) on data too large to enumerate.
_NEARLY_A_COUNT = 1e-6


def probe(prober: Prober) -> Iterator[Clue]:
    same, different = common.one_seed(prober), common.ten_seeds(prober)
    if len(set(same.values)) > 1:
        message = "One seed gave different p-values, so this audit will not repeat exactly."
        yield Clue(prober.found(AuditCode.NOT_REPEATABLE, "note", message, same))
    elif len(set(different.values)) == 1 and _ignores_its_seed(prober):
        message = f"Ten seeds all gave p = {different.values[0]:.3g} for one data set."
        if allowance := _allowance(prober):
            message += " Each scenario is allowed the sampling error of one fixed set of draws."
        yield Clue(
            prober.found(AuditCode.SEED_IGNORED, "note", message, different), allowance=allowance
        )
    elif len(set(same.values)) == 1 and len(set(different.values)) > len(different.values) / 2:
        prober.note_that_it_repeats()


def _null_sets(prober: Prober, m: int, first_seed: int = 0) -> Replies:
    name = f"{_NULL_SETS} null sets from seed {first_seed}, m = {prober.m(m)}"
    seeds = range(first_seed, first_seed + _NULL_SETS)
    return prober.ask(name, prober.design.null_sets(_NULL_SETS), seeds, m)


def _ignores_its_seed(prober: Prober) -> bool:
    """One data set cannot show it, since its p-value may be the least or 1 with any draws."""
    first, second = (_null_sets(prober, USUAL_M, seed).answered for seed in (0, _NULL_SETS))
    return first == second and len(set(first)) > 1


def _allowance(prober: Prober) -> Allowance | None:
    """For the draws that it makes at each m, which need not be as many as were asked for."""
    if not _draws(_null_sets(prober, USUAL_M).answered, prober.m()):
        return None
    asked = sorted(
        {prober.m(one.m) for one in plan(prober.setup)} | {prober.m(f.m) for f in FOCUSES}
    )
    draws = {m: count for m in asked if (count := _draws(_null_sets(prober, m).answered, m))}
    words = (
        "It fixes its own seed, so a single kind of data may pass alpha by the sampling error of "
        "those draws."
    )
    return Allowance(partial(_error_of_fixed_draws, draws), words) if draws else None


def _draws(p_values: Sequence[float], m: int) -> int | None:
    """The number of draws behind the p-values, or None if they are not counts of draws."""
    values = np.array(sorted({p for p in p_values if 0 < p < 1}))
    if not len(values):
        return None
    grids = [*denominators(values)]
    grids += [d for d in (m, m + 1) if lattice.on_grid(values, _NEARLY_A_COUNT, d).all()]
    # A sequential test has a denominator for each p-value: the draws that it made before stopping.
    longest = max(lattice.simplest_denominator(p, 1e-15) for p in values.tolist())
    draws = min(grids, default=longest)
    return draws if draws <= _MOST_DRAWS else None


def _error_of_fixed_draws(
    draws: Mapping[int, int], scenario: Scenario, seen: Sequence[float] | None
) -> Floats | float:
    """The same draws serve every data set, so their luck does not average out."""
    if scenario.m not in draws:
        return 0
    errors = _ERRORS_WITH_TIES if scenario.data.has_ties else _ERRORS_WITHOUT_TIES
    errors = _ERRORS_WHEN_WEIGHTED if seen is None else errors
    return errors * np.sqrt(LEVELS * (1 - LEVELS) / draws[scenario.m])
