"""Data sets beyond the tables: random ones, smaller ones, and ones of a given size."""

from collections.abc import Iterator
from random import Random

from permref.inputs import InputError
from permref.tables.cases import DataSet
from permref.tables.data.synthetic import Style, synthetic_data, t_is_defined

_LARGEST_RANDOM_GROUP = 25
# The most values in a data set of a given size, which is also the most in the tables.
_MOST_VALUES = 400
# Welch's t is enumerated, so its right value is costly.
_MOST_WELCH_RELABELLINGS = 20_000
# In standard errors: far enough out for methods to differ, and near enough to keep their digits.
_EFFECT = 1.5
_SMALL_GROUP = 3


def random_data(rng: Random, paired: bool, statistic: str, max_total: int | None) -> DataSet:
    """Random data, drawn again with smaller groups until they are within the limits."""
    top = _LARGEST_RANDOM_GROUP
    while top >= 2:
        sizes = tuple(rng.randint(2, top) for _ in range(2 - paired))
        style = Style(
            levels=rng.choice([0, 3, 5, 10, 30]),
            places=rng.choice([0, 0, 1, 2]),
            offset=rng.choice([0, 0, 0, 1000, 10**6]),
            skewed=rng.random() < 0.5,
            zeros=rng.choice([0, 0, 0.2]) * (sizes[0] > 2),
        )
        data = synthetic_data(rng, sizes, style, rng.uniform(-4, 4))
        if data.total <= (max_total or data.total) and _affordable(data, statistic):
            return data
        top = max(sizes) - 1
    raise InputError("no random case is left within max_total")


def smaller(data: DataSet) -> Iterator[DataSet]:
    """The data less one value or pair, in each way; then with the values replaced by 0, 1, 2, …"""
    x, y, paired = data
    fewer = [(_without(x, i), _without(y, i) if paired else y) for i in range(len(x))]
    fewer += [(x, _without(y, i)) for i in range(len(y)) if not paired]
    order = sorted({*x, *y})
    ranked = tuple(tuple(float(order.index(value)) for value in sample) for sample in (x, y))
    for first, second in (*fewer, ranked):
        simpler = DataSet(first, second, paired)
        if min(len(first), len(second)) >= 2 and simpler != data and t_is_defined(simpler):
            yield simpler


def sizes(data: DataSet) -> dict[str, int]:
    n1, n2 = len(data.x), len(data.y)
    if data.paired:
        return {"n": n1, "non-zero differences": sum(map(float.__ne__, data.x, data.y))}
    return {
        "max(n1, n2)": max(n1, n2),
        "min(n1, n2)": min(n1, n2),
        "n1 + n2": n1 + n2,
        "total": data.total,
        "n1 * n2": n1 * n2,
    }


def of_size(measure: str, size: int, tied: bool, statistic: str) -> list[DataSet]:
    """Two shapes of one size, which get one method only if that measure of size decides."""
    shapes: dict[str, list[tuple[int, ...]]] = {
        "n": [(size,)],
        "non-zero differences": [(size,)],
        "max(n1, n2)": [(size, size), (min(size, _SMALL_GROUP), size)],
        "min(n1, n2)": [(size, size), (size, 2 * size)],
        "n1 + n2": [(size // 2, size - size // 2), (_SMALL_GROUP, size - _SMALL_GROUP)],
    }
    style = Style(levels=4 * tied)
    found = [
        synthetic_data(Random(size), shape, style, _EFFECT)
        for shape in shapes.get(measure, [])
        if min(shape) >= 2 and sum(shape) <= _MOST_VALUES
    ]
    return [data for data in found if _affordable(data, statistic)]


def _affordable(data: DataSet, statistic: str) -> bool:
    return statistic != "welch_t" or data.total <= _MOST_WELCH_RELABELLINGS


def _without(sample: tuple[float, ...], index: int) -> tuple[float, ...]:
    return sample[:index] + sample[index + 1 :]
