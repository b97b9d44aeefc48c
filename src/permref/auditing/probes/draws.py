"""With the statistic known, the exact distribution of p on data small enough to enumerate."""

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from permref.auditing.data.distributions import exactly_summable
from permref.auditing.data.units import Data
from permref.auditing.designs.design import Design
from permref.auditing.probes.observation import Observation, SimulationResults
from permref.auditing.probes.prober import Prober, Replies
from permref.auditing.simulation.formula import InferredFormula
from permref.formulas import UPPER_BOUND
from permref.report.codes import AuditCode

_DATA_SETS = 6
# Their exact p-values, which are far enough from 0 to vary with the draws.
_IN_THE_TAIL = (0.08, 0.2)
# The small m shows the spread of b, and the large one its mean.
_DRAWS = (19, 999)
_SEEDS_EACH = 80
_CHANCE_OF_FALSE_WARNING = 1e-6
# In standard errors. The spread's statistic is skewed to the right, so that side gets more room.
_SPREAD_WITHIN = (-4.8, 7)
# An enumerated p-value may have been printed with three digits.
_PRINTING_ERROR = 2e-3


class _Scheme(Enum):
    WITH_REPLACEMENT = auto()
    WITHOUT_REPLACEMENT = auto()
    # Without replacement, but from all the relabellings, the observed one among them.
    OBSERVED_ALLOWED = auto()


class _Enumerated(NamedTuple):
    replies: Replies
    # The share of all relabellings that are at least as extreme: absolutely, and in one tail.
    shares: tuple[float, float]


def draws_uniformly(prober: Prober, results: SimulationResults) -> Iterator[Observation]:
    if (statistic := prober.setup.statistic) is None:
        return
    formula = results.formula
    totals = {prober.design.enumerable_shape.total(symmetric) or 0 for symmetric in (False, True)}
    data = list(_data_sets(prober.design, statistic))
    # Steps, or no grid at all, may themselves come of a faulty shuffle.
    plain = formula if formula and formula.step == 1 else None
    for m in dict.fromkeys(map(prober.m, _DRAWS)):
        trials = []
        for i, (one, shares) in enumerate(data):
            seeds = range(i * _SEEDS_EACH, (i + 1) * _SEEDS_EACH)
            trials.append(_Enumerated(prober.ask(f"law, set {i}, m = {m}", one, seeds, m), shares))
        if not all(trial.replies.values for trial in trials):
            continue
        fitting = {
            scheme is _Scheme.WITH_REPLACEMENT
            for scheme, rule, total in product(
                _Scheme, [plain] if plain else _usual_rules(m), totals
            )
            if _fits(trials, scheme, rule, rule.draws_for(m), total)
        }
        if not fitting and (formula is not None or _far_off(trials, m)):
            yield _mismatch(statistic, trials, m, bool(formula and formula.doubled))
            return
        if len(fitting) == 1 and m < min(totals):
            yield Observation(AuditCode.SAMPLING, "note", {"m": m, "replaces": fitting.pop()})


def _usual_rules(m: int) -> list[InferredFormula]:
    return [InferredFormula(UPPER_BOUND, m, m, doubled) for doubled in (False, True)]


def _data_sets(design: Design, statistic: str) -> Iterator[tuple[Data, tuple[float, float]]]:
    """Data in the tail, but not at its end, with their exhaustive p-values."""
    shape, rng = design.enumerable_shape, np.random.default_rng(0)
    sides = ("greater", "less") if design.alternative == "two-sided" else (design.alternative,)
    found = 0
    while found < _DATA_SETS:
        units = shape.units(rng)
        data = Data(units, exactly_summable(rng.standard_normal(len(units)), shape.group_sizes))
        side = "greater" if statistic == "f" else sides[found % len(sides)]
        declared, one_tail = (
            design.exhaustive_p(data, statistic, one) for one in (design.alternative, side)
        )
        if _IN_THE_TAIL[0] < one_tail <= _IN_THE_TAIL[1]:
            found += 1
            yield data, (declared, one_tail)


def _fits(
    trials: Sequence[_Enumerated], scheme: _Scheme, rule: InferredFormula, draws: int, total: int
) -> bool:
    """Compare the mean on each data set, and the pooled spread, with their exact moments."""
    from scipy import stats

    squares, excess, excess_variance = [], 0.0, 0.0
    for trial in trials:
        values = np.array(trial.replies.values)
        p, chances = _distribution_of_p(
            scheme, rule, draws, total, round(trial.shares[rule.doubled] * total)
        )
        mean = chances @ p
        second, fourth = chances @ (p - mean) ** 2, chances @ (p - mean) ** 4
        if second < 1e-15:
            if not np.allclose(values, mean, rtol=_PRINTING_ERROR):
                return False
            continue
        squares.append(len(values) * (values.mean() - mean) ** 2 / second)
        excess += ((values - mean) ** 2 / second - 1).sum()
        excess_variance += len(values) * (fourth / second**2 - 1)
    if not squares:
        return True
    means_agree = stats.chi2.sf(sum(squares), len(squares)) > _CHANCE_OF_FALSE_WARNING
    low, high = _SPREAD_WITHIN
    return bool(means_agree and low <= excess / max(excess_variance, 1e-9) ** 0.5 <= high)


def _distribution_of_p(
    scheme: _Scheme, rule: InferredFormula, draws: int, total: int, extreme: int
) -> tuple[Any, Any]:
    """The p-value at each b, and its chance, when `extreme` relabellings include the observed."""
    from scipy import stats

    if scheme is _Scheme.WITH_REPLACEMENT:
        return rule.p_values(draws, total), stats.binom.pmf(
            range(draws + 1), draws, extreme / total
        )
    left_out = int(scheme is _Scheme.WITHOUT_REPLACEMENT)
    if left_out and draws >= total - 1:
        return np.array([min(1, (1 + rule.doubled) * extreme / total)]), np.ones(1)
    draws = min(draws, total)
    counts = stats.hypergeom(total - left_out, extreme - left_out, draws)
    return rule.p_values(draws, total), counts.pmf(range(draws + 1))


def _far_off(trials: Sequence[_Enumerated], m: int) -> bool:
    """Under an unknown formula, a sequential one say, only a gross gap counts."""
    return any(
        all(
            not share / 2 < trial.replies.mean < 2 * share + 3 / m
            for share in (trial.shares[0], 2 * trial.shares[1])
        )
        for trial in trials
    )


def _mismatch(statistic: str, trials: Sequence[_Enumerated], m: int, doubled: bool) -> Observation:
    def exhaustive(trial: _Enumerated) -> float:
        return (1 + doubled) * trial.shares[doubled]

    worst = max(trials, key=lambda trial: abs(trial.replies.mean - exhaustive(trial)))
    share, values = worst.shares[doubled], worst.replies.values
    evidence = {
        "exhaustive": exhaustive(worst),
        "mean": worst.replies.mean,
        "sd": float(np.std(values)),
    }
    usual_sd = (1 + doubled) * (share * (1 - share) / m) ** 0.5
    facts = evidence | {"statistic": statistic, "seeds": len(values), "m": m, "usual_sd": usual_sd}
    return Observation(
        AuditCode.LAW_MISMATCH,
        "warning",
        facts,
        examples=worst.replies.questions[:1],
        evidence=evidence,
    )
