"""What the simulation proved: impossible values and inflated error rates, without their causes."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from permref.auditing import findings
from permref.auditing.clues import Symptom
from permref.auditing.evidence import Inflation, exact_interval
from permref.auditing.levels import ALPHAS, FAMILIAR_ALPHAS, LEVELS, USUAL_ALPHA
from permref.auditing.prober import Prober
from permref.auditing.promises import WRONG_LENGTH
from permref.auditing.scenarios import Scenario
from permref.auditing.shortening import shortened
from permref.auditing.simulation import Simulation
from permref.auditing.tally import Tally, merged
from permref.report.codes import AuditCode
from permref.targets.answers import FAILURES

# A test that looks at the wrong tail rejects an effect there far more often than no effect.
_WRONG_TAIL_RATIO = 2
# The confidence with which a rate must exceed an explanation, to refute it.
_SURELY_MORE = 0.999


class Rate(NamedTuple):
    value: float
    low: float
    high: float


def rate_at(tally: Tally, level: int) -> Rate:
    """The error rate, with a 95% interval: exact for plain data, and normal for weighted."""
    if tally.bets is None:
        errors = float(tally.rejections[level])
        return Rate(errors / tally.asked, *exact_interval(errors, tally.asked))
    mean, error = tally.bets.estimate(level)
    return Rate(mean, max(0, mean - 1.96 * error), min(1, mean + 1.96 * error))


def as_count(errors: float) -> float:
    """A whole number where errors are all or nothing, and otherwise a sum of shares."""
    return int(errors) if errors == int(errors) else round(float(errors), 2)


def impossible_values(prober: Prober, simulation: Simulation, more: Tally) -> Iterator[Symptom]:
    ran = simulation.everything()
    everything = merged([prober.tally(), *(tally for _, tally in ran), more])
    kinds = findings.IMPOSSIBLE | {"rounded_above_one": AuditCode.ROUNDED_ABOVE_ONE}
    for name, kind in kinds.items():
        if count := everything.kinds[name]:
            question, answer = shortened(prober, everything.examples[name])
            finding = kind.found(
                "error" if name in findings.IMPOSSIBLE else "warning",
                f"{kind.meaning[:-1]} in {count:,} of {everything.asked:,} calls; for example, "
                f"{answer.value!r} at m = {question['m']}.",
                {"calls": count, "returned": answer.value, **question},
                prober.reproduce([question]),
            )
            where = [scenario for scenario, tally in ran if tally.kinds[name]]
            elsewhere = prober.tally(with_all_equal=False).kinds[name] or more.kinds[name]
            yield Symptom(
                finding,
                where,
                needs_ties=bool(where) and all(one.data.has_ties for one in where),
                only_all_equal=not elsewhere
                and all(_all_equal_account_for(one, t, t.kinds[name], 0) for one, t in ran),
            )


def _all_equal_account_for(scenario: Scenario, tally: Tally, errors: float, allowed: float) -> bool:
    """Whether the scenario's all-equal data sets, and the rate allowed on the rest, are enough."""
    if not errors:
        return True
    if not (share := scenario.data.all_equal_share()):
        return False
    lowest_rate = exact_interval(errors, tally.asked, _SURELY_MORE)[0]
    return lowest_rate <= share + (1 - share) * allowed


def failures(prober: Prober, simulation: Simulation) -> Iterator[Symptom]:
    """Calls on ordinary data that gave no p-value, and replies of the wrong length on any."""
    screened = simulation.screened()
    ordinary = merged(tally for scenario, tally in screened if scenario.data.ordinary)
    tallies = dict.fromkeys([*FAILURES, "nan"], ordinary if ordinary.asked else prober.tally())
    tallies[WRONG_LENGTH] = merged([*(tally for _, tally in screened), prober.tally()])
    kinds = FAILURES | {"nan": AuditCode.NAN_P, WRONG_LENGTH: AuditCode.WRONG_LENGTH}
    for name, tally in tallies.items():
        if count := tally.kinds[name]:
            question, answer = tally.examples[name]
            message = f"{kinds[name].meaning[:-1]} in {count:,} of {tally.asked:,} calls."
            message += f" {answer.detail}"
            code = prober.reproduce([question])
            yield Symptom(kinds[name].found("warning", message.strip(), {"calls": count}, code))


