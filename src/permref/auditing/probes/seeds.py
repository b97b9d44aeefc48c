"""The same data with one seed, and with several."""

from collections.abc import Iterator, Sequence

import numpy as np

from permref import lattice
from permref.auditing.models.formula import denominators
from permref.auditing.probes import questions
from permref.auditing.probes.observation import Observation
from permref.auditing.probes.prober import Prober, Replies
from permref.auditing.scenarios import USUAL_M, plan
from permref.auditing.simulation.allowances import FixedDraws
from permref.auditing.simulation.importance_sampling import focuses
from permref.report.codes import AuditCode

# Enough p-values to show their grid, even if they are rounded.
_NULL_SETS = 16
# A finer grid is that of an enumeration, or of no count at all.
_MOST_DRAWS = 10**6 + 1
# Equation (1) is this near to (b+1)/(m+1) on data too large to enumerate.
_NEARLY_A_COUNT = 1e-6


def obeys_its_seed(prober: Prober) -> Iterator[Observation]:
    same, different = questions.one_seed(prober), questions.ten_seeds(prober)
    if len(set(same.values)) > 1:
        yield Observation(AuditCode.NOT_REPEATABLE, "note", {}, shown=[same])
    elif len(set(different.values)) == 1 and _ignores_its_seed(prober):
        allowance = _allowance(prober)
        yield Observation(
            AuditCode.SEED_IGNORED,
            "note",
            {"p": different.values[0], "allowed_for": allowance is not None},
            shown=[different],
            allowance=allowance,
        )
    elif len(set(same.values)) == 1 and len(set(different.values)) > len(different.values) / 2:
        prober.note_that_it_repeats()


def _null_sets(prober: Prober, m: int, first_seed: int = 0) -> Replies:
    question_id = f"{_NULL_SETS} null sets from seed {first_seed}, m = {prober.m(m)}"
    seeds = range(first_seed, first_seed + _NULL_SETS)
    return prober.ask(question_id, prober.design.null_sets(_NULL_SETS), seeds, m)


def _ignores_its_seed(prober: Prober) -> bool:
    """One data set cannot show it, since its p-value may be the least or 1 with any draws."""
    first, second = (_null_sets(prober, USUAL_M, seed).answered for seed in (0, _NULL_SETS))
    return first == second and len(set(first)) > 1


def _allowance(prober: Prober) -> FixedDraws | None:
    """For the draws that it makes at each m, which need not be as many as were asked for."""
    if not _draws(_null_sets(prober, USUAL_M).answered, prober.m()):
        return None
    planned = [one.m for one in plan(prober.setup)] + [one.m for one in focuses(prober.setup)]
    asked = sorted(set(map(prober.m, planned)))
    draws = {m: count for m in asked if (count := _draws(_null_sets(prober, m).answered, m))}
    return FixedDraws(draws) if draws else None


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
