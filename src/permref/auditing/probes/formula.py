"""What the grid of the null p-values shows of how they were made."""

from collections.abc import Iterator

import numpy as np

from permref import lattice
from permref.auditing.error_rates import level_index
from permref.auditing.probes import questions
from permref.auditing.probes.observation import Observation, SimulationResults
from permref.auditing.probes.prober import LARGE_M, Prober
from permref.auditing.scenarios import Scenario
from permref.auditing.simulation.formula import DOUBLE_ERROR
from permref.auditing.simulation.tally import Tally, merged
from permref.formulas import ESTIMATE
from permref.precision import FLOAT32_ERROR, fewest_decimals
from permref.report.codes import AuditCode

# The smaller tail averages 1/4, and passes 1/2 only by chance and by ties.
_MEAN_OF_SMALLER_TAIL, _SELDOM_ABOVE, _NEARLY_ALL = (0.2, 0.31), 0.7, 0.99
# Rounding to more decimals than this does no harm at any m that is asked for.
_MOST_DECIMALS = 6
_SEEDS = 80
# Fewer than 1 run in 400 of a test with only 10^d draws shows so small a share of its variance.
_FINER_VARIANCE = 0.6
# A grid this much coarser than the decimals, with this many values on it, is no accident.
_COARSER_BY, _LEAST_VALUES = 3, 10
# The example of a zero needs over twice as many draws as there are steps, but must stay quick.
_MOST_DRAWS_SHOWN = 10**4
# A tie broken at random gives so small a share of 1/(m+1), with all three seeds, once in 10^9.
_FAR_BELOW = 1e-3
# A count over any likely number of draws is a simpler fraction than this.
_LARGEST_DENOMINATOR = 10**5


def counts_the_observed_data(prober: Prober, results: SimulationResults) -> Iterator[Observation]:
    """The formula should be (b+1)/(m+1), or equation (1)."""
    if (formula := results.formula) is None:
        return
    ran = [tally for _, tally in results.simulation.everything()]
    examples = merged([prober.tally(), *ran]).examples
    too_high = [tally.examples["above_one"] for tally in ran if "above_one" in tally.examples]
    if formula.rule == ESTIMATE:
        yield Observation(
            AuditCode.USES_ESTIMATE,
            "error",
            {"formula": formula},
            examples=[prober.shrunk(examples["zero"])[0]],
            explains=Observation.is_too_small,
        )
    elif formula.step > 1:
        may_be_doubled = formula.step == 2 and prober.design.alternative == "two-sided"
        yield Observation(
            AuditCode.COUNT_IN_STEPS,
            "warning",
            {"formula": formula, "may_be_doubled": may_be_doubled},
            examples=[prober.shrunk(results.simulation.pooled().least)[0]],
            explains=Observation.is_inflation,
        )
    elif (
        too_high
        and all(np.isclose(a.value, 1 + 1 / q["m"]) for q, a in too_high)
        and not formula.doubled
    ):
        yield Observation(
            AuditCode.USES_B_PLUS_1_OVER_M,
            "error",
            {},
            examples=[prober.shrunk(examples["above_one"])[0]],
            explains=Observation.is_above_one,
        )
    else:
        yield Observation(AuditCode.FORMULA, "note", {"formula": formula})


def doubles_and_caps_the_smaller_tail(
    prober: Prober, results: SimulationResults
) -> Iterator[Observation]:
    formula, pooled = results.formula, results.simulation.pooled()
    if formula is None or formula.step > 1 or prober.design.alternative != "two-sided":
        return
    if formula.doubled:
        if "above_one" in (examples := prober.tally().examples | pooled.examples):
            question, answer = examples["above_one"]
            yield Observation(
                AuditCode.DOUBLED_WITHOUT_CAP,
                "warning",
                {"formula": formula, "p": answer.value},
                examples=[question],
                explains=Observation.is_above_one,
                only_as_cause=True,
            )
        return
    low, high = _MEAN_OF_SMALLER_TAIL
    mostly_low = pooled.rejections[level_index(_SELDOM_ABOVE)] >= _NEARLY_ALL * pooled.answered
    if low < pooled.mean < high and mostly_low and abs(formula.draws - formula.asked_m) <= 1:
        yield Observation(
            AuditCode.TAIL_NOT_DOUBLED,
            "warning",
            {"mean": pooled.mean},
            examples=[prober.shrunk(pooled.least)[0]],
            evidence={"mean_p": pooled.mean},
            explains=Observation.is_inflation,
            only_as_cause=True,
        )


def counts_and_fits_no_curve(prober: Prober, results: SimulationResults) -> Iterator[Observation]:
    values = [p for p in results.simulation.pooled().values if 0 < p < 1]
    counted = sum(
        lattice.simplest_denominator(p, DOUBLE_ERROR) < _LARGEST_DENOMINATOR for p in values
    )
    if results.formula or 2 * counted >= len(values):
        return
    strong, seeds = (
        questions.separated(prober, prober.design.large_sizes[0]),
        questions.ten_seeds(prober),
    )
    m = strong.questions[0]["m"]
    if strong.all(lambda p: p < _FAR_BELOW / (m + 1)) and len(set(seeds.values)) > 1:
        yield Observation(
            AuditCode.FITTED_TAIL,
            "note",
            {"m": m, "p": strong.values[0]},
            shown=[strong],
            explains=Observation.is_too_small,
        )


def keeps_every_digit(prober: Prober, results: SimulationResults) -> Iterator[Observation]:
    """P-values may be computed well, and then rounded to a few decimals."""
    if not results.any_symptom(Observation.is_too_small):
        return
    ran = [pair for pair in results.simulation.everything() if pair[1].values]
    values = np.array([p for _, tally in ran for p in tally.values])
    if (decimals := fewest_decimals(values, _MOST_DECIMALS)) is None:
        return
    steps = 10**decimals
    if not (
        any(_hides_coarser_grid(*pair, steps) for pair in ran) or _hides_finer_grid(prober, steps)
    ):
        return

    def explains(symptom: Observation) -> bool:
        if not symptom.is_inflation():
            return symptom.is_too_small() and all(one.m >= steps for one in symptom.where)
        return bool(symptom.evidence["interval"][0] <= symptom.evidence["alpha"] + 1 / steps)

    m = min(4 * steps, _MOST_DRAWS_SHOWN)
    yield Observation(
        AuditCode.ROUNDED_OUTPUT,
        "warning",
        {"decimals": decimals},
        shown=[prober.ask("separated, with many draws", prober.design.strong(), [0], m)],
        explains=explains,
        only_as_cause=True,
    )


def _hides_coarser_grid(scenario: Scenario, tally: Tally, steps: int) -> bool:
    """Whether p keeps to the multiples of 1/(m+1), but never quite hits them."""
    scaled = np.array(tally.values) * (scenario.m + 1)
    gaps = np.abs(scaled - np.rint(scaled)) / (scenario.m + 1)
    return bool(
        _COARSER_BY * scenario.m < steps
        and len(scaled) >= _LEAST_VALUES
        and FLOAT32_ERROR < gaps.max() < 1 / steps
    )


def _hides_finer_grid(prober: Prober, steps: int) -> bool:
    """Whether p varies less with the seed than a count out of `steps` draws would."""
    if prober.m(20 * steps) < 2 * steps or steps > LARGE_M + 1:
        return False
    replies = prober.ask(
        "many seeds, many draws", prober.design.typical(), range(_SEEDS), 10 * steps
    )
    counted = replies.mean * (1 - replies.mean) / steps
    return bool(replies.values) and bool(
        0 < np.var(replies.values, ddof=1) < _FINER_VARIANCE * counted
    )
