"""One data set, or many relabellings of it, in one form for every design."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from permref.lattice import Floats
from permref.permutation.exchangeability import Exchangeability, Rows

# A direction this much shorter than the longest is what rounding leaves of none.
_COLLINEAR = 1e-12


@dataclass(frozen=True, eq=False)
class Sample:
    """Whichever of x and y a relabelling leaves alone has one row, which serves every draw.

    Two samples are the values where y is 1 and where it is 0. Pairs are two samples of one size,
    in the same order.
    """

    # By outcome, draw and unit.
    x: Floats
    # By draw and unit: each unit's group, or its value of the predictor.
    y: Floats
    blocks: Floats
    clusters: Floats | None = None
    covariates: Floats | None = None
    # If x is one sample's values in many orders, that sample and the orders.
    source: "tuple[Sample, Rows] | None" = None

    @property
    def units(self) -> int:
        return len(self.blocks)

    @property
    def exchangeability(self) -> Exchangeability:
        return Exchangeability(self.y[0], self.blocks, self.clusters)

    def with_x(self, x: Floats) -> "Sample":
        return replace(self, x=x, source=None)

    def with_x_from(self, rows: Rows) -> "Sample":
        """For each draw, the outcomes of those rows, which may repeat."""
        return self.with_x(self.x[:, 0][:, rows])

    def with_x_in(self, orders: Rows) -> "Sample":
        return replace(self.with_x_from(orders), source=(self, orders))

    def with_y(self, y: Floats) -> "Sample":
        return replace(self, y=y)

    def sum_of(self, scores: Floats, weights: Floats | None = None) -> Floats:
        """For each outcome and draw, the sum of the scores times y, or times other weights."""
        weights = self.y if weights is None else weights
        if scores.shape[1] == 1:
            return scores[:, 0] @ weights.T
        sums: Floats = scores @ weights[0] if len(weights) == 1 else np.vecdot(scores, weights)
        return sums

    @cached_property
    def ranks(self) -> Floats:
        """Ranking once and then moving the ranks is far quicker than ranking every order."""
        if self.source is None:
            return midranks(self.x)
        sample, orders = self.source
        return sample.ranks[:, 0][:, orders]

    @cached_property
    def in_order(self) -> tuple[Floats, Floats]:
        """x sorted, and the running count of the units in it that have y = 1."""
        order = np.argsort(self.x, axis=-1)
        if self.x.shape[1] == 1:
            labels = self.y[:, order[:, 0]].swapaxes(0, 1)
        else:
            labels = np.take_along_axis(self.y[None], order, -1)
        return np.take_along_axis(self.x, order, -1), labels.cumsum(axis=-1)

    @cached_property
    def differences(self) -> Floats:
        """Of pairs."""
        pairs = self.units // 2
        signs = 2 * self.y[:, :pairs] - 1
        return (self.x[..., :pairs] - self.x[..., pairs:]) * signs

    @cached_property
    def distances_of_x(self) -> Floats:
        return distances(self.x)

    @cached_property
    def distances_of_y(self) -> Floats:
        return distances(self.y)

    @cached_property
    def cluster_means(self) -> "Sample":
        clusters = np.asarray(self.clusters)
        members = np.equal.outer(np.unique(clusters), clusters)
        x, y = (one @ members.T / members.sum(axis=1) for one in (self.x, self.y))
        return Sample(x, np.rint(y), np.zeros(len(members)))

    def residuals(self, values: Floats) -> Floats:
        """What the blocks' means, or a regression on the covariates, leave of the values."""
        basis, flat = self._basis, values.reshape(-1, self.units)
        return values - (flat @ basis @ basis.T).reshape(values.shape)

    @cached_property
    def _basis(self) -> Floats:
        columns = (self.blocks[:, None] == np.unique(self.blocks)).astype(float)
        if self.covariates is not None:
            columns = np.c_[columns, self.covariates]
        basis, sizes, _ = np.linalg.svd(columns, full_matrices=False)
        kept: Floats = basis[:, sizes > _COLLINEAR * sizes[0]]
        return kept


def midranks(values: Floats) -> Floats:
    """Along the last axis. SciPy's `rankdata` does this too, but takes half a second to load."""
    order = np.argsort(values, axis=-1)
    ordered, places = np.take_along_axis(values, order, -1), np.arange(values.shape[-1])
    rises = np.diff(ordered, axis=-1) > 0
    ranks = np.empty(values.shape)
    if rises.all():
        np.put_along_axis(ranks, order, places + 1, -1)
        return ranks
    first = np.maximum.accumulate(np.insert(rises, 0, True, -1) * places, axis=-1)
    to_end = np.maximum.accumulate(np.insert(rises[..., ::-1], 0, True, -1) * places, axis=-1)
    np.put_along_axis(ranks, order, (first + places[-1] - to_end[..., ::-1]) / 2 + 1, -1)
    return ranks


def distances(values: Floats) -> Floats:
    """Between each two values along the last axis, as a matrix."""
    return np.abs(values[..., :, None] - values[..., None, :])
