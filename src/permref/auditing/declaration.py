"""Is the target the test that `--statistic` declares?"""

from collections.abc import Iterator
from dataclasses import replace

from permref.auditing import examples
from permref.auditing.comparison import Comparison, series_of
from permref.auditing.models.fit import distance, expected
from permref.auditing.models.formula import Formula
from permref.auditing.models.mistakes import BY_SIGN
from permref.auditing.models.model import Model
from permref.auditing.probes.draws import replaces_its_draws
from permref.auditing.probes.observation import Observation
from permref.auditing.probes.prober import LARGE_M, Prober
from permref.auditing.scenarios import Setup
from permref.permutation.bulk import statistics, tails
from permref.permutation.bulk.statistics import Statistic
from permref.permutation.bulk.tails import Tail
from permref.report.codes import AuditCode

# A sequential test, say, is no count over m, and its p-values average a little more than the share.
_LEEWAY_WITHOUT_A_COUNT = 0.3
# The p-value at which a count varies enough to measure, but seldom meets a cap.
_MIDDLING_P = 0.3


def is_as_declared(prober: Prober, comparison: Comparison | None) -> Iterator[Observation]:
    setup = prober.setup
    if not (declared := setup.statistic) or not prober.design.statistics:
        return
    if comparison is None:
        yield Observation(AuditCode.TOO_FEW_ANSWERS, "warning", {}, "declared", blocks_pass=True)
        return
    allowed = _allowed_tails(declared, setup)
    alike = [
        fit
        for fit in comparison.fits
        if (fit.model.statistic, fit.model.of_draws) == (declared, declared)
        and fit.model.shuffle in prober.design.shuffles
        and fit.model.tail in allowed
        and not (fit.model.formula.copies or fit.model.misordered or fit.model.runs_out)
    ]
    if alike and not alike[0].departures:
        yield from _sampling(prober, alike[0].model)
        return
    references = _references(declared, allowed, comparison, setup)
    found = examples.against(
        prober, references, comparison, _LEEWAY_WITHOUT_A_COUNT * (not comparison.is_counted)
    )
    if found and found.is_certain:
        yield Observation(
            AuditCode.LAW_MISMATCH,
            "warning",
            {"statistic": declared, "contrast": found},
            examples=[found.question],
            evidence={"exhaustive": found.reference, "mean": found.mean, "sd": found.sd}
            | {"returned": found.target, **found.question},
        )
    elif not alike and (comparison.model or comparison.is_counted):
        facts = {"statistic": declared}
        shown = [found.question] if found else []
        yield Observation(AuditCode.LAW_MISMATCH, "warning", facts, "slight", examples=shown)


def _allowed_tails(statistic: Statistic, setup: Setup) -> list[Tail]:
    """Nothing says which way a user's function points, or whether it has a direction at all."""
    alternative, is_own = setup.design.alternative, statistic not in setup.design.statistics
    if not statistic.signed:
        return [tails.GREATER]
    if alternative != "two-sided":
        sides = [tails.GREATER, tails.LESS][:: 1 if alternative == "greater" else -1]
        return sides if is_own else sides[:1]
    two_sided = [tails.ABSOLUTE, tails.SMALLER, tails.FROM_THE_MEAN, BY_SIGN]
    return [*two_sided, tails.GREATER] if is_own or statistic is statistics.MANTEL else two_sided


def _references(
    declared: Statistic, allowed: list[Tail], comparison: Comparison, setup: Setup
) -> list[Model]:
    """The sound tests of that statistic, the nearest first."""
    usual, adjustments = comparison.usual, tails.controlling(setup.error_rate.promise)
    models = [
        Model(declared, shuffle, tail, Formula(doubled=tail in (tails.SMALLER, BY_SIGN)))
        for shuffle in setup.design.shuffles[:1]
        for tail in allowed
    ]
    models = [replace(model, adjustment=one) for model in models for one in adjustments]
    return sorted(models, key=lambda one: distance(one, usual, usual.m, usual.series.draws))


def _sampling(prober: Prober, model: Model) -> Iterator[Observation]:
    if prober.setup.error_rate.many:
        return
    small = series_of(prober.setup)["small"]
    listed = [one for one in small.trials if one.is_listed]
    # Where groups may trade names, a test may draw from half as many relabellings.
    plain = [one for one in listed if one.sample.exchangeability.total(True) == one.total]
    if trials := tuple(plain or listed):
        p = expected(model, trials, LARGE_M, small.draws)[:, 0]
        yield from replaces_its_draws(prober, model, trials[abs(p - _MIDDLING_P).argmin()].data)
