"""Which rows of a data set may trade places under a null hypothesis, in any design."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from permref.designs import total_permutations
from permref.lattice import Floats
from permref.permutation.relabellings import Regroupings

Rows = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Exchangeability:
    """Rows are exchangeable within their block, and those of one cluster move together.

    Two samples and k groups have one block, pairs have a block each, and in a test of association
    every row has a label of its own.
    """

    # Each row's group, or its value of the predictor.
    labels: Floats
    blocks: Floats
    # Each row's cluster number, from 0. The rows of a cluster share their label and their block.
    clusters: Floats | None = None

    def total(self, symmetric: bool) -> int:
        """The number of relabellings. With `symmetric`, groups of one size may trade names."""
        whole = self._of_clusters()
        group, block = (
            np.unique(one, return_inverse=True)[1] for one in (whole.labels, whole.blocks)
        )
        sizes = np.zeros((block.max() + 1, group.max() + 1), int)
        np.add.at(sizes, (block, group), 1)
        return total_permutations(sizes.tolist(), symmetric)

    def orders(self, rng: np.random.Generator | None = None) -> Iterator[Rows]:
        """Every relabelling, as the order in which the rows' outcomes are to be taken.

        With `rng`, the outcomes that share a label come in a random order. Clusters must be of one
        size. The sequence is fixed, since checkpoints store answers by their place in it.
        """
        if self.clusters is not None:
            members = self._members()
            places = np.argsort(members.ravel())
            yield from (members[order].ravel()[places] for order in self._of_clusters().orders(rng))
            return
        blocks = [np.flatnonzero(self.blocks == block) for block in np.unique(self.blocks)]
        by_label = np.concatenate(
            [rows[np.argsort(self.labels[rows], kind="stable")] for rows in blocks]
        )
        ways = [
            (rows if rng is None else rng.permutation(rows))[_splits(self.labels[rows])]
            for rows in blocks
        ]
        for parts in product(*ways):
            order = np.empty(len(self.labels), np.intp)
            order[by_label] = np.concatenate(parts)
            yield order

    def shuffled_orders(self, rng: np.random.Generator, count: int) -> Rows:
        """Uniform draws from `orders`, one to a row. Clusters must be of one size."""
        if self.clusters is not None:
            members = self._members()
            moved = members[self._of_clusters().shuffled_orders(rng, count)]
            return moved.reshape(count, -1)[:, np.argsort(members.ravel())]
        orders = np.tile(np.arange(len(self.labels)), (count, 1))
        if not np.ptp(self.blocks):
            return rng.permuted(orders, axis=1)
        for block in np.unique(self.blocks):
            rows = self.blocks == block
            orders[:, rows] = rng.permuted(orders[:, rows], axis=1)
        return orders

    def shuffled_labels(self, rng: np.random.Generator, count: int) -> Floats:
        """Uniform relabellings, one to a row. Clusters may be of any sizes."""
        whole = self._of_clusters()
        labels = whole.labels[whole.shuffled_orders(rng, count)]
        if self.clusters is None:
            return labels
        return labels[:, np.unique(self.clusters, return_inverse=True)[1]]

    def is_all_equal(self, outcome: Floats) -> bool:
        """Whether the outcome is constant within each block, so that no relabelling changes it."""
        _, first, block = np.unique(self.blocks, return_index=True, return_inverse=True)
        return bool((outcome == outcome[first][block]).all())

    def _members(self) -> Rows:
        """The rows of each cluster."""
        clusters = np.asarray(self.clusters)
        return np.argsort(clusters, kind="stable").reshape(len(np.unique(clusters)), -1)

    def _of_clusters(self) -> "Exchangeability":
        """The same, with one row for each cluster."""
        if self.clusters is None:
            return self
        first = np.unique(self.clusters, return_index=True)[1]
        return Exchangeability(self.labels[first], self.blocks[first])


def _splits(labels: Floats) -> Rows:
    """Each way to deal the positions to the groups, lowest label first, in lexicographic order."""
    sizes = np.unique(labels, return_counts=True)[1].tolist()
    if len(sizes) == 1:
        return np.arange(len(labels))[None]
    regroupings = Regroupings(sizes, symmetric=False)
    dealt = np.argsort(regroupings.unrank(np.arange(regroupings.total)), axis=1, kind="stable")
    return dealt[np.lexsort(dealt.T[::-1])]
