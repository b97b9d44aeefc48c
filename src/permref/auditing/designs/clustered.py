"""f(x, y, z, m, seed), where whole clusters z are exchangeable, and y is a cluster's group."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from permref.auditing.data.distributions import NORMAL
from permref.auditing.data.units import (
    Arguments,
    Data,
    Shape,
    Units,
    group_numbers,
    high_then_low,
)
from permref.auditing.designs.design import (
    ComparedShapes,
    Design,
    Planned,
    PlanShapes,
    Shapes,
    Starter,
)
from permref.lattice import Floats
from permref.permutation.bulk import shuffles, statistics

# The share of its cluster's sum that each value gains: a correlation of about 0.4 at size 4.
_SHARED = 0.25


class InClusters(Units):
    def __init__(self, group_of_cluster: Floats, clusters: Floats, shared: float = _SHARED) -> None:
        super().__init__(group_of_cluster[clusters.astype(int)], clusters=clusters)
        self._count, self._clusters, self._shared = len(group_of_cluster), clusters, shared

    def arguments(self, outcome: Floats) -> Arguments:
        return super().arguments(outcome) | {"z": self._clusters}

    def null_outcome(self, noise: Floats) -> Floats:
        numbers = self._clusters.astype(int)
        sums = np.equal.outer(np.arange(self._count), numbers) @ noise
        outcome: Floats = noise + self._shared * sums[numbers]
        return outcome


@dataclass(frozen=True)
class Clusters(Shape):
    """How many clusters each group has. Each cluster draws its size, whatever its group."""

    counts: tuple[int, int]
    sizes: tuple[int, ...]
    shared: float = _SHARED
    sorted_rows: bool = True

    @property
    def id(self) -> str:
        sizes = "–".join(map(str, sorted({min(self.sizes), max(self.sizes)})))
        clusters = f"{self.counts[0]} v {self.counts[1]} clusters of {sizes}"
        return f"{clusters} (r < 0)" if self.shared < 0 else clusters

    @property
    def size(self) -> int:
        return sum(self.counts)

    @property
    def group_sizes(self) -> tuple[int, ...]:
        return *self.counts, *self.sizes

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

_OF_TWO_GROUPS = (
    statistics.MEAN_DIFFERENCE,
    statistics.WELCH_T,
    statistics.RANK_SUM,
    statistics.MEDIAN_DIFFERENCE,
    statistics.KS,
    statistics.STUDENT_T,
)


class ClusteredDesign(Design):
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
    plan = PlanShapes(
        m_20=Clusters((5, 5), _UNEQUAL),
        usual=Clusters((8, 8), _UNEQUAL),
        m_19=Clusters((7, 8), (4,), 1, False),
        skewed=Clusters((14, 4), _VERY_UNEQUAL),
        skewed_m_100=Clusters((5, 11), _UNEQUAL, 0.0625, False),
        heavy_tailed=Clusters((8, 7), _VERY_UNEQUAL, 1),
        m_999=Clusters((10, 10), (2, 3)),
        medium=Clusters((15, 15), _UNEQUAL),
        tiny=Clusters((3, 3), (4, 6, 8)),
        tiny_skewed=Clusters((5, 2), _UNEQUAL),
        three_values=Clusters((6, 6), (2,), 0.5),
        rare_ones=Clusters((8, 4), (2,), 0.5),
        constant=Clusters((4, 4), (3,)),
        large=Clusters((100, 100), (2, 3)),
        more=(
            Planned(_OPPOSED, NORMAL, m=99, share=0.2),
            Planned(Clusters((8, 8), (20, 40), 0.0625), NORMAL, m=39, share=0.1),
        ),
    )
    shapes = Shapes(
        usual=Clusters((8, 8), (2, 3, 4)),
        unbalanced=Clusters((14, 4), (1, 2, 3, 6)),
        small=Clusters((3, 3), (2, 3, 4)),
        large=Clusters((40, 40), (2,)),
        regular=Clusters((13, 13), (2,)),
        fine=Clusters((24, 24), (2,)),
        hundreds=Clusters((90, 60), (2, 3)),
        dependent=(_OPPOSED,),
    )
    compared = ComparedShapes(
        usual=(
            Clusters((6, 14), (1, 2, 3), sorted_rows=False),
            Clusters((9, 9), (1, 1, 2, 5), 0.5),
            Clusters((12, 7), (1, 2, 4), 0.5, False),
        ),
        tiny=(
            Clusters((3, 3), (2,)),
            Clusters((3, 4), (2,), 1, False),
            Clusters((5, 2), (2,), 1, False),
        ),
    )
    statistics = (
        *_OF_TWO_GROUPS,
        statistics.CENTRED_SUM,
        *map(statistics.of_cluster_means, _OF_TWO_GROUPS),
    )
    shuffles = (shuffles.WHOLE_CLUSTERS,)

    def arrange(self, high: Floats, low: Floats) -> Data:
        """Each value becomes the mean of a cluster of two."""
        means = np.r_[high, low]
        apart = np.array([-0.25, 0.25]) * bool(np.ptp(means))
        units = InClusters(high_then_low(high, low), group_numbers([2] * len(means)))
        return Data(units, np.add.outer(means, apart).ravel())
