"""The exhaustive p-value of data, as a fraction."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from permref.inputs import LimitError
from permref.permutation import listing, reach, tails
from permref.permutation.question import Question, TailCounts
from permref.permutation.work import CountingPlan

_Result = TypeVar("_Result")


def exhaustive(
    x: ArrayLike,
    y: ArrayLike,
    *more: ArrayLike,
    statistic: str | Callable[..., Any] | None = None,
    alternative: str = "two-sided",
    paired: bool = False,
    two_sided: str = "absolute",
    strata: Iterable[Any] | None = None,
) -> Fraction:
    """The share of all relabellings that are at least as extreme as the data.

    The arguments, and the reading of ties and decimals, are those of `permutation_test`. Sums of
    scores (mean difference, Student's t, midranks, signed ranks) are counted, which reaches
    hundreds of observations. Other statistics, and three or more groups, are enumerated. Past
    about 60 s or 2 GB it raises `LimitError` at once, and says what would be within reach.

    >>> exhaustive([0.1, 0.2, 0.3, 0.4, 0.7], [0.3, 0.5, 0.6, 0.7, 0.8])
    Fraction(19, 126)
    >>> exhaustive([1, 2, 7], [3, 8, 9], strata=list("aababb"), alternative="less")
    Fraction(1, 9)
    """
    question = Question((x, y, *more), statistic, alternative, paired, two_sided, strata)
    return _run(reach.plan(question), question)


def tallies(
    x: ArrayLike,
    y: ArrayLike,
    *,
    statistic: str | None = None,
    paired: bool = False,
    strata: Iterable[Any] | None = None,
) -> tuple[TailCounts, TailCounts]:
    """The tally of all the relabellings by the statistic, and by its absolute value."""
    signed = Question((x, y), statistic, "greater", paired, "absolute", strata)
    if total := tails.score_sum(signed):
        return _run(tails.plan_tallies(total), signed)
    unsigned = Question((x, y), statistic, "two-sided", paired, "absolute", strata)
    by_value, by_size = (_run(listing.plan(one), one) for one in (signed, unsigned))
    mirror_images = signed.design.total // unsigned.design.total
    return by_value, TailCounts(*(mirror_images * count for count in by_size))


def _run(found: CountingPlan[_Result] | None, question: Question) -> _Result:
    if found is None:
        remedies = "; or ".join([*reach.remedies(question), "sample with permutation_test"])
        raise LimitError(f"the exact p-value is {reach.PAST_LIMIT}. Within reach: {remedies}")
    return found.run()
