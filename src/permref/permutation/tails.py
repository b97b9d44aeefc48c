"""The tails of a statistic that is a sum of scores, as counts of sums up to a threshold."""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import repeat

from permref.permutation.counting import routes
from permref.permutation.counting.blocks import ScoreSum, first_group_sum, positive_sum
from permref.permutation.question import Question, TailCounts
from permref.permutation.statistics import ExactStatistic
from permref.permutation.work import CountingPlan


def score_sum(question: Question) -> ScoreSum | None:
    """The sum that the statistic rises with, if there is one."""
    statistic = question.statistic
    if not (isinstance(statistic, ExactStatistic) and statistic.is_sum):
        return None
    if question.paired:
        return positive_sum(statistic.values)
    strata: dict[int, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    members = zip(question.strata or repeat(0), question.design.observed.tolist(), strict=False)
    for (stratum, group), value in zip(members, statistic.values, strict=True):
        strata[stratum][group].append(value)
    return first_group_sum(list(strata.values()))


def plan_p_value(question: Question, total: ScoreSum) -> CountingPlan[Fraction] | None:
    if question.absolute:
        low, high = _as_far_out(total, strictly=False)
        thresholds = [low, high - 1]
    else:
        thresholds = [total.observed - (tail > 0) for tail in question.tails]

    def p_value(counts: list[int]) -> Fraction:
        ways = total.ways
        if question.absolute:
            return question.p_value(counts[0] + ways - counts[1], ways)
        tails = zip(question.tails, counts, strict=True)
        return question.p_value(min(ways - n if tail > 0 else n for tail, n in tails), ways)

    plan = routes.plan(total, thresholds)
    return plan.then(p_value) if plan else None


def plan_tallies(total: ScoreSum) -> CountingPlan[tuple[TailCounts, TailCounts]] | None:
    """The tally of the statistic, and that of its absolute value."""
    (low, high), (lower, higher) = (_as_far_out(total, strictly) for strictly in (False, True))
    thresholds = [total.observed - 1, total.observed, low, high - 1, lower, higher - 1]

    def tallies(counts: list[int]) -> tuple[TailCounts, TailCounts]:
        below, at_most, *ends = counts
        ways, nearer, no_further = total.ways, max(0, ends[1] - ends[0]), ends[3] - ends[2]
        return (
            TailCounts(below, at_most - below, ways - at_most),
            TailCounts(nearer, no_further - nearer, ways - no_further),
        )

    plan = routes.plan(total, thresholds)
    return plan.then(tallies) if plan else None


def _as_far_out(total: ScoreSum, strictly: bool) -> tuple[int, int]:
    """On each side, the first whole sum as far from the mean as the observed one, or further."""
    distance = abs(total.observed - total.mean)
    low, high = total.mean - distance, total.mean + distance
    if strictly:
        return math.ceil(low) - 1, math.floor(high) + 1
    return math.floor(low), math.ceil(high)