def inflations(prober: Prober, simulation: Simulation) -> Iterator[Symptom]:
    """Those at a level that people use come first, and of them those on plain, ordinary data."""

    def order(proof: Inflation) -> tuple[int, float, bool, bool]:
        alpha, scenario = float(ALPHAS[proof.level]), proof.scenario
        familiarity = [*FAMILIAR_ALPHAS, alpha].index(alpha)
        unusual = not (scenario and scenario.data.ordinary)
        distance, weighted = abs(math.log(alpha / USUAL_ALPHA)), proof.tally.bets is not None
        return familiarity, distance, weighted, unusual

    for proof in sorted(simulation.inflations(), key=order):
        yield _inflation(proof, prober, simulation)


def _inflation(proof: Inflation, prober: Prober, simulation: Simulation) -> Symptom:
    scenario, level, tally, bound = proof
    rate, (question, answer) = rate_at(tally, level), shortened(prober, tally.least)
    evidence = {
        "scenario": scenario.label if scenario else "all tie-free null data together",
        "alpha": float(ALPHAS[level]),
        "rejected": as_count(tally.rejections[level]),
        "replicates": tally.asked,
        "size": rate.value,
        "interval": [rate.low, rate.high],
        "proof": "weighted simulation" if tally.bets else "simulation",
        "reproducer_p": answer.value,
    }
    message = _in_words(evidence, rate, simulation, is_count=tally.bets is None)
    message += _above_what(bound, float(LEVELS[level]))
    finding = AuditCode.INFLATED_SIZE.found(
        "error", message, evidence, prober.reproduce([question])
    )
    if scenario is None:
        return Symptom(finding, only_dependent=_pooled_needs_dependence(simulation, proof))
    pooled = simulation.pooled()
    without_effect = rate_at(pooled, level).value if pooled.asked else 0
    if scenario.data.on_wrong_side and rate.low > _WRONG_TAIL_RATIO * without_effect:
        fix = f"Check the sign of the statistic: 'greater' means that {prober.design.greater}."
        finding = replace(finding, code=AuditCode.WRONG_TAIL.code, fix=fix)
    all_equal = _all_equal_account_for(scenario, tally, tally.rejections[level], bound)
    return Symptom(finding, [scenario], scenario.data.has_ties, all_equal, scenario.data.dependent)


def _pooled_needs_dependence(simulation: Simulation, proof: Inflation) -> bool:
    rest = merged(tally for one, tally in simulation.tie_free() if not one.data.dependent)
    return 0 < rest.asked < proof.tally.asked and rate_at(rest, proof.level).low <= proof.bound


def _above_what(bound: float, level: float) -> str:
    if math.isclose(bound, level):
        return ""
    return f" That is proved above the allowance of {bound / level:.3g} times alpha."


def _in_words(facts: dict[str, Any], rate: Rate, simulation: Simulation, is_count: bool) -> str:
    decimals = max(1, -math.floor(math.log10(rate.value)) - 1)
    value, low, high = (f"{one:.{decimals}%}" for one in rate)
    verb, calls = "it rejects", f"{facts['replicates']:,} calls"
    if (promise := simulation.setup.promise).many:
        verb = f"its {promise.measure} is"
    elif is_count:
        calls = f"{facts['rejected']:,} of {facts['replicates']:,}"
    return (
        f"For {facts['scenario']}, {verb} {value} at alpha = {facts['alpha']:g} ({calls}; 95% "
        f"interval {low} to {high})."
    )
