"""Known ways to relabel wrongly. Each is one function, with its words, its fix and its designs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.random import Generator

from permref.lattice import Floats
from permref.permutation.bulk.sample import Sample, distances
from permref.permutation.bulk.shuffles import Shuffle, exchanged, free_orders
from permref.permutation.exchangeability import Rows

Draw = Callable[[Sample, Generator, int], Sample]


@dataclass(frozen=True, eq=False)
class WrongShuffle(Shuffle):
    fix: str
    designs: tuple[str, ...]
    # Whether the draws take no notice of the strata, clusters or covariates.
    ignores_z: bool = False
    # Whether it may well be meant, so that it is named only as a verified cause.
    is_tolerated: bool = False


WRONG_SHUFFLES: list[WrongShuffle] = []

_GROUPS = ("two-sample", "k-group")
_FREE = (*_GROUPS, "association")
_PERMUTE = "Permute the values: draw without replacement, and from all of them together."
_LIBRARY = "Use a library's shuffle, such as rng.permutation in NumPy or sample in R."
_FLIP = "Give each difference a sign of its own, + or − with equal chances."
_WHOLE_CLUSTERS = "Move whole clusters between the groups, never single values."
_WITHIN_STRATA = "Permute only within each stratum, and within every one."


def _wrong(text: str, fix: str, *designs: str, **traits: bool) -> Callable[[Draw], Draw]:
    def register(draw: Draw) -> Draw:
        WRONG_SHUFFLES.append(WrongShuffle(draw.__name__, text, draw, fix, designs, **traits))
        return draw

    return register


def _regrouped(sample: Sample, labels: Floats, rng: Generator, count: int) -> Sample:
    return exchanged(sample.with_y(labels[None]), rng, count)


def _within(groups: Floats, rng: Generator, count: int) -> Rows:
    """For each row, one drawn with replacement from its own group."""
    order = np.argsort(groups, kind="stable")
    start, stop = (np.searchsorted(groups[order], groups, side) for side in ("left", "right"))
    return order[start + (rng.random((count, len(groups))) * (stop - start)).astype(np.intp)]


def _swapped(units: int, count: int, partner: Callable[[int], Rows], steps: range) -> Rows:
    orders, each = np.tile(np.arange(units), (count, 1)), np.arange(count)
    for row in steps:
        other = partner(row)
        orders[each, row], orders[each, other] = orders[each, other], orders[each, row]
    return orders


# Groups and association


@_wrong(
    "cuts the shuffled values into equal parts, whatever the sizes of the groups",
    "Cut the shuffled values at the sizes of the original groups.",
    *_GROUPS,
)
def cut_in_half(sample: Sample, rng: Generator, count: int) -> Sample:
    """Of an odd number of values, the first of two samples gets the smaller part."""
    labels = np.arange(sample.units) % (int(sample.y.max()) + 1)
    return _regrouped(sample, labels.astype(float), rng, count)


@_wrong(
    "gives each group the size of the other",
    "Cut the shuffled values at len(x), and give the first part to x.",
    "two-sample",
)
def sizes_swapped(sample: Sample, rng: Generator, count: int) -> Sample:
    return _regrouped(sample, 1 - sample.y[0], rng, count)


@_wrong("draws from the pooled values with replacement, as a bootstrap does", _PERMUTE, *_FREE)
def pooled_bootstrap(sample: Sample, rng: Generator, count: int) -> Sample:
    return sample.with_x_from(rng.integers(sample.units, size=(count, sample.units)))


@_wrong("bootstraps within each group, so that every value keeps its label", _PERMUTE, *_GROUPS)
def bootstrap_within_groups(sample: Sample, rng: Generator, count: int) -> Sample:
    return sample.with_x_from(_within(sample.y[0], rng, count))


@_wrong("centres each group, and bootstraps within it", _PERMUTE, *_GROUPS)
def centred_bootstrap_within_groups(sample: Sample, rng: Generator, count: int) -> Sample:
    centred = replace(sample, blocks=sample.y[0]).residuals(sample.x)
    return bootstrap_within_groups(sample.with_x(centred), rng, count)


@_wrong(
    "centres each group before it shuffles",
    "Shuffle the values as they are.",
    *_GROUPS,
)
def centred_before_shuffling(sample: Sample, rng: Generator, count: int) -> Sample:
    centred = replace(sample, blocks=sample.y[0]).residuals(sample.x)
    return exchanged(sample.with_x(centred), rng, count)


@_wrong(
    "draws each group from a shuffle of its own, so that the groups overlap",
    "Shuffle once for each draw, and cut that one shuffle into the groups.",
    *_GROUPS,
)
def shuffle_for_each_group(sample: Sample, rng: Generator, count: int) -> Sample:
    orders = np.empty((count, sample.units), np.intp)
    for group in np.unique(sample.y):
        rows = sample.y[0] == group
        orders[:, rows] = free_orders(sample.units, rng, count)[:, rows]
    return sample.with_x_from(orders)


@_wrong(
    "deals each value to a group at random, so that the sizes of the groups vary",
    "Shuffle the labels, which keeps the sizes of the groups.",
    *_GROUPS,
)
def labels_by_lot(sample: Sample, rng: Generator, count: int) -> Sample:
    return sample.with_y(rng.choice(np.unique(sample.y), (count, sample.units)))


@_wrong("draws the labels with replacement", "Shuffle the labels instead.", *_FREE)
def labels_with_replacement(sample: Sample, rng: Generator, count: int) -> Sample:
    return sample.with_y(rng.choice(sample.y[0], (count, sample.units)))


@_wrong("never leaves a value in its place (Sattolo's cyclic shuffle)", _LIBRARY, *_FREE)
def cyclic_shuffles(sample: Sample, rng: Generator, count: int) -> Sample:
    units = sample.units
    steps = range(units - 1, 0, -1)
    return sample.with_x_in(
        _swapped(units, count, lambda row: rng.integers(row, size=count), steps)
    )


@_wrong("swaps each value with any other, which favours some orders", _LIBRARY, *_FREE)
def naive_swaps(sample: Sample, rng: Generator, count: int) -> Sample:
    units = sample.units
    orders = _swapped(units, count, lambda _: rng.integers(units, size=count), range(units))
    return sample.with_x_in(orders)


@_wrong("only rotates the values", _LIBRARY, *_FREE, is_tolerated=True)
def rotations(sample: Sample, rng: Generator, count: int) -> Sample:
    shifts = rng.integers(sample.units, size=(count, 1))
    return sample.with_x_in((np.arange(sample.units) + shifts) % sample.units)


@_wrong("never moves the first value", _LIBRARY, *_FREE)
def first_value_fixed(sample: Sample, rng: Generator, count: int) -> Sample:
    return sample.with_x_in(np.insert(1 + free_orders(sample.units - 1, rng, count), 0, 0, 1))


@_wrong("never moves the last value", _LIBRARY, *_FREE)
def last_value_fixed(sample: Sample, rng: Generator, count: int) -> Sample:
    last = sample.units - 1
    return sample.with_x_in(np.insert(free_orders(last, rng, count), last, last, 1))


@_wrong("bootstraps the points, so that every x keeps its y", "Shuffle x against y.", "association")
def bootstrap_of_points(sample: Sample, rng: Generator, count: int) -> Sample:
    rows = rng.integers(sample.units, size=(count, sample.units))
    return sample.with_x_from(rows).with_y(sample.y[0][rows])


@dataclass(frozen=True, eq=False)
class _MovedCells(Sample):
    """The distances move, and the values do not. No statistic of the values makes sense of it."""

    # For each draw, where each cell of the matrix comes from.
    cells: Rows | None = None

    @cached_property
    def distances_of_x(self) -> Floats:
        moved: Floats = distances(self.x[:, 0]).reshape(len(self.x), -1)[:, self.cells]
        return moved


def _with_cells(sample: Sample, cells: Rows) -> Sample:
    x = np.broadcast_to(sample.x, (len(sample.x), len(cells), sample.units))
    return _MovedCells(x, sample.y, sample.blocks, cells=cells)


_ROWS_AND_COLUMNS = "Permute the rows and the columns of the matrix by the same order."


@_wrong("shuffles the cells of the distance matrix singly", _ROWS_AND_COLUMNS, "association")
def cells_shuffled(sample: Sample, rng: Generator, count: int) -> Sample:
    first, second = np.triu_indices(sample.units, 1)
    cells = np.zeros((count, sample.units, sample.units), np.intp)
    moved = (first * sample.units + second)[free_orders(len(first), rng, count)]
    cells[:, first, second] = cells[:, second, first] = moved
    return _with_cells(sample, cells)


@_wrong("permutes the distance matrix's rows but not its columns", _ROWS_AND_COLUMNS, "association")
def rows_only(sample: Sample, rng: Generator, count: int) -> Sample:
    rows = free_orders(sample.units, rng, count)
    return _with_cells(sample, rows[:, :, None] * sample.units + np.arange(sample.units))


# Pairs


def _of_differences(sample: Sample, differences: Floats) -> Sample:
    return sample.with_x(np.concatenate([differences, 0 * differences], axis=-1))


@_wrong(
    "shuffles all the values freely, as if they were not paired",
    "Swap the two values within each pair, or flip the sign of each difference.",
    "paired",
)
def pairing_ignored(sample: Sample, rng: Generator, count: int) -> Sample:
    return sample.with_x_in(free_orders(sample.units, rng, count))


@_wrong("bootstraps the pairs, so that every difference keeps its sign", _FLIP, "paired")
def bootstrap_of_pairs(sample: Sample, rng: Generator, count: int) -> Sample:
    pairs = sample.units // 2
    rows = rng.integers(pairs, size=(count, pairs))
    return sample.with_x_from(np.c_[rows, rows + pairs])


def _centred_differences(sample: Sample) -> Sample:
    return _of_differences(sample, sample.differences - sample.differences.mean(-1, keepdims=True))


@_wrong("centres the differences, and bootstraps them", _FLIP, "paired")
def centred_bootstrap(sample: Sample, rng: Generator, count: int) -> Sample:
    return bootstrap_of_pairs(_centred_differences(sample), rng, count)


@_wrong(
    "centres the differences before it flips their signs",
    "Flip the signs of the differences as they are.",
    "paired",
)
def centred_before_flipping(sample: Sample, rng: Generator, count: int) -> Sample:
    return exchanged(_centred_differences(sample), rng, count)


def _times(sample: Sample, signs: Floats | Rows) -> Sample:
    return _of_differences(sample, sample.differences * signs)


@_wrong("multiplies each difference by 0 or 1, and never by −1", _FLIP, "paired")
def signs_zero_or_one(sample: Sample, rng: Generator, count: int) -> Sample:
    return _times(sample, rng.integers(2, size=(count, sample.units // 2)))


@_wrong("multiplies each difference by −1 or 0, and never by 1", _FLIP, "paired")
def signs_minus_one_or_zero(sample: Sample, rng: Generator, count: int) -> Sample:
    return _times(sample, rng.integers(-1, 1, (count, sample.units // 2)))


@_wrong("multiplies each difference by −1, 0 or 1", _FLIP, "paired")
def signs_with_zeros(sample: Sample, rng: Generator, count: int) -> Sample:
    return _times(sample, rng.integers(-1, 2, (count, sample.units // 2)))


@_wrong("flips exactly half of the pairs in every draw", _FLIP, "paired")
def half_of_the_pairs(sample: Sample, rng: Generator, count: int) -> Sample:
    pairs = sample.units // 2
    return _times(sample, np.where(free_orders(pairs, rng, count) < pairs // 2, -1, 1))


@_wrong("shuffles the signs that the differences have, and draws no new ones", _FLIP, "paired")
def signs_shuffled(sample: Sample, rng: Generator, count: int) -> Sample:
    signs = np.sign(sample.differences[:, 0])[:, free_orders(sample.units // 2, rng, count)]
    return _of_differences(sample, np.abs(sample.differences) * signs)


# Strata and clusters


@_wrong("shuffles the labels across the strata", _WITHIN_STRATA, "stratified", ignores_z=True)
def strata_ignored(sample: Sample, rng: Generator, count: int) -> Sample:
    return sample.with_y(sample.y[0][free_orders(sample.units, rng, count)])


@_wrong("shuffles the values across the strata", _WITHIN_STRATA, "stratified", ignores_z=True)
def values_across_strata(sample: Sample, rng: Generator, count: int) -> Sample:
    return sample.with_x_in(free_orders(sample.units, rng, count).argsort(axis=1))


@_wrong(
    "centres each stratum, and then shuffles the values across the strata",
    _WITHIN_STRATA,
    "stratified",
)
def residuals_across_strata(sample: Sample, rng: Generator, count: int) -> Sample:
    return values_across_strata(sample.with_x(sample.residuals(sample.x)), rng, count)


@_wrong(
    "shuffles within runs of rows, as if the rows of each stratum were adjacent",
    "Find the rows of each stratum from z, or sort all the data by z first.",
    "stratified",
)
def strata_assumed_adjacent(sample: Sample, rng: Generator, count: int) -> Sample:
    return sample.with_y(exchanged(replace(sample, blocks=np.sort(sample.blocks)), rng, count).y)


@_wrong("bootstraps within each stratum", "Draw without replacement.", "stratified")
def bootstrap_within_strata(sample: Sample, rng: Generator, count: int) -> Sample:
    return sample.with_x_from(_within(sample.blocks, rng, count))


@_wrong("shuffles the first stratum only", _WITHIN_STRATA, "stratified")
def first_stratum_only(sample: Sample, rng: Generator, count: int) -> Sample:
    return sample.with_y(np.where(sample.blocks == 0, exchanged(sample, rng, count).y, sample.y))


@_wrong("leaves the last stratum unshuffled", _WITHIN_STRATA, "stratified")
def last_stratum_left(sample: Sample, rng: Generator, count: int) -> Sample:
    is_last = sample.blocks == sample.blocks.max()
    return sample.with_y(np.where(is_last, sample.y, exchanged(sample, rng, count).y))


@_wrong("shuffles single values across the clusters", _WHOLE_CLUSTERS, "clustered", ignores_z=True)
def clusters_ignored(sample: Sample, rng: Generator, count: int) -> Sample:
    return sample.with_x_in(free_orders(sample.units, rng, count))


@_wrong(
    "deals labels to runs of rows, as if the rows of each cluster were adjacent",
    "Give each row the label of its own cluster, by looking up z.",
    "clustered",
)
def clusters_assumed_adjacent(sample: Sample, rng: Generator, count: int) -> Sample:
    clusters = np.asarray(sample.clusters)
    order = np.argsort(clusters, kind="stable")
    return exchanged(replace(sample, y=sample.y[:, order], clusters=clusters[order]), rng, count)


@_wrong(
    "deals each cluster to a group at random, so that the sizes of the groups vary",
    "Shuffle the clusters' labels, which keeps the number of clusters in each group.",
    "clustered",
)
def clusters_by_lot(sample: Sample, rng: Generator, count: int) -> Sample:
    clusters = np.asarray(sample.clusters).astype(int)
    return sample.with_y(rng.choice([0.0, 1.0], (count, clusters.max() + 1))[:, clusters])
