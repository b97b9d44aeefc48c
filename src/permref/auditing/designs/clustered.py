"""f(x, y, z, m, seed), where whole clusters z are exchangeable, and y is a cluster's group."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from permref.auditing.data import laws
from permref.auditing.data.units import (
    Arguments,
    Data,
    Floats,
    Rows,
    Shape,
    Units,
    averaging,
    group_numbers,
    high_then_low,
)
from permref.auditing.designs.design import Design, Planned, Shapes, Starter
from permref.designs import total_permutations

# The share of its cluster's sum that each value gains: a correlation of about 0.4 at size 4.
_SHARED = 0.25


class InClusters(Units):
    def __init__(self, group_of_cluster: Floats, clusters: Floats, shared: float = _SHARED) -> None:
        super().__init__(group_of_cluster[clusters.astype(int)])
        self._whole, self._clusters, self._shared = Units(group_of_cluster), clusters, shared

    def arguments(self, outcome: Floats) -> Arguments:
        return super().arguments(outcome) | {"z": self._clusters}

    def null_outcome(self, noise: Floats) -> Floats:
        numbers = self._clusters.astype(int)
        sums = np.equal.outer(np.arange(len(self._whole)), numbers) @ noise
        outcome: Floats = noise + self._shared * sums[numbers]
        return outcome

    @cached_property
    def residual_maker(self) -> Floats:
        """The clusters must be of one size."""
        return averaging(self._clusters) - 1 / len(self)

    def relabellings(self, rng: np.random.Generator | None) -> Iterator[Rows]:
        """The clusters must be of one size, and in order."""
        rows = np.arange(len(self)).reshape(len(self._whole), -1)
        return (rows[order].ravel() for order in self._whole.relabellings(rng))


@dataclass(frozen=True)
class Clusters(Shape):
    """How many clusters each group has. Each cluster draws its size, whatever its group."""

    counts: tuple[int, int]
    sizes: tuple[int, ...]
    shared: float = _SHARED
    sorted_rows: bool = True

    @property
    def label(self) -> str:
        sizes = "–".join(map(str, sorted({min(self.sizes), max(self.sizes)})))
        clusters = f"{self.counts[0]} v {self.counts[1]} clusters of {sizes}"
        return f"{clusters} (r < 0)" if self.shared < 0 else clusters

    @property
    def size(self) -> int:
        return sum(self.counts)

    @property
    def group_sizes(self) -> tuple[int, ...]:
        return *self.counts, *self.sizes

    def total(self, symmetric: bool) -> int:
        return total_permutations(self.counts, symmetric)

    def units(self, rng: np.random.Generator) -> Units:
        groups = rng.permutation(group_numbers(self.counts))
        drawn = rng.integers(len(self.sizes), size=len(groups))
        clusters = group_numbers(np.take(self.sizes, drawn).tolist())
        rows = clusters if self.sorted_rows else rng.permutation(clusters)
        return InClusters(groups, rows, self.shared)

    def with_independent_tests(self) -> Shape:
        """Unequal sizes are shared by all outcomes, and would tie their p-values together."""
        return replace(self, sizes=(3,))


_UNEQUAL, _VERY_UNEQUAL = (2, 3, 4, 6), (1, 2, 2, 3, 12)
# Values within a cluster are negatively correlated, as when they compete.
_OPPOSED = Clusters((9, 9), (3,), -0.25)


class Clustered(Design):
    name = "clustered"
    unit = "clusters"
    arguments: ClassVar = {
        "x": "the outcome",
        "y": "each value's group, 0 or 1; one for a whole cluster",
        "z": "each value's cluster number, from 0",
    }
    starter = Starter(
        python="members = np.unique(z)[:, None] == z\n"
        "means = members / members.sum(axis=1, keepdims=True)\n"
        "values, labels, blocks = means @ x, np.rint(means @ y), np.zeros(len(means))",
        r="values <- rowsum(x, z) / tabulate(z + 1)\n"
        "labels <- c(rowsum(y, z)) / tabulate(z + 1)\n"
        "blocks <- 0 * labels",
    )
    use_of_z = "Move whole clusters between the groups, never single values."
    plan = (
        Planned(Clusters((5, 5), _UNEQUAL), laws.NORMAL, m=20, share=1.0),
        Planned(Clusters((8, 8), _UNEQUAL), laws.NORMAL, m=99, share=1.5),
        Planned(Clusters((7, 8), (4,), 1, False), laws.NORMAL, m=19, share=1.3),
        Planned(Clusters((14, 4), _VERY_UNEQUAL), laws.SKEWED, m=99, share=1.0),
        Planned(Clusters((5, 11), _UNEQUAL, 0.0625, False), laws.SKEWED, m=100, share=1.0),
        Planned(Clusters((8, 7), _VERY_UNEQUAL, 1), laws.HEAVY_TAILED, m=199, share=0.7),
        Planned(Clusters((10, 10), (2, 3)), laws.NORMAL, m=999, share=0.2),
        Planned(Clusters((15, 15), _UNEQUAL), laws.NORMAL, m=39, share=0.5),
        Planned(Clusters((3, 3), (4, 6, 8)), laws.NORMAL, m=999, share=0.3),
        Planned(Clusters((5, 2), _UNEQUAL), laws.SKEWED, m=99, share=0.7),
        Planned(Clusters((6, 6), (2,), 0.5), laws.THREE_VALUES, m=99, share=1.0),
        Planned(Clusters((8, 4), (2,), 0.5), laws.RARE_ONES, m=99, share=0.7),
        Planned(Clusters((4, 4), (3,)), laws.CONSTANT, m=99, share=0.04),
        Planned(Clusters((100, 100), (2, 3)), laws.NORMAL, m=19, share=0.04),
        Planned(_OPPOSED, laws.NORMAL, m=99, share=0.2),
        Planned(Clusters((8, 8), (20, 40), 0.0625), laws.NORMAL, m=39, share=0.1),
    )
    shapes = Shapes(
        usual=Clusters((8, 8), (2, 3, 4)),
        unbalanced=Clusters((14, 4), (1, 2, 3, 6)),
        small=Clusters((3, 3), (2, 3, 4)),
        large=Clusters((40, 40), (2,)),
        regular=Clusters((13, 13), (2,)),
        hundreds=Clusters((90, 60), (2, 3)),
        dependent=(_OPPOSED,),
    )

    def arrange(self, high: Floats, low: Floats) -> Data:
        """Each value becomes the mean of a cluster of two."""
        means = np.r_[high, low]
        apart = np.array([-0.25, 0.25]) * bool(np.ptp(means))
        units = InClusters(high_then_low(high, low), group_numbers([2] * len(means)))
        return Data(units, np.add.outer(means, apart).ravel())
