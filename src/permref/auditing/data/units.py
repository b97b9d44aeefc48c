"""The layout of a data set, apart from its outcomes."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from permref.lattice import Floats
from permref.permutation.bulk.sample import Sample
from permref.permutation.exchangeability import Exchangeability, Rows

# What a target gets before m and seed, by name and in order.
Arguments = dict[str, Any]


class Units:
    """The units of one data set, each with its value of the predictor and its block.

    Outcomes have a row for each unit, and under the null hypothesis the rows of one block are
    exchangeable, singly or in whole clusters. "Greater" means that the outcome rises with the
    predictor.
    """

    def __init__(
        self, predictor: Floats, blocks: Floats | None = None, clusters: Floats | None = None
    ) -> None:
        self.predictor = predictor
        self.blocks = np.zeros(len(predictor)) if blocks is None else blocks
        self.exchangeability = Exchangeability(predictor, self.blocks, clusters)

    def __len__(self) -> int:
        return len(self.predictor)

    def arguments(self, outcome: Floats) -> Arguments:
        return {"x": outcome, "y": self.predictor}

    def null_outcome(self, noise: Floats) -> Floats:
        """Columns of outcomes under the null hypothesis, from noise whose rows are exchangeable."""
        return noise

    def sample(self, outcome: Floats) -> Sample:
        """The data as the reference tests take them."""
        x = outcome.reshape(len(self), -1).T[:, None]
        return Sample(x, self.predictor[None], self.blocks, self.exchangeability.clusters)

    def with_noise_in(self, noise: Floats, orders: Rows, inverses: Rows) -> Sample:
        """The null data of each order of the noise. Moving the labels back is quicker."""
        return self.sample(self.null_outcome(noise)).with_y(self.predictor[inverses])


class Shape(ABC):
    """The sizes of a data set, from which its units are drawn."""

    @property
    @abstractmethod
    def id(self) -> str:
        """It seeds the data and keys checkpoints, so it must never change."""

    @property
    def label(self) -> str:
        """Override this to print other words than the id's."""
        return self.id

    @property
    @abstractmethod
    def group_sizes(self) -> Sequence[int]:
        """The numbers of values over which a test is likely to take a mean."""

    @property
    def size(self) -> int:
        """The sample size, in the design's own unit."""
        return sum(self.group_sizes)

    def total(self, symmetric: bool) -> int | None:
        """The number of relabellings, or None if it differs between data sets.

        With `symmetric`, those that differ only in the names of groups count once.
        """
        return self._totals[symmetric]

    @cached_property
    def _totals(self) -> tuple[int, int]:
        exchangeability = self.units(np.random.default_rng(0)).exchangeability
        return exchangeability.total(False), exchangeability.total(True)

    @abstractmethod
    def units(self, rng: np.random.Generator) -> Units: ...

    def with_independent_tests(self) -> "Shape":
        """A like shape in which independent outcomes are sure to have independent p-values."""
        return self


class FixedShape(Shape):
    """A shape whose units are the same in every data set."""

    @abstractmethod
    def fixed_units(self) -> Units: ...

    def units(self, rng: np.random.Generator) -> Units:
        return self._units

    @cached_property
    def _units(self) -> Units:
        return self.fixed_units()


class Data(NamedTuple):
    """One data set, before it is turned into the target's arguments."""

    units: Units
    outcome: Floats

    def changed(self, change: Callable[[Floats], Floats]) -> "Data":
        return Data(self.units, change(self.outcome))

    def reordered(self, order: Rows) -> "Data":
        return Data(self.units, self.outcome[order])

    @property
    def arguments(self) -> Arguments:
        return self.units.arguments(self.outcome)

    @property
    def sample(self) -> Sample:
        return self.units.sample(self.outcome)

    def short(self) -> "Data":
        """With few enough digits for a reproducer."""
        return self.changed(lambda outcome: outcome.round(1) + 0.0)


def group_numbers(sizes: Sequence[int]) -> Floats:
    return np.repeat(np.arange(len(sizes), dtype=float), sizes)


def high_then_low(high: Sequence[Any] | Floats, low: Sequence[Any] | Floats) -> Floats:
    """The predictor for two groups: 1 for the first, and 0 for the second."""
    return 1 - group_numbers([len(high), len(low)])


def averaging(labels: Floats) -> Floats:
    """The matrix that replaces each value by the mean of those with its label."""
    same = labels[:, None] == labels
    means: Floats = same / same.sum(axis=1)
    return means
