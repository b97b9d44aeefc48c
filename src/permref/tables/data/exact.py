"""The exact p-value of a data set, by way of its integer scores and their null distribution."""

from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from permref.permutation.exact_data import as_integers
from permref.permutation.exhaustive import tallies
from permref.permutation.statistics import doubled_midranks
from permref.tables.cases import DataCase, DataSet

# Each data set is used for every tail and mistake. This holds those of the tables many times over.
memoised = lru_cache(maxsize=8192)


class Scores(NamedTuple):
    """The integers that a statistic sums. For pairs, `x` has one for each and `y` is empty."""

    x: tuple[int, ...]
    y: tuple[int, ...] = ()
    # Welch's t is no sum, so for it the scores are the data, scaled to integers.
    welch: bool = False

    @property
    def tied(self) -> bool:
        pooled = self.x + self.y if self.y else tuple(map(abs, self.x))
        return len(set(pooled)) < len(pooled)


class Tails(NamedTuple):
    """The shares of relabellings at least as extreme as the data: fractions, floats or arrays."""

    greater: Any
    less: Any
    absolute: Any

    def p_value(self, tail: str) -> Any:
        """`tail` is one of TAILS, or "smaller" for the smaller side alone."""
        if tail in self._fields:
            return getattr(self, tail)
        smaller = np.minimum(self.greater, self.less)
        return smaller if tail == "smaller" else np.minimum(2 * smaller, 1)


def exact_value(case: DataCase) -> Fraction:
    return Fraction(exact_tails(scores_of(case)).p_value(case.tail))


def scores_of(case: DataCase) -> Scores:
    """Ranks are doubled, so that midranks are whole.

    Beside ZEROS, `zeros` may be "positive" or "negative": ranked, and given that sign.
    """
    scores = _scores(case.data, case.statistic == "rank_sum", case.zeros)
    return scores._replace(welch=case.statistic == "welch_t")


def has_ties(data: DataSet) -> bool:
    """For pairs, a tie is two differences of the same size, or a difference of zero."""
    return data.has_zeros or _scores(data, False, "").tied


@memoised
def exact_tails(scores: Scores, tie_weight: Fraction = Fraction(1)) -> Tails:
    """A relabelling that ties with the data counts as `tie_weight` of an extreme one."""
    signed, absolute = _tallies(scores)
    counts = (
        signed.above + tie_weight * signed.equal,
        signed.below + tie_weight * signed.equal,
        absolute.above + tie_weight * absolute.equal,
    )
    return Tails(*(count / sum(signed) for count in counts))


@memoised
def as_subtracted(case: DataCase) -> DataCase:
    """The case that signed ranks see if x − y is taken in doubles, where 0.3 − 0.2 is not 0.1."""
    if not (case.data.paired and case.statistic == "rank_sum"):
        return case
    ranks = _signed_ranks([a - b for a, b in zip(*case.data[:2], strict=True)], "pratt")
    if ranks == _scores(case.data, True, "pratt").x:
        return case
    return case._replace(data=DataSet(tuple(map(float, ranks)), (0.0,) * len(ranks), True))


@memoised
def _scores(data: DataSet, ranked: bool, zeros: str) -> Scores:
    n, pooled = len(data.x), as_integers([np.array(data.x), np.array(data.y)])
    if data.paired:
        differences = [a - b for a, b in zip(pooled[:n], pooled[n:], strict=True)]
        return Scores(_signed_ranks(differences, zeros) if ranked else tuple(differences))
    scores = doubled_midranks(pooled) if ranked else pooled
    return Scores(tuple(scores[:n]), tuple(scores[n:]))


def _signed_ranks(differences: list[Any], zeros: str) -> tuple[int, ...]:
    kept = [d for d in differences if d or zeros not in ("", "drop")]
    of_zero = {"positive": 1, "negative": -1}.get(zeros, 0)
    signs = ((d > 0) - (d < 0) or of_zero for d in kept)
    return tuple(map(int.__mul__, signs, doubled_midranks(list(map(abs, kept))))) or (0,)


@memoised
def _tallies(scores: Scores) -> Any:
    x, y = (np.array(sample, object) for sample in (scores.x, scores.y or [0] * len(scores.x)))
    return tallies(x, y, statistic="welch_t" if scores.welch else None, paired=not scores.y)
