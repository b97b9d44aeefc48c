"""Which draws are at least as extreme as the data, for one outcome or in view of several."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from permref.lattice import Floats
from permref.permutation.exchangeability import Rows

# Statistics this close are equal. Data of ordinary size lose far less to rounding.
_RELATIVE_TOLERANCE, _ABSOLUTE_TOLERANCE = 1e-10, 1e-11

# The observed statistics as a column, and the drawn ones, both turned so that large is extreme.
Side = tuple[Floats, Floats]


@dataclass(frozen=True, eq=False)
class Tail:
    name: str
    # What completes "counts the draws …".
    text: str
    # With two sides, the one with the smaller count is used.
    sides: Callable[[Floats, Floats], list[Side]]


def _greater(seen: Floats, drawn: Floats) -> list[Side]:
    return [(seen, drawn)]


def _less(seen: Floats, drawn: Floats) -> list[Side]:
    return [(-seen, -drawn)]


def _absolute(seen: Floats, drawn: Floats) -> list[Side]:
    return [(np.abs(seen), np.abs(drawn))]


def _from_the_mean(seen: Floats, drawn: Floats) -> list[Side]:
    mean = drawn.mean(axis=1, keepdims=True)
    return _absolute(seen - mean, drawn - mean)


def _both(seen: Floats, drawn: Floats) -> list[Side]:
    return [(seen, drawn), (-seen, -drawn)]


GREATER = Tail("greater", "that are larger", _greater)
LESS = Tail("less", "that are smaller", _less)
ABSOLUTE = Tail("absolute", "that are larger in absolute value", _absolute)
FROM_THE_MEAN = Tail("absolute", "that are further from their mean", _from_the_mean)
SMALLER = Tail("smaller", "in the smaller tail", _both)
# By the alternative of a one-sided test.
ONE_SIDED = {"greater": GREATER, "less": LESS}


class DrawCounts(NamedTuple):
    """By side and outcome, the draws beyond the observed statistic, and those equal to it."""

    beyond: Floats
    tied: Floats

    def smaller(self, weight_of_ties: float) -> Floats:
        """Sides are the last axis but one."""
        counts: Floats = (self.beyond + weight_of_ties * self.tied).min(axis=-2)
        return counts


@dataclass(frozen=True, eq=False)
class Adjustment:
    """How the p-value of each outcome allows for the others."""

    name: str
    # What completes "p-values that are …".
    text: str
    # The error rates that it controls.
    controls: tuple[str, ...] = ()
    # Whether a statistic is compared with the largest of all outcomes, or of those not above it.
    maximum: Literal["all", "below"] | None = None
    # What multiplies each p-value, from its rank and the number of outcomes.
    factor: Callable[[Floats, int], Floats | float] | None = None
    # Whether the products are then lowered from the top, and not raised from the bottom.
    steps_up: bool = False

    def factors(self, outcomes: int) -> Floats:
        """From the least p-value to the largest."""
        ranks = np.arange(1.0, outcomes + 1)
        return np.ones(outcomes) * (self.factor(ranks, outcomes) if self.factor else 1)

    def sources(self, p: Floats) -> tuple[Rows, Floats]:
        """For each outcome along the last axis, whose p-value it gets, and times what factor."""
        outcomes = p.shape[-1]
        places, factors = np.arange(outcomes), self.factors(outcomes)
        if self.factor is None:
            return np.broadcast_to(places, p.shape), np.ones(p.shape)
        order = np.argsort(p, axis=-1, kind="stable")
        products = np.take_along_axis(p, order, -1) * factors
        if self.steps_up:
            is_record = products == np.minimum.accumulate(products[..., ::-1], -1)[..., ::-1]
            chosen = np.minimum.accumulate(np.where(is_record, places, outcomes)[..., ::-1], -1)
            chosen = chosen[..., ::-1]
        else:
            is_record = products == np.maximum.accumulate(products, -1)
            chosen = np.maximum.accumulate(is_record * places, -1)
        chosen = np.take_along_axis(chosen, np.argsort(order, axis=-1), -1)
        return np.take_along_axis(order, chosen, -1), factors[chosen]

    def apply(self, p: Floats) -> Floats:
        if self.factor is None:
            return p
        sources, factors = self.sources(p)
        return np.minimum(1, np.take_along_axis(p, sources, -1) * factors)


_BOTH_RATES = ("fwer", "fdr")
RAW = Adjustment("raw", "not adjusted")
HOLM = Adjustment("holm", "adjusted by Holm's rule", _BOTH_RATES, factor=lambda i, k: k + 1 - i)
BENJAMINI_HOCHBERG = Adjustment(
    "benjamini_hochberg",
    "adjusted by the Benjamini–Hochberg rule",
    ("fdr",),
    factor=lambda i, k: k / i,
    steps_up=True,
)
ADJUSTMENTS = (
    RAW,
    Adjustment("max_t", "adjusted by the largest statistic (max-T)", _BOTH_RATES, "all"),
    Adjustment("step_down", "adjusted by step-down max-T", _BOTH_RATES, "below"),
    Adjustment("bonferroni", "adjusted by Bonferroni's rule", _BOTH_RATES, factor=lambda i, k: k),
    HOLM,
    BENJAMINI_HOCHBERG,
    Adjustment(
        "benjamini_yekutieli",
        "adjusted by the Benjamini–Yekutieli rule",
        ("fdr",),
        factor=lambda i, k: k / i * (1 / i).sum(),
        steps_up=True,
    ),
)


def controlling(error_rate: str | None) -> list[Adjustment]:
    """The adjustments that control it. If none is promised, p-values are left raw."""
    return [one for one in ADJUSTMENTS if error_rate in one.controls] or [RAW]


def count(seen: Floats, drawn: Floats, tail: Tail, maximum: str | None = None) -> DrawCounts:
    """`seen` is a column of statistics by outcome, and `drawn` has a column for each draw."""
    each = np.array([_on_one_side(*side, maximum) for side in tail.sides(seen, drawn)], float)
    return DrawCounts(each[:, 0], each[:, 1] - each[:, 0])


def _on_one_side(seen: Floats, drawn: Floats, maximum: str | None) -> Rows:
    """The draws beyond each observed statistic, and those at least as far."""
    if maximum == "all":
        drawn = drawn.max(axis=0, keepdims=True)
    elif maximum == "below":
        order = np.argsort(seen[:, 0], kind="stable")
        counts = _on_one_side(seen[order], np.maximum.accumulate(drawn[order]), None)
        return np.maximum.accumulate(counts[:, ::-1], axis=1)[:, ::-1][:, np.argsort(order)]
    tolerance = _RELATIVE_TOLERANCE * np.abs(seen) + _ABSOLUTE_TOLERANCE
    return np.array([(drawn > seen + sign * tolerance).sum(axis=1) for sign in (1, -1)])
