"""The known mistakes. Each is one wrong part of a model, with its words and its mended model."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from permref.auditing.designs.design import Design
from permref.auditing.models.formula import Draws
from permref.auditing.models.model import Model, Ties
from permref.auditing.models.wrong_relabellings import WRONG_SHUFFLES, WrongShuffle
from permref.formulas import B_PLUS_1_OVER_M, UPPER_BOUND
from permref.lattice import Floats
from permref.permutation.bulk import shuffles, statistics, tails
from permref.permutation.bulk.tails import Side, Tail
from permref.report.codes import AuditCode


def _side_of_the_data(seen: Floats, drawn: Floats) -> list[Side]:
    return [(np.abs(seen), np.where(seen < 0, -drawn, drawn))]


def _size_of_the_data(seen: Floats, drawn: Floats) -> list[Side]:
    return [(np.abs(seen), drawn)]


def _size_of_the_draws(seen: Floats, drawn: Floats) -> list[Side]:
    return [(seen, np.abs(drawn))]


BY_SIGN = Tail(
    "smaller", "on the side that the sign of the data's statistic shows", _side_of_the_data
)
SIZE_OF_DATA = Tail("smaller", "that exceed the data's absolute value", _size_of_the_data)
SIZE_OF_DRAWS = Tail(
    "greater", "whose absolute value exceeds the data's signed one", _size_of_the_draws
)
# These choose their side from the data, and so must be doubled.
CHOSEN_SIDES = (tails.SMALLER, BY_SIGN, SIZE_OF_DATA)
OF_THE_FORMULA = (
    AuditCode.USES_ESTIMATE,
    AuditCode.USES_B_PLUS_1_OVER_M,
    AuditCode.FLOORED_COUNT,
    AuditCode.DOUBLED_WITHOUT_CAP,
    AuditCode.COUNT_IN_STEPS,
    AuditCode.ROUNDED_OUTPUT,
)
# Rounding to more decimals than this does no harm at any m that is asked for.
_MOST_HARMFUL_DECIMALS = 4


class KnownMistake(NamedTuple):
    code: AuditCode
    # What completes "The cause is that …".
    text: str
    mended: Model
    # In place of the code's usual remedy.
    fix: str | None = None
    # Whether sound tests do it too, so that it is named only as a verified cause.
    is_tolerated: bool = False
    # A further sentence.
    more: str = ""


def mistakes_of(model: Model, design: Design, error_rate: str | None) -> list[KnownMistake]:
    """`error_rate` is the one that is promised, if the p-values are to be adjusted."""
    return [
        *_in_relabelling(model, design),
        *_in_statistic(model),
        *_in_formula(model),
        *_in_counting(model, design.alternative),
        *_in_adjustment(model, error_rate),
    ]


def without_z(design: Design, model: Model) -> Model:
    """The plainest model that takes no notice of the strata, clusters or covariates."""
    statistic = next(one for one in design.statistics if not one.uses_z)
    blind = (one for one in WRONG_SHUFFLES if one.ignores_z and design.name in one.designs)
    return replace(model, statistic=statistic, shuffle=next(blind, shuffles.MANLY))


def _in_relabelling(model: Model, design: Design) -> Iterator[KnownMistake]:
    shuffle, right = model.shuffle, replace(model, shuffle=design.shuffles[0])
    text, code = f"it {shuffle.text}", AuditCode.WRONG_RELABELLING
    moves_raw_data = shuffle in (shuffles.DRAPER_STONEMAN, shuffles.MANLY)
    ignores_z = moves_raw_data or (isinstance(shuffle, WrongShuffle) and shuffle.ignores_z)
    if ignores_z and not model.statistic.uses_z:
        mended = replace(right, statistic=design.statistics[0]) if moves_raw_data else right
        yield KnownMistake(AuditCode.STRUCTURE_IGNORED, "it ignores z", mended, design.use_of_z)
    elif isinstance(shuffle, WrongShuffle):
        yield KnownMistake(code, text, right, shuffle.fix, shuffle.is_tolerated)
    elif moves_raw_data and model.statistic is statistics.SLOPE:
        text += ", and compares coefficients, whose spread that changes"
        yield KnownMistake(
            code, text, replace(right, statistic=statistics.PARTIAL_T), design.use_of_z
        )
    elif shuffle is not design.shuffles[0]:
        yield KnownMistake(code, text, right, design.use_of_z, is_tolerated=True)
    if model.independent_draws:
        text = "its draws repeat, or depend on each other"
        yield KnownMistake(AuditCode.DRAWS_REPEAT, text, replace(model, independent_draws=()))
    if model.runs_out:
        text = "it stops at every order of tiny data, but still divides by the m asked for"
        yield KnownMistake(AuditCode.WRONG_DENOMINATOR, text, replace(model, runs_out=False))


def _in_statistic(model: Model) -> Iterator[KnownMistake]:
    code = AuditCode.STATISTICS_DIFFER
    if model.statistic_of_draws:
        text = f"the data get {model.statistic.text}, and the draws get {model.of_draws.text}"
        yield KnownMistake(code, text, replace(model, statistic_of_draws=None))
    if model.tail is SIZE_OF_DRAWS:
        text = "the draws get an absolute value, and the data do not"
        yield KnownMistake(code, text, replace(model, tail=tails.ABSOLUTE))


def _in_formula(model: Model) -> Iterator[KnownMistake]:
    formula, rule = model.formula, model.formula.rule

    def with_formula(**changes: object) -> Model:
        return replace(model, formula=replace(formula, **changes))  # type: ignore[arg-type]

    if rule and (rule is B_PLUS_1_OVER_M or not rule.added):
        code = AuditCode.FLOORED_COUNT if rule.least else AuditCode.USES_ESTIMATE
        code = AuditCode.USES_B_PLUS_1_OVER_M if rule.added else code
        text = f"its p-values are {rule.text}"
        if formula.draws.kind == "percent":
            text = "its p-values are b over a denominator that varies"
        yield KnownMistake(code, text, with_formula(rule=UPPER_BOUND))
    if formula.doubles and not formula.capped:
        code = AuditCode.DOUBLED_WITHOUT_CAP
        yield KnownMistake(code, "it doubles without a cap", with_formula(capped=True))
    if formula.copies:
        text = f"each draw counts {formula.step} times, as when so many workers share one seed"
        mended = with_formula(step=1, copies=False, draws=Draws())
        yield KnownMistake(AuditCode.COUNT_IN_STEPS, text, mended)
    elif formula.step > 1:
        text, fix = "it doubles b before adding 1", "Double (b+1)/(m+1) rather than b."
        yield KnownMistake(AuditCode.COUNT_IN_STEPS, text, with_formula(step=1, doubled=True), fix)
    if formula.printed and (decimals := formula.printed.decimals) <= _MOST_HARMFUL_DECIMALS:
        text = f"its p-values are rounded to {decimals} decimal{'s' * (decimals > 1)}"
        mended = with_formula(printed=None)
        more = f" The least one, 1/(m+1), becomes zero once m passes {2 * 10**decimals:,}."
        yield KnownMistake(AuditCode.ROUNDED_OUTPUT, text, mended, is_tolerated=True, more=more)
    if model.fits_a_curve:
        text = "it fits a curve to the draws"
        yield KnownMistake(AuditCode.FITTED_TAIL, text, replace(model, fits_a_curve=False))


def _in_counting(model: Model, alternative: str) -> Iterator[KnownMistake]:
    formula = model.formula
    if model.tail in CHOSEN_SIDES and not formula.doubles:
        text = "it takes the side that the data favour, without doubling"
        if model.tail is SIZE_OF_DATA:
            text = "it sets the data's absolute value against signed draws, so only one side counts"
        mended = replace(model, formula=replace(formula, doubled=True, capped=True))
        fix = None
        if side := tails.ONE_SIDED.get(alternative):
            mended = replace(model, tail=side)
            fix = "Compare signed statistics, and always on the side that the alternative names."
        yield KnownMistake(AuditCode.TAIL_NOT_DOUBLED, text, mended, fix)
    if model.ties.least == 0:
        some = model.ties is Ties.SOME
        text, mended = f"{'some ' * some}ties are not counted", replace(model, ties=Ties.FULL)
        yield KnownMistake(AuditCode.TIES_NOT_COUNTED, text, mended, is_tolerated=some)
    if model.flat_is_extreme:
        text, mended = "all-equal data count as significant", replace(model, flat_is_extreme=False)
        yield KnownMistake(AuditCode.DEGENERATE_SIGNIFICANT, text, mended)


def _in_adjustment(model: Model, error_rate: str | None) -> Iterator[KnownMistake]:
    if error_rate and model.adjustment is tails.RAW:
        mended = replace(model, adjustment=tails.HOLM)
        yield KnownMistake(AuditCode.NOT_ADJUSTED, "its p-values are not adjusted", mended)
    if model.misordered:
        text = "its p-values come back in another order than the outcomes"
        yield KnownMistake(AuditCode.OUTCOMES_MISORDERED, text, replace(model, misordered=False))
