"""Null data that are chosen from many candidates by their rank, and so can be weighted back.

Each of K candidates is null data. They are ranked by a guide statistic, s is drawn from a density
g, and the target gets the candidate of rank sK. Its error over g(s) then has the mean of the errors
of all K, and so that of plain null data, whatever the guide. docs/audit-method.md has the proof.
"""

from abc import abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from permref.auditing.data.null_data import NullData, NullSample, Simulated, Weighting
from permref.auditing.data.outcomes import Outcomes
from permref.auditing.data.units import Arguments
from permref.auditing.designs.own_functions import DeclaredStatistic
from permref.auditing.error_rates import LEVELS
from permref.auditing.simulation.sampling_density import Density
from permref.lattice import Floats
from permref.permutation.bulk.statistics import Statistic
from permref.permutation.bulk.tails import Tail
from permref.permutation.exchangeability import Exchangeability, Rows


class Sampling(NamedTuple):
    density: Density
    # The index of the level that the density aims at, and the rate allowed at every level.
    focus: int
    bounds: Floats


@dataclass(frozen=True)
class RankedData(NullData):
    source: NullData
    tail: Tail
    candidates: int
    sampling: Sampling

    @property
    @abstractmethod
    def guide_id(self) -> str: ...

    @abstractmethod
    def _chosen(self, rng: np.random.Generator, ranks: Rows) -> list[Arguments]:
        """For each rank, the candidate that has it, among fresh ones."""

    @property
    def plain(self) -> NullData:
        return self.source

    @property
    def outcomes(self) -> Outcomes | None:  # type: ignore[override]
        return self.source.outcomes

    @property
    def id(self) -> str:
        guide = f"{self.tail.name} {self.guide_id}"
        return f"{self.source.id}, ranked by {guide} to {LEVELS[self.sampling.focus]:.2g}"

    @property
    def label(self) -> str:
        return f"{self.source.label}, weighted to {LEVELS[self.sampling.focus]:.2g}"

    @property
    def size(self) -> int | None:
        return self.source.size

    def draw(self, rng: np.random.Generator, count: int) -> NullSample:
        density, focus, bounds = self.sampling
        s = density.draw(rng, count)
        ranks = np.minimum(s * self.candidates, self.candidates - 1).astype(np.intp)
        weighting = Weighting(density.at(s), density.bins(s), len(density.masses), focus, bounds)
        return NullSample(self._chosen(rng, ranks), weighting)

    def _most_extreme_first(self, statistics: Floats) -> Rows:
        """With two sides or several outcomes, a candidate counts by its most extreme rank."""
        turned = np.concatenate([side for side, _ in self.tail.sides(statistics, statistics)])
        if len(turned) == 1:
            return np.argsort(-turned[0])
        return np.argsort(np.argsort(np.argsort(-turned)).min(axis=0))


@dataclass(frozen=True)
class RankedRelabellings(RankedData):
    """The candidates are one data set in many orders. Clusters must be of one size."""

    source: Simulated
    guide: Statistic

    @property
    def guide_id(self) -> str:
        return self.guide.name

    def _chosen(self, rng: np.random.Generator, ranks: Rows) -> list[Arguments]:
        chosen = []
        for (units, noise), rank in zip(self.source.noise(rng, len(ranks)), ranks, strict=True):
            clusters = units.exchangeability.clusters
            layout = tuple(units.blocks), None if clusters is None else tuple(clusters)
            orders, inverses = _orders(*layout, self.candidates)
            statistics = self.guide.of(units.with_noise_in(noise, orders, inverses))
            order = orders[self._most_extreme_first(statistics)[rank]]
            chosen.append(self.source.from_noise(units, noise[order]).arguments)
        return chosen


@dataclass(frozen=True)
class RankedDraws(RankedData):
    """The candidates are fresh data sets, since no relabellings of a user's data are known."""

    guide: DeclaredStatistic

    @property
    def guide_id(self) -> str:
        return "own"

    def _chosen(self, rng: np.random.Generator, ranks: Rows) -> list[Arguments]:
        chosen = []
        for rank in ranks:
            sets = self.source.draw(rng, self.candidates).data_sets
            statistics = np.nan_to_num(self.guide.values(sets).T)
            chosen.append(sets[self._most_extreme_first(statistics)[rank]])
        return chosen


@lru_cache(4)
def _orders(
    blocks: tuple[float, ...], clusters: tuple[float, ...] | None, count: int
) -> tuple[Rows, Rows]:
    """And their inverses. Any fixed order of null data is null data, so one table serves all."""
    layout = Exchangeability(
        np.zeros(len(blocks)), np.array(blocks), None if clusters is None else np.array(clusters)
    )
    orders = layout.shuffled_orders(np.random.default_rng(0), count)
    return orders, np.argsort(orders, axis=1)
