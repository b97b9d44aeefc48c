"""With the statistic known, the exact law of the p-value on data small enough to enumerate."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from permref.auditing.clues import Clue
from permref.auditing.data.laws import exactly_summable
from permref.auditing.data.units import Data
from permref.auditing.designs.design import Design
from permref.auditing.formula import Formula
from permref.auditing.prober import Prober, Replies
from permref.auditing.results import Results
from permref.report import Finding
from permref.report.codes import AuditCode

_DATA_SETS = 6
_IN_THE_TAIL = (0.08, 0.2)
# The small m shows the spread of b, and the large one its mean.
_DRAWS = (19, 999)
_SEEDS_EACH = 80
_CHANCE_OF_FALSE_WARNING = 1e-6
_SCHEMES = ("with replacement", "without replacement", "without replacement, the observed allowed")


class _Trial(NamedTuple):
    replies: Replies
    # The share of all relabellings that are at least as extreme: absolutely, and in one tail.
    shares: tuple[float, float]


def probe(prober: Prober, results: Results) -> Iterator[Clue]:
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
            trials.append(_Trial(prober.ask(f"law, set {i}, m = {m}", one, seeds, m), shares))
        if not all(trial.replies.values for trial in trials):
            continue
        fitting = {
            scheme.partition(",")[0]
            for scheme, rule, total in product(
                _SCHEMES, [plain] if plain else _usual_rules(m), totals
            )
            if _fits(trials, scheme, rule, rule.draws_for(m), total)
        }
        if not fitting and (formula is not None or _far_off(trials, m)):
            yield Clue(_mismatch(prober, trials, m, bool(formula and formula.doubled)))
            return
        if len(fitting) == 1 and m < min(totals):
            yield Clue(AuditCode.SAMPLING.found("note", f"At m = {m} it samples {fitting.pop()}."))


def _usual_rules(m: int) -> list[Formula]:
    return [Formula("upper_bound", m, m, doubled) for doubled in (False, True)]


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


def _fits(trials: Sequence[_Trial], scheme: str, rule: Formula, draws: int, total: int) -> bool:
    """Compare the mean on each data set, and the pooled spread, with their exact moments."""
    from scipy import stats

    squares, excess, excess_variance = [], 0.0, 0.0
    for trial in trials:
        values = np.array(trial.replies.values)
        p, chances = _law(scheme, rule, draws, total, round(trial.shares[rule.doubled] * total))
        mean = chances @ p
        second, fourth = chances @ (p - mean) ** 2, chances @ (p - mean) ** 4
        if second < 1e-15:
            if not np.allclose(values, mean, rtol=2e-3):
                return False
            continue
        squares.append(len(values) * (values.mean() - mean) ** 2 / second)
        excess += ((values - mean) ** 2 / second - 1).sum()
        excess_variance += len(values) * (fourth / second**2 - 1)
    if not squares:
        return True
    means_agree = stats.chi2.sf(sum(squares), len(squares)) > _CHANCE_OF_FALSE_WARNING
    # The spread's statistic is skewed to the right, so that side gets more room.
    return bool(means_agree and -4.8 <= excess / max(excess_variance, 1e-9) ** 0.5 <= 7)


def _law(scheme: str, rule: Formula, draws: int, total: int, extreme: int) -> tuple[Any, Any]:
    """The p-value at each b, and its chance, when `extreme` relabellings include the observed."""
    from scipy import stats

    if scheme == _SCHEMES[0]:
        return rule.p_values(draws, total), stats.binom.pmf(
            range(draws + 1), draws, extreme / total
        )
    left_out = int(scheme == _SCHEMES[1])
    if left_out and draws >= total - 1:
        return np.array([min(1, (1 + rule.doubled) * extreme / total)]), np.ones(1)
    draws = min(draws, total)
    law = stats.hypergeom(total - left_out, extreme - left_out, draws)
    return rule.p_values(draws, total), law.pmf(range(draws + 1))


def _far_off(trials: Sequence[_Trial], m: int) -> bool:
    """Under an unknown formula, a sequential one say, only a gross gap counts."""
    return any(
        all(
            not share / 2 < trial.replies.mean < 2 * share + 3 / m
            for share in (trial.shares[0], 2 * trial.shares[1])
        )
        for trial in trials
    )


def _mismatch(prober: Prober, trials: Sequence[_Trial], m: int, doubled: bool) -> Finding:
    def exhaustive(trial: _Trial) -> float:
        return (1 + doubled) * trial.shares[doubled]

    worst = max(trials, key=lambda trial: abs(trial.replies.mean - exhaustive(trial)))
    share, spread = worst.shares[doubled], float(np.std(worst.replies.values))
    usual = (1 + doubled) * (share * (1 - share) / m) ** 0.5
    message = (
        f"On data whose exhaustive {prober.setup.statistic} p-value is {exhaustive(worst):.4f}, "
        f"{len(worst.replies.values)} seeds at m = {m} average {worst.replies.mean:.4f} with a "
        f"standard deviation of {spread:.4f}; independent draws give about {usual:.4f}. "
        "No uniform sampling fits: the shuffle is biased, draws repeat, or the tail or the "
        "statistic differs."
    )
    evidence = {"exhaustive": exhaustive(worst), "mean": worst.replies.mean, "sd": spread}
    return replace(
        prober.found(AuditCode.LAW_MISMATCH, "warning", message, worst.replies), evidence=evidence
    )
