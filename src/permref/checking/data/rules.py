"""Ways in which software turns data into a p-value that is not the exact one."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from permref.checking.mistake import Fault, Support
from permref.report.codes import CheckCode
from permref.tables.data.cases import DataCase
from permref.tables.data.near_misses import normal_tails, t_tails, untied_tails
from permref.tables.data.values import Scores, Tails, exact_tails, remembered, scores_of

# Counts of few relabellings agree by accident, so a wrong count must fit this many answers for
# each one that it misses.
_FITS_FOR_EACH_MISS = 3
# Further out, another cause (a floor, or subtraction) may hide a mistake.
_CLEAR_OF_THE_TAIL = 1e-6
# Up to this total, a double shows whether it is a whole number of relabellings.
_LARGEST_LEGIBLE_COUNT = 10**10


def fits_most(support: Support) -> bool:
    astray = sum(result.truth.value > _CLEAR_OF_THE_TAIL for result in support.astray)
    return len(support.following) >= _FITS_FOR_EACH_MISS * (len(support.against) + astray)


class Rule(NamedTuple):
    faults: tuple[Fault, ...]
    name: str
    # Its value for a case; if it could give several, the nearest to the answer that is passed.
    value: Callable[[DataCase, float], float]
    is_shown_by: Callable[[Support], bool] = fits_most


def _from_tails(tails: Callable[[Scores], Tails]) -> Callable[[DataCase, float], float]:
    @remembered
    def possible(case: DataCase) -> list[float]:
        return list(map(float, np.ravel(tails(scores_of(case)).p_value(case.tail))))

    return lambda case, answer: min(possible(case), key=lambda value: abs(value - answer))


def _but_the_data(scores: Scores) -> Tails:
    """Only the data themselves count among the ties."""
    n = len(scores.x)
    one = Fraction(1, math.comb(n + len(scores.y), n) if scores.y else 2**n)
    return Tails(*(share + one for share in exact_tails(scores, Fraction(0))))


_STRICT = Fault(
    CheckCode.STRICT_INEQUALITY, "leaves out the relabellings that tie with the data (> for >=)"
)
_STRICT_PLUS_ONE = _STRICT._replace(deed="counts the data, but no relabelling that ties with them")
_MID_P = Fault(CheckCode.MID_P, "gives the mid-p, in which a tie with the data counts as half")
_UNTIED = Fault(CheckCode.TIES_IGNORED, "ignores ties, and uses the distribution of untied ranks")
_ROUNDING = Fault(CheckCode.TIES_LOST_TO_ROUNDING, "loses ties between relabellings to rounding")

EXACT = Rule((), "the exact p-value", _from_tails(exact_tails))
_COUNTED_STRICTLY = Rule(
    (_STRICT,), "a count with >", _from_tails(partial(exact_tails, tie_weight=Fraction(0)))
)


def _some_ties(case: DataCase, answer: float) -> float:
    """Rounding can drop any of the relabellings that tie with the data."""
    least, most = (rule.value(case, answer) for rule in (_COUNTED_STRICTLY, EXACT))
    if _rounds_nothing(case) or case.total > _LARGEST_LEGIBLE_COUNT:
        return most
    count = round(answer * case.total)
    is_count = math.isclose(count, answer * case.total, rel_tol=1e-14)
    return answer if is_count and round(least * case.total) <= count < most * case.total else most


def _rounds_nothing(case: DataCase) -> bool:
    """Whether even the means are exact in doubles."""
    whole = case.statistic == "rank_sum" or not case.data.has_decimals
    return whole and all(len(sample).bit_count() == 1 for sample in case.data[:2])


def _only_where_doubles_round(support: Support) -> bool:
    cases = (cast(DataCase, result.truth.case) for result in support.astray)
    return fits_most(support) and not any(map(_rounds_nothing, cases))


def _approximation(name: str, tails: Callable[[Scores], Tails]) -> Rule:
    """A smooth curve never gives an answer by accident, so any that it fits show it."""
    fault = Fault(CheckCode.NORMAL_APPROXIMATION, f"uses {name}")
    return Rule((fault,), name, _from_tails(tails), lambda _: True)


@remembered
def wrong_rules(ranked: bool) -> list[Rule]:
    return [
        _COUNTED_STRICTLY,
        Rule((_MID_P,), "the mid-p", _from_tails(partial(exact_tails, tie_weight=Fraction(1, 2)))),
        Rule((_STRICT_PLUS_ONE,), "a count with >, plus 1", _from_tails(_but_the_data)),
        *(_untied_rules() if ranked else ()),
        *_approximations(ranked),
        Rule((_ROUNDING,), "a count in doubles", _some_ties, _only_where_doubles_round),
    ]


def _untied_rules() -> Iterator[Rule]:
    yield Rule((_UNTIED,), "untied ranks", _from_tails(untied_tails))
    for weight, fault, name in ((0.0, _STRICT, "a count with >"), (0.5, _MID_P, "the mid-p")):
        tails = partial(untied_tails, tie_weight=weight)
        yield Rule((_UNTIED, fault), f"{name} of untied ranks", _from_tails(tails))


def _approximations(ranked: bool) -> Iterator[Rule]:
    normal = "a normal approximation"
    yield _approximation(normal, normal_tails)
    if ranked:
        corrected, untied = "a continuity correction", "no correction for ties"
        yield _approximation(f"{normal} with {corrected}", partial(normal_tails, continuity=True))
        yield _approximation(f"{normal} with {untied}", partial(normal_tails, ties=False))
        both = partial(normal_tails, continuity=True, ties=False)
        yield _approximation(f"{normal} with {corrected} and {untied}", both)
    for pooled, author in ((True, "Student"), (False, "Welch")):
        tails = partial(t_tails, pooled_variance=pooled)
        yield _approximation(f"the t distribution of {author}'s t", tails)
        yield _approximation(f"{normal} to {author}'s t", partial(tails, normal=True))
