"""The arguments of a test, checked once for the sampled test and the exhaustive one."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from permref.inputs import InputError, one_of
from permref.permutation.comparison import CallableComparison, ExactComparison
from permref.permutation.exact_data import as_integers, checked_sample
from permref.permutation.relabellings import (
    Labels,
    Regroupings,
    Relabellings,
    SignFlips,
    Stratified,
)
from permref.permutation.statistics import ExactStatistic, built_in
from permref.permutation.strata import numbered_strata

ALTERNATIVES = ("two-sided", "greater", "less")


class TailCounts(NamedTuple):
    """How many relabellings have a statistic below, equal to and above the observed one."""

    below: int
    equal: int
    above: int


class Question:
    """Data, their relabellings, a statistic, and which of its values count as extreme."""

    def __init__(
        self,
        samples: Sequence[ArrayLike],
        statistic: str | Callable[..., Any] | None,
        alternative: str,
        paired: bool,
        two_sided: str,
        strata: Iterable[Any] | None,
    ) -> None:
        names = ["x", "y", *(f"sample {i + 1}" for i in range(2, len(samples)))]
        self.samples = list(map(checked_sample, names, samples))
        self.sizes, self.paired = [len(sample) for sample in self.samples], paired
        if paired and strata is not None:
            raise InputError("give paired or strata, not both: each pair is a stratum already")
        self.strata = None if strata is None else numbered_strata(strata, self.sizes)
        several = len(samples) > 2
        self.name = statistic if statistic is not None else "f" if several else "mean_difference"
        undirected = not callable(self.name) and (self.name == "f" or several)
        self.alternative, self.two_sided = alternative, two_sided
        self.tails, self.absolute = _tails(alternative, two_sided, undirected)
        # Nothing is known of a callable's symmetry, and the full total is always valid.
        self.design = self.relabellings(symmetric=self.absolute and not callable(self.name))
        self.statistic: ExactStatistic | Callable[..., Any] = (
            self.name
            if callable(self.name)
            else built_in(self.name, as_integers(self.samples), self.sizes, paired, self.strata)
        )

    def as_extreme(self, counts: TailCounts) -> int:
        """How many are at least as extreme as the data, in the lesser of the tails."""
        return counts.equal + min(counts.above if tail > 0 else counts.below for tail in self.tails)

    def p_value(self, extreme: int, out_of: int) -> Fraction:
        return min(Fraction(1), Fraction(len(self.tails) * extreme, out_of))

    def tally(self, blocks: Iterable[Labels]) -> TailCounts:
        compare: CallableComparison | ExactComparison
        if isinstance(self.statistic, ExactStatistic):
            observed = self.design.observed
            compare = ExactComparison(self.statistic, self.sizes, observed, self.absolute)
        else:
            compare = CallableComparison(self.statistic, self.samples, self.paired, self.absolute)
        counts = np.zeros(3, np.int64)
        for labels in blocks:
            counts += np.bincount(compare(labels).astype(int) + 1, minlength=3)
        return TailCounts(*counts.tolist())

    def relabellings(self, symmetric: bool) -> Relabellings:
        if self.strata is not None:
            return Stratified(self.sizes, np.array(self.strata), symmetric)
        if not self.paired:
            return Regroupings(self.sizes, symmetric)
        if len(self.sizes) != 2 or self.sizes[0] != self.sizes[1]:
            raise InputError(f"paired needs two samples of one length, got lengths {self.sizes}")
        return SignFlips(self.sizes[0], symmetric)


def _tails(alternative: str, two_sided: str, undirected: bool) -> tuple[list[int], bool]:
    """The directions that count as extreme, and whether the statistic loses its sign."""
    one_of("alternative", alternative, ALTERNATIVES)
    doubled = one_of("two_sided", two_sided, ("absolute", "double")) == "double"
    if undirected:
        if alternative == "less" or doubled:
            raise InputError(
                "only large values of this statistic are extreme: alternative must be "
                "two-sided or greater, and two_sided must be absolute"
            )
        return [1], True
    if alternative == "two-sided":
        return ([1, -1], False) if doubled else ([1], True)
    return [1 if alternative == "greater" else -1], False
