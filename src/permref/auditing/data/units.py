"""The layout of a data set, apart from its outcomes."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from permref.auditing.levels import Floats as Floats

Rows = NDArray[np.intp]
# What a target gets before m and seed, by name and in order.
Arguments = dict[str, Any]


class Units:
    """The units of one data set, each with its value of the predictor and its block.

    Outcomes have a row for each unit, and under the null hypothesis the rows of one block are
    exchangeable. "Greater" means that the outcome rises with the predictor.
    """

    def __init__(self, predictor: Floats, blocks: Floats | None = None) -> None:
        self.predictor = predictor
        self.blocks = np.zeros(len(predictor)) if blocks is None else blocks

    def __len__(self) -> int:
        return len(self.predictor)

    def arguments(self, outcome: Floats) -> Arguments:
        return {"x": outcome, "y": self.predictor}

    def null_outcome(self, noise: Floats) -> Floats:
        """Columns of outcomes under the null hypothesis, from noise whose rows are exchangeable."""
        return noise

    def is_all_equal(self, outcome: Floats) -> bool:
        """Whether no relabelling changes the data."""
        _, first, block = np.unique(self.blocks, return_index=True, return_inverse=True)
        return bool((outcome == outcome[first][block]).all())

    @cached_property
    def residual_maker(self) -> Floats:
        """The projection onto the part of the noise that the classical statistic depends on."""
        return np.eye(len(self)) - averaging(self.blocks)

    def contrasts(self, directed: bool) -> Floats:
        """Columns that span the effects which the classical statistic looks for."""
        return self.predictor[:, None]

    def relabellings(self, rng: np.random.Generator | None) -> Iterator[Rows]:
        """Each way to share the outcomes among the predictor's values, as an order of rows.

        With `rng`, the rows that share a value come in a random order.
        """
        blocks = [np.flatnonzero(self.blocks == block) for block in np.unique(self.blocks)]
        places = [rows[np.argsort(self.predictor[rows], kind="stable")] for rows in blocks]
        ways = [
            _splits(
                (rows if rng is None else rng.permutation(rows)).tolist(),
                np.unique(self.predictor[rows], return_counts=True)[1].tolist(),
            )
            for rows in blocks
        ]
        for parts in product(*ways):
            order = np.empty(len(self), np.intp)
            order[np.concatenate(places)] = np.concatenate(parts)
            yield order


class Shape(ABC):
    """The sizes of a data set, from which its units are drawn."""

    @property
    @abstractmethod
    def label(self) -> str: ...

    @property
    @abstractmethod
    def group_sizes(self) -> Sequence[int]:
        """The numbers of values over which a test is likely to take a mean."""

    @property
    def size(self) -> int:
        """The sample size, in the design's own unit."""
        return sum(self.group_sizes)

    @abstractmethod
    def total(self, symmetric: bool) -> int | None:
        """The number of relabellings, or None if it differs between data sets.

        With `symmetric`, those that differ only in the names of groups count once.
        """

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
    units: Units
    outcome: Floats

    def changed(self, change: Callable[[Floats], Floats]) -> "Data":
        return Data(self.units, change(self.outcome))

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


def _splits(rows: list[int], sizes: list[int]) -> Iterator[list[int]]:
    if not sizes:
        yield []
        return
    for first in combinations(rows, sizes[0]):
        for rest in _splits([row for row in rows if row not in first], sizes[1:]):
            yield [*first, *rest]
