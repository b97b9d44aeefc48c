"""Choosing between counting and listing, and saying what would help when neither is affordable."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from permref.inputs import InputError
from permref.permutation import listing, tails
from permref.permutation.exact_data import as_typed
from permref.permutation.question import Question
from permref.permutation.work import MEMORY_LIMIT, WORK_LIMIT, CountingPlan

PAST_LIMIT = f"past the limit of about {WORK_LIMIT:.0f} s and {MEMORY_LIMIT / 1e9:.0f} GB"

# Each remedy is tried out by planning it. Past this size that would delay the refusal.
_MOST_OBSERVATIONS_TO_ADVISE = 5000
_DIGITS_OF_A_DOUBLE = 17


def plan(question: Question) -> CountingPlan[Fraction] | None:
    """The way to the exhaustive p-value, or None if it is past the limits."""
    total = tails.score_sum(question)
    if counted := total and tails.plan_p_value(question, total):
        return counted
    if (listed := listing.plan(question)) is None:
        return None
    return listed.then(lambda tally: question.p_value(question.as_extreme(tally), sum(tally)))


def remedies(question: Question) -> Iterator[str]:
    """Changes that would bring an exact value in reach."""
    countable = tails.score_sum(question) is not None
    if len(question.sizes) == 2 and sum(question.sizes) <= _MOST_OBSERVATIONS_TO_ADVISE:
        if countable and (places := _most_decimals(question)) is not None:
            unit = f"{places} decimal place{'s' * (places > 1)}"
            yield f"round the data to {unit if places > 0 else f'the nearest {10**-places:,}'}"
        for name in ("mean_difference", "rank_sum"):
            if name != question.name and _in_reach(question, question.samples, name):
                yield f"use the statistic {name}"
    if len(question.sizes) > 2:
        yield "compare two groups at a time"
    if countable:
        yield "use fewer observations"
    else:
        excess = question.design.total // int(WORK_LIMIT / listing.seconds_each(question) + 1) + 1
        yield f"use fewer observations, for 10^{math.log10(excess):.1f} times fewer relabellings"


def _most_decimals(question: Question) -> int | None:
    """The finest rounding that is in reach and leaves at least ten steps across the data."""
    samples = [[Fraction(as_typed(value)) for value in sample] for sample in question.samples]
    spread = max(map(max, samples)) - min(map(min, samples))
    coarsest = 1 - math.floor(math.log10(spread.numerator) - math.log10(spread.denominator))
    finest = None
    for places in range(coarsest, coarsest + _DIGITS_OF_A_DOUBLE):
        rounded = [[round(value, places) for value in sample] for sample in samples]
        if not _in_reach(question, rounded, question.name):
            break
        finest = places
    return finest


def _in_reach(asked: Question, samples: Sequence[Any], statistic: Any) -> bool:
    options = asked.alternative, asked.paired, asked.two_sided, asked.strata
    try:
        return plan(Question(samples, statistic, *options)) is not None
    except InputError:
        return False
